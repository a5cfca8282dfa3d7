//! Wipes what a call leaves on the stack and in the registers.
//!
//! The program and the bindings copy secrets too. They compile this folder in by its path, so that
//! it need not be public, and it may therefore use nothing else of the crate.

mod registers;

use zeroize::zeroize_stack;

/// How far down the stack some work reaches. Each is an upper bound for optimised builds, which
/// `tests/secrecy` checks.
#[derive(Clone, Copy)]
#[allow(dead_code, reason = "each crate that compiles this in uses a part")]
pub(crate) enum Depth {
    /// A copy or a conversion that calls nothing but the allocator.
    Copy,
    /// Arithmetic on one word, a hash or a cipher.
    Word,
    /// An encoder, a decoder, or any job on numbers of up to 4096 bits.
    Job,
    LongJob,
}

impl Depth {
    /// That of a job on numbers of up to `bits` bits.
    #[allow(dead_code, reason = "only the library has such jobs")]
    pub(crate) fn for_bits(bits: u32) -> Self {
        match bits {
            ..=64 => Self::Word,
            65..=4096 => Self::Job,
            _ => Self::LongJob,
        }
    }
}

/// Runs `work`. However it ends, the registers and the stack that it used are then overwritten.
pub(crate) fn with_stack_wiped<R>(depth: Depth, work: impl FnOnce() -> R) -> R {
    #[inline(never)]
    fn in_own_frame<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
    let _wiper = Wiper(depth);
    in_own_frame(work)
}

struct Wiper(Depth);

impl Drop for Wiper {
    #[inline(always)]
    fn drop(&mut self) {
        // First, or a signal could save them on the stack that has just been wiped.
        registers::clear();
        match self.0 {
            Depth::Copy => zeroize_stack::<{ 1 << 10 }>(),
            Depth::Word => zeroize_stack::<{ 8 << 10 }>(),
            Depth::Job => zeroize_stack::<{ 48 << 10 }>(),
            Depth::LongJob => zeroize_stack::<{ 160 << 10 }>(),
        }
    }
}
