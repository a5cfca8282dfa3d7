//! Which file a path leads to, however it is spelled, and which files a run already uses.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::File;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::system::{self, Identity};

/// A file or a folder, or else a name that is not in that folder yet.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileId {
    existing: Identity,
    new_name: Option<OsString>,
}

impl FileId {
    pub fn at(path: &Path) -> Option<Self> {
        Some(Self { existing: system::identify_at(path)?, new_name: None })
    }

    pub fn of(file: &File) -> Option<Self> {
        Some(Self { existing: system::identify(file)?, new_name: None })
    }

    /// Of the file at the absolute `target`, now or once it is made.
    pub fn of_target(target: &Path) -> Option<Self> {
        if let Some(file) = Self::at(target) {
            return Some(file);
        }
        let folder = system::identify_at(target.parent()?)?;
        Some(Self { existing: folder, new_name: Some(system::fold_name(target.file_name()?)) })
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
pub struct FileUses(BTreeMap<FileId, Use>);

#[derive(Clone)]
struct Use {
    access: Access,
    /// For messages.
    name: String,
}

impl FileUses {
    pub fn add(&mut self, file: Option<FileId>, access: Access, name: &str) -> Result<()> {
        let Some(file) = file else { return Ok(()) };
        if let Some(earlier) = self.0.insert(file, Use { access, name: name.into() }) {
            let other = earlier.name;
            let can_share = earlier.access == access && access != Access::Replace;
            ensure!(can_share, "{name} is the same file as {other}; name another");
        }
        Ok(())
    }
}
