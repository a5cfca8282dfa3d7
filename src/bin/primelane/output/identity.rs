//! Which file a path leads to, however it is spelled, and which files a run already uses.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::File;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::system::{self, Identity};

/// A file or a folder, or else a name that is not in that folder yet.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileId(Identity, OsString);

impl FileId {
    pub fn at(path: &Path) -> Option<Self> {
        Some(Self(system::identify_at(path)?, OsString::new()))
    }

    pub fn of(file: &File) -> Option<Self> {
        Some(Self(system::identify(file)?, OsString::new()))
    }

    /// Of the file at the absolute `target`, now or once it is made.
    pub fn of_target(target: &Path) -> Option<Self> {
        Self::at(target).or_else(|| {
            Some(Self(
                system::identify_at(target.parent()?)?,
                system::fold_name(target.file_name()?),
            ))
        })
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
pub struct FileUses(BTreeMap<FileId, (Access, String)>);

impl FileUses {
    pub fn add(&mut self, file: Option<FileId>, access: Access, name: &str) -> Result<()> {
        let Some(file) = file else { return Ok(()) };
        if let Some((earlier, other)) = self.0.insert(file, (access, name.into())) {
            let can_share = earlier == access && access != Access::Replace;
            ensure!(can_share, "{name} is the same file as {other}; name another");
        }
        Ok(())
    }
}
