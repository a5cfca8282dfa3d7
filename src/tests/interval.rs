//! The deep sieve against plain division.

use super::{on_every_backend, random_odd, rng};
use crate::ordered::interval::survivors_vartime;
use crate::runtime::{Options, Plan, Workers};
use crate::sampler::{Conditions, Congruence, Progression, Range, Seed};
use crate::sieve::odd_primes;
use crate::{Backend, Number, PublicDhGenerator};

fn survivors(backend: Backend, run: &Progression, bound: u32) -> Vec<bool> {
    let mut options = Options { backend, threads: 2, on_progress: None };
    let sieve = |workers: &mut Workers<'_>| {
        Ok(survivors_vartime(workers, run, bound)?.map(|term| term.survives).collect())
    };
    Workers::new(&mut options).unwrap().run(run.bits, 1, sieve).unwrap()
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
    let primes: Vec<_> = (3..300_000).filter(|&n| is_prime(n)).collect();
    for (bits, len, bound, step, safe) in [
        (100, 900, 6, Number::from(24), true),
        (512, 3000, 1000, 24.into(), true),
        (513, 400, 300_000, 24.into(), true),
        (992, 500, 9000, 2.into(), false),
        (300, 500, 9000, random_odd(rng, 200).times(&(4 * 7).into()), true),
        (64, 500, 9000, (2 * 257).into(), false),
        (16384, 200, 500, 24.into(), true),
    ] {
        let least = random_odd(rng, bits);
        let range = Range { greatest: least.plus(&step.times(&len.into())), least };
        let conditions = Conditions {
            safe,
            blum: false,
            congruence: Some(Congruence { modulus: step.clone(), residue: step.minus_one() }),
        };
        let run = Progression::new(&range, &conditions).unwrap().split(len, false).run;
        let below_bound = primes.iter().take_while(|&&prime| prime < bound);
        let residues = Vec::from_iter(
            below_bound.map(|&l| [run.first.rem_u32(l), step.rem_u32(l), l].map(u64::from)),
        );
        let survives = |index| {
            residues.iter().all(|[first, step, l]| (first + step * index) % l > safe.into())
        };
        let expected: Vec<_> = (0..len).map(survives).collect();
        assert!(expected.contains(&true) && expected.contains(&false));
        on_every_backend(|engine| {
            assert_eq!(survivors(engine.backend(), &run, bound), expected, "{bits} bits")
        });
    }
}

#[test]
fn a_seeded_group_does_not_depend_on_the_depth() {
    let group = |bound: u32| {
        let mut plan = PublicDhGenerator::new(512).legacy().plan().unwrap();
        plan.sieve_bound = Some(bound);
        plan.generate(&mut Options::default(), || Seed::stored(&[7; 16])).unwrap()
    };
    assert_eq!([0, 70_000].map(group), [1 << 22, 1 << 20].map(group));
}
