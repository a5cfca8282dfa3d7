//! What the program does to the terminal, and undoes: messages, the status line and the prompt.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use crate::process::lock;
use crate::stream::Stream;
use crate::system::{self, Prompt};

pub struct Terminal {
    status_width: usize,
    prompt: Option<Arc<Prompt>>,
}

static TERMINAL: Mutex<Terminal> = Mutex::new(Terminal { status_width: 0, prompt: None });

/// If this fails, there is nowhere left to say so.
fn write_to_stderr(text: &str) {
    let _ = Stream::stderr().and_then(|mut stream| stream.write_all(text.as_bytes()));
}

/// Prints a line on stderr.
pub fn tell(message: &str) {
    let _guard = without_status();
    write_to_stderr(&format!("{message}\n"));
}

/// Clears the status line, and keeps it clear while the guard lives.
pub fn without_status() -> MutexGuard<'static, Terminal> {
    let mut terminal = lock(&TERMINAL);
    terminal.clear_status();
    terminal
}

/// Replaces the terminal's last line with ASCII `text`.
pub fn show_status(text: &str) {
    let mut terminal = lock(&TERMINAL);
    let columns = system::columns().filter(|&columns| columns > 0).unwrap_or(80);
    let width = terminal.status_width.max(text.len()).min(columns.saturating_sub(3));
    terminal.status_width = width;
    write_to_stderr(&format!("\r{text:width$.width$}"));
}

impl Terminal {
    fn clear_status(&mut self) {
        if self.status_width > 0 {
            // The terminal may have echoed ^C after the text.
            let width = std::mem::take(&mut self.status_width) + 2;
            write_to_stderr(&format!("\r{:width$}\r", ""));
        }
    }
}

/// Runs `work`, which may stop or end the process, with the terminal as the user left it.
pub fn while_restored(work: impl FnOnce()) {
    let Some(mut terminal) = lock_soon() else { return work() };
    terminal.clear_status();
    let Some(prompt) = &terminal.prompt else { return work() };
    prompt.suspend();
    work();
    let _ = prompt.show();
}

/// A write that nobody reads holds the lock, and must not hold off a signal for ever.
fn lock_soon() -> Option<MutexGuard<'static, Terminal>> {
    for _ in 0..50 {
        if let Ok(terminal) = TERMINAL.try_lock() {
            return Some(terminal);
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    None
}

/// Asks `question` with the echo off, and gives the bytes of the line without its end.
pub fn ask_hidden(question: &'static str) -> io::Result<Vec<u8>> {
    let prompt = Arc::new(Prompt::new(question)?);
    let shown = lock(&TERMINAL).prompt.insert(prompt.clone()).show();
    let line = shown.and_then(|()| prompt.read_line());
    // Under the lock, so that no signal finds the echo off and no prompt to undo that.
    let mut terminal = lock(&TERMINAL);
    terminal.prompt = None;
    drop(prompt);
    line
}
