//! The sieve against plain division.

use super::{all_ones, on_every_backend, prime_with_twos, random_odd, rng};
use crate::Number;
use crate::sieve::Sieve;

fn odd_primes_below(bound: u32) -> Vec<u32> {
    let is_prime = |&n: &u32| (3..=n.isqrt()).step_by(2).all(|divisor| n % divisor != 0);
    (3..bound).step_by(2).filter(is_prime).collect()
}

#[test]
fn it_agrees_with_division() {
    let primes = odd_primes_below(1536);
    on_every_backend(|engine| {
        let (rng, mut survivors) = (&mut rng(), [0; 2]);
        for (bits, safe) in [65, 100, 120, 121, 128, 248, 1024]
            .into_iter()
            .flat_map(|bits| [(bits, false), (bits, true)])
        {
            let mut sieve = Sieve::new(engine, bits, 1536, safe);
            for n in (0..1000).map(|_| random_odd(rng, bits)).chain([all_ones(bits)]) {
                let expected = primes.iter().any(|&prime| n.rem_u32(prime) <= u32::from(safe))
                    || safe && n.rem_u32(4) == 1;
                assert_eq!(sieve.rejects(&n), expected, "{bits} bits");
                survivors[usize::from(safe)] += u32::from(!expected);
            }
        }
        assert!(survivors[0] > 200 && survivors[1] > 10);
    });
}

#[test]
fn it_finds_each_prime_below_its_bound_and_no_other() {
    let (cofactor, primes) = (prime_with_twos(100, 1), odd_primes_below(101_000));
    on_every_backend(|engine| {
        let mut sieve = Sieve::new(engine, 128, 100_000, false);
        for &prime in &primes {
            let multiple = cofactor.times(&u64::from(prime).into());
            assert_eq!(sieve.rejects(&multiple), prime < 100_000, "{prime}");
        }
    });
}

#[test]
fn its_largest_stage_is_right() {
    let cofactor = prime_with_twos(100, 1);
    on_every_backend(|engine| {
        let mut sieve = Sieve::new(engine, 128, u32::MAX, false);
        // The primes on either side of 2^22.
        assert!(sieve.rejects(&cofactor.times(&Number::from(4_194_301))));
        assert!(!sieve.rejects(&cofactor.times(&Number::from(4_194_319))));
    });
}
