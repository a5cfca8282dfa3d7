//! Wipes what a call leaves on the stack, in the registers and on the heap.
//!
//! The program and the packages copy secrets too, so the crate exports this module for them. It is no
//! part of the API, and may change in any release.

mod heap;
mod registers;

pub use heap::WipeOnFree;
pub(crate) use registers::clear as clear_registers;
use zeroize::zeroize_stack;

/// A signal saves the registers below the deepest frame, so each wipe goes further by this much. The
/// secrecy checks leave it out, to show that the depths hold without it.
const fn signal_room(len: usize) -> usize {
    if cfg!(all(unix, not(primelane_instrumented))) { len } else { 0 }
}
/// For the registers of x86-64 up to AVX-512, and for those of any CPU.
const SMALL_SIGNAL: usize = signal_room(9 << 9);
const LARGE_SIGNAL: usize = signal_room(16 << 10);

/// How far down the stack some work reaches. Each is an upper bound for optimised builds, which
/// `tests/secrecy` checks.
#[derive(Clone, Copy)]
pub enum Depth {
    /// A copy or a conversion that calls nothing but the allocator.
    Copy,
    /// A hash, or the reading of one number.
    Hash,
    /// A job on numbers that fit a word.
    WordJob,
    /// An encoder, or a job on longer numbers.
    Job,
    /// The search through a file, whose keys may be encrypted and wrapped many times over.
    File,
}

impl Depth {
    /// That of a job on numbers of up to `bits` bits.
    pub(crate) fn for_bits(bits: u32) -> Self {
        if bits <= 64 { Self::WordJob } else { Self::Job }
    }

    /// Short calls come by the million, so they wipe no more than this CPU needs.
    #[inline(never)]
    fn eraser(self) -> fn() {
        match self {
            Self::Copy if registers::are_few() => zeroize_stack::<{ (1 << 10) + SMALL_SIGNAL }>,
            Self::Hash if registers::are_few() => zeroize_stack::<{ (8 << 10) + SMALL_SIGNAL }>,
            Self::WordJob if registers::are_few() => zeroize_stack::<{ (12 << 10) + SMALL_SIGNAL }>,
            Self::Copy => zeroize_stack::<{ (1 << 10) + LARGE_SIGNAL }>,
            Self::Hash => zeroize_stack::<{ (8 << 10) + LARGE_SIGNAL }>,
            Self::WordJob => zeroize_stack::<{ (12 << 10) + LARGE_SIGNAL }>,
            Self::Job => zeroize_stack::<{ (48 << 10) + LARGE_SIGNAL }>,
            Self::File => zeroize_stack::<{ (64 << 10) + LARGE_SIGNAL }>,
        }
    }
}

/// Runs `work`. However it ends, the registers and the stack that it used are then overwritten.
pub fn with_stack_wiped<R>(depth: Depth, work: impl FnOnce() -> R) -> R {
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
        clear_registers();
        self.0.eraser()();
    }
}
