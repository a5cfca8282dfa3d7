//! Everything that is written. Nothing is buffered, so no secret lingers.

mod key_files;
mod key_format;
mod staged;

use std::fmt;
use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

pub use key_files::{KeyFolder, KeyOutputs};
pub use key_format::KeyFormat;
use staged::Staged;

use crate::process;

/// The reader has gone, which is no fault.
#[derive(Debug)]
pub struct ClosedPipe;

impl fmt::Display for ClosedPipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the pipe is closed")
    }
}

impl std::error::Error for ClosedPipe {}

pub fn write_error(cause: io::Error, name: &str) -> anyhow::Error {
    match cause.kind() {
        io::ErrorKind::BrokenPipe => ClosedPipe.into(),
        _ => anyhow::Error::new(cause).context(format!("cannot write to {name}")),
    }
}

/// A standard stream without the buffer that `std` keeps and never wipes.
#[cfg(unix)]
pub fn unbuffered(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
pub fn unbuffered(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

pub fn print(bytes: &[u8]) -> Result<()> {
    Output::stdout()?.write(bytes)
}

/// Who may read a new file.
#[derive(Clone, Copy, PartialEq)]
pub enum Secrecy {
    Secret,
    Public,
}

/// A stream that is written at once, or a file that appears when it is committed.
pub struct Output {
    name: String,
    file: File,
    is_terminal: bool,
    staged: Option<Staged>,
}

impl Output {
    pub fn stdout() -> Result<Self> {
        Self::stream("standard output".into(), unbuffered(io::stdout()))
    }

    /// Opens `path`, or stdout for none, so that every foreseeable failure comes before the work.
    pub fn open(path: Option<&Path>, secrecy: Secrecy, may_replace: bool) -> Result<Self> {
        let is_stdout =
            |path: &Path| ["-", "/dev/stdout", "/dev/fd/1"].map(Path::new).contains(&path);
        let Some(path) = path.filter(|path| !is_stdout(path)) else { return Self::stdout() };
        let name = path.display().to_string();
        let is_descriptor =
            ["/dev/stderr", "/dev/fd", "/proc"].iter().any(|start| path.starts_with(start));
        let target = match fs::metadata(path) {
            Ok(found) if found.is_dir() => bail!("{name} is a folder; name a file"),
            Ok(found) if is_disk(&found) => bail!("{name} is a disk; name a file"),
            Ok(found) if is_descriptor || !found.is_file() => {
                return Self::stream(name, File::options().append(true).open(path));
            }
            Ok(_) if !may_replace => bail!("{name} exists; add --force to replace it"),
            // A link stays, and what it points to is replaced.
            Ok(_) => fs::canonicalize(path),
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(cause),
            Err(_) if path.is_symlink() => {
                bail!("{name} is a link to a missing file; remove it, or name the file")
            }
            Err(_) => staged::resolve_new(path),
        };
        let (file, staged) = target
            .and_then(|target| Staged::create(target, secrecy, may_replace))
            .with_context(|| format!("cannot create {name}"))?;
        Ok(Self { name, file, is_terminal: false, staged: Some(staged) })
    }

    fn stream(name: String, file: io::Result<File>) -> Result<Self> {
        let file = file.with_context(|| format!("cannot open {name}"))?;
        Ok(Self { name, is_terminal: file.is_terminal(), file, staged: None })
    }

    pub fn allow_binary(&self, is_binary: bool) -> Result<()> {
        ensure!(
            !(is_binary && self.is_terminal),
            "binary output would garble the terminal; use --out FILE, a pipe or a text format"
        );
        Ok(())
    }

    pub fn must_not_replace(&self, input: Option<&Path>, option: &str) -> Result<()> {
        let is_same = input.is_some_and(|input| self.replaces(input));
        ensure!(!is_same, "{} is also the file of {option}; name another", self.name);
        Ok(())
    }

    fn replaces(&self, path: &Path) -> bool {
        self.staged.as_ref().is_some_and(|staged| staged.replaces(path))
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let _guard = (self.is_terminal && !bytes.is_empty()).then(process::without_status);
        self.file.write_all(bytes).map_err(|cause| write_error(cause, &self.name))
    }

    pub fn commit(self) -> Result<()> {
        commit_together(None, self)
    }
}

/// Puts both files in place or neither. `first` is the one that is taken back.
fn commit_together(first: Option<Output>, second: Output) -> Result<()> {
    let into_parts = |output: Output| Some((output.staged?, output.file, output.name));
    let mut files: Vec<_> = first.into_iter().chain([second]).filter_map(into_parts).collect();
    for (_, file, name) in &files {
        file.sync_all().map_err(|cause| write_error(cause, name))?;
    }
    let Some((last, last_file, last_name)) = files.pop() else { return Ok(()) };
    let _signals_wait = process::leftovers();
    let mut undo = None;
    if let Some((staged, file, name)) = files.pop() {
        undo = Some(staged.place_undoably(&file).map_err(|cause| write_error(cause, &name))?);
    }
    if let Err(cause) = last.place(&last_file) {
        undo.map(staged::Undo::run).transpose().context("cannot take back the public key")?;
        return Err(write_error(cause, &last_name));
    }
    Ok(())
}

fn is_disk(_metadata: &Metadata) -> bool {
    #[cfg(unix)]
    return std::os::unix::fs::FileTypeExt::is_block_device(&_metadata.file_type());
    #[cfg(not(unix))]
    false
}
