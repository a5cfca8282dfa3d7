//! A line typed with the echo off.

use std::fs::File;
use std::io;
use std::os::windows::io::AsRawHandle;
use std::ptr::null;

use windows_sys::Win32::System::Console::*;

use super::calls::checked;
use super::streams::{console_mode, write};
use crate::system::{MAX_TYPED_LEN, cut_short, too_long};

/// It restores the console when it is dropped.
pub struct Prompt {
    keyboard: File,
    screen: File,
    question: &'static str,
    usual_mode: u32,
}

impl Prompt {
    pub fn new(question: &'static str) -> io::Result<Self> {
        let open = |name| File::options().read(true).write(true).open(name);
        let keyboard = open("CONIN$")?;
        let screen = open("CONOUT$")?;
        Ok(Self { usual_mode: console_mode(&keyboard)?, keyboard, screen, question })
    }

    fn set_mode(&self, mode: u32) -> io::Result<()> {
        // SAFETY: the handle is open.
        checked(unsafe { SetConsoleMode(self.keyboard.as_raw_handle(), mode) })
    }

    pub fn show(&self) -> io::Result<()> {
        self.set_mode(ENABLE_LINE_INPUT | ENABLE_PROCESSED_INPUT)?;
        write(&self.screen, self.question.as_bytes()).map(drop)
    }

    /// Drops what was typed so far, which the shell would read next.
    pub fn suspend(&self) {
        // SAFETY: the handle is open.
        unsafe { FlushConsoleInputBuffer(self.keyboard.as_raw_handle()) };
        let _ = self.set_mode(self.usual_mode);
    }

    /// In UTF-8, without its end.
    pub fn read_line(&self) -> io::Result<Vec<u8>> {
        let mut units = vec![0u16; MAX_TYPED_LEN];
        let mut len = 0;
        // SAFETY: the handle is open, and `units` has that much room.
        checked(unsafe {
            let handle = self.keyboard.as_raw_handle();
            let start = units.as_mut_ptr().cast();
            ReadConsoleW(handle, start, MAX_TYPED_LEN as u32, &mut len, null())
        })?;
        let units = match &units[..len as usize] {
            [line @ .., 0x0d, 0x0a] | [line @ .., 0x0d | 0x0a] => line,
            all => return Err(if all.len() < MAX_TYPED_LEN { cut_short() } else { too_long() }),
        };
        let line = String::from_utf16(units);
        Ok(line.map_err(|_| io::Error::other("what was typed is not text"))?.into_bytes())
    }
}

impl Drop for Prompt {
    fn drop(&mut self) {
        let _ = self.set_mode(self.usual_mode);
        let _ = write(&self.screen, b"\r\n");
    }
}
