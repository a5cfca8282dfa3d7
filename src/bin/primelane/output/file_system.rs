//! Single steps on files, each done the best way that the file system has.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::Path;

use primelane::Zeroizing;
use tempfile::{Builder, TempPath};

use crate::signals;

pub const OWNER_ONLY: u32 = 0o600;

pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// A file next to `target` that has no name, so that no ending can leave it behind.
pub fn create_unnamed(target: &Path, mode: u32) -> io::Result<File> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{Mode, OFlags, open};

        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        if let Ok(file) = open(folder_of(target), flags, Mode::from_raw_mode(mode)) {
            return Ok(despite_umask(file.into(), mode));
        }
    }
    signals::held_off(|| Ok(beside(target, |path| create_new(path, mode))?.0))
}

/// Gives the synced `file` a spare name next to `target`: a link, or else a copy.
pub fn name_beside(target: &Path, file: &File, mode: u32) -> io::Result<TempPath> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, linkat};

        let source = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
        let link = |path: &Path| Ok(linkat(CWD, &source, CWD, path, AtFlags::SYMLINK_FOLLOW)?);
        if let Ok(((), path)) = beside(target, link) {
            return Ok(path);
        }
    }
    copy_beside(target, file, mode)
}

/// Keeps the file at `target` under a spare name too: a link, or else a copy.
pub fn back_up(target: &Path) -> io::Result<TempPath> {
    match beside(target, |path| fs::hard_link(target, path)) {
        Ok(((), path)) => Ok(path),
        Err(_) => copy_beside(target, &File::open(target)?, mode_of(target)?),
    }
}

/// Renames `spare`, unless `target` exists.
pub fn rename_to_new(spare: TempPath, target: &Path) -> io::Result<()> {
    match spare.persist_noclobber(target) {
        // With neither rename flags nor links, an empty file claims the name first.
        Err(refusal) if refusal.error.kind() != ErrorKind::AlreadyExists => {
            create_new(target, OWNER_ONLY)?;
            Ok(refusal.path.persist(target).inspect_err(|_| _ = fs::remove_file(target))?)
        }
        renamed => Ok(renamed?),
    }
}

/// Passes over a file system that cannot sync, and no other failure.
pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|cause| {
        #[cfg(unix)]
        if cause.raw_os_error() == Some(rustix::io::Errno::NOTSUP.raw_os_error()) {
            return Ok(());
        }
        match cause.kind() {
            ErrorKind::Unsupported | ErrorKind::InvalidInput => Ok(()),
            _ => Err(cause),
        }
    })
}

pub fn sync_folder_of(target: &Path) -> io::Result<()> {
    match File::open(folder_of(target)) {
        // Neither Windows nor a folder that may only be written to offers a way.
        Err(cause) if cause.kind() == ErrorKind::PermissionDenied => Ok(()),
        folder => sync(&folder?),
    }
}

pub fn mode_of(_path: &Path) -> io::Result<u32> {
    #[cfg(unix)]
    return Ok(std::os::unix::fs::MetadataExt::mode(&fs::metadata(_path)?) & 0o777);
    #[cfg(not(unix))]
    Ok(OWNER_ONLY)
}

/// Makes something under a fresh name next to `target`. The name is removed on drop.
fn beside<T>(target: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    Ok(Builder::new().prefix(".primelane-").make_in(folder_of(target), make)?.into_parts())
}

fn create_new(path: &Path, mode: u32) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
    Ok(despite_umask(options.read(true).write(true).create_new(true).open(path)?, mode))
}

/// The umask may have taken the owner's rights too. A file system without modes refuses.
fn despite_umask(file: File, _mode: u32) -> File {
    #[cfg(unix)]
    if _mode == OWNER_ONLY {
        let _ = file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(OWNER_ONLY));
    }
    file
}

/// `io::copy` would leave the bytes in its buffer.
fn copy_beside(target: &Path, mut source: &File, mode: u32) -> io::Result<TempPath> {
    let (mut copy, path) = beside(target, |path| create_new(path, mode))?;
    let mut buffer = Zeroizing::new(vec![0; 1 << 16]);
    source.rewind()?;
    while let len @ 1.. = source.read(&mut buffer)? {
        copy.write_all(&buffer[..len])?;
    }
    sync(&copy).map(|()| path)
}
