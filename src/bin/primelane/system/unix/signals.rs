//! No handler is installed. Every thread blocks signals, and a watcher lets each one through at a
//! safe moment. So a signal does what it would have done: end, stop, or nothing if ignored.

use std::sync::mpsc::channel;

use nix::sys::signal::{SigSet, SigmaskHow, Signal::*};

use crate::system::AtSafeMoment;

/// Holds the mask from before, and gives that to the thread that drops it.
pub struct Blocked(SigSet);

/// Blocks signals on this thread.
pub fn block_signals() -> Option<Blocked> {
    watched().thread_swap_mask(SigmaskHow::SIG_BLOCK).ok().map(Blocked)
}

impl Drop for Blocked {
    fn drop(&mut self) {
        let _ = self.0.thread_set_mask();
    }
}

/// All but those that do nothing, those that keep a background job off the terminal, and those of a
/// fault, which on macOS would repeat for ever if it were blocked.
fn watched() -> SigSet {
    let mut signals = SigSet::all();
    for one in [SIGCHLD, SIGURG, SIGWINCH, SIGTTIN, SIGTTOU, SIGSEGV, SIGBUS, SIGILL, SIGFPE] {
        signals.remove(one);
    }
    signals
}

pub fn watch_signals(at_safe_moment: AtSafeMoment) -> Option<()> {
    let blocked = block_signals()?;
    let mut signals = watched();
    for blocked_at_start in &blocked.0 {
        signals.remove(blocked_at_start);
    }
    let pending = Pending::new(signals)?;
    let (started, wait) = channel::<()>();
    let watcher = move || {
        drop(started);
        loop {
            pending.wait();
            at_safe_moment(&|| {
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

        SignalFd::with_flags(&signals, SfdFlags::SFD_NONBLOCK | SfdFlags::SFD_CLOEXEC)
            .ok()
            .map(Self)
    }

    fn wait(&self) {
        super::streams::wait_until(&self.0, rustix::event::PollFlags::IN);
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
