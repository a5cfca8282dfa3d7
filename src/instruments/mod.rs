//! What the unit tests look through. None of it is in any other build.

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod code;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
pub(crate) mod divisions;
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only x86-64 emulates others"))]
pub(crate) mod emulated;
pub(crate) mod fault;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
pub(crate) mod madd52;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
pub(crate) mod tracer;
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only x86-64 is tainted"))]
pub(crate) mod valgrind;
