//! Another process may have set a shared pipe or terminal not to block, and may rely on that. So
//! these wait for it.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{OFlags, fcntl_getfl};
use rustix::io::{FdFlags, fcntl_getfd};

use super::owners::MAX_LINKS;
use super::start::was_closed_at_start;
use crate::system::{Standard, not_open};

pub fn standard(stream: Standard) -> io::Result<File> {
    duplicate(match stream {
        Standard::Input => rustix::stdio::stdin(),
        Standard::Output => rustix::stdio::stdout(),
        Standard::Error => rustix::stdio::stderr(),
    })
}

fn duplicate(descriptor: BorrowedFd<'_>) -> io::Result<File> {
    if was_closed_at_start(descriptor) {
        return Err(not_open());
    }
    Ok(descriptor.try_clone_to_owned()?.into())
}

/// A descriptor is duplicated. To open its path again would give it a second place in its file, and
/// would fail for a socket or for another user's pipe.
pub fn open_stream(path: &Path) -> io::Result<File> {
    match descriptor(path).filter(|&found| is_writable(found)) {
        Some(found) => duplicate(found),
        None => File::options().append(true).open(path),
    }
}

/// A file is read from its start, so a descriptor is duplicated only where its path does not open.
pub fn open_input(path: &Path) -> io::Result<File> {
    let passed = passed_descriptor(path)?;
    File::open(path).or_else(|cause| duplicate(passed.ok_or(cause)?))
}

/// [`descriptor`], which must be one that the caller passed. Ours are all closed on exec, and those
/// cannot be.
pub(super) fn passed_descriptor(path: &Path) -> io::Result<Option<BorrowedFd<'_>>> {
    let Some(found) = descriptor(path) else { return Ok(None) };
    let is_ours = fcntl_getfd(found).is_ok_and(|flags| flags.contains(FdFlags::CLOEXEC));
    if is_ours || was_closed_at_start(found) { Err(not_open()) } else { Ok(Some(found)) }
}

pub(super) fn is_writable(descriptor: BorrowedFd<'_>) -> bool {
    fcntl_getfl(descriptor).is_ok_and(|flags| flags.intersects(OFlags::WRONLY | OFlags::RDWR))
}

/// The open descriptor that `path` leads to.
#[allow(unsafe_code)]
fn descriptor(path: &Path) -> Option<BorrowedFd<'_>> {
    let mut path = Path::new(".").join(path);
    for _ in 0..MAX_LINKS {
        let folder = fs::canonicalize(path.parent()?).ok()?;
        // The name is tested first. The folder's real name has the process number in it, and the
        // secrecy checks need every run to take the same steps.
        if let Ok(number) = path.file_name()?.to_string_lossy().parse::<u32>()
            && lists_descriptors(&folder)
        {
            fs::symlink_metadata(&path).ok()?;
            let number = number.try_into().ok()?;
            // SAFETY: it has just been seen to be open, and paths are opened while no other thread
            // closes a descriptor.
            return Some(unsafe { BorrowedFd::borrow_raw(number) });
        }
        path = folder.join(fs::read_link(&path).ok()?);
    }
    None
}

/// Whether the canonical `folder` is that of this process's descriptors.
fn lists_descriptors(folder: &Path) -> bool {
    let own = fs::canonicalize("/dev/fd").or_else(|_| fs::canonicalize("/proc/self/fd"));
    let Ok(own) = own else { return false };
    // Linux lists them for each thread too.
    let is_of_thread = folder.ends_with("fd") && folder.starts_with(own.with_file_name("task"));
    folder == own || is_of_thread
}

/// Whether a read would return at once.
pub fn is_ready(file: &File) -> bool {
    poll(&mut [PollFd::new(file, PollFlags::IN)], Some(&Timespec::default())) == Ok(1)
}

pub fn has_lost_its_reader(file: &File) -> bool {
    let mut asked = [PollFd::new(file, PollFlags::OUT)];
    poll(&mut asked, Some(&Timespec::default())).is_ok()
        && asked[0].revents().intersects(PollFlags::ERR | PollFlags::HUP)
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
