//! Which file a path leads to, however it is spelled, and which files a run already uses.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum FileId {
    #[cfg(unix)]
    Inode(u64, u64),
    #[cfg(not(unix))]
    Path(PathBuf),
    /// A name that is not in its folder yet.
    Unborn(Box<FileId>, OsString),
}

impl FileId {
    /// Of the file or folder at `path`. A pipe or a device keeps no data to lose, and has none.
    pub fn at(path: &Path) -> Option<Self> {
        #[cfg(unix)]
        return Self::described_by(fs::metadata(path).ok()?);
        #[cfg(not(unix))]
        fs::canonicalize(path).ok().map(Self::Path)
    }

    pub fn of(_file: &File) -> Option<Self> {
        #[cfg(unix)]
        return Self::described_by(_file.metadata().ok()?);
        #[cfg(not(unix))]
        None
    }

    /// Of the file at the absolute `target`, now or once it is made.
    pub fn of_target(target: &Path) -> Option<Self> {
        Self::at(target).or_else(|| {
            Some(Self::Unborn(Box::new(Self::at(target.parent()?)?), target.file_name()?.into()))
        })
    }

    #[cfg(unix)]
    fn described_by(found: fs::Metadata) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;

        (found.is_file() || found.is_dir()).then(|| Self::Inode(found.dev(), found.ino()))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    Append,
    Replace,
}

/// The files that a run uses. Two uses can share one only if both read it, or both add to it.
#[derive(Clone, Default)]
pub struct Claims(BTreeMap<FileId, (Access, String)>);

impl Claims {
    pub fn add(&mut self, file: Option<FileId>, access: Access, name: &str) -> Result<()> {
        let Some(file) = file else { return Ok(()) };
        if let Some((earlier, other)) = self.0.insert(file, (access, name.into())) {
            let can_share = earlier == access && access != Access::Replace;
            ensure!(can_share, "{name} is the same file as {other}; name another");
        }
        Ok(())
    }
}

/// The number of the descriptor that `path` leads to, if this process has it open for writing.
pub fn writable_descriptor(path: &Path) -> Option<OsString> {
    let descriptors = fs::canonicalize("/dev/fd").or_else(|_| fs::canonicalize("/proc/self/fd"));
    let descriptors = descriptors.ok()?;
    let mut path = resolve_folder(path).ok()?;
    for _ in 0..MAX_LINKS {
        if path.parent()? == descriptors {
            let is_writable = !fs::symlink_metadata(&path).ok()?.permissions().readonly();
            return path.file_name().filter(|_| is_writable).map(Into::into);
        }
        path = resolve_folder(&path.parent()?.join(fs::read_link(&path).ok()?)).ok()?;
    }
    None
}

/// The absolute form of `path`, with no link before its last part.
pub fn resolve_folder(path: &Path) -> io::Result<PathBuf> {
    let written = path.as_os_str().as_encoded_bytes();
    let name = path.file_name().filter(|name| written.ends_with(name.as_encoded_bytes()));
    let name = name.ok_or_else(|| io::Error::other("that is not the name of a file"))?;
    match fs::canonicalize(Path::new(".").join(path.parent().unwrap_or(path))) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
            Err(io::Error::other("its folder does not exist; create that first"))
        }
        folder => Ok(folder?.join(name)),
    }
}
