//! Public primes in order.

use std::ops::ControlFlow;

use primelane::{Error, MAX_BITS, Number, PublicPrimes};

use crate::common::*;

fn all(mut primes: PublicPrimes<'_>) -> Vec<u128> {
    primes.iter().unwrap().map(|prime| wide_word(&prime.unwrap())).collect()
}

/// Both ways, with both ends left out.
fn assert_finds_those_between(low: u128, high: u128, conditions: Conditions) -> usize {
    let [modulus, residue] = conditions.2;
    let class =
        (low - low % modulus + residue..high).step_by(modulus as usize).filter(|&n| n > low);
    let mut expected = Vec::from_iter(primes_among(class, conditions));
    let up = PublicPrimes::above(&number(low)).ending_at(&number(high - 1));
    assert_eq!(all(with_conditions!(up, conditions)), expected, "up from {low}, {conditions:?}");
    expected.reverse();
    let down = PublicPrimes::below(&number(high)).ending_at(&number(low + 1));
    assert_eq!(
        all(with_conditions!(down, conditions)),
        expected,
        "down from {high}, {conditions:?}"
    );
    expected.len()
}

#[test]
fn small_primes_come_in_order_under_every_condition() {
    for conditions in small_conditions() {
        for (low, high) in
            [(0, 1), (0, 3), (0, 3000), (2, 7), (3, 8), (5, 12), (7, 24), (118, 123), (840, 843)]
        {
            assert_finds_those_between(low, high, conditions);
        }
    }
    assert_eq!(all(PublicPrimes::below(&8.into())), [7, 5, 3, 2]);
    assert_eq!(all(PublicPrimes::below(&0.into())), []);
    assert_eq!(all(PublicPrimes::above(&30.into()).ending_at(&20.into())), []);
}

#[test]
fn the_first_million_primes_are_those_of_eratosthenes() {
    let is_prime = eratosthenes(15_485_864);
    let expected =
        (0..).zip(&is_prime).filter(|(_, is_prime)| **is_prime).map(|(n, _)| Ok(Number::from(n)));
    assert!(PublicPrimes::above(&0.into()).iter().unwrap().take(1_000_000).eq(expected));
}

#[test]
fn none_is_missed_across_a_power_of_two() {
    for power in [32, 40, 64, 65, 100] {
        for (conditions, reach) in [
            (ANY_PRIME, 2000),
            ((true, false, [1, 0]), 15_000),
            ((false, true, [1009, 5]), 1 << 20),
        ] {
            assert!(
                assert_finds_those_between((1 << power) - reach, (1 << power) + reach, conditions)
                    > 1
            );
        }
    }
    // The first term is a word, and the second is none.
    let step = Number::from(&power_of_two(70));
    let mut primes = PublicPrimes::above(&0.into()).congruent(&step, &3.into());
    let expected = primes_among((0..).map(|index| 3 + (index << 70)), ANY_PRIME);
    assert!(
        primes.iter().unwrap().take(4).map(|prime| wide_word(&prime.unwrap())).eq(expected.take(4))
    );
}

#[test]
fn the_neighbours_of_long_numbers_are_the_known_ones_on_every_back_end() {
    let near = |power, offset| Number::from(&affine(1, &power_of_two(power), offset));
    for (backend, (power, below, above)) in backends()
        .collect::<Vec<_>>()
        .into_iter()
        .cycle()
        .zip([(255, -19, 95), (521, -1, 887), (1024, -105, 643)])
    {
        let first =
            |primes: PublicPrimes<'_>| primes.backend(backend).threads(2).iter().unwrap().next();
        assert_eq!(first(PublicPrimes::below(&near(power, 0))), Some(Ok(near(power, below))));
        assert_eq!(first(PublicPrimes::above(&near(power, below))), Some(Ok(near(power, above))));
    }
}

#[test]
fn a_walk_ends_at_the_limit_and_can_be_cancelled() {
    let end = power_of_two(MAX_BITS);
    assert_eq!(all(PublicPrimes::above(&Number::from(&affine(1, &end, -2)))), []);
    assert!(matches!(
        PublicPrimes::below(&Number::from(&end)).iter().map(drop),
        Err(Error::InvalidParameter(_))
    ));
    let mut primes = PublicPrimes::above(&0.into()).on_progress(|_| ControlFlow::Break(()));
    assert_eq!(Vec::from_iter(primes.iter().unwrap()), [Err(Error::Cancelled)]);
}
