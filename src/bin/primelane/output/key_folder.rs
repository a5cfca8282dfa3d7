//! A folder of numbered keys, each with its public key.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use super::{Encoded, Files, KeyFormat, Paths, Results};

pub struct KeyFolder<'a> {
    path: &'a Path,
    format: KeyFormat,
    digits: usize,
    files: Files,
    added: u64,
}

impl<'a> KeyFolder<'a> {
    /// Creates the folder if need be, and checks that none of the `count` pairs is in the way.
    pub fn open(path: &'a Path, format: KeyFormat, count: u64, files: Files) -> Result<Self> {
        let missing: Vec<_> = path.ancestors().take_while(|folder| !folder.exists()).collect();
        Self::create(path, format, count, files)
            .inspect_err(|_| missing.iter().for_each(|folder| _ = fs::remove_dir(folder)))
    }

    fn create(path: &'a Path, format: KeyFormat, count: u64, files: Files) -> Result<Self> {
        let cannot_use = || format!("cannot use {} as a folder", crate::terminal::printable(path));
        crate::system::create_folders(path).with_context(cannot_use)?;

        let folder = Self { path, format, digits: count.to_string().len(), files, added: 0 };
        let mut numbers = BTreeSet::from([1]);
        for entry in fs::read_dir(path).with_context(cannot_use)? {
            let name = entry.with_context(cannot_use)?.file_name();
            let number = name.to_str().and_then(|name| name.split(['-', '.']).nth(1)?.parse().ok());
            numbers.extend(number.filter(|number| (1..=count).contains(number)));
        }
        let mut together = folder.files.clone();
        numbers.into_iter().try_for_each(|number| folder.pair(&mut together, number).map(drop))?;
        Ok(folder)
    }

    pub fn add(&mut self, key: &Encoded) -> Result<()> {
        self.added += 1;
        let mut outputs = self.pair(&mut self.files.clone(), self.added)?;
        outputs.write(key)?;
        outputs.commit()
    }

    fn pair(&self, files: &mut Files, number: u64) -> Result<Results> {
        let (digits, extension) = (self.digits, self.format.extension());
        let [private, public] = ["", ".pub"]
            .map(|kind| self.path.join(format!("key-{number:0digits$}{kind}{extension}")));
        let paths = Paths { secret: Some(&private), public: Some(&public), proofs: None };
        Results::open(files, paths, false)
    }
}
