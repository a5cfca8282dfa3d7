//! A dudect-style test: does a fixed secret take another time than random ones?
//!
//! Welch's t above 4.5 is evidence that it does. The last row has a planted leak.

include!("support/insides.rs");

use std::hint::black_box;
use std::time::Instant;

use rand::{RngExt, SeedableRng, rngs::StdRng};

use arith::Engine;
use number::Number;

const BITS: u32 = 256;
const RUNS: usize = 60_000;

/// The largest |t| over all times, and over the fastest halves and nine tenths, which are quieter.
fn welch_t(fixed: &Number, others: &[Number], work: impl Fn(&Number)) -> f64 {
    let (mut rng, mut slot) = (StdRng::seed_from_u64(1), fixed.clone());
    let inputs: Vec<(bool, Number)> = (0..RUNS)
        .map(|_| (rng.random(), &others[rng.random_range(0..others.len())]))
        .map(|(is_fixed, other)| (is_fixed, if is_fixed { fixed } else { other }.clone()))
        .collect();
    let time = |(is_fixed, secret): &(bool, Number)| {
        slot.words_mut().copy_from_slice(secret.words());
        let start = Instant::now();
        work(black_box(&slot));
        (start.elapsed().as_secs_f64(), *is_fixed)
    };
    let mut runs: Vec<_> = inputs.iter().map(time).collect();
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let t_of_fastest = |count: usize| {
        let [(mean_a, error_a), (mean_b, error_b)] = [true, false].map(|class| {
            let times: Vec<f64> =
                runs[..count].iter().filter(|run| run.1 == class).map(|run| run.0).collect();
            let (len, mean) = (times.len() as f64, times.iter().sum::<f64>() / times.len() as f64);
            (mean, times.iter().map(|time| (time - mean).powi(2)).sum::<f64>() / (len - 1.0) / len)
        });
        (mean_a - mean_b).abs() / (error_a + error_b).sqrt()
    };
    [RUNS / 2, RUNS * 9 / 10, RUNS].map(t_of_fastest).into_iter().fold(0.0, f64::max)
}

/// What an accepted prime goes through.
fn stages(engine: Engine) -> impl Fn(&Number) {
    let (sieve, seed) = (sieve::Sieve::new(engine, BITS, 2048, false), sampler::Seed::empty());
    move |prime| {
        let rounds = miller_rabin::Rounds::new(prime);
        let poll = &mut || Ok(());
        let _ = black_box((
            sieve.clone().rejects(prime),
            engine.fermat_base_2(&[prime], poll),
            miller_rabin::Batch {
                rounds: rounds.random(&seed).take(1).collect(),
                powers: Vec::new(),
            }
            .run(engine, poll),
        ));
    }
}

fn main() {
    // The fixed prime is an odd one out: 2^60 divides p - 1.
    let fixed = fixed_prime(BITS, 60, 0);
    let others: Vec<_> = (0..=u8::MAX).map(|label| fixed_prime(BITS, 1, label)).collect();
    let engines = engines();
    println!("| Back end | Welch's t over {RUNS} runs |\n|---|--:|");
    for &engine in &engines {
        println!("| {} | {:.1} |", engine.backend(), welch_t(&fixed, &others, stages(engine)));
    }
    let sound = stages(engines[0]);
    let leaky = |prime: &Number| {
        sound(prime);
        // The textbook's loop: one squaring for each factor of two.
        (0..prime.minus_one().uint().trailing_zeros())
            .for_each(|_| drop(black_box(prime.times(prime))));
    };
    println!("| planted leak | {:.1} |", welch_t(&fixed, &others, leaky));
}
