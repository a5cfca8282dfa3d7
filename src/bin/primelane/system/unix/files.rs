//! Finding, making and syncing files.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use rustix::io::Errno;

use super::owners::{STICKY, make_private};
use super::streams::{is_writable, passed_descriptor};
use crate::system::{Identity, Kind, Secrecy};

/// The shell has already expanded any pattern.
pub fn expand(path: &Path) -> Vec<PathBuf> {
    vec![path.into()]
}

/// The form in which two names of one new file are equal.
pub fn fold_name(name: &OsStr) -> OsString {
    name.into()
}

/// A pipe or a device keeps no data to lose, and has none.
pub fn identify(file: &File) -> Option<Identity> {
    described_by(file.metadata().ok()?)
}

pub fn identify_at(path: &Path) -> Option<Identity> {
    described_by(fs::metadata(path).ok()?)
}

fn described_by(found: Metadata) -> Option<Identity> {
    let identity = Identity { volume: found.dev(), file: found.ino().into() };
    (found.is_file() || found.is_dir()).then_some(identity)
}

pub fn kind_at(path: &Path) -> io::Result<Kind> {
    let writable = passed_descriptor(path)?.filter(|&found| is_writable(found));
    Ok(match fs::metadata(path) {
        Ok(found) if found.is_dir() => Kind::Folder,
        _ if writable.is_some_and(|found| found.as_raw_fd() == 1) => Kind::Stdout,
        Ok(found) if found.file_type().is_block_device() => Kind::Disk,
        Ok(found) if !found.is_file() || writable.is_some() => Kind::Stream,
        Err(cause) if cause.kind() != ErrorKind::NotFound => return Err(cause),
        _ => Kind::File,
    })
}

/// The absolute form of a `path` that exists, with no link in it.
pub fn resolve(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path)
}

pub fn create_folders(path: &Path) -> io::Result<()> {
    fs::DirBuilder::new().mode(0o700).recursive(true).create(path)
}

fn mode(secrecy: Secrecy) -> u32 {
    if secrecy == Secrecy::Secret { 0o600 } else { 0o644 }
}

pub fn create_new(path: &Path, secrecy: Secrecy) -> io::Result<File> {
    let file =
        File::options().read(true).write(true).create_new(true).mode(mode(secrecy)).open(path);
    Ok(despite_umask(file?, secrecy))
}

/// The umask may have taken the owner's rights too. A file system without modes refuses.
fn despite_umask(file: File, secrecy: Secrecy) -> File {
    if secrecy == Secrecy::Secret {
        make_private(&file);
    }
    file
}

/// A file in `folder` that never had a name, where there is such a thing.
pub fn create_unnamed(_folder: &Path, _secrecy: Secrecy) -> Option<File> {
    #[cfg(target_os = "linux")]
    {
        let mut options = File::options();
        options.read(true).write(true).mode(mode(_secrecy));
        options.custom_flags(rustix::fs::OFlags::TMPFILE.bits().cast_signed());
        Some(despite_umask(options.open(_folder).ok()?, _secrecy))
    }
    #[cfg(not(target_os = "linux"))]
    None
}

pub fn link_unnamed(file: &File, path: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};

    let source = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
    Ok(linkat(CWD, &source, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}

/// Passes over a file system that cannot sync, and no other failure.
pub fn sync(file: &File) -> io::Result<()> {
    let is_refusal = |cause: &io::Error| {
        matches!(cause.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
            || matches!(Errno::from_io_error(cause), Some(Errno::NOTSUP | Errno::NOTTY))
    };
    // On macOS the first is `F_FULLFSYNC`, which SMB refuses.
    let synced = file.sync_all().or_else(|cause| {
        if is_refusal(&cause) { Ok(rustix::fs::fsync(file)?) } else { Err(cause) }
    });
    synced.or_else(|cause| if is_refusal(&cause) { Ok(()) } else { Err(cause) })
}

pub fn sync_folder(folder: &Path) -> io::Result<()> {
    match File::open(folder) {
        // A folder that may only be written to offers no way.
        Err(cause) if cause.kind() == ErrorKind::PermissionDenied => Ok(()),
        folder => sync(&folder?),
    }
}

/// Why no file can be renamed to the absolute `target`, and what to do about it.
pub fn obstacle(target: &Path) -> Option<&'static str> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, StatxAttributes as Has, StatxFlags, statx};

        let has = |path: &Path, any| {
            let found = statx(CWD, path, AtFlags::empty(), StatxFlags::empty());
            found.is_ok_and(|found| found.stx_attributes.intersects(any))
        };
        if has(target, Has::MOUNT_ROOT) {
            return Some(
                "it is a mount point, which cannot be replaced; mount its folder instead, or name another file",
            );
        } else if [target, target.parent()?]
            .iter()
            .any(|path| has(path, Has::IMMUTABLE | Has::APPEND))
        {
            return Some(
                "it or its folder is immutable or append-only; undo that with `chattr -ia`, or name another file",
            );
        }
    }
    // This removes no file, but is first checked for the right to.
    let is_forbidden = target.is_file() && rustix::fs::rmdir(target) == Err(Errno::PERM);
    let is_sticky = fs::metadata(target.parent()?).ok()?.mode() & STICKY != 0;
    (is_forbidden && is_sticky).then_some(
        "it is another user's file in a sticky folder; name another file, or run as that user",
    )
}
