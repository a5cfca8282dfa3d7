//! `primelane convert`.

mod carried;
mod choice;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::Args;
use primelane::{Defect, Error, Key, KeyCheck, Refusal};

use carried::Carried;

use crate::input::is_stdin;
use crate::input::keys::{KeyFile, refused};
use crate::input::passphrase::{NewPassphraseOptions, PassphraseOptions, Purpose};
use crate::options::Global;
use crate::output::{self, Files, KeyOptions, Secrecy};
use crate::progress::{Goal, Progress, configured};
use crate::terminal;

const EXAMPLES: &str = "\
Examples:
  primelane convert key.pem --public
  primelane convert cert.pem --format jwk --kid
  primelane convert jwks.json --select 2024-rotation
  primelane convert key.pem --format openssh --comment me --out id_rsa
  primelane convert key.pem --ask-passphrase --ask-new-passphrase --out new.pem";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Convert {
    /// A file with an RSA key or a certificate, in any format that `check` reads; - for stdin
    #[arg(value_name = "KEY")]
    file: PathBuf,

    /// Pick one key of several, by its fingerprint, its kid or its SSH comment
    #[arg(long, value_name = "TEXT")]
    select: Option<String>,

    #[command(flatten)]
    writing: KeyOptions,

    /// Write the public half. A public key or a certificate gives that anyway
    #[arg(long, conflicts_with = "NewPassphraseOptions")]
    public: bool,

    /// Write to a new file, whole or not at all. Only you can read a private key
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,

    /// Replace an existing file, but never the input
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    passphrase: PassphraseOptions,

    #[command(flatten)]
    new_passphrase: NewPassphraseOptions,

    /// Write an encrypted input's private key in the clear
    #[arg(long, conflicts_with = "NewPassphraseOptions")]
    unencrypted: bool,
}

impl Convert {
    pub fn run(self, global: &Global) -> Result<ExitCode> {
        let new_passphrase = self.new_passphrase.source();
        self.writing.validate(new_passphrase.is_given())?;
        let mut files = self.protect_inputs(&new_passphrase)?;
        let file = KeyFile::open(&self.file)?;
        // A trial, so that an output that cannot be written is refused before any prompt.
        files.clone().check(self.out.as_deref())?;
        let stored = new_passphrase.read_stored(Purpose::Encrypt)?;
        let passphrase = self
            .passphrase
            .read_stored(Purpose::Decrypt)?
            .or(self.passphrase.ask(Purpose::Decrypt)?);
        let passphrase = passphrase.as_ref().map(|bytes| &bytes[..]);
        let (contents, _) = file.decode(passphrase)?;
        let is_encrypted = contents.entries.iter().any(|entry| entry.is_encrypted);
        let entry = match &self.select {
            Some(name) => choice::selected(&file.name, &contents, name)?,
            None => choice::only(&file, &contents, passphrase.filter(|_| is_encrypted))?,
        };
        let source = format!("{}, {}", file.name, entry.place);
        let key = match &entry.key {
            Ok(key) => key,
            Err(Refusal::Contradiction(defect)) => {
                return Ok(refuse(&source, std::slice::from_ref(defect)));
            }
            Err(refusal) => return Err(refused(&source, refusal)),
        };
        ensure!(
            passphrase.is_none() || is_encrypted,
            "{}; leave the option out, or use its --new- form to encrypt the output",
            Error::PassphraseUnused
        );
        let private = match key {
            Key::Private(key) if !self.public => Some(key),
            _ => None,
        };
        ensure!(
            private.is_some() || !new_passphrase.is_given(),
            "{source} is a public key, which is never encrypted"
        );
        let is_encrypted = if self.select.is_some() { entry.is_encrypted } else { is_encrypted };
        ensure!(
            private.is_none() || !is_encrypted || new_passphrase.is_given() || self.unencrypted,
            "{source} is encrypted; give {}--unencrypted or --public",
            if self.writing.format.can_be_encrypted() {
                "--ask-new-passphrase, --new-passphrase-file, --new-passphrase-env, "
            } else {
                ""
            }
        );

        let progress = Progress::new(global, Goal::Check { count: 1 });
        if let Key::Private(_) = key {
            let mut defects =
                configured!(KeyCheck::new(), global, global.threads(), progress).check(key)?;
            defects.extend(entry.conflict.clone().filter(|_| self.select.is_none()));
            if !defects.is_empty() {
                return Ok(refuse(&source, &defects));
            }
        }
        let Carried { labels, lost } =
            Carried::of(entry, &contents, &self.writing, private.is_some(), &source)?;
        let secrecy = if private.is_some() { Secrecy::Secret } else { Secrecy::Public };
        let mut output = files.open(self.out.as_deref(), secrecy)?;
        let mut new_passphrase = stored.or(new_passphrase.ask(Purpose::Encrypt)?);
        new_passphrase.iter_mut().for_each(|bytes| crate::marks::mark_secret(bytes));
        match private {
            Some(key) => {
                let passphrase = new_passphrase.as_ref().map(|bytes| &bytes[..]);
                output.write_secret(&self.writing.private(key, &labels, passphrase)?)?;
            }
            None => output.write(&self.writing.public(key.public_key(), &labels)?)?,
        }
        output::commit([&output])?;
        lost.iter().for_each(|note| terminal::tell(note));
        progress.finish();
        Ok(ExitCode::SUCCESS)
    }

    fn protect_inputs(&self, new_passphrase: &PassphraseOptions) -> Result<Files> {
        let inputs = [
            (Some(&*self.file), "the input"),
            (self.passphrase.file(), "--passphrase-file"),
            (new_passphrase.file(), "--new-passphrase-file"),
        ];
        ensure!(
            inputs.iter().filter(|(path, _)| path.is_some_and(is_stdin)).count() < 2,
            "stdin can hold only one of the key and the passphrases; put the others in files"
        );
        let files = Files::new(self.force, self.writing.format.is_binary());
        inputs.into_iter().try_fold(files, |files, (path, name)| files.reading(path, name))
    }
}

fn refuse(source: &str, defects: &[Defect]) -> ExitCode {
    defects.iter().for_each(|defect| terminal::tell(&format!("{source}: invalid: {defect}")));
    ExitCode::FAILURE
}
