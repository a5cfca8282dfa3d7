//! The instruments of a whole process, which environment variables steer.
#![allow(unsafe_code)]

mod heap;
pub(crate) mod luck;
pub(crate) mod reveals;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{ffi::CStr, ptr::null_mut};

use sha2::{Digest, Sha512};

use super::{divisions, valgrind};
use crate::Number;

static SECRET_BYTES_IN: AtomicUsize = AtomicUsize::new(0);
static SECRET_BITS_OUT: AtomicUsize = AtomicUsize::new(0);

#[used]
#[unsafe(link_section = ".init_array")]
static BEFORE_MAIN: extern "C" fn() = start;

extern "C" fn start() {
    // Set up now, while there is no secret on the stack for its padding to take.
    reveals::are_logged();
    if valgrind::is_running() {
        divisions::watch();
    }
    // SAFETY: the function has the right type, and stays loaded.
    unsafe { libc::atexit(finish) };
}

extern "C" fn finish() {
    reveals::save();
    if valgrind::is_running() {
        heap::ask_what_is_left();
        let [came, went] = [&SECRET_BYTES_IN, &SECRET_BITS_OUT].map(|count| count.load(Relaxed));
        std::eprintln!("secret bytes in: {came}\nsecret bits out: {went}");
    }
}

/// The hex value of an environment variable, read with no allocation.
pub(super) fn setting(name: &CStr) -> usize {
    // SAFETY: nothing changes the environment, and its values are C strings.
    unsafe {
        libc::getenv(name.as_ptr())
            .as_ref()
            .map_or(0, |value| libc::strtoul(value, null_mut(), 16) as usize)
    }
}

/// Replaces the system's randomness by a hash of the file that `RANDOMNESS` names, if it is set, so
/// that a run can be repeated.
pub(crate) fn fix_randomness(bytes: &mut [u8]) {
    if let Ok(path) = std::env::var("RANDOMNESS") {
        let content = zeroize::Zeroizing::new(std::fs::read(path).unwrap());
        let hash = || bytes.copy_from_slice(&Sha512::digest(&*content)[..bytes.len()]);
        crate::secret::with_stack_wiped(64, hash);
    }
}

/// Marks where a secret comes in.
pub fn mark_secret<T>(values: &mut [T]) {
    SECRET_BYTES_IN.fetch_add(size_of_val(values), Relaxed);
    valgrind::mark_undefined(values);
}

/// The same, for a number.
pub fn mark_number(number: &mut Number) {
    mark_secret(number.words_mut());
}

/// The size of a prime, or of a number under test.
#[track_caller]
pub fn reveal_bits(number: &Number) -> u32 {
    number.reveal_bits()
}

/// Runs the final `write` of a secret. The bytes are secret again afterwards.
pub fn while_revealed<R>(bytes: &[u8], write: impl FnOnce() -> R) -> R {
    SECRET_BITS_OUT.fetch_add(valgrind::undefined_bits(bytes) as usize, Relaxed);
    valgrind::while_defined(bytes, write)
}
