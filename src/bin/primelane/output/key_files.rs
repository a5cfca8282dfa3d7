//! Where keys go: a pair of outputs, or a folder of numbered pairs.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use super::key_format::{EncodedKey, KeyFormat};
use super::{ClosedPipe, Files, Output, Secrecy};

pub struct KeyOutputs {
    private: Output,
    public: Option<Output>,
}

impl KeyOutputs {
    /// With no `private` path, the private key goes to stdout.
    pub fn open(files: &mut Files, private: Option<&Path>, public: Option<&Path>) -> Result<Self> {
        Ok(Self {
            private: files.open(private, Secrecy::Secret)?,
            public: public.map(|path| files.open(Some(path), Secrecy::Public)).transpose()?,
        })
    }

    /// The private key comes last, so that even `kill -9` replaces an old one last.
    fn each(&self) -> impl Iterator<Item = &Output> {
        self.public.iter().chain([&self.private])
    }

    pub fn write(&mut self, key: &EncodedKey) -> Result<()> {
        let written = self
            .private
            .write(&key.private)
            .and_then(|()| self.public.as_mut().map_or(Ok(()), |public| public.write(&key.public)));
        match (written, self.each().find(|output| output.staged.is_some())) {
            // Ending quietly would pass a missing file off as a success.
            (Err(error), Some(file)) if error.is::<ClosedPipe>() => {
                anyhow::bail!("the pipe closed early, so {} was not written", file.name)
            }
            (written, _) => written,
        }
    }

    pub fn commit(self) -> Result<()> {
        super::commit(self.each())
    }
}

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
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        let cannot_use = || format!("cannot use {} as a folder", crate::terminal::printable(path));
        builder.recursive(true).create(path).with_context(cannot_use)?;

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

    pub fn add(&mut self, key: &EncodedKey) -> Result<()> {
        self.added += 1;
        let mut outputs = self.pair(&mut self.files.clone(), self.added)?;
        outputs.write(key)?;
        outputs.commit()
    }

    fn pair(&self, files: &mut Files, number: u64) -> Result<KeyOutputs> {
        let (digits, extension) = (self.digits, self.format.extension());
        let [private, public] = ["", ".pub"]
            .map(|kind| self.path.join(format!("key-{number:0digits$}{kind}{extension}")));
        KeyOutputs::open(files, Some(&private), Some(&public))
    }
}
