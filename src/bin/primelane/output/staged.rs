//! A file that gets its name only once it is whole.
//!
//! On Linux it has no name at all until then, so even a killed run leaves nothing behind.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use super::Secrecy;
use crate::process;

pub struct Staged {
    /// Absolute, and free of links.
    pub target: PathBuf,
    may_replace: bool,
    temporary: Option<TempPath>,
}

/// How to take a placed file back.
pub struct Undo {
    target: PathBuf,
    old: Option<TempPath>,
}

/// The absolute name of a file that does not exist yet.
pub fn resolve_new(path: &Path) -> io::Result<PathBuf> {
    let written = path.as_os_str().as_encoded_bytes();
    let name = path.file_name().filter(|name| written.ends_with(name.as_encoded_bytes()));
    let name = name.ok_or_else(|| io::Error::other("that is not the name of a file"))?;
    match fs::canonicalize(Path::new(".").join(folder_of(path))) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
            Err(io::Error::other("its folder does not exist; create that first"))
        }
        folder => Ok(folder?.join(name)),
    }
}

impl Staged {
    pub fn create(
        target: PathBuf,
        secrecy: Secrecy,
        may_replace: bool,
    ) -> io::Result<(File, Self)> {
        #[cfg(unix)]
        use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};

        let mode = if secrecy == Secrecy::Secret { 0o600 } else { 0o644 };
        let (file, temporary) = match create_unnamed(folder_of(&target), mode) {
            Some(file) => (file, None),
            None => {
                let mut options = File::options();
                #[cfg(unix)]
                options.mode(mode);
                options.write(true).create_new(true);
                let mut leftovers = process::leftovers();
                let (file, path) = beside(&target, |path| options.open(path))?;
                leftovers.temporary_files.push(path.to_path_buf());
                (file, Some(path))
            }
        };
        // The umask may have taken the owner's rights too. A file system without modes refuses.
        #[cfg(unix)]
        if secrecy == Secrecy::Secret {
            let _ = file.set_permissions(fs::Permissions::from_mode(mode));
        }
        Ok((file, Self { target, may_replace, temporary }))
    }

    /// Whether `path` leads to the file that this one would replace.
    pub fn replaces(&self, path: &Path) -> bool {
        #[cfg(unix)]
        let identity = |path: &Path| {
            use std::os::unix::fs::MetadataExt;
            fs::metadata(path).ok().map(|found| (found.dev(), found.ino()))
        };
        #[cfg(not(unix))]
        let identity = |path: &Path| fs::canonicalize(path).ok();
        identity(path).is_some_and(|other| identity(&self.target) == Some(other))
    }

    /// Gives the synced `file` its name in one step.
    pub fn place(self, file: &File) -> io::Result<()> {
        let target = &self.target;
        match (self.temporary, self.may_replace) {
            (None, false) => link(file, target)?,
            (None, true) => beside(target, |path| link(file, path))?.1.persist(target)?,
            (Some(path), false) => path.persist_noclobber(target)?,
            (Some(path), true) => path.persist(target)?,
        }
        // Some systems cannot sync a folder, and the file is in place by now.
        let _ = File::open(folder_of(target)).and_then(|folder| folder.sync_all());
        Ok(())
    }

    pub fn place_undoably(self, file: &File) -> io::Result<Undo> {
        let target = self.target.clone();
        let keep = |path: &Path| match fs::hard_link(&target, path) {
            Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => {
                fs::copy(&target, path).map(drop)
            }
            linked => linked,
        };
        let old =
            (self.may_replace && target.exists()).then(|| beside(&target, keep)).transpose()?;
        self.place(file)?;
        Ok(Undo { target, old: old.map(|((), path)| path) })
    }
}

impl Undo {
    pub fn run(self) -> io::Result<()> {
        match self.old {
            Some(old) => Ok(old.persist(self.target)?),
            None => fs::remove_file(self.target),
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Makes something under a fresh name next to `target`. The name is removed on drop.
fn beside<T>(target: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    Ok(Builder::new().prefix(".primelane-").make_in(folder_of(target), make)?.into_parts())
}

#[cfg(target_os = "linux")]
fn create_unnamed(folder: &Path, mode: u32) -> Option<File> {
    use rustix::fs::{Mode, OFlags, open};

    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let file = File::from(open(folder, flags, Mode::from_raw_mode(mode)).ok()?);
    descriptor_path(&file).exists().then_some(file)
}

#[cfg(target_os = "linux")]
fn link(file: &File, path: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};

    Ok(linkat(CWD, descriptor_path(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(target_os = "linux")]
fn descriptor_path(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file)).into()
}

#[cfg(not(target_os = "linux"))]
fn create_unnamed(_folder: &Path, _mode: u32) -> Option<File> {
    None
}

#[cfg(not(target_os = "linux"))]
fn link(_file: &File, _path: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
