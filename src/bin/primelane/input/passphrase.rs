//! Passphrases: from a file, from the environment, or from a prompt.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;

use super::{Input, is_stdin};
use crate::quoting::could_be_secret;
use crate::terminal;

const MAX_FILE_KIB: usize = 64;
/// OpenSSL and `ssh-keygen` cut a longer one short, and so could not open the key.
const MAX_NEW_LEN: usize = 1023;

type Passphrase = Vec<u8>;

#[derive(Args)]
#[group(multiple = false)]
pub struct PassphraseOptions {
    /// Take the passphrase from the one line of a file, or - for stdin
    #[arg(long, value_name = "FILE")]
    passphrase_file: Option<PathBuf>,

    /// Take the passphrase from an environment variable
    #[arg(long, value_name = "NAME")]
    passphrase_env: Option<OsString>,

    /// Ask for the passphrase on the terminal
    #[arg(long)]
    ask_passphrase: bool,

    /// Whether it stands for [`NewPassphraseOptions`].
    #[arg(skip)]
    is_new: bool,
}

#[derive(Args)]
#[group(multiple = false)]
pub struct NewPassphraseOptions {
    /// Encrypt the output under the one line of a file, or - for stdin
    #[arg(long, value_name = "FILE")]
    new_passphrase_file: Option<PathBuf>,

    /// Encrypt the output under the value of an environment variable
    #[arg(long, value_name = "NAME")]
    new_passphrase_env: Option<OsString>,

    /// Ask on the terminal for a passphrase to encrypt the output under
    #[arg(long)]
    ask_new_passphrase: bool,
}

impl NewPassphraseOptions {
    pub fn source(&self) -> PassphraseOptions {
        PassphraseOptions {
            passphrase_file: self.new_passphrase_file.clone(),
            passphrase_env: self.new_passphrase_env.clone(),
            ask_passphrase: self.ask_new_passphrase,
            is_new: true,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Encrypt,
    Decrypt,
}

impl PassphraseOptions {
    pub fn is_given(&self) -> bool {
        self.passphrase_file.is_some() || self.passphrase_env.is_some() || self.ask_passphrase
    }

    pub fn file(&self) -> Option<&Path> {
        self.passphrase_file.as_deref()
    }

    /// The passphrase that opens the input, from wherever it was to come.
    pub fn read_to_decrypt(&self) -> Result<Option<Passphrase>> {
        Ok(self.read_stored(Purpose::Decrypt)?.or(self.ask(Purpose::Decrypt)?))
    }

    /// The passphrase of the file or the variable, if one was named.
    pub fn read_stored(&self, purpose: Purpose) -> Result<Option<Passphrase>> {
        let in_variable = self.passphrase_env.as_deref().map(|name| self.in_variable(name));
        let stored = self.file().map(|path| self.in_file(path)).or(in_variable);
        stored.map(|passphrase| checked(passphrase?, purpose)).transpose()
    }

    /// The passphrase that the user types, if a prompt was asked for. A new one is typed twice.
    pub fn ask(&self, purpose: Purpose) -> Result<Option<Passphrase>> {
        if !self.ask_passphrase {
            return Ok(None);
        }
        let question = if self.is_new { "New passphrase: " } else { "Passphrase: " };
        let passphrase = checked(self.prompt(question)?, purpose)?;
        if purpose == Purpose::Encrypt {
            let is_same = self.prompt("The same passphrase again: ")? == passphrase;
            ensure!(is_same, "the two passphrases differ, so no key was written; try again");
        }
        Ok(Some(passphrase))
    }

    fn prefix(&self) -> &str {
        if self.is_new { "--new-passphrase" } else { "--passphrase" }
    }

    fn in_file(&self, path: &Path) -> Result<Passphrase> {
        // Any name that leads to no file may be the passphrase itself, given by mistake.
        ensure!(
            is_stdin(path) || path.exists(),
            "cannot open the file that {}-file names; give the name of a file, not the passphrase",
            self.prefix()
        );
        first_line_of(path)
    }

    fn in_variable(&self, name: &OsStr) -> Result<Passphrase> {
        // What does not look like a name may be the passphrase itself, given by mistake.
        let is_usual = |name: &&str| {
            let is_word = name.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_'));
            is_word && (name.contains('_') || !could_be_secret(name))
        };
        let value = std::env::var_os(name).with_context(|| {
            let unnamed = format!("that {}-env names", self.prefix());
            let shown = name.to_str().filter(is_usual).unwrap_or(&unnamed);
            format!("the environment variable {shown} is not set; export it first")
        })?;
        Ok(value.into_encoded_bytes())
    }

    fn prompt(&self, question: &'static str) -> Result<Passphrase> {
        let prefix = self.prefix();
        terminal::ask_hidden(question).with_context(|| {
            format!("cannot ask for a passphrase (without a terminal, use {prefix}-file or {prefix}-env)")
        })
    }
}

fn first_line_of(path: &Path) -> Result<Passphrase> {
    let mut input = Input::open(path)?;
    let text = input.read_to_end(MAX_FILE_KIB)?;
    let mut lines = text.split(|&byte| byte == b'\n' || byte == b'\r');
    let first = lines.next().unwrap_or_default().to_vec();
    ensure!(
        lines.all(|line| line.trim_ascii().is_empty()),
        "{} has text after its first line; a passphrase file holds one line",
        input.name
    );
    Ok(first)
}

/// Refuses what could not be typed again to open a new key. An old key takes what it takes.
fn checked(passphrase: Passphrase, purpose: Purpose) -> Result<Passphrase> {
    let text = str::from_utf8(&passphrase).ok().filter(|text| !text.contains('\0'));
    if purpose == Purpose::Encrypt {
        ensure!(
            !passphrase.is_empty(),
            "the passphrase is empty; give one, or leave the option out"
        );
        ensure!(text.is_some(), "the passphrase is not UTF-8 or UTF-16 text; give it as UTF-8");
        ensure!(
            passphrase.len() <= MAX_NEW_LEN,
            "the passphrase is longer than the limit of {MAX_NEW_LEN} bytes, which other tools read"
        );
    }
    let note = match text {
        None => "is not UTF-8 text; its bytes are used as they are",
        Some("") => "is empty",
        Some(text) if text.trim_matches(super::is_padding).len() < text.len() => {
            "starts or ends with white space, which is part of it"
        }
        Some(text) if text.contains(|c: char| c.is_ascii_control() && c != '\t') => {
            "has a control character, which is part of it"
        }
        Some(_) => return Ok(passphrase),
    };
    terminal::tell(&format!("note: the passphrase {note}"));
    Ok(passphrase)
}
