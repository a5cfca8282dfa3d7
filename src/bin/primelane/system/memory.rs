//! The heap. Each block is wiped as it is freed, so the program keeps its secrets in ordinary strings and
//! vectors.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::ptr::NonNull;

/// The build for the secrecy checks wraps a heap of its own in the same way.
#[cfg(not(primelane_instrumented))]
#[global_allocator]
static ALLOCATOR: primelane::wipe::WipeOnFree<System> = primelane::wipe::WipeOnFree(System);

/// Address space that is held and never touched, so it is not wiped either.
pub struct Reservation {
    start: NonNull<u8>,
    layout: Layout,
}

impl Reservation {
    /// Nothing if the limits on memory do not allow `len` more bytes.
    pub fn new(len: usize) -> Option<Self> {
        let layout = Layout::array::<u8>(len.max(1)).ok()?;
        // SAFETY: the size is not zero.
        let start = NonNull::new(black_box(unsafe { System.alloc(layout) }))?;
        Some(Self { start, layout })
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        // SAFETY: `System` gave this block for this layout.
        unsafe { System.dealloc(self.start.as_ptr(), self.layout) }
    }
}
