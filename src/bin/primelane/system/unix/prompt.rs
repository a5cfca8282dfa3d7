//! A line typed with the echo off. The terminal's own line editing stays on.

use std::fs::File;
use std::io;

use rustix::termios::{
    InputModes, LocalModes, OptionalActions, Termios, tcdrain, tcgetattr, tcsetattr,
};

use super::streams::{read, write};
use crate::system::{MAX_TYPED_LEN, cut_short, too_long};

/// Restores the terminal when it is dropped.
pub struct Prompt {
    terminal: File,
    question: &'static str,
    usual_mode: Termios,
}

impl Prompt {
    pub fn new(question: &'static str) -> io::Result<Self> {
        let terminal = File::options().read(true).write(true).open("/dev/tty")?;
        // A background job stops here until the terminal, and its mode, are its own.
        tcdrain(&terminal)?;
        Ok(Self { usual_mode: tcgetattr(&terminal)?, terminal, question })
    }

    /// The echo goes off first, so that a quick answer is hidden too.
    pub fn show(&self) -> io::Result<()> {
        let mut mode = self.usual_mode.clone();
        mode.local_modes -= LocalModes::ECHO | LocalModes::ECHONL;
        mode.local_modes |= LocalModes::ICANON | LocalModes::ISIG;
        mode.input_modes -= InputModes::ISTRIP | InputModes::INLCR | InputModes::IGNCR;
        mode.input_modes |= InputModes::ICRNL;
        tcsetattr(&self.terminal, OptionalActions::Now, &mode)?;
        write(&self.terminal, format!("\r{}", self.question).as_bytes()).map(drop)
    }

    /// Drops what was typed so far, which the shell would read next.
    pub fn suspend(&self) {
        let _ = tcsetattr(&self.terminal, OptionalActions::Flush, &self.usual_mode);
    }

    /// Without its end.
    pub fn read_line(&self) -> io::Result<Vec<u8>> {
        let mut line = vec![0; 2 * MAX_TYPED_LEN];
        let mut len = 0;
        // Ctrl-D hands over a part of a line.
        while len < MAX_TYPED_LEN && line[..len].last() != Some(&b'\n') {
            match read(&self.terminal, &mut line[len..])? {
                0 => return Err(cut_short()),
                more => len += more,
            }
        }
        line.truncate(len - 1);
        if len < MAX_TYPED_LEN { Ok(line) } else { Err(too_long()) }
    }
}

impl Drop for Prompt {
    fn drop(&mut self) {
        let _ = tcsetattr(&self.terminal, OptionalActions::Now, &self.usual_mode);
        let _ = write(&self.terminal, b"\n");
    }
}
