//! The allocator of the program and the packages. The library cannot choose one for its user.
#![allow(unsafe_code)]

use core::alloc::{GlobalAlloc, Layout};
use core::mem::MaybeUninit;

use zeroize::optimization_barrier;

/// An allocator that wipes each block before it gives it back to the one inside. A block that grows
/// is copied, so its old room is wiped too.
pub struct WipeOnFree<A>(pub A);

// SAFETY: every block comes from the inner allocator, and goes back to it with the same layout.
unsafe impl<A: GlobalAlloc> GlobalAlloc for WipeOnFree<A> {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises carry over.
        unsafe { self.0.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises carry over.
        unsafe { self.0.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller hands over a live block of this size, which nothing else uses any more.
        let bytes = unsafe { core::slice::from_raw_parts_mut(block.cast(), layout.size()) };
        bytes.fill(MaybeUninit::new(0u8));
        optimization_barrier(bytes);
        // SAFETY: the caller's promises carry over.
        unsafe { self.0.dealloc(block, layout) }
    }
}
