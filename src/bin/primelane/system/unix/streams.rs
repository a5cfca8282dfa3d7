//! Another process may have set a shared pipe or terminal not to block, and may rely on that. So
//! these wait for it.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::path::Path;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

pub fn standard(stream: impl AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

pub fn open_stream(path: &Path) -> io::Result<File> {
    File::options().append(true).open(path)
}

/// Whether a read would return at once.
pub fn is_ready(file: &File) -> bool {
    poll(&mut [PollFd::new(file, PollFlags::IN)], Some(&Timespec::default())) == Ok(1)
}

pub fn read(file: &File, buffer: &mut [u8]) -> io::Result<usize> {
    patiently(file, PollFlags::IN, |mut file| file.read(buffer))
}

pub fn write(file: &File, bytes: &[u8]) -> io::Result<usize> {
    patiently(file, PollFlags::OUT, |mut file| file.write(bytes))
}

fn patiently(
    file: &File,
    ready: PollFlags,
    mut transfer: impl FnMut(&File) -> io::Result<usize>,
) -> io::Result<usize> {
    loop {
        match transfer(file) {
            Err(cause) if cause.kind() == ErrorKind::WouldBlock => wait_until(file, ready),
            Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
            done => return done,
        }
    }
}

pub(super) fn wait_until(descriptor: impl AsFd, ready: PollFlags) {
    // Callers try again, and meet any error there.
    let _ = poll(&mut [PollFd::new(&descriptor, ready)], None);
}
