//! Reads and writes that keep no buffer, since the one in `std` is never wiped.

use std::fs::File;
use std::io::{self, Read, Write};

use crate::system::{self, Standard};

/// The path that stands for stdin or stdout.
pub const STANDARD: &str = "-";

pub struct Stream(pub File);

impl Stream {
    pub fn stdin() -> io::Result<Self> {
        system::standard(Standard::Input).map(Self)
    }

    pub fn stdout() -> io::Result<Self> {
        system::standard(Standard::Output).map(Self)
    }

    pub fn stderr() -> io::Result<Self> {
        system::standard(Standard::Error).map(Self)
    }

    /// Whether it is known that a write would find a closed pipe.
    pub fn has_lost_its_reader(&self) -> bool {
        system::has_lost_its_reader(&self.0)
    }

    /// Whether a read would return at once.
    pub fn is_ready(&self) -> bool {
        system::is_ready(&self.0)
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        system::read(&self.0, buffer)
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        system::write(&self.0, bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
