//! Random primes between two bounds.

use std::collections::BTreeMap;

use primelane::{Error, MAX_BITS, Number, PrimalityTest, PrimeGenerator};
use rand::Rng;

use crate::common::*;

fn between<'a>(min: u128, max: u128) -> PrimeGenerator<'a> {
    PrimeGenerator::between(&number(min), &number(max))
}

fn counts(primes: impl Iterator<Item = Result<Number, Error>>) -> BTreeMap<u128, f64> {
    let mut counts = BTreeMap::new();
    primes.for_each(|prime| *counts.entry(wide_word(&prime.unwrap())).or_default() += 1.0);
    counts
}

#[test]
fn small_ranges_give_exactly_the_primes_that_qualify() {
    for conditions in small_conditions() {
        for (min, max) in
            [(0, 1), (0, 2), (1, 70), (3, 60), (4, 7), (5, 30), (7, 7), (8, 90), (24, 28)]
        {
            let mut generator = with_conditions!(between(min, max), conditions);
            let expected = Vec::from_iter(primes_among(min..=max, conditions));
            if expected.is_empty() {
                let outcome = generator.generate_from_seed(&SEED);
                assert!(
                    matches!(outcome, Err(Error::NoPrimeInRange | Error::NoSuchPrime(_))),
                    "{min} to {max}, {conditions:?}"
                );
            } else {
                let found = counts(
                    generator.generate_many_with_rng(&mut rng()).unwrap().take(14 * expected.len()),
                );
                assert!(found.keys().eq(&expected), "{min} to {max}, {conditions:?}");
            }
        }
    }
}

#[test]
fn primes_of_a_range_come_equally_often() {
    let around = |power: u32, reach: u128| ((1 << power) - reach, (1 << power) + reach);
    for ((min, max), safe, each) in [
        ((2, 100), false, 400),
        ((0, 200), true, 400),
        (around(64, 250), false, 100),
        (around(100, 400), false, 60),
        (around(64, 15_000), true, 30),
    ] {
        let conditions = (safe, false, [1, 0]);
        let expected = Vec::from_iter(primes_among(min..=max, conditions));
        let mut generator = with_conditions!(between(min, max), conditions);
        let found = counts(
            generator.generate_many_with_rng(&mut rng()).unwrap().take(each * expected.len()),
        );
        assert!(expected.len() > 3 && found.keys().eq(&expected), "{min} to {max}");
        let (mean, cells) = (each as f64, expected.len() as f64);
        let chi_square: f64 = found.values().map(|count| (count - mean).powi(2) / mean).sum();
        assert!(chi_square < cells + 4.0 * (2.0 * cells).sqrt(), "{min} to {max}: {chi_square}");
    }
}

/// A word needs no lane, so it could overtake a longer prime that was drawn before it.
#[test]
fn a_fresh_seed_favours_neither_side_of_a_word() {
    const DRAWS: usize = 1000;
    let (min, max) = ((1 << 64) - 300, (1 << 64) + 300);
    let [words, all] =
        [(1 << 64) - 1, max].map(|end| primes_among(min..=end, ANY_PRIME).count() as f64);
    let seen = (0..DRAWS).filter(|_| between(min, max).generate().unwrap().bits() == 64).count();
    assert!(
        (seen as f64 - DRAWS as f64 * words / all).abs() < 100.0,
        "{seen}, for {words} of {all}"
    );
}

#[test]
fn a_wide_range_is_the_same_on_every_back_end_and_thread_count() {
    let max = Number::from(&power_of_two(600));
    for (min, safe) in [(0, false), (1000, false), (0, true)] {
        let generator = || {
            with_conditions!(
                PrimeGenerator::between(
                    &number(min),
                    &if safe { number(1 << 120) } else { max.clone() }
                ),
                (safe, false, [1, 0])
            )
        };
        let prime = generator().generate_from_seed(&SEED).unwrap();
        let p = prime.to_boxed_uint();
        assert!(
            prime.bits() > 100
                && prime < max
                && oracle_is_prime(&p)
                && (!safe || oracle_is_prime(&p.shr(1)))
        );
        for backend in backends() {
            assert_eq!(
                generator().backend(backend).threads(2).generate_from_seed(&SEED).as_ref(),
                Ok(&prime)
            );
        }
    }
}

#[test]
fn a_long_gap_and_a_lone_prime_are_both_found() {
    let near = |offset| Number::from(&affine(1, &power_of_two(521), offset));
    let search = |min, max| PrimeGenerator::between(&near(min), &near(max)).generate();
    assert_eq!(search(-100, 800), Ok(near(-1)));
    assert_eq!(search(0, 800), Err(Error::NoPrimeInRange));
    let lone =
        PrimeGenerator::between(&0.into(), &near(0)).congruent(&6.into(), &3.into()).generate();
    assert_eq!(lone, Ok(3.into()));
}

#[test]
fn bad_bounds_are_refused() {
    let too_long = Number::from(&power_of_two(MAX_BITS));
    for outcome in [
        between(30, 20).validate(),
        between(2, 30).full_range().validate(),
        between(2, 30).provable().generate().map(drop),
        PrimeGenerator::between(&2.into(), &too_long).validate(),
    ] {
        assert!(matches!(outcome, Err(Error::InvalidParameter(_))), "{outcome:?}");
    }
}

#[test]
fn numbers_are_ordered_by_value_whatever_their_widths() {
    let values = [0, 1, 2, u64::MAX.into(), 1 << 64, (1 << 64) + 1, (2 << 64) - 1, u128::MAX];
    for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
        assert_eq!(number(a).cmp(&b.to_string().parse().unwrap()), a.cmp(&b));
    }
}

#[test]
fn a_closure_serves_as_an_rng_does() {
    let fill = |bytes: &mut [u8]| {
        rng().fill_bytes(bytes);
        Ok::<_, Error>(())
    };
    let mut generator = PrimeGenerator::new(100);
    let prime = generator.generate_with_rng(&mut rng()).unwrap();
    assert_eq!(generator.generate_with_fill(fill).as_ref(), Ok(&prime));
    let first_of_many = generator.generate_many_with_rng(&mut rng()).unwrap().next();
    assert_eq!(generator.generate_many_with_fill(fill).unwrap().next(), first_of_many);
    assert_eq!(
        generator.generate_with_fill(|_| Err("broken")),
        Err(Error::Randomness("broken".into()))
    );
    let stuck = |_: &mut [u8]| Ok::<_, Error>(());
    assert!(matches!(generator.generate_with_fill(stuck), Err(Error::Randomness(_))));

    let mut test = PrimalityTest::new();
    assert!(test.test_with_fill(&prime, fill).unwrap().is_prime());
    assert!(test.test_many_with_fill([&prime], fill).unwrap().next().unwrap().unwrap().is_prime());
    assert!(
        test.test_with_fill(&prime, stuck).is_err()
            && test.test_many_with_fill([&prime], stuck).is_err()
    );
}
