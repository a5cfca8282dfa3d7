//! Which primes come out, and how often.

use std::collections::{BTreeMap, BTreeSet};

use primelane::crypto_bigint::BoxedUint;
use primelane::{Error, Number, PrimeGenerator};

use crate::common::*;

fn counts(mut generator: PrimeGenerator<'_>, draws: usize) -> BTreeMap<u64, f64> {
    let (rng, mut counts) = (&mut rng(), BTreeMap::new());
    for _ in 0..draws {
        *counts.entry(word(&generator.generate_with_rng(rng).unwrap())).or_default() += 1.0;
    }
    counts
}

/// Fails if the chi-square statistic is five standard deviations above its mean.
fn assert_uniform(counts: &BTreeMap<u64, f64>) {
    let cells = counts.len() as f64;
    let mean = counts.values().sum::<f64>() / cells;
    let chi_square: f64 = counts.values().map(|count| (count - mean).powi(2) / mean).sum();
    assert!(chi_square < cells + 5.0 * (2.0 * cells).sqrt(), "{chi_square} over {cells} cells");
}

#[test]
fn every_size_is_exact_and_the_same_on_every_back_end() {
    for bits in (2..=260).chain([511, 512, 513, 1023, 1025, 1740]) {
        let prime = PrimeGenerator::new(bits).generate_from_seed(&SEED).unwrap();
        let value = prime.to_boxed_uint();
        assert!(oracle_is_prime(&value), "{bits} bits");
        assert_eq!(value.shr(bits - 2), BoxedUint::from(3u8), "{bits} bits");
        for (backend, threads) in backends().zip([2, 3, 2]) {
            let mut generator = PrimeGenerator::new(bits).backend(backend).threads(threads);
            assert_eq!(generator.generate_from_seed(&SEED).unwrap(), prime, "{bits} bits");
        }
    }
}

#[test]
fn sizes_around_word_boundaries_never_come_out_short() {
    let rng = &mut rng();
    for bits in [8, 63, 64, 65, 129] {
        let mut generator = PrimeGenerator::new(bits).full_range();
        assert!((0..1000).all(|_| generator.generate_with_rng(rng).unwrap().bits() == bits));
    }
}

#[test]
fn small_sizes_give_exactly_the_primes_that_brute_force_finds() {
    let is_prime = eratosthenes(1 << 12);
    let congruences = [None, Some((7, 3)), Some((6, 5)), Some((3, 0)), Some((2, 0)), Some((5, 1))];
    for (bits, flags) in (2..=12).flat_map(|bits| (0..8).map(move |flags| (bits, flags))) {
        let [full_range, safe, blum] = [1, 2, 4].map(|flag| flags & flag != 0);
        for congruence in congruences {
            let (modulus, residue) = congruence.unwrap_or((1, 0));
            let qualifies = |&p: &u64| {
                is_prime[p as usize]
                    && p % modulus == residue
                    && (!safe || is_prime[(p as usize - 1) / 2])
                    && (!blum || p % 4 == 3)
            };
            let least = if full_range { 2 } else { 3 } << (bits - 2);
            let expected: BTreeSet<u64> = (least..1 << bits).filter(qualifies).collect();

            let mut generator = PrimeGenerator::new(bits);
            generator = if full_range { generator.full_range() } else { generator };
            generator = if safe { generator.safe() } else { generator };
            generator = if blum { generator.blum() } else { generator };
            if congruence.is_some() {
                generator = generator.congruent(&modulus.into(), &residue.into());
            }
            let case = format!("{generator:?} {congruence:?}");
            if expected.is_empty() {
                let error = generator.generate().unwrap_err();
                assert!(matches!(error, Error::NoSuchPrime(_) | Error::NoPrimeInRange), "{case}");
            } else {
                let found = counts(generator, 14 * expected.len()).into_keys().collect();
                assert_eq!(expected, found, "{case}");
            }
        }
    }
}

#[test]
fn small_primes_come_equally_often() {
    let plain = counts(PrimeGenerator::new(12).full_range(), 25_500);
    assert_eq!(plain.len(), 255);
    assert_uniform(&plain);
    assert_uniform(&counts(PrimeGenerator::new(12).full_range().safe(), 3000));
    let congruent = counts(PrimeGenerator::new(8).congruent(&7.into(), &3.into()), 3000);
    assert!(congruent.keys().eq(&[199, 227, 241]));
    assert_uniform(&congruent);
}

#[test]
fn no_free_bit_of_a_large_prime_is_biased() {
    let cases = [
        (PrimeGenerator::new(256), 1..254, 1500),
        (PrimeGenerator::new(130).full_range(), 1..129, 1500),
        (PrimeGenerator::new(96).safe(), 2..94, 600),
        (PrimeGenerator::new(128).congruent(&1009.into(), &5.into()), 1..126, 1000),
    ];
    for (mut generator, free_bits, draws) in cases {
        let rng = &mut rng();
        let primes: Vec<_> =
            (0..draws).map(|_| generator.generate_with_rng(rng).unwrap().to_boxed_uint()).collect();
        for bit in free_bits {
            let ones = primes.iter().filter(|prime| prime.bit_vartime(bit)).count() as f64;
            let deviations = (2.0 * ones - f64::from(draws)).abs() / f64::from(draws).sqrt();
            assert!(deviations < 4.5, "bit {bit} of {generator:?}: {deviations}");
        }
    }
}

#[test]
fn safe_and_blum_primes_satisfy_an_independent_test() {
    for bits in (6..140).chain([192, 256, 384, 512]) {
        let safe = PrimeGenerator::new(bits).safe().generate_from_seed(&SEED).unwrap();
        let blum = PrimeGenerator::new(bits).blum().generate_from_seed(&SEED).unwrap();
        assert_eq!([safe.bits(), blum.bits()], [bits; 2]);
        let (p, blum) = (safe.to_boxed_uint(), blum.to_boxed_uint());
        assert!(oracle_is_prime(&p) && oracle_is_prime(&p.shr(1)), "{bits} bits");
        assert!(oracle_is_prime(&blum) && blum.bit_vartime(1), "{bits} bits");
        for backend in backends().filter(|_| bits % 64 < 4) {
            let mut generator = PrimeGenerator::new(bits).safe().backend(backend).threads(2);
            assert_eq!(generator.generate_from_seed(&SEED).unwrap(), safe);
        }
    }
}

#[test]
fn congruences_hold_for_moduli_of_every_width() {
    for (bits, modulus_bits, safe) in [
        (40, 9, true),
        (64, 40, false),
        (100, 20, true),
        (160, 140, true),
        (256, 180, true),
        (256, 244, false),
        (1024, 160, false),
        (1024, 1008, false),
    ] {
        let order = PrimeGenerator::new(modulus_bits).generate_from_seed(&SEED).unwrap();
        for modulus in [order.to_boxed_uint(), power_of_two(modulus_bits)] {
            let residue = if safe { 7 } else { 1 };
            let generator =
                PrimeGenerator::new(bits).congruent(&(&modulus).into(), &(residue as u64).into());
            let mut generator = if safe { generator.safe() } else { generator };
            let p = generator.generate_from_seed(&SEED).unwrap().to_boxed_uint();
            assert_eq!(p.bit_width(), bits);
            assert!(oracle_is_prime(&p) && (!safe || oracle_is_prime(&p.shr(1))));
            assert!(divides(&modulus, &affine(1, &p, -residue)), "{bits} and {modulus_bits} bits");
        }
    }
}

#[test]
fn a_range_with_one_term_is_searched_exactly() {
    let modulus = Number::from(&power_of_two(600));
    let mersenne = |exponent| Number::from(&affine(1, &power_of_two(exponent), -1));
    let search = |bits| PrimeGenerator::new(bits).congruent(&modulus, &mersenne(bits)).generate();
    assert_eq!(search(521), Ok(mersenne(521)));
    assert_eq!(search(523), Err(Error::NoPrimeInRange));
}

#[test]
fn bad_requests_are_refused() {
    for bits in [0, 1, 16385, u32::MAX] {
        let error = PrimeGenerator::new(bits).generate().unwrap_err();
        assert!(error.to_string().contains("2 to 16384"), "{error}");
    }
    for (modulus, residue) in [(0, 0), (5, 5), (5, 9)] {
        let outcome =
            PrimeGenerator::new(64).congruent(&modulus.into(), &residue.into()).generate();
        assert!(matches!(outcome, Err(Error::InvalidParameter(_))));
    }
    let short_seed = PrimeGenerator::new(64).generate_from_seed(&SEED[1..]);
    assert!(matches!(short_seed, Err(Error::InvalidParameter(_))));
}

#[test]
fn conditions_can_be_validated_without_a_search() {
    let even = PrimeGenerator::new(64).congruent(&4.into(), &2.into());
    assert!(matches!(even.validate(), Err(Error::NoSuchPrime(_))));
    assert!(matches!(PrimeGenerator::new(1).validate(), Err(Error::InvalidParameter(_))));
    assert_eq!(PrimeGenerator::new(16384).safe().validate(), Ok(()));
}
