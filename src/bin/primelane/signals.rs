//! A signal or Ctrl-C waits until no file is half placed, and finds the terminal as the user left it.

use std::cell::Cell;
use std::sync::Mutex;

use crate::process::lock;
use crate::{system, terminal};

/// Kept from the watcher's heap, which could otherwise take the last of a memory limit.
const RESERVE: usize = 8 << 20;

static PLACING_FILES: Mutex<()> = Mutex::new(());

/// Runs `work` to its end before any signal acts.
pub fn held_off<R>(work: impl FnOnce() -> R) -> R {
    thread_local!(static ARE_HELD: Cell<bool> = const { Cell::new(false) });
    if ARE_HELD.replace(true) {
        return work();
    }
    let _watcher_waits = lock(&PLACING_FILES);
    // In case there was no room for a watcher, which leaves signals unblocked.
    let _blocked = system::block_signals();
    let result = work();
    ARE_HELD.set(false);
    result
}

/// To be called before any other thread starts.
pub fn watch() {
    // The watcher touches no secret, and would make each run of the secrecy checks differ.
    if !cfg!(primelane_instrumented)
        && let Some(_reserve) = system::Reservation::new(RESERVE)
    {
        system::watch_signals(|act| {
            let _no_file_is_half_placed = lock(&PLACING_FILES);
            terminal::while_restored(act);
        });
    }
}
