//! The instruments of a whole process, which environment variables steer.
#![allow(unsafe_code)]

mod heap;
pub mod marks;
pub(crate) mod only_primes;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use sha2::{Digest, Sha512};

use super::divisions;
use crate::secret::instrumented::{SECRET_BYTES_IN, reveals, setting, valgrind};

static SECRET_BITS_OUT: AtomicUsize = AtomicUsize::new(0);
static STOPS: AtomicBool = AtomicBool::new(false);

#[used]
#[unsafe(link_section = ".init_array")]
static BEFORE_MAIN: extern "C" fn() = start;

extern "C" fn start() {
    reveals::are_logged();
    STOPS.store(setting(c"STOPS") != 0, Relaxed);
    if valgrind::is_running() {
        divisions::watch();
    }
    // SAFETY: the function has the right type, and stays loaded.
    unsafe { libc::atexit(finish) };
}

extern "C" fn finish() {
    reveals::save();
    if valgrind::is_running() {
        heap::tell_what_is_left();
        let [came, went] = [&SECRET_BYTES_IN, &SECRET_BITS_OUT].map(|count| count.load(Relaxed));
        std::eprintln!("secret bytes in: {came}\nsecret bits out: {went}");
    }
}

pub(crate) fn before_a_secret() {
    static IS_FIRST: AtomicBool = AtomicBool::new(true);
    if IS_FIRST.swap(false, Relaxed) {
        heap::excuse_all_so_far();
    }
}

/// Replaces the system's randomness by a hash of the file that `RANDOMNESS` names, if it is set, so
/// that a run can be repeated. Each call after the first hashes its number too, unless the file is
/// empty: the checks make their twins with one salt in that way.
pub(crate) fn fix_randomness(bytes: &mut [u8]) {
    if let Ok(path) = std::env::var("RANDOMNESS") {
        let content = zeroize::Zeroizing::new(std::fs::read(path).unwrap());
        static CALLS: AtomicUsize = AtomicUsize::new(0);
        let number = CALLS.fetch_add(1, Relaxed).to_be_bytes();
        let suffix: &[u8] = if number == [0; _] || content.is_empty() { &[] } else { &number };
        let hash = || {
            let digest = Sha512::new_with_prefix(&*content).chain_update(suffix).finalize();
            bytes.copy_from_slice(&digest[..bytes.len()]);
        };
        crate::secret::guarded(crate::secret::Depth::Hash, hash);
    }
}

/// Stops for a tracer's snapshot if `STOPS` is set, with the registers as they are.
#[inline(always)]
pub fn stop_for_snapshot() {
    if STOPS.load(Relaxed) {
        // SAFETY: a breakpoint only raises SIGTRAP.
        unsafe { core::arch::asm!("int3") };
    }
}
