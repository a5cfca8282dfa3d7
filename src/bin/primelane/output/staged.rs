//! Files that get their names only once they are whole, all together or not at all.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Once;

use anyhow::{Context, Result, anyhow, bail, ensure};
use tempfile::TempPath;

use super::file_system;
use super::identity::{Access, FileId, FileUses};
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

/// A file that is in place, and the one that was there.
struct Placed<'a> {
    staged: &'a Staged,
    old: Option<TempPath>,
}

/// Places each of `files`, which come with their names for messages, in turn.
pub fn commit<'a>(files: &[(&Staged, &File, &'a str)]) -> Result<()> {
    let cannot_write = |name: &'a str| move || format!("cannot write to {name}");
    let mut warnings = Vec::new();
    for &(staged, mut file, name) in files {
        let trimmed = file.stream_position().and_then(|len| file.set_len(len));
        trimmed.and_then(|()| system::sync(file)).with_context(cannot_write(name))?;
        warnings.extend(system::lost_readers(&staged.target, file).map(|who| {
            format!("warning: unlike the old {name}, the new one cannot be read by {who}")
        }));
    }
    signals::held_off(|| {
        let (mut placed, mut uses) = (Vec::new(), FileUses::default());
        let mut place_all = || {
            for (staged, file, name) in files {
                // Where case is ignored, two new names can turn out to be one.
                uses.clone().add(FileId::at(&staged.target), Access::Replace, name)?;
                placed.push(staged.place(file).with_context(cannot_write(name))?);
                uses.add(FileId::at(&staged.target), Access::Replace, name)?;
            }
            files.iter().try_for_each(|(staged, _, name)| {
                system::sync_folder(file_system::folder_of(&staged.target))
                    .with_context(cannot_write(name))
            })
        };
        place_all().map_err(|error| placed.into_iter().rfold(error, Placed::take_back))
    })?;
    warnings.iter().for_each(|warning| terminal::tell(warning));
    files.iter().for_each(|(staged, _, name)| staged.warn_if_exposed(name));
    Ok(())
}

impl Staged {
    /// Makes the unnamed file for `path`, with room for `least_len` bytes, if it could be placed.
    pub fn create(&self, path: &Path, name: &str, least_len: u64) -> Result<File> {
        let (target, exists) = (&self.target, self.target.exists());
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

    fn place(&self, file: &File) -> io::Result<Placed<'_>> {
        let target = &self.target;
        let spare = file_system::name_beside(target, file, self.secrecy)?;
        let old = (self.may_replace && target.exists()).then(|| file_system::back_up(target));
        let old = old.transpose()?;
        match old {
            Some(_) => spare.persist(target)?,
            None => file_system::rename_to_new(spare, target)?,
        }
        Ok(Placed { staged: self, old })
    }

    fn warn_if_exposed(&self, name: &str) {
        static WARNED: Once = Once::new();
        if self.secrecy == Secrecy::Secret
            && let Some(reason) = system::exposure(&self.target)
        {
            let warning = format!("warning: {name} is secret, but readable by others: {reason}");
            WARNED.call_once(|| terminal::tell(&warning));
        }
    }
}

impl Placed<'_> {
    /// Undoes the placing after `error`, to which it adds what could not be undone.
    fn take_back(error: anyhow::Error, Self { staged, old }: Self) -> anyhow::Error {
        let name = terminal::printable(&staged.target);
        let left = match old.map(|old| old.persist(&staged.target)) {
            Some(Err(mut failure)) => {
                failure.path.disable_cleanup(true);
                format!("the old {name} is now {}", terminal::printable(&failure.path))
            }
            None if fs::remove_file(&staged.target).is_err() => format!("the new {name} is left"),
            _ => return error,
        };
        anyhow::anyhow!("{error:#}; {left}")
    }
}
