//! The deep sieve against plain division.

use super::{on_every_backend, random_odd, rng};
use crate::dh::interval::{STEP, survivors_vartime};
use crate::runtime::{Options, Workers};
use crate::sampler::Seed;
use crate::sieve::odd_primes;
use crate::{Backend, Number, PublicDhGenerator};

fn survivors(backend: Backend, first: &Number, len: usize, bound: u32) -> Vec<bool> {
    let mut options = Options { backend, threads: 2, on_progress: None };
    let run = |workers: &mut Workers<'_>| survivors_vartime(workers, first, len, bound);
    Workers::new(&mut options).unwrap().run(first.bits(), 1, run).unwrap().collect()
}

fn is_prime(n: u32) -> bool {
    n > 1 && (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor))
}

#[test]
fn segments_hold_exactly_the_odd_primes() {
    let ends = (0..60).map(|end| (0, end)).chain([
        (4, 5),
        (4, 1000),
        (65_000, 67_000),
        ((1 << 30) - 500, 1 << 30),
    ]);
    for (start, end) in ends {
        let expected: Vec<_> = (start.max(3)..end).filter(|&n| is_prime(n)).collect();
        assert_eq!(odd_primes(start, end), expected, "{start} to {end}");
    }
}

/// A safe prime has no small factor in itself or its half, so one that agrees drops none.
#[test]
fn it_drops_exactly_what_a_naive_sieve_drops() {
    let rng = &mut rng();
    let primes: Vec<_> = (5..300_000).filter(|&n| is_prime(n)).collect();
    for (bits, len, bound) in
        [(100, 900, 6), (512, 3000, 1000), (513, 400, 300_000), (992, 500, 9000), (16384, 200, 500)]
    {
        let first = random_odd(rng, bits);
        let below_bound = primes.iter().take_while(|&&prime| prime < bound);
        let residues: Vec<_> = below_bound.map(|&prime| (prime, first.rem_u32(prime))).collect();
        let survives =
            |index| residues.iter().all(|(prime, residue)| (residue + STEP * index) % prime > 1);
        let expected: Vec<_> = (0..len).map(survives).collect();
        assert!(expected.contains(&true) && expected.contains(&false));
        on_every_backend(|engine| {
            assert_eq!(
                survivors(engine.backend(), &first, len as usize, bound),
                expected,
                "{bits} bits"
            );
        });
    }
}

#[test]
fn a_seeded_group_does_not_depend_on_the_depth() {
    let group = |bound: u32| {
        let mut generator = PublicDhGenerator::new(512).legacy();
        generator
            .series_at_depth(|| Seed::stored(&[7; 16]), |_, _| bound)
            .unwrap()
            .next()
            .unwrap()
            .unwrap()
    };
    assert_eq!([0, 70_000].map(group), [1 << 22, 1 << 20].map(group));
}
