//! Everything that is written.

mod file_system;
mod gathered;
mod identity;
mod key_folder;
mod key_format;
pub mod key_set;
mod prime_format;
mod results;
mod staged;

use std::fmt;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::Once;

use anyhow::{Context, Result, bail, ensure};

use identity::{Access, FileId, FileUses};
pub use key_folder::KeyFolder;
pub use key_format::{KeyFormat, KeyOptions, Labels};
pub use prime_format::PrimeFormat;
pub use results::{Encoded, MOST_GATHERED_BITS, Paths, Results};
use staged::Staged;

use crate::quoting::printable;
use crate::stream::{STANDARD, Stream};
pub use crate::system::Secrecy;
use crate::system::{self, Kind};
use crate::terminal;

/// The reader has gone, which is no fault.
#[derive(Debug)]
pub struct ClosedPipe;

impl fmt::Display for ClosedPipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the pipe is closed")
    }
}

/// What came of a write, for a command whose answer stands even if nobody reads it.
pub fn unless_closed(outcome: Result<()>) -> Result<()> {
    outcome.or_else(|error| if error.is::<ClosedPipe>() { Ok(()) } else { Err(error) })
}

pub fn print(bytes: &[u8]) -> Result<()> {
    Files::default().open(None, Secrecy::Public)?.write(bytes)
}

/// The files of one run. Every output is opened here, so that none spoils another or an input.
#[derive(Clone, Default)]
pub struct Files {
    uses: FileUses,
    may_replace: bool,
    is_binary: bool,
    /// The least that the next file will hold.
    least_len: u64,
}

impl Files {
    pub fn new(may_replace: bool, is_binary: bool) -> Self {
        Self { may_replace, is_binary, ..Self::default() }
    }

    pub fn expecting(self, least_len: u64) -> Self {
        Self { least_len, ..self }
    }

    /// Protects the input that `option` names, if there is one.
    pub fn reading(mut self, path: Option<&Path>, option: &str) -> Result<Self> {
        let file = match path {
            Some(path) if path == Path::new(STANDARD) => {
                Stream::stdin().ok().and_then(|stdin| FileId::of(&stdin.0))
            }
            Some(path) => FileId::at(path),
            None => None,
        };
        self.uses.add(file, Access::Read, option)?;
        Ok(self)
    }

    fn stdout(&mut self) -> Result<Output> {
        self.stream("standard output".into(), Stream::stdout())
    }

    /// Opens `path`, or stdout for none, so that every foreseeable failure comes before the work.
    pub fn open(&mut self, path: Option<&Path>, secrecy: Secrecy) -> Result<Output> {
        let output = self.open_as_it_is(path, secrecy)?;
        if secrecy == Secrecy::Secret {
            // The shell makes the file of a redirection, and lets everyone read it.
            if output.staged.is_none() {
                system::make_private(&output.stream.0);
            }
            warn_if_exposed(&output.stream.0, &output.name);
        }
        Ok(output)
    }

    fn open_as_it_is(&mut self, path: Option<&Path>, secrecy: Secrecy) -> Result<Output> {
        let path = path.filter(|path| *path != Path::new(STANDARD));
        let Some(path) = path else { return self.stdout() };
        let name = printable(path);
        let cannot_create = || format!("cannot create {name}");
        let target = match system::kind_at(path).with_context(cannot_create)? {
            Kind::Stdout => return self.stdout(),
            Kind::Folder => bail!("{name} is a folder; name a file"),
            Kind::Disk => bail!("{name} is a disk; name a file"),
            Kind::Stream => return self.stream(name, system::open_stream(path).map(Stream)),
            // A link stays, and what it points to is replaced.
            Kind::File if path.exists() => system::resolve(path),
            Kind::File if path.is_symlink() => {
                bail!("{name} is a link to a missing file; remove it, or name the file")
            }
            Kind::File => file_system::resolve_folder(path),
        };
        let target = target.with_context(cannot_create)?;
        self.uses.add(FileId::of_target(&target), Access::Replace, &name)?;
        let staged = Staged { target, secrecy, may_replace: self.may_replace };
        let file = staged.create(path, &name, std::mem::take(&mut self.least_len))?;
        // A path to a descriptor that the caller never opened could lead to this very file.
        self.uses.add(FileId::of(&file), Access::Read, &name)?;
        Ok(Output { name, stream: Stream(file), is_terminal: false, staged: Some(staged) })
    }

    /// Fails as [`Files::open`] would for a file. A FIFO would wait for its reader, so it is let be.
    pub fn check(mut self, path: Option<&Path>) -> Result<()> {
        let is_stream = path.is_some_and(|path| matches!(system::kind_at(path), Ok(Kind::Stream)));
        if is_stream { Ok(()) } else { self.open_as_it_is(path, Secrecy::Secret).map(drop) }
    }

    fn stream(&mut self, name: String, stream: io::Result<Stream>) -> Result<Output> {
        let stream = stream.with_context(|| format!("cannot open {name}"))?;
        self.uses.add(FileId::of(&stream.0), Access::Append, &name)?;
        let is_terminal = stream.0.is_terminal();
        ensure!(
            !(self.is_binary && is_terminal),
            "binary output would garble the terminal; use --out FILE, a pipe or a text format"
        );
        Ok(Output { name, stream, is_terminal, staged: None })
    }
}

/// A stream that is written at once, or a file that appears when it is committed.
pub struct Output {
    name: String,
    stream: Stream,
    is_terminal: bool,
    staged: Option<Staged>,
}

impl Output {
    /// The one way by which a secret leaves the program.
    pub fn write_secret(&mut self, bytes: &[u8]) -> Result<()> {
        let _guard = (self.is_terminal && !bytes.is_empty()).then(terminal::without_status);
        crate::marks::reveal_to_output(bytes, &mut self.stream).map_err(|cause| self.failure(cause))
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let _guard = (self.is_terminal && !bytes.is_empty()).then(terminal::without_status);
        self.stream.write_all(bytes).map_err(|cause| self.failure(cause))
    }

    fn failure(&self, cause: io::Error) -> anyhow::Error {
        match cause.kind() {
            io::ErrorKind::BrokenPipe => anyhow::anyhow!(ClosedPipe),
            _ => anyhow::Error::new(cause).context(format!("cannot write to {}", self.name)),
        }
    }
}

/// Puts all of `outputs` in place, in this order, or none.
pub fn commit<'a>(outputs: impl IntoIterator<Item = &'a Output>) -> Result<()> {
    let files = staged::seal(outputs)?;
    staged::all_or_none(|placing| placing.add(&files))
}

/// No mode can be set on some file systems, nor on a file of another user.
fn warn_if_exposed(file: &File, name: &str) {
    static WARNED: Once = Once::new();
    if let Some(reason) = system::exposure(file) {
        let warning = format!("warning: {name} is secret, but readable by others: {reason}");
        WARNED.call_once(|| terminal::tell(&warning));
    }
}
