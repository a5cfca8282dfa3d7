//! Reads and writes that keep no buffer, and wait even if the descriptor is non-blocking.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};

/// The path that stands for stdin or stdout.
pub const STANDARD: &str = "-";

/// Another process may have set a shared pipe or terminal not to block, and may rely on that.
pub struct Stream(pub File);

impl Stream {
    /// A standard stream without the buffer that `std` keeps and never wipes.
    #[cfg(unix)]
    pub fn standard(stream: impl std::os::fd::AsFd) -> io::Result<Self> {
        Ok(Self(stream.as_fd().try_clone_to_owned()?.into()))
    }

    #[cfg(windows)]
    pub fn standard(stream: impl std::os::windows::io::AsHandle) -> io::Result<Self> {
        Ok(Self(stream.as_handle().try_clone_to_owned()?.into()))
    }

    /// Whether a read would return at once.
    pub fn is_ready(&self) -> bool {
        #[cfg(unix)]
        {
            use rustix::event::{PollFd, PollFlags, Timespec, poll};
            poll(&mut [PollFd::new(&self.0, PollFlags::IN)], Some(&Timespec::default())) == Ok(1)
        }
        #[cfg(not(unix))]
        self.0.metadata().is_ok_and(|metadata| metadata.is_file())
    }

    fn patiently(
        &self,
        _is_read: bool,
        mut transfer: impl FnMut(&File) -> io::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            match transfer(&self.0) {
                #[cfg(unix)]
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => {
                    use rustix::event::PollFlags;
                    wait_until(&self.0, if _is_read { PollFlags::IN } else { PollFlags::OUT });
                }
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                done => return done,
            }
        }
    }
}

#[cfg(unix)]
pub fn wait_until(descriptor: impl std::os::fd::AsFd, ready: rustix::event::PollFlags) {
    // Callers try again, and meet any error there.
    let _ = rustix::event::poll(&mut [rustix::event::PollFd::new(&descriptor, ready)], None);
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.patiently(true, |mut file| file.read(buffer))
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.patiently(false, |mut file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
