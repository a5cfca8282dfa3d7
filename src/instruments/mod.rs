//! What the unit tests look through. None of it is in any other build.

pub(crate) mod emulated;
pub(crate) mod fault;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
pub(crate) mod tracer;
pub(crate) mod valgrind;
