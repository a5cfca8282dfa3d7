//! The process as a whole: core dumps, stderr, and what an interruption must tidy up.

use std::io::{Write, stderr};
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;

/// What would be left behind if the process ended now. A signal waits while this is locked.
pub struct Leftovers {
    status_width: usize,
    pub temporary_files: Vec<PathBuf>,
    #[cfg(unix)]
    pub terminal_mode: Option<(std::fs::File, rustix::termios::Termios)>,
}

static LEFTOVERS: Mutex<Leftovers> = Mutex::new(Leftovers {
    status_width: 0,
    temporary_files: Vec::new(),
    #[cfg(unix)]
    terminal_mode: None,
});

/// Locks a mutex whose data stays usable after a panic elsewhere.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Access for code that is about to add a leftover.
pub fn leftovers() -> MutexGuard<'static, Leftovers> {
    #[cfg(unix)]
    watch_for_signals();
    lock(&LEFTOVERS)
}

/// Clears the status line, and keeps it clear while the guard lives.
pub fn without_status() -> MutexGuard<'static, Leftovers> {
    let mut leftovers = lock(&LEFTOVERS);
    leftovers.clear_status();
    leftovers
}

/// Prints a line on stderr. If that fails, there is nowhere left to say so.
pub fn tell(message: &str) {
    let _guard = without_status();
    let _ = stderr().write_all(format!("{message}\n").as_bytes());
}

impl Leftovers {
    /// Replaces the terminal's last line with ASCII `text`.
    pub fn show_status(&mut self, text: &str) {
        let room = terminal_width().saturating_sub(3);
        let width = self.status_width.max(text.len()).min(room);
        self.status_width = width;
        let _ = stderr().write_all(format!("\r{text:width$.width$}").as_bytes());
    }

    fn clear_status(&mut self) {
        if self.status_width > 0 {
            // The terminal may have echoed ^C after the text.
            let width = std::mem::take(&mut self.status_width) + 2;
            let _ = stderr().write_all(format!("\r{:width$}\r", "").as_bytes());
        }
    }
}

fn terminal_width() -> usize {
    #[cfg(unix)]
    if let Ok(size) = rustix::termios::tcgetwinsize(stderr())
        && size.ws_col > 0
    {
        return size.ws_col.into();
    }
    80
}

/// SIGHUP is left alone, because catching it would undo `nohup`.
#[cfg(unix)]
fn watch_for_signals() {
    use rustix::termios::{OptionalActions, tcsetattr};
    use signal_hook::consts::{SIGINT, SIGTERM};
    use signal_hook::{iterator::Signals, low_level::emulate_default_handler};

    static WATCHING: std::sync::Once = std::sync::Once::new();
    WATCHING.call_once(|| {
        let (ready, wait) = std::sync::mpsc::channel::<()>();
        // The thread registers itself, so that signals keep their default if it cannot start.
        let _ = std::thread::Builder::new().spawn(move || {
            let signals = Signals::new([SIGINT, SIGTERM]);
            drop(ready);
            let Some(signal) = signals.ok().and_then(|mut all| all.forever().next()) else {
                return;
            };
            let leftovers = without_status();
            for path in &leftovers.temporary_files {
                let _ = std::fs::remove_file(path);
            }
            if let Some((terminal, mode)) = &leftovers.terminal_mode {
                let _ = tcsetattr(terminal, OptionalActions::Flush, mode);
            }
            let _ = emulate_default_handler(signal);
        });
        let _ = wait.recv();
    });
}

pub fn forbid_core_dumps() -> Result<()> {
    #[cfg(unix)]
    {
        use anyhow::Context;
        use rustix::process::{self, Resource, Rlimit};

        let result =
            process::setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) });
        // Linux ignores the limit when it pipes dumps to a program.
        #[cfg(target_os = "linux")]
        let result =
            result.and(process::set_dumpable_behavior(process::DumpableBehavior::NotDumpable));
        result.context("cannot turn off core dumps")?;
    }
    Ok(())
}
