//! `primelane convert`.

mod carried;
mod choice;
mod set;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use clap::Args;
use primelane::{Error, Key, KeyCheck};

use carried::{Naming, Outgoing};
use choice::{Chosen, Invalid};

use crate::input::is_stdin;
use crate::input::keys::{Decoded, KeyFile};
use crate::input::passphrase::{NewPassphraseOptions, PassphraseOptions, Purpose};
use crate::options::Global;
use crate::output::key_set::{self, Member};
use crate::output::{self, Files, KeyFormat, KeyOptions, Output, Secrecy};
use crate::progress::{Goal, Progress, configured};
use crate::terminal;

const EXAMPLES: &str = "\
Examples:
  primelane convert key.pem --public
  primelane convert cert.pem --format jwk --kid
  primelane convert jwks.json --select 2024-rotation
  primelane convert old.jwks new.pem --format jwks --out jwks.json
  primelane convert key.pem --format openssh --comment me --out id_rsa
  primelane convert key.pem --ask-passphrase --ask-new-passphrase --out new.pem";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Convert {
    /// A file with an RSA key or a certificate, in any format that `check` reads; - for stdin. With
    /// --format jwks, there may be several
    #[arg(value_name = "KEY", required = true)]
    files: Vec<PathBuf>,

    /// Pick one key of several, by its fingerprint, its kid or its SSH comment
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    select: Option<String>,

    #[command(flatten)]
    writing: KeyOptions,

    /// Write the public half. A public key or a certificate gives that anyway
    #[arg(long, conflicts_with = "NewPassphraseOptions")]
    public: bool,

    /// Write the private key. A set needs this, and is public without it
    #[arg(long, conflicts_with = "public")]
    private: bool,

    /// Also write a private key that is weak, as long as its parts agree
    #[arg(long)]
    legacy: bool,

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
    pub fn run(mut self, global: &Global) -> Result<ExitCode> {
        self.files = self.files.iter().flat_map(|path| crate::system::expand(path)).collect();
        match self.convert(global) {
            Err(error) if error.is::<Invalid>() => {
                terminal::tell(&error.to_string());
                Ok(ExitCode::FAILURE)
            }
            outcome => outcome.map(|()| ExitCode::SUCCESS),
        }
    }

    fn convert(&self, global: &Global) -> Result<()> {
        let new_passphrase = self.new_passphrase.source();
        self.validate(&new_passphrase)?;
        let mut files = self.protect_inputs(&new_passphrase)?;
        let opened: Vec<_> =
            self.files.iter().map(|path| KeyFile::open(path)).collect::<Result<_>>()?;
        // A trial, so that an output that cannot be written is refused before any prompt.
        files.clone().check(self.out.as_deref())?;
        let stored = new_passphrase.read_stored(Purpose::Encrypt)?;
        let passphrase = self.passphrase.read_to_decrypt()?;
        let passphrase = passphrase.as_deref();
        let inputs: Vec<_> =
            opened.iter().map(|file| file.decode(passphrase)).collect::<Result<_>>()?;
        let mut entries = inputs.iter().flat_map(|input| &input.contents.entries);
        let is_encrypted = entries.any(|entry| entry.is_encrypted);

        let mut notes = Vec::new();
        let chosen =
            self.choose(&opened[0], &inputs, passphrase.filter(|_| is_encrypted), &mut notes)?;
        ensure!(
            passphrase.is_none() || is_encrypted,
            "{}; leave the option out, or use its --new- form to encrypt the output",
            Error::PassphraseUnused
        );
        let progress = Progress::new(global, Goal::Check { count: chosen.len() });
        for key in &chosen {
            self.check_encryption(key, new_passphrase.is_given())?;
            self.check_private_key(key, global, &progress)?;
        }
        let mut keys = self.label(chosen, &mut notes)?;
        let mut set_members = Vec::new();
        if self.writes_set() {
            keys = set::entries(keys)?;
            set_members = set::members(&inputs, &mut notes)?;
        }

        let is_secret = keys.iter().any(|key| key.is_private);
        let secrecy = if is_secret { Secrecy::Secret } else { Secrecy::Public };
        let mut output = files.open(self.out.as_deref(), secrecy)?;
        let mut new_passphrase = stored.or(new_passphrase.ask(Purpose::Encrypt)?);
        if let Some(bytes) = &mut new_passphrase {
            crate::marks::mark_secret(bytes);
        }
        self.write(&keys, &set_members, new_passphrase.as_deref(), &mut output)?;
        output::commit([&output])?;
        for note in notes {
            terminal::tell(&note);
        }
        progress.finish();
        Ok(())
    }

    fn write(
        &self,
        keys: &[Outgoing<'_>],
        set_members: &[Member],
        passphrase: Option<&[u8]>,
        output: &mut Output,
    ) -> Result<()> {
        if keys.is_empty() {
            return output.write(key_set::empty(set_members).as_bytes());
        }
        for (index, Outgoing { chosen, is_private, labels }) in (0..).zip(keys) {
            let mut encoded = match chosen.key {
                Key::Private(key) if *is_private => {
                    self.writing.private(key, labels, passphrase)?
                }
                key => self.writing.public(key.public_key(), labels)?,
            };
            if self.writes_set() {
                encoded = key_set::place(&encoded, index, keys.len() as u64, set_members);
            }
            output.write_secret(&encoded)?;
            self.writing.warn_of_size(chosen.key.public_key().bits());
        }
        Ok(())
    }

    fn validate(&self, new_passphrase: &PassphraseOptions) -> Result<()> {
        self.writing.validate(new_passphrase.is_given())?;
        let is_alone = self.files.len() == 1;
        let hint =
            if self.writing.kid == Some(None) { "; a name is given as --kid=NAME" } else { "" };
        ensure!(is_alone || self.writes_set(), "only --format jwks takes several files{hint}");
        ensure!(is_alone || self.select.is_none(), "--select picks from one file");
        ensure!(
            !self.writes_set() || !self.unencrypted || self.private || self.public,
            "--unencrypted asks for a private key, and a set is public; add --private, or leave it out"
        );
        Ok(())
    }

    fn writes_set(&self) -> bool {
        self.writing.format == KeyFormat::Jwks
    }

    /// A set is made to be published, so it has private keys only on request.
    fn is_written_whole(&self, chosen: &Chosen<'_>) -> bool {
        let is_wanted = if self.writes_set() { self.private } else { !self.public };
        is_wanted && matches!(chosen.key, Key::Private(_))
    }

    /// `first` is the file of the first of `inputs`.
    fn choose<'a>(
        &self,
        first: &KeyFile,
        inputs: &'a [Decoded],
        passphrase: Option<&[u8]>,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Chosen<'a>>> {
        let Decoded { name, contents, .. } = &inputs[0];
        let chosen = match &self.select {
            Some(wanted) => {
                let entry = choice::selected(name, &contents.entries, wanted)?;
                // The user has picked this copy, so no other asks for a passphrase.
                Chosen { is_encrypted: entry.is_encrypted, ..Chosen::alone(name, contents, entry)? }
            }
            None if self.writes_set() => return set::candidates(inputs, notes),
            None => Chosen::alone(name, contents, choice::only(first, contents, passphrase)?)?,
        };
        Ok(vec![chosen])
    }

    fn check_encryption(&self, chosen: &Chosen<'_>, has_new_passphrase: bool) -> Result<()> {
        let source = &chosen.source;
        let is_private = self.is_written_whole(chosen);
        ensure!(
            is_private || !has_new_passphrase,
            "{source} is a public key, which is never encrypted"
        );
        ensure!(
            is_private || !self.private || self.writes_set(),
            "{source} is a public key, and --private asks for a private one"
        );
        let to_encrypt = "--ask-new-passphrase, --new-passphrase-file, --new-passphrase-env, ";
        ensure!(
            !is_private || !chosen.is_encrypted || has_new_passphrase || self.unencrypted,
            "{source} is encrypted; give {}--unencrypted or --public",
            if self.writing.format.can_be_encrypted() { to_encrypt } else { "" }
        );
        Ok(())
    }

    /// A private key of any size may be converted, but it must be sound.
    fn check_private_key(
        &self,
        chosen: &Chosen<'_>,
        global: &Global,
        progress: &Progress,
    ) -> Result<()> {
        if let Key::Public(_) = chosen.key {
            return Ok(());
        }
        let is_only_key = self.select.is_none() && !self.writes_set();
        let defects_by = |check: KeyCheck<'_>| -> Result<_> {
            let mut defects =
                configured!(check, global, global.threads(), progress).check(chosen.key)?;
            defects.extend(chosen.entry.conflict.clone().filter(|_| is_only_key));
            Ok(defects)
        };
        let lenient = || KeyCheck::new().parts_only();
        let defects =
            defects_by(if self.legacy { lenient() } else { KeyCheck::new().min_bits(0) })?;
        if defects.is_empty() {
            return Ok(());
        }
        let is_only_weak = !self.legacy && defects_by(lenient())?.is_empty();
        bail!(Invalid { source: chosen.source.clone(), defects, is_only_weak })
    }

    /// Adds to `notes` what each key loses.
    fn label<'a>(
        &self,
        chosen: Vec<Chosen<'a>>,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Outgoing<'a>>> {
        let namings: Vec<Naming> = set::namings(&chosen);
        let mut keys = Vec::new();
        for (mut chosen, naming) in chosen.into_iter().zip(namings) {
            let is_private = self.is_written_whole(&chosen);
            if chosen.entry.is_private && !is_private && !self.public {
                chosen.lost.push("the private key, which --private would keep".into());
            }
            let key = Outgoing::new(chosen, &self.writing, is_private, naming)?;
            let Chosen { source, lost, .. } = &key.chosen;
            if !lost.is_empty() {
                notes.push(format!("note: {source}: the output leaves out {}", lost.join(", ")));
            }
            keys.push(key);
        }
        Ok(keys)
    }

    fn protect_inputs(&self, new_passphrase: &PassphraseOptions) -> Result<Files> {
        let keys = self.files.iter().map(|path| (Some(path.as_path()), "the input"));
        let inputs = keys.chain([
            (self.passphrase.file(), "--passphrase-file"),
            (new_passphrase.file(), "--new-passphrase-file"),
        ]);
        ensure!(
            inputs.clone().filter(|(path, _)| path.is_some_and(is_stdin)).count() < 2,
            "stdin can hold only one of the key and the passphrases; put the others in files"
        );
        let mut files = Files::new(self.force, self.writing.format.is_binary());
        for (path, name) in inputs {
            files = files.reading(path, name)?;
        }
        Ok(files)
    }
}
