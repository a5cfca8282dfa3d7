//! Signals wait until no file is half placed, and find the terminal as the user left it.
//!
//! No handler is installed. Every thread blocks signals, and a watcher lets each one through once
//! it has tidied up. So a signal does what it would have done: end, stop, or nothing if ignored.

use std::sync::Mutex;

use crate::process::lock;

static PLACING_FILES: Mutex<()> = Mutex::new(());

/// Runs `work` to its end before any signal acts.
pub fn held_off<R>(work: impl FnOnce() -> R) -> R {
    let _watcher_waits = lock(&PLACING_FILES);
    // In case there was no room for a watcher, which leaves signals unblocked.
    #[cfg(unix)]
    let _blocked = unix::Blocked::new();
    work()
}

/// To be called before any other thread starts.
pub fn watch() {
    // The watcher touches no secret, and would make each run of the secrecy checks differ.
    #[cfg(unix)]
    if !cfg!(primelane_instrumented) {
        unix::watch();
    }
}

#[cfg(unix)]
mod unix {
    use std::sync::mpsc::channel;

    use nix::sys::signal::{SigSet, SigmaskHow, Signal::*};

    use super::PLACING_FILES;
    use crate::process::{self, lock};
    use crate::terminal;

    /// Kept from the watcher's heap, which could otherwise take the last of a memory limit.
    const RESERVE: usize = 8 << 20;

    /// Blocks signals on this thread while it lives, and holds the mask from before.
    pub(super) struct Blocked(SigSet);

    impl Blocked {
        pub(super) fn new() -> Option<Self> {
            watched().thread_swap_mask(SigmaskHow::SIG_BLOCK).ok().map(Self)
        }
    }

    impl Drop for Blocked {
        fn drop(&mut self) {
            let _ = self.0.thread_set_mask();
        }
    }

    /// All but those that do nothing, and those that keep a background job off the terminal.
    fn watched() -> SigSet {
        let mut signals = SigSet::all();
        [SIGCHLD, SIGURG, SIGWINCH, SIGTTIN, SIGTTOU]
            .into_iter()
            .for_each(|one| signals.remove(one));
        signals
    }

    pub(super) fn watch() -> Option<()> {
        let (_reserve, blocked) = (process::reserve(RESERVE)?, Blocked::new()?);
        let mut signals = watched();
        blocked.0.iter().for_each(|blocked_at_start| signals.remove(blocked_at_start));
        let (pending, (started, wait)) = (Pending::new(signals)?, channel::<()>());
        let watcher = move || {
            drop(started);
            loop {
                pending.wait();
                let _no_file_is_half_placed = lock(&PLACING_FILES);
                terminal::while_restored(|| {
                    pending.stand_in_for_default_action();
                    let _ = (signals.thread_unblock(), signals.thread_block());
                });
            }
        };
        std::thread::Builder::new().stack_size(128 << 10).spawn(watcher).ok()?;
        let _ = wait.recv();
        std::mem::forget(blocked);
        Some(())
    }

    /// Waits for a signal, and leaves it pending.
    #[cfg(any(target_os = "linux", target_os = "android"))]
    struct Pending(nix::sys::signalfd::SignalFd);

    #[cfg(any(target_os = "linux", target_os = "android"))]
    impl Pending {
        fn new(signals: SigSet) -> Option<Self> {
            use nix::sys::signalfd::{SfdFlags, SignalFd};

            SignalFd::with_flags(&signals, SfdFlags::SFD_NONBLOCK).ok().map(Self)
        }

        fn wait(&self) {
            crate::stream::wait_until(&self.0, rustix::event::PollFlags::IN);
        }

        /// The kernel takes no default action against process 1 of a container.
        fn stand_in_for_default_action(&self) {
            while std::process::id() == 1
                && let Ok(Some(signal)) = self.0.read_signal()
            {
                let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
                let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
                let ignored = ignored.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok());
                let number = signal.ssi_signo as i32;
                if ignored.unwrap_or(0) >> (number - 1) & 1 == 0
                    && ![SIGTSTP as i32, SIGCONT as i32].contains(&number)
                {
                    std::process::exit(128 + number);
                }
            }
        }
    }

    #[cfg(not(any(target_os = "linux", target_os = "android")))]
    struct Pending(SigSet);

    #[cfg(not(any(target_os = "linux", target_os = "android")))]
    impl Pending {
        fn new(signals: SigSet) -> Option<Self> {
            Some(Self(signals))
        }

        fn wait(&self) {
            let _ = self.0.wait().and_then(nix::sys::signal::raise);
        }

        fn stand_in_for_default_action(&self) {}
    }
}
