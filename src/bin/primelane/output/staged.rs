//! Files that get their names only once they are whole, all together or not at all.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use tempfile::TempPath;

use super::identity::{Access, FileId, FileUses};
use super::{Output, file_system};
use crate::quoting::printable;
use crate::system::{self, Secrecy};
use crate::{signals, terminal};

/// The most room that a file takes before the work.
const MOST_RESERVED: u64 = 64 << 10;

/// Where an unnamed file is to go.
pub struct Staged {
    /// Absolute, and free of links.
    pub target: PathBuf,
    pub secrecy: Secrecy,
    pub may_replace: bool,
}

/// A file that is whole and synced, and has no name yet.
pub struct Sealed<'a> {
    staged: &'a Staged,
    file: &'a File,
    /// For messages.
    name: &'a str,
}

/// The files that have been put in place, and can still be taken back.
#[derive(Default)]
pub struct Placing {
    placed: Vec<Placed>,
    warnings: Vec<String>,
}

/// A file that is in place, and the one that was there.
struct Placed {
    target: PathBuf,
    old: Option<TempPath>,
}

fn cannot_write(name: &str) -> String {
    format!("cannot write to {name}")
}

/// Ends the writing of those `outputs` that are files.
pub fn seal<'a>(outputs: impl IntoIterator<Item = &'a Output>) -> Result<Vec<Sealed<'a>>> {
    let mut sealed = Vec::new();
    for Output { staged, stream, name, .. } in outputs {
        let Some(staged) = staged else { continue };
        let mut file = &stream.0;
        let trimmed = file.stream_position().and_then(|len| file.set_len(len));
        trimmed.and_then(|()| system::sync(file)).with_context(|| cannot_write(name))?;
        sealed.push(Sealed { staged, file, name });
    }
    Ok(sealed)
}

/// Runs `work` with signals held off. If it fails, every file that it placed is taken back.
pub fn all_or_none(work: impl FnOnce(&mut Placing) -> Result<()>) -> Result<()> {
    let warnings = signals::held_off(|| {
        let mut placing = Placing::default();
        match work(&mut placing) {
            Ok(()) => Ok(placing.warnings),
            Err(mut error) => {
                while let Some(placed) = placing.placed.pop() {
                    error = placed.take_back(error);
                }
                Err(error)
            }
        }
    })?;
    for warning in warnings {
        terminal::tell(&warning);
    }
    Ok(())
}

impl Placing {
    /// Places each of `files` in turn.
    pub fn add(&mut self, files: &[Sealed<'_>]) -> Result<()> {
        let mut uses = FileUses::default();
        for &Sealed { staged, file, name } in files {
            // Where case is ignored, two new names can turn out to be one.
            uses.clone().add(FileId::at(&staged.target), Access::Replace, name)?;
            if let Some(who) = system::lost_readers(&staged.target, file) {
                let loss = format!("unlike the old {name}, the new one cannot be read by {who}");
                self.warnings.push(format!("warning: {loss}"));
            }
            self.placed.push(staged.place(file).with_context(|| cannot_write(name))?);
            uses.add(FileId::at(&staged.target), Access::Replace, name)?;
        }
        for Sealed { staged, name, .. } in files {
            let folder = file_system::folder_of(&staged.target);
            system::sync_folder(folder).with_context(|| cannot_write(name))?;
        }
        Ok(())
    }
}

impl Staged {
    /// Makes the unnamed file for `path`, with room for `least_len` bytes, if it could be placed.
    pub fn create(&self, path: &Path, name: &str, least_len: u64) -> Result<File> {
        let target = &self.target;
        let exists = self.target.exists();
        if let Some(obstacle) = system::obstacle(target) {
            bail!("cannot write to {name}: {obstacle}");
        }
        let reserved = file_system::create_unnamed(target, self.secrecy).and_then(|mut file| {
            system::inherit(&file, path, target);
            io::copy(&mut io::repeat(0).take(least_len.clamp(1, MOST_RESERVED)), &mut file)?;
            file.rewind().map(|()| file)
        });
        let file = reserved.map_err(|cause| {
            let remedy = match cause.kind() {
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
                    "; free some room, or name a file on another disk"
                }
                ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
                    "; name a file in a folder that you can write to"
                }
                _ => "",
            };
            anyhow!("cannot write to {name}: {cause}{remedy}")
        })?;
        ensure!(
            !exists || file_system::can_back_up(target),
            "cannot write to {name}: you may not read it, so a failure could not be undone; remove it first"
        );
        ensure!(self.may_replace || !exists, "{name} exists; add --force to replace it");
        Ok(file)
    }

    fn place(&self, file: &File) -> io::Result<Placed> {
        let target = &self.target;
        let spare = file_system::name_beside(target, file, self.secrecy)?;
        let old = (self.may_replace && target.exists()).then(|| file_system::back_up(target));
        let old = old.transpose()?;
        match old {
            Some(_) => spare.persist(target)?,
            None => file_system::rename_to_new(spare, target)?,
        }
        Ok(Placed { target: target.clone(), old })
    }
}

impl Placed {
    /// Undoes the placing after `error`, to which it adds what could not be undone.
    fn take_back(self, error: anyhow::Error) -> anyhow::Error {
        let Self { target, old } = self;
        let name = printable(&target);
        let left = match old.map(|old| old.persist(&target)) {
            Some(Err(mut failure)) => {
                failure.path.disable_cleanup(true);
                format!("the old {name} is now {}", printable(&failure.path))
            }
            None if fs::remove_file(&target).is_err() => format!("the new {name} is left"),
            _ => return error,
        };
        anyhow::anyhow!("{error:#}; {left}")
    }
}
