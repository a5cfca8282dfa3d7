//! Checks what comes in from C, and keeps panics from going out.

use std::ffi::{c_int, c_void};
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use library::wipe::{Depth, with_stack_wiped};
use library::{Error, Stats};

use crate::*;

/// The build for the secrecy checks has an allocator of its own.
#[cfg(not(primelane_instrumented))]
#[global_allocator]
static ALLOCATOR: library::wipe::WipeOnFree<std::alloc::System> =
    library::wipe::WipeOnFree(std::alloc::System);

const MAX_THREADS: u32 = 1024;
/// For a seed, a number or a key. Anything longer is a slip, such as a negative length.
const MAX_INPUT_LEN: usize = 1 << 20;

pub(crate) struct Code(c_int);
pub(crate) type Result<T> = std::result::Result<T, Code>;

impl From<Error> for Code {
    fn from(error: Error) -> Self {
        Self(match error {
            Error::InvalidParameter(_) | Error::InvalidNumber(_) => PRIMELANE_ERROR_ARGUMENT,
            Error::NoSuchPrime(_) | Error::NoPrimeInRange => PRIMELANE_ERROR_NO_PRIME,
            Error::Randomness(_) => PRIMELANE_ERROR_RANDOMNESS,
            Error::Cancelled => PRIMELANE_ERROR_CANCELLED,
            Error::UnreadableKey(_) | Error::InvalidKey(_) | Error::PassphraseRequired => {
                PRIMELANE_ERROR_KEY
            }
            _ => PRIMELANE_ERROR_INTERNAL,
        })
    }
}

pub(crate) fn require(holds: bool, code: c_int) -> Result<()> {
    if holds { Ok(()) } else { Err(Code(code)) }
}

/// The guard of every call. Its last copy of a secret, into the caller's buffer, goes through registers.
pub(crate) fn guarded(work: impl FnOnce() -> Result<()>) -> c_int {
    with_stack_wiped(Depth::Hash, || match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(())) => PRIMELANE_OK,
        Ok(Err(Code(code))) => code,
        Err(_) => PRIMELANE_ERROR_INTERNAL,
    })
}

/// Which of the `allowed` flags are set. Any other is an error.
pub(crate) fn has_flags<const COUNT: usize>(
    flags: u32,
    allowed: [u32; COUNT],
) -> Result<[bool; COUNT]> {
    require(flags & !allowed.iter().sum::<u32>() == 0, PRIMELANE_ERROR_ARGUMENT)?;
    Ok(allowed.map(|flag| flags & flag != 0))
}

pub(crate) fn not_null<T>(pointer: *mut T) -> Result<NonNull<T>> {
    NonNull::new(pointer).ok_or(Code(PRIMELANE_ERROR_NULL))
}

/// `start` must be null, or readable for `len` bytes.
pub(crate) unsafe fn input<'a>(start: *const u8, len: usize) -> Result<&'a [u8]> {
    require(!start.is_null(), PRIMELANE_ERROR_NULL)?;
    require(len <= MAX_INPUT_LEN, PRIMELANE_ERROR_ARGUMENT)?;
    // SAFETY: it is not null, and the caller vouches for the rest.
    Ok(unsafe { std::slice::from_raw_parts(start, len) })
}

/// The caller's output. It is never a slice, since it may be uninitialised or hold the seed.
pub(crate) struct Buffer {
    start: NonNull<u8>,
    len: usize,
}

impl Buffer {
    /// `start` must be null, or writable for `len` bytes. A bad size has no `needed` length.
    pub(crate) unsafe fn new(start: *mut u8, len: usize, needed: Option<usize>) -> Result<Self> {
        let needed = needed.filter(|_| isize::try_from(len).is_ok());
        let needed = needed.ok_or(Code(PRIMELANE_ERROR_ARGUMENT))?;
        let start = not_null(start)?;
        require(len >= needed, PRIMELANE_ERROR_SHORT_BUFFER)?;
        Ok(Self { start, len })
    }

    /// Fills it with `number`, big-endian.
    pub(crate) fn write_number(self, number: &library::Number) -> Result<()> {
        let bytes = number.to_be_bytes();
        let zeros = self.len.saturating_sub(bytes.len());
        self.write(zeros, &bytes, 0)
    }

    /// Writes `bytes` between two runs of zeros.
    pub(crate) fn write(self, before: usize, bytes: &[u8], after: usize) -> Result<()> {
        require(before + bytes.len() + after <= self.len, PRIMELANE_ERROR_SHORT_BUFFER)?;
        // SAFETY: it all fits the caller's buffer, and `bytes` are our own.
        unsafe {
            self.start.write_bytes(0, before + bytes.len() + after);
            self.start.add(before).as_ptr().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        }
        Ok(())
    }
}

/// The caller's room for an encoding, and for its length.
pub(crate) struct EncodedOutput {
    buffer: Buffer,
    written: NonNull<usize>,
}

impl EncodedOutput {
    /// `start` and `len` must be as for [`Buffer::new`], and `written` null or writable.
    pub(crate) unsafe fn new(
        start: *mut u8,
        len: usize,
        written: *mut usize,
        needed: usize,
    ) -> Result<Self> {
        let written = not_null(written)?;
        // SAFETY: the caller vouches for the buffer.
        Ok(Self { buffer: unsafe { Buffer::new(start, len, Some(needed))? }, written })
    }

    pub(crate) fn write_der(self, der: &[u8]) -> Result<()> {
        self.write(der, 0)
    }

    /// A NUL follows the text, and is not counted.
    pub(crate) fn write_pem(self, pem: &str) -> Result<()> {
        self.write(pem.as_bytes(), 1)
    }

    fn write(self, bytes: &[u8], nuls: usize) -> Result<()> {
        self.buffer.write(0, bytes, nuls)?;
        // SAFETY: the caller of `new` vouched for it.
        unsafe { self.written.write(bytes.len()) };
        Ok(())
    }
}

pub(crate) struct Settings<'a, F> {
    pub(crate) seed: Option<&'a [u8]>,
    pub(crate) threads: usize,
    pub(crate) on_progress: F,
}

impl Options {
    /// `options` must be null, or as the header describes them.
    pub(crate) unsafe fn read<'a>(
        options: *const Self,
    ) -> Result<Settings<'a, impl FnMut(&Stats) -> ControlFlow<()> + Send + Sync>> {
        // SAFETY: the caller vouches for the pointer, and zeros are valid options.
        let Self { seed, seed_len, threads, progress, context } =
            unsafe { options.as_ref().copied().unwrap_or(std::mem::zeroed()) };
        require(threads <= MAX_THREADS, PRIMELANE_ERROR_ARGUMENT)?;
        // SAFETY: the caller vouches for the seed.
        let seed = (!seed.is_null() || seed_len > 0)
            .then(|| unsafe { input(seed, seed_len) })
            .transpose()?;
        // The library calls back on this thread only, but its types ask for `Sync`.
        let context = AtomicPtr::<c_void>::new(context);
        let on_progress = move |stats: &Stats| {
            let Some(call) = progress else { return ControlFlow::Continue(()) };
            // SAFETY: the caller gave this function for this context.
            let stop = unsafe { call(context.load(Relaxed), stats.drawn, stats.expected) };
            if stop == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        Ok(Settings { seed, threads: threads as usize, on_progress })
    }
}
