//! Files that get their names only once they are whole, all together or not at all.

use std::fs::{self, File};
use std::io;
use std::path::PathBuf;
use std::sync::Once;

use anyhow::{Context, Result};
use tempfile::TempPath;

use super::file_system::{self, OWNER_ONLY};
use super::identity::{Access, Claims, FileId};
use crate::{signals, terminal};

/// Where an unnamed file is to go.
pub struct Staged {
    /// Absolute, and free of links.
    pub target: PathBuf,
    pub mode: u32,
    pub may_replace: bool,
}

/// A file that is in place, and the one that was there.
struct Placed<'a> {
    staged: &'a Staged,
    old: Option<TempPath>,
}

/// Places each of `files`, which come with their names for messages, in turn.
pub fn commit(files: &[(&Staged, &File, &str)]) -> Result<()> {
    let cannot_write = |name| move || format!("cannot write to {name}");
    for (_, file, name) in files {
        file_system::sync(file).with_context(cannot_write(name))?;
    }
    signals::held_off(|| {
        let (mut placed, mut claims) = (Vec::new(), Claims::default());
        let mut place_all = || {
            for (staged, file, name) in files {
                // Where case is ignored, two new names can turn out to be one.
                claims.clone().add(FileId::at(&staged.target), Access::Replace, name)?;
                placed.push(staged.place(file).with_context(cannot_write(name))?);
                claims.add(FileId::at(&staged.target), Access::Replace, name)?;
            }
            files.iter().try_for_each(|(staged, _, name)| {
                file_system::sync_folder_of(&staged.target).with_context(cannot_write(name))
            })
        };
        place_all().map_err(|error| placed.into_iter().rfold(error, Placed::take_back))
    })?;
    files.iter().for_each(|(staged, _, name)| staged.warn_if_exposed(name));
    Ok(())
}

impl Staged {
    fn place(&self, file: &File) -> io::Result<Placed<'_>> {
        let target = &self.target;
        let spare = file_system::name_beside(target, file, self.mode)?;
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
        if self.mode == OWNER_ONLY
            && let Ok(mode) = file_system::mode_of(&self.target)
            && mode & 0o044 != 0
        {
            WARNED.call_once(|| {
                terminal::tell(&format!(
                    "warning: {name} is secret, but readable by others: its file system gave it mode {mode:04o}"
                ));
            });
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
