//! Everything that is written. The only buffer is wiped, so no secret lingers.

mod file_system;
mod gathered;
mod identity;
mod key_folder;
mod key_format;
mod results;
mod staged;

use std::fmt;
use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use identity::{Access, Claims, FileId};
pub use key_folder::KeyFolder;
pub use key_format::{KeyFormat, KeyOptions};
pub use results::{Encoded, Paths, Results};
use staged::Staged;

use crate::stream::{STANDARD, Stream};
use crate::terminal;

/// The reader has gone, which is no fault.
#[derive(Debug)]
pub struct ClosedPipe;

impl fmt::Display for ClosedPipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the pipe is closed")
    }
}

impl std::error::Error for ClosedPipe {}

pub fn print(bytes: &[u8]) -> Result<()> {
    Files::default().stdout()?.write(bytes)
}

/// Who may read a new file.
#[derive(Clone, Copy, PartialEq)]
pub enum Secrecy {
    Secret,
    Public,
}

/// The files of one run. Every output is opened here, so that none spoils another or an input.
#[derive(Clone, Default)]
pub struct Files {
    claims: Claims,
    may_replace: bool,
    is_binary: bool,
}

impl Files {
    pub fn new(may_replace: bool, is_binary: bool) -> Self {
        Self { may_replace, is_binary, ..Self::default() }
    }

    /// Protects the input that `option` names, if there is one.
    pub fn reading(mut self, path: Option<&Path>, option: &str) -> Result<Self> {
        let file = path.and_then(|path| match path == Path::new(STANDARD) {
            true => FileId::of(&Stream::standard(io::stdin()).ok()?.0),
            false => FileId::at(path),
        });
        self.claims.add(file, Access::Read, option).map(|()| self)
    }

    pub fn stdout(&mut self) -> Result<Output> {
        self.stream("standard output".into(), Stream::standard(io::stdout()))
    }

    /// Opens `path`, or stdout for none, so that every foreseeable failure comes before the work.
    pub fn open(&mut self, path: Option<&Path>, secrecy: Secrecy) -> Result<Output> {
        let path = path.filter(|path| *path != Path::new(STANDARD));
        let Some(path) = path else { return self.stdout() };
        let (name, descriptor) = (terminal::printable(path), identity::writable_descriptor(path));
        let target = match fs::metadata(path) {
            _ if descriptor.as_ref().is_some_and(|number| number == "1") => return self.stdout(),
            Ok(found) if found.is_dir() => bail!("{name} is a folder; name a file"),
            Ok(found) if is_disk(&found) => bail!("{name} is a disk; name a file"),
            Ok(found) if descriptor.is_some() || !found.is_file() => {
                return self.stream(name, File::options().append(true).open(path).map(Stream));
            }
            // A link stays, and what it points to is replaced.
            Ok(_) => fs::canonicalize(path),
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(cause),
            Err(_) if path.is_symlink() => {
                bail!("{name} is a link to a missing file; remove it, or name the file")
            }
            Err(_) => identity::resolve_folder(path),
        };
        let cannot_create = || format!("cannot create {name}");
        let (target, may_replace) = (target.with_context(cannot_create)?, self.may_replace);
        self.claims.add(FileId::of_target(&target), Access::Replace, &name)?;
        ensure!(may_replace || !target.exists(), "{name} exists; add --force to replace it");
        let mode = if secrecy == Secrecy::Secret { file_system::OWNER_ONLY } else { 0o644 };
        let stream =
            Stream(file_system::create_unnamed(&target, mode).with_context(cannot_create)?);
        // A path to a descriptor that the caller never opened could lead to this very file.
        self.claims.add(FileId::of(&stream.0), Access::Read, &name)?;
        let staged = Some(Staged { target, mode, may_replace });
        Ok(Output { name, stream, is_terminal: false, staged })
    }

    /// Fails as [`Files::open`] would for a file. A FIFO would wait for its reader, so it is let be.
    pub fn check(mut self, path: Option<&Path>) -> Result<()> {
        let is_stream =
            path.and_then(|path| fs::metadata(path).ok()).is_some_and(|found| !found.is_file());
        if is_stream { Ok(()) } else { self.open(path, Secrecy::Secret).map(drop) }
    }

    fn stream(&mut self, name: String, stream: io::Result<Stream>) -> Result<Output> {
        let stream = stream.with_context(|| format!("cannot open {name}"))?;
        self.claims.add(FileId::of(&stream.0), Access::Append, &name)?;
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
    pub fn write_secret(&mut self, bytes: &[u8]) -> Result<()> {
        crate::marks::while_revealed(bytes, || self.write(bytes))
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let _guard = (self.is_terminal && !bytes.is_empty()).then(terminal::without_status);
        self.stream.write_all(bytes).map_err(|cause| match cause.kind() {
            io::ErrorKind::BrokenPipe => ClosedPipe.into(),
            _ => anyhow::Error::new(cause).context(format!("cannot write to {}", self.name)),
        })
    }
}

/// Puts all of `outputs` in place, in this order, or none.
pub fn commit<'a>(outputs: impl IntoIterator<Item = &'a Output>) -> Result<()> {
    let parts =
        |output: &'a Output| Some((output.staged.as_ref()?, &output.stream.0, &*output.name));
    staged::commit(&outputs.into_iter().filter_map(parts).collect::<Vec<_>>())
}

fn is_disk(_metadata: &Metadata) -> bool {
    #[cfg(unix)]
    return std::os::unix::fs::FileTypeExt::is_block_device(&_metadata.file_type());
    #[cfg(not(unix))]
    false
}
