//! Single steps on files, each done the best way that the file system has.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek};
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use crate::signals;
use crate::system::{self, Secrecy};

pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// The absolute form of `path`, with no link before its last part.
pub fn resolve_folder(path: &Path) -> io::Result<PathBuf> {
    let written = path.as_os_str().as_encoded_bytes();
    let name = path.file_name().filter(|name| written.ends_with(name.as_encoded_bytes()));
    let name = name.ok_or_else(|| io::Error::other("that is not the name of a file"))?;
    match system::resolve(&Path::new(".").join(folder_of(path))) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            Err(io::Error::other("its folder does not exist; create that first"))
        }
        folder => Ok(folder?.join(name)),
    }
}

/// A file next to `target` that has no name, so that no ending can leave it behind.
pub fn create_unnamed(target: &Path, secrecy: Secrecy) -> io::Result<File> {
    if let Some(file) = system::create_unnamed(folder_of(target), secrecy) {
        return Ok(file);
    }
    signals::held_off(|| {
        let (file, _name_for_a_moment) = beside(target, |path| system::create_new(path, secrecy))?;
        Ok(file)
    })
}

/// Gives the synced `file` a spare name next to `target`: a link, or else a copy.
pub fn name_beside(target: &Path, file: &File, secrecy: Secrecy) -> io::Result<TempPath> {
    match beside(target, |path| system::link_unnamed(file, path)) {
        Ok(((), path)) => Ok(path),
        Err(_) => copy_beside(target, file, secrecy),
    }
}

/// Keeps the file at `target` under a spare name too: a link, or else a copy.
pub fn back_up(target: &Path) -> io::Result<TempPath> {
    match beside(target, |path| fs::hard_link(target, path)) {
        Ok(((), path)) => Ok(path),
        Err(_) => copy_beside(target, &File::open(target)?, Secrecy::Secret),
    }
}

/// Whether [`back_up`] would work. Linux links only to a file that is ours, or that we can read.
pub fn can_back_up(target: &Path) -> bool {
    File::open(target).is_ok() || signals::held_off(|| back_up(target).is_ok())
}

/// Renames `spare`, unless `target` exists.
pub fn rename_to_new(spare: TempPath, target: &Path) -> io::Result<()> {
    match spare.persist_noclobber(target) {
        // With neither rename flags nor links, an empty file claims the name first.
        Err(refusal) if refusal.error.kind() != ErrorKind::AlreadyExists => {
            system::create_new(target, Secrecy::Secret)?;
            Ok(refusal.path.persist(target).inspect_err(|_| _ = fs::remove_file(target))?)
        }
        renamed => Ok(renamed?),
    }
}

/// Makes something under a fresh name next to `target`. The name is removed on drop.
fn beside<T>(target: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    Ok(Builder::new().prefix(".primelane-").make_in(folder_of(target), make)?.into_parts())
}

fn copy_beside(target: &Path, mut source: &File, secrecy: Secrecy) -> io::Result<TempPath> {
    let (mut copy, path) = beside(target, |path| system::create_new(path, secrecy))?;
    system::imitate(&copy, source);
    source.rewind()?;
    io::copy(&mut source, &mut copy)?;
    system::sync(&copy)?;
    Ok(path)
}
