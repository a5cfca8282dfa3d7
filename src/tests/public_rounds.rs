//! The quick rounds for public numbers give what the constant-time ones give.

use super::*;
use crate::miller_rabin::public::run_vartime;
use crate::runtime::{Options, Workers};

#[test]
fn each_round_agrees_with_the_constant_time_one() {
    const ROUNDS: usize = 18;
    let rng = &mut rng();
    // p(2p - 1) passes for up to a quarter of the bases.
    let p = Number::from(1099511628211);
    let liar = p.times(&p.times(&2.into()).minus_one()).trimmed();
    let mut numbers =
        vec![liar, all_ones(127), all_ones(67), Number::power_of_two(128).plus(&1.into())];
    numbers.extend(
        [(65, 1), (100, 40), (256, 3), (257, 200), (300, 5)]
            .map(|(bits, twos)| prime_with_twos(bits, twos)),
    );
    numbers.push(Number::power_of_two(256).plus(&297.into()));
    numbers.push(random_odd(rng, 400));
    on_every_backend(|engine| {
        let trial = |n| Vec::from_iter(Rounds::new(n).random(&Seed::empty()).take(ROUNDS));
        let trials = Vec::from_iter(numbers.iter().map(trial));
        let one_by_one = |trial: &Vec<Power>| {
            Vec::from_iter(trial.chunks(1).flat_map(|round| run_rounds(Engine::portable(), round)))
        };
        let expected = Vec::from_iter(trials.iter().map(one_by_one));
        assert!(expected[0].contains(&0) && expected[0].contains(&1));
        for (trial, expected) in trials.into_iter().zip(expected) {
            let mut options = Options { backend: engine.backend(), threads: 2, on_progress: None };
            let mut workers = Workers::new(&mut options).unwrap();
            let bits = Power::sizes(&trial).most;
            let passed =
                workers.run(bits, 1, |workers| Ok(run_vartime(workers, vec![trial])?.remove(0).0));
            assert_eq!(*passed.unwrap(), expected);
        }
    });
}
