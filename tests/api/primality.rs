//! Verdicts, and their certificates.

use primelane::crypto_bigint::modular::{BoxedMontyForm, BoxedMontyParams};
use primelane::crypto_bigint::{BoxedUint, Resize};
use primelane::{
    Certificate, Error, Number, PrimalityTest, PrimeGenerator, Verdict, explain, test_primality,
};

use crate::common::*;

/// A Miller-Rabin round that shares no code with the crate.
fn is_witness(base: &BoxedUint, n: &BoxedUint) -> bool {
    let params = BoxedMontyParams::new_vartime(n.to_odd().unwrap());
    let (one, even) = (BoxedMontyForm::one(&params), affine(1, n, -1));
    let twos = even.trailing_zeros();
    let start = BoxedMontyForm::new(base.resize(n.bits_precision()), &params).pow(&even.shr(twos));
    let mut chain =
        std::iter::successors(Some(start.clone()), |x| Some(x.square())).take(twos as usize);
    base < n && !base.is_zero().to_bool() && start != one && !chain.any(|x| x == -one.clone())
}

fn assert_certified_composite(n: &Number, verdict: Verdict) {
    let n = n.to_boxed_uint();
    match verdict {
        Verdict::Composite(Certificate::Factor(factor)) => {
            let factor = factor.to_boxed_uint();
            assert!(factor.bit_width() > 1 && factor < n && divides(&factor, &n), "{n}");
        }
        Verdict::Composite(Certificate::Witness(base)) => {
            assert!(is_witness(&base.to_boxed_uint(), &n), "{n}")
        }
        other => panic!("{n} is {other:?}"),
    }
}

fn assert_rejected_on_every_backend(n: &Number) {
    for backend in backends() {
        let verdict = PrimalityTest::new().backend(backend).test_from_seed(n, &SEED);
        assert_certified_composite(n, verdict.unwrap());
    }
}

fn two_to_the(exponent: u32, factor: u64, addend: i64) -> Number {
    Number::from(&affine(factor, &power_of_two(exponent), addend))
}

#[test]
fn it_agrees_with_eratosthenes_below_2_to_the_20() {
    let is_prime = eratosthenes(1 << 20);
    for (n, &expected) in (0..).zip(&is_prime) {
        match test_primality(&n.into()).unwrap() {
            Verdict::Prime => assert!(expected, "{n}"),
            Verdict::NotPrime => assert!(n < 2),
            verdict => assert_certified_composite(&n.into(), verdict),
        }
    }
    for n in 0..5000 {
        let is_safe = is_prime[n] && is_prime[(n - 1) / 2];
        let verdict = PrimalityTest::new().safe().test(&(n as u64).into()).unwrap();
        assert_eq!(
            (verdict.is_prime(), verdict == Verdict::NotSafe),
            (is_safe, is_prime[n] && !is_safe)
        );
    }
}

#[test]
fn it_agrees_with_an_independent_test_around_2_to_the_64() {
    for offset in -1500..1500 {
        let n = two_to_the(64, 1, offset);
        match test_primality(&n).unwrap() {
            verdict if oracle_is_prime(&n.to_boxed_uint()) => {
                assert_eq!(
                    verdict,
                    if offset < 0 { Verdict::Prime } else { Verdict::ProbablePrime }
                );
            }
            verdict => assert_certified_composite(&n, verdict),
        }
    }
    // These divide one of the fixed bases.
    for prime in [407_521, 299_210_837] {
        assert_eq!(test_primality(&prime.into()), Ok(Verdict::Prime));
    }
}

#[test]
fn it_rejects_strong_pseudoprimes_to_the_first_prime_bases() {
    for digits in [
        "2047",
        "1373653",
        "25326001",
        "3215031751",
        "2152302898747",
        "3474749660383",
        "341550071728321",
        "3825123056546413051",
        "318665857834031151167461",
        "3317044064679887385961981",
    ] {
        let n = Number::from_decimal(digits).unwrap();
        assert!(!is_witness(&2u8.into(), &n.to_boxed_uint()), "{digits} fools base 2");
        assert_rejected_on_every_backend(&n);
    }
}

#[test]
fn it_rejects_carmichael_numbers_with_no_small_factor() {
    for size in [10, 24, 60] {
        let factors =
            |k: i64| [6, 12, 18].map(|m| affine(m, &affine(1, &power_of_two(size), k), 1));
        let [a, b, c] = (0..).map(factors).find(|all| all.iter().all(oracle_is_prime)).unwrap();
        let n = product(&product(&a, &b).to_boxed_uint(), &c);
        assert!(explain(&n, &2.into()).unwrap().passes_fermat);
        assert_rejected_on_every_backend(&n);
    }
}

#[test]
fn it_rejects_composite_mersenne_and_fermat_numbers_and_squares() {
    for exponent in [11, 67, 101, 257, 1061] {
        assert_rejected_on_every_backend(&two_to_the(exponent, 1, -1));
    }
    for index in 5..=11 {
        assert_rejected_on_every_backend(&two_to_the(1 << index, 1, 1));
    }
    let large = PrimeGenerator::new(512).generate_from_seed(&SEED).unwrap();
    for prime in [1093.into(), 3511.into(), 4_294_967_291.into(), two_to_the(61, 1, -1), large] {
        assert_rejected_on_every_backend(&product(&prime.to_boxed_uint(), &prime.to_boxed_uint()));
    }
}

#[test]
fn it_rejects_composites_for_which_a_quarter_of_all_bases_lie() {
    // p(2p - 1), with both factors prime and p 3 mod 4, reaches Rabin's bound.
    let (mut generator, rng) = (PrimeGenerator::new(256).blum(), &mut rng());
    let primes =
        std::iter::repeat_with(|| generator.generate_with_rng(rng).unwrap().to_boxed_uint());
    let p = { primes }.find(|p| oracle_is_prime(&affine(2, p, -1))).unwrap();
    let n = product(&p, &affine(2, &p, -1));
    let liars = (2..402u32).filter(|&base| !is_witness(&base.into(), &n.to_boxed_uint())).count();
    assert!(liars > 60, "{liars} liars");
    for backend in backends() {
        let mut test = PrimalityTest::new().backend(backend);
        (0..100).for_each(|_| assert_certified_composite(&n, test.test_with_rng(&n, rng).unwrap()));
    }
}

#[test]
fn it_accepts_mersenne_and_proth_primes() {
    let mersenne = [89, 107, 127, 521, 607, 1279].map(|exponent| two_to_the(exponent, 1, -1));
    let proth = [66, 189, 201, 209, 276, 353, 534].map(|exponent| two_to_the(exponent, 3, 1));
    for (backend, threads) in backends().zip([1, 2, 1]) {
        for prime in mersenne.iter().chain(&proth) {
            let verdict = PrimalityTest::new().backend(backend).threads(threads).test(prime);
            assert_eq!(verdict, Ok(Verdict::ProbablePrime));
        }
    }
}

#[test]
fn the_size_limit_is_exact() {
    let three = Verdict::Composite(Certificate::Factor(3.into()));
    assert_eq!(test_primality(&two_to_the(16384, 1, -1)), Ok(three));
    assert!(matches!(test_primality(&two_to_the(16384, 1, 1)), Err(Error::InvalidNumber(_))));
}

#[test]
#[ignore = "takes a minute"]
fn the_largest_sizes_work_on_every_back_end() {
    // A Proth prime, which is quicker to name than to find.
    let prime = two_to_the(3912, 3, 1);
    for backend in backends() {
        let mut generator = PrimeGenerator::new(3914).backend(backend).threads(2);
        generator = generator.congruent(&two_to_the(3912, 1, 0), &1.into());
        assert_eq!(generator.generate(), Ok(prime.clone()));
    }
    // 2^16381 - 1 has no small factor and passes base 2, so it takes a whole exponentiation.
    assert_rejected_on_every_backend(&two_to_the(16381, 1, -1));
}

#[test]
fn the_half_of_every_small_prime_is_judged_exactly() {
    let is_prime = eratosthenes(300_000);
    let primes = (2..is_prime.len()).filter(|&n| is_prime[n]);
    let mut test = PrimalityTest::new().safe();
    let verdicts = test.test_many(primes.clone().map(|n| Number::from(n as u64))).unwrap();
    for (n, verdict) in primes.zip(verdicts) {
        assert_eq!(verdict.unwrap() == Verdict::Prime, n > 2 && is_prime[n / 2], "{n}");
    }
}
