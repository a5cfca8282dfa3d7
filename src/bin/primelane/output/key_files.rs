//! Where keys go: a pair of outputs, or a folder of numbered pairs.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::key_format::{EncodedKey, KeyFormat};
use super::{ClosedPipe, Output, Secrecy, commit_together};

pub struct KeyOutputs {
    private: Output,
    public: Option<Output>,
}

impl KeyOutputs {
    /// With no `private` path, the private key goes to stdout.
    pub fn open(private: Option<&Path>, public: Option<&Path>, may_replace: bool) -> Result<Self> {
        const SAME: &str = "the private key (--out) and the public key (--pub-out) would go to the same file; name two";
        ensure!(private.is_none() || private != public, SAME);
        let open_public = |path| Output::open(Some(path), Secrecy::Public, may_replace);
        let outputs = Self {
            private: Output::open(private, Secrecy::Secret, may_replace)?,
            public: public.map(open_public).transpose()?,
        };
        let place_of = |output: &Output| match &output.staged {
            Some(staged) => staged.target.clone(),
            None => "/dev/stdout".into(),
        };
        if let (one, Some(other)) = (&outputs.private, &outputs.public) {
            let is_same_new_file = one.staged.is_some() && place_of(one) == place_of(other);
            ensure!(
                !is_same_new_file
                    && !one.replaces(&place_of(other))
                    && !other.replaces(&place_of(one)),
                SAME
            );
        }
        Ok(outputs)
    }

    pub fn each(&self) -> impl Iterator<Item = &Output> {
        [&self.private].into_iter().chain(&self.public)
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

    /// The private key goes last, so that an old one is never replaced by a run that fails.
    pub fn commit(self) -> Result<()> {
        commit_together(self.public, self.private)
    }
}

pub struct KeyFolder<'a> {
    path: &'a Path,
    format: KeyFormat,
    digits: usize,
    may_replace: bool,
    added: u64,
}

impl<'a> KeyFolder<'a> {
    /// Creates the folder if need be, and checks that none of the `count` pairs is in the way.
    pub fn open(path: &'a Path, format: KeyFormat, count: u64, may_replace: bool) -> Result<Self> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        let cannot_use = || format!("cannot use {} as a folder", path.display());
        builder.recursive(true).create(path).with_context(cannot_use)?;

        let folder = Self { path, format, digits: count.to_string().len(), may_replace, added: 0 };
        for entry in fs::read_dir(path).with_context(cannot_use)? {
            let name = entry.with_context(cannot_use)?.file_name();
            let number = name.to_str().and_then(|name| name.split(['-', '.']).nth(1)?.parse().ok());
            if let Some(number) = number.filter(|number| (1..=count).contains(number)) {
                folder.pair(number)?;
            }
        }
        folder.pair(1)?;
        Ok(folder)
    }

    pub fn add(&mut self, key: &EncodedKey) -> Result<()> {
        self.added += 1;
        let mut outputs = self.pair(self.added)?;
        outputs.write(key)?;
        outputs.commit()
    }

    fn pair(&self, number: u64) -> Result<KeyOutputs> {
        let (digits, extension) = (self.digits, self.format.extension());
        let [private, public] = ["", ".pub"]
            .map(|kind| self.path.join(format!("key-{number:0digits$}{kind}{extension}")));
        KeyOutputs::open(Some(&private), Some(&public), self.may_replace)
    }
}
