//! What a Paillier crate needs: two safe primes from its caller's RNG, on all cores, with a way to stop.

use std::num::NonZero;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

// Such a crate often has an older `rand_core` than primelane does.
use old_rand_core::{CryptoRng, OsRng, RngCore};
use primelane::crypto_bigint::ConcatenatingMul;
use primelane::{Error, Number, PrimeGenerator, Zeroizing};

/// Setting `stop` makes it return `Error::Cancelled`.
fn safe_primes(
    rng: &mut (impl RngCore + CryptoRng),
    stop: &AtomicBool,
) -> Result<[Number; 2], Error> {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    let mut generator = PrimeGenerator::new(1536).safe().threads(cores).on_progress(|_| {
        if stop.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let mut next = || generator.generate_with_fill(|bytes| rng.try_fill_bytes(bytes));
    Ok([next()?, next()?])
}

fn main() -> Result<(), Error> {
    static STOP: AtomicBool = AtomicBool::new(false);
    std::thread::spawn(|| {
        std::thread::sleep(Duration::from_secs(600));
        STOP.store(true, Relaxed);
    });

    // `Number` wipes itself, but a converted copy is ours to wipe.
    let [p, q] = safe_primes(&mut OsRng, &STOP)?.map(|prime| Zeroizing::new(prime.to_boxed_uint()));
    let n = p.concatenating_mul(&*q);
    println!("a modulus of {} bits: {n:x}", n.bit_width());
    Ok(())
}
