//! What the tests look through. None of it is in any other build.
//!
//! A build with `--cfg primelane_instrumented` is the real library and program with the marks on,
//! for `tests/secrecy`. It is unfit for any other use: its randomness can be fixed.

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod code;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
pub(crate) mod divisions;
#[cfg(test)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only x86-64 emulates others"))]
pub(crate) mod emulated;
#[cfg(test)]
pub(crate) mod fault;
#[cfg(all(test, target_os = "linux", target_arch = "x86_64"))]
pub(crate) mod madd52;
#[cfg(primelane_instrumented)]
pub mod process;
#[cfg(all(test, target_os = "linux", target_arch = "x86_64"))]
pub(crate) mod tracer;
