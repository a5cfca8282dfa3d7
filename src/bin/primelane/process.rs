//! The process as a whole: its stacks, and its room for threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

use primelane::wipe::{Depth, with_stack_wiped};

use crate::system::Reservation;

/// A stack, and the 128 MiB that glibc maps while it gives a thread a heap.
const ADDRESS_SPACE_A_THREAD: usize = 136 << 20;

/// Set, so that no variable in the environment can lower it.
pub const STACK_LEN: usize = 2 << 20;

/// Locks a mutex whose data stays usable after a panic elsewhere.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// As many of `wanted` as there is memory for. An allocation that failed later would abort.
pub fn threads_that_fit(wanted: usize) -> usize {
    let rooms: Vec<_> =
        (1..wanted).map_while(|_| Reservation::new(ADDRESS_SPACE_A_THREAD)).collect();
    1 + rooms.len()
}

/// The guard of all of a thread's `work`. The library wipes below its own calls, and this the frames above.
pub fn in_wiped_thread<R>(work: impl FnOnce() -> R) -> R {
    with_stack_wiped(Depth::Job, work)
}
