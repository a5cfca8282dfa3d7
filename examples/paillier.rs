//! Makes a Paillier modulus from two safe primes, with progress and a deadline.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use primelane::crypto_bigint::ConcatenatingMul;
use primelane::{Error, PrimeGenerator};

const DEADLINE: Duration = Duration::from_secs(120);

fn main() -> Result<(), Error> {
    let start = Instant::now();
    let mut next_report = Duration::ZERO;
    let mut generator = PrimeGenerator::new(1024).safe().threads(4).on_progress(|stats| {
        let elapsed = start.elapsed();
        if elapsed >= next_report {
            eprintln!("{} candidates tried, {} expected on average", stats.drawn, stats.expected);
            next_report += Duration::from_millis(250);
        }
        // Breaking makes `generate` return `Error::Cancelled`.
        if elapsed < DEADLINE { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });

    // `Number` wipes itself, but a converted copy is ours to wipe.
    let p = primelane::Zeroizing::new(generator.generate()?.to_boxed_uint());
    let q = primelane::Zeroizing::new(generator.generate()?.to_boxed_uint());
    let n = p.concatenating_mul(&*q);
    println!("a modulus of {} bits: {n:x}", n.bit_width());
    Ok(())
}
