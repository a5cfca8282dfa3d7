//! Where the program's secrets come in and go out. Only the secrecy checks' build acts on them.

#[cfg(primelane_instrumented)]
pub use primelane::instruments::process::{mark_number, mark_secret, reveal_bits, while_revealed};
#[cfg(not(primelane_instrumented))]
pub use shipped::*;

#[cfg(not(primelane_instrumented))]
mod shipped {
    use primelane::Number;

    pub fn mark_secret(_: &mut [u8]) {}

    pub fn mark_number(_: &mut Number) {}

    pub fn reveal_bits(number: &Number) -> u32 {
        number.bits()
    }

    pub fn while_revealed<R>(_: &[u8], write: impl FnOnce() -> R) -> R {
        write()
    }
}
