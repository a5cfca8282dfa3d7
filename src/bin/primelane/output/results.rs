//! Where results go: one output, and others that stand or fall with it.

use std::path::Path;

use anyhow::Result;
use primelane::{Proof, Zeroizing};

use super::gathered::Gathered;
use super::{ClosedPipe, Files, Output, Secrecy};

/// Up to this size, a write for each prime would be a good part of the time.
pub const MOST_GATHERED_BITS: u32 = 256;

/// A prime or a key, ready to be written.
#[derive(Default)]
pub struct Encoded {
    pub secret: Zeroizing<Vec<u8>>,
    pub public: Vec<u8>,
    pub proofs: Vec<Proof>,
}

/// With no `secret` path, that goes to stdout.
#[derive(Default)]
pub struct Paths<'a> {
    pub secret: Option<&'a Path>,
    pub public: Option<&'a Path>,
    pub proofs: Option<&'a Path>,
}

pub struct Results {
    secret: Output,
    gathered: Gathered,
    public: Option<Output>,
    proofs: Option<Output>,
}

impl Results {
    /// Results that `come_quickly` share writes, unless others have to stay in step with them.
    pub fn open(files: &mut Files, paths: Paths<'_>, come_quickly: bool) -> Result<Self> {
        let secret = files.open(paths.secret, Secrecy::Secret)?;
        let mut open = |path: Option<&Path>, secrecy| {
            path.map(|path| files.open(Some(path), secrecy)).transpose()
        };
        Ok(Self {
            secret,
            gathered: Gathered::new(come_quickly && paths.public.or(paths.proofs).is_none()),
            public: open(paths.public, Secrecy::Public)?,
            proofs: open(paths.proofs, Secrecy::Secret)?,
        })
    }

    /// The secret comes last, so that even `kill -9` replaces an old one last.
    fn each(&self) -> impl Iterator<Item = &Output> {
        self.public.iter().chain(&self.proofs).chain([&self.secret])
    }

    pub fn write(&mut self, result: &Encoded) -> Result<()> {
        self.write_parts(result).map_err(|error| {
            match self.each().find(|output| output.staged.is_some()) {
                // Ending quietly would pass a missing file off as a success.
                Some(file) if error.is::<ClosedPipe>() => {
                    anyhow::anyhow!("the pipe closed early, so {} was not written", file.name)
                }
                _ => error,
            }
        })
    }

    fn write_parts(&mut self, result: &Encoded) -> Result<()> {
        self.gathered.add(&result.secret, &mut self.secret)?;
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

    pub fn commit(mut self) -> Result<()> {
        self.gathered.flush(&mut self.secret)?;
        super::commit(self.each())
    }
}
