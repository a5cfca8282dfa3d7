//! Where results go: one output, and others that stand or fall with it.

use std::path::Path;

use anyhow::{Result, anyhow};
use primelane::{Error, Proof};

use super::gathered::Gathered;
use super::{ClosedPipe, Files, Output, Secrecy};
use crate::stream::Stream;

/// Up to this size, a write for each prime would be a good part of the time.
pub const MOST_GATHERED_BITS: u32 = 256;

/// A prime, a key or a group, ready to be written.
#[derive(Default)]
pub struct Encoded {
    pub main: Vec<u8>,
    pub public: Vec<u8>,
    pub proofs: Vec<Proof>,
}

/// With no `main` path, that goes to stdout.
#[derive(Default)]
pub struct Paths<'a> {
    pub main: Option<&'a Path>,
    pub public: Option<&'a Path>,
    pub proofs: Option<&'a Path>,
}

pub struct Results {
    main: Output,
    gathered: Gathered,
    public: Option<Output>,
    proofs: Option<Output>,
}

impl Results {
    /// `secrecy` is that of the main output.
    pub fn open(files: &mut Files, paths: Paths<'_>, secrecy: Secrecy) -> Result<Self> {
        let main = files.open(paths.main, secrecy)?;
        let mut open = |path: Option<&Path>, secrecy| {
            path.map(|path| files.open(Some(path), secrecy)).transpose()
        };
        Ok(Self {
            main,
            gathered: Gathered::new(false),
            public: open(paths.public, Secrecy::Public)?,
            proofs: open(paths.proofs, Secrecy::Secret)?,
        })
    }

    /// Lets results that come quickly share writes, unless other outputs have to stay in step with them.
    pub fn gather_writes(&mut self) {
        self.gathered = Gathered::new(self.public.is_none() && self.proofs.is_none());
    }

    /// The main output, if it has a reader who could leave.
    pub fn pipe(&self) -> Option<Stream> {
        let stream = self.main.staged.is_none().then_some(&self.main.stream)?;
        stream.0.try_clone().ok().map(Stream)
    }

    /// The main one comes last, so that even `kill -9` replaces an old secret last.
    pub(super) fn outputs(&self) -> impl Iterator<Item = &Output> {
        self.public.iter().chain(&self.proofs).chain([&self.main])
    }

    pub fn write(&mut self, result: &Encoded) -> Result<()> {
        self.gathered.add(&result.main, &mut self.main)?;
        if let Some(output) = &mut self.public {
            output.write(&result.public)?;
        }
        if let Some(output) = &mut self.proofs {
            for proof in &result.proofs {
                output.write_secret(proof.to_text().as_bytes())?;
            }
        }
        Ok(())
    }

    /// Puts the files in place if the work succeeded. A stream gets what was made in any case.
    pub fn finish(mut self, work: Result<()>) -> Result<()> {
        let flushed = self.gathered.flush(&mut self.main);
        let Err(error) = work.and(flushed) else { return super::commit(self.outputs()) };
        // Only the loss of the reader cancels a run that has no other error.
        if !error.is::<ClosedPipe>() && error.downcast_ref() != Some(&Error::Cancelled) {
            return Err(error);
        }
        match self.outputs().find(|output| output.staged.is_some()) {
            // Ending quietly would pass a missing file off as a success.
            Some(file) => Err(anyhow!("the pipe closed early, so {} was not written", file.name)),
            None => Err(anyhow!(ClosedPipe)),
        }
    }
}
