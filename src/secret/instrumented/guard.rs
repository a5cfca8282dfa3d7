//! The guard of the build for `tests/secrecy`.

use std::cell::Cell;

use crate::secret::wipe::{Depth, with_stack_wiped};

thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });

/// Whether this thread is below one of the library's guards.
pub(crate) fn is_guarded() -> bool {
    IS_GUARDED.get()
}

/// Only the outermost guard wipes. The library calls some of its own public methods, such as
/// `Number::clone`, and the checks must not pass by the luck of their wipes.
pub(crate) fn run_and_wipe<T>(depth: Depth, work: impl FnOnce() -> T) -> T {
    if IS_GUARDED.replace(true) {
        return work();
    }
    let _outermost = Outermost;
    with_stack_wiped(depth, work)
}

struct Outermost;

impl Drop for Outermost {
    fn drop(&mut self) {
        IS_GUARDED.set(false);
    }
}
