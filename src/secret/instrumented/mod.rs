//! What the marks do in a test build, and in the build for `tests/secrecy`.
#![allow(unsafe_code, dead_code, reason = "each kind of build uses a part")]

#[cfg(primelane_instrumented)]
pub(crate) mod guard;
#[cfg(primelane_instrumented)]
pub(crate) mod reveals;
pub(crate) mod valgrind;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub(crate) static SECRET_BYTES_IN: AtomicUsize = AtomicUsize::new(0);

/// Marks where a secret comes in.
pub fn mark_secret<T>(values: &mut [T]) {
    #[cfg(primelane_instrumented)]
    crate::instruments::process::before_a_secret();
    SECRET_BYTES_IN.fetch_add(size_of_val(values), Relaxed);
    valgrind::mark_undefined(values);
}

/// The hex value of an environment variable, read with no allocation.
#[cfg(primelane_instrumented)]
pub(crate) fn setting(name: &std::ffi::CStr) -> usize {
    // SAFETY: nothing changes the environment, and its values are C strings.
    unsafe {
        libc::getenv(name.as_ptr())
            .as_ref()
            .map_or(0, |value| libc::strtoul(value, std::ptr::null_mut(), 16) as usize)
    }
}
