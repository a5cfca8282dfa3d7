//! A line typed with the echo off. The terminal's own line editing stays on.

use std::fs::File;
use std::io::{self, Read, Write};

use primelane::Zeroizing;
use rustix::termios::{
    InputModes, LocalModes, OptionalActions, Termios, tcdrain, tcgetattr, tcsetattr,
};

use crate::stream::Stream;

/// Linux drops what is typed beyond this, so a line that fills it may not be whole.
const MAX_LINE_LEN: usize = 4096;

/// Restores the terminal when it is dropped.
pub struct Prompt {
    terminal: Stream,
    question: &'static str,
    usual_mode: Termios,
}

impl Prompt {
    pub fn new(terminal: &File, question: &'static str) -> io::Result<Self> {
        // A background job stops here until the terminal, and its mode, are its own.
        tcdrain(terminal)?;
        let usual_mode = tcgetattr(terminal)?;
        Ok(Self { terminal: Stream(terminal.try_clone()?), question, usual_mode })
    }

    /// The echo goes off first, so that a quick answer is hidden too.
    pub fn show(&mut self) -> io::Result<()> {
        let mut mode = self.usual_mode.clone();
        mode.local_modes -= LocalModes::ECHO | LocalModes::ECHONL;
        mode.local_modes |= LocalModes::ICANON | LocalModes::ISIG;
        mode.input_modes -= InputModes::ISTRIP | InputModes::INLCR | InputModes::IGNCR;
        mode.input_modes |= InputModes::ICRNL;
        tcsetattr(&self.terminal.0, OptionalActions::Now, &mode)?;
        write!(self.terminal, "\r{}", self.question)
    }

    /// Drops what was typed so far, which the shell would read next.
    pub fn suspend(&self) {
        let _ = tcsetattr(&self.terminal.0, OptionalActions::Flush, &self.usual_mode);
    }
}

impl Drop for Prompt {
    fn drop(&mut self) {
        let _ = tcsetattr(&self.terminal.0, OptionalActions::Now, &self.usual_mode);
        let _ = self.terminal.write_all(b"\n");
    }
}

pub fn read_line(keyboard: &mut Stream) -> io::Result<Zeroizing<Vec<u8>>> {
    let (mut line, mut len) = (Zeroizing::new(vec![0; 2 * MAX_LINE_LEN]), 0);
    // Ctrl-D hands over a part of a line.
    while len < MAX_LINE_LEN && line[..len].last() != Some(&b'\n') {
        match keyboard.read(&mut line[len..])? {
            0 => return Err(io::Error::other("the input ended before the line did")),
            more => len += more,
        }
    }
    if len >= MAX_LINE_LEN {
        return Err(io::Error::other("the line is longer than the terminal's limit"));
    }
    line.truncate(len - 1);
    Ok(line)
}
