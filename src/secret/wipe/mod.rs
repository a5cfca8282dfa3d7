//! Wipes what a call leaves on the stack and in the registers.
//!
//! The program and the bindings copy secrets too. They compile this folder in by its path, so that
//! it need not be public, and it may therefore use nothing else of the crate.

mod registers;

use zeroize::zeroize_stack;

/// Runs `work` on numbers of up to `bits` bits. However it ends, the registers and the stack that
/// it used are then overwritten. A size of 0 stands for a copy or a conversion that calls nothing
/// but the allocator.
///
/// The depths are upper bounds for optimised builds, which `tests/secrecy` checks.
pub(crate) fn with_stack_wiped<R>(bits: u32, work: impl FnOnce() -> R) -> R {
    #[inline(never)]
    fn in_own_frame<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
    let _wiper = Wiper { bits };
    in_own_frame(work)
}

struct Wiper {
    bits: u32,
}

impl Drop for Wiper {
    #[inline(always)]
    fn drop(&mut self) {
        // First, or a signal could save them on the stack that has just been wiped.
        registers::clear();
        match self.bits {
            0 => zeroize_stack::<{ 1 << 10 }>(),
            1..=64 => zeroize_stack::<{ 8 << 10 }>(),
            65..=4096 => zeroize_stack::<{ 48 << 10 }>(),
            _ => zeroize_stack::<{ 160 << 10 }>(),
        }
    }
}
