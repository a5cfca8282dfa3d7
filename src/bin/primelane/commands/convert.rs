//! `primelane convert`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use clap::Args;
use primelane::{Contents, Defect, Entry, Error, Key, KeyCheck, Refusal};

use crate::input::is_stdin;
use crate::input::keys::{KeyFile, refused};
use crate::input::passphrase::{NewPassphraseOptions, PassphraseOptions, Purpose};
use crate::options::Global;
use crate::output::{self, Files, KeyFormat, KeyOptions, Secrecy};
use crate::progress::{Goal, Progress, configured};
use crate::terminal;

const MOST_PLACES_NAMED: usize = 10;

const EXAMPLES: &str = "\
Examples:
  primelane convert key.pem --public
  primelane convert cert.pem --format jwk --kid
  primelane convert key.pem --format openssh --comment me --out id_rsa
  primelane convert key.pem --ask-passphrase --ask-new-passphrase --out new.pem";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Convert {
    /// A file with one RSA key or certificate, in any format that `check` reads; - for stdin
    #[arg(value_name = "KEY")]
    file: PathBuf,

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
        let (contents, _) = file.decode(passphrase.as_ref().map(|bytes| &bytes[..]))?;
        ensure!(
            passphrase.is_none() || contents.entries.iter().any(|entry| entry.is_encrypted),
            "{}; leave the option out, or use its --new- form to encrypt the output",
            Error::PassphraseUnused
        );
        let (entry, source) = the_key(&file.name, &contents)?;
        let key = match &entry.key {
            Ok(key) => key,
            Err(Refusal::Contradiction(defect)) => {
                return Ok(refuse(&source, std::slice::from_ref(defect)));
            }
            Err(refusal) => return Err(refused(&source, refusal)),
        };
        let private = match key {
            Key::Private(key) if !self.public => Some(key),
            _ => None,
        };
        ensure!(
            private.is_some() || !new_passphrase.is_given(),
            "{source} is a public key, which is never encrypted"
        );
        let is_encrypted = contents.entries.iter().any(|entry| entry.is_encrypted);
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
            defects.extend(entry.conflict.clone());
            if !defects.is_empty() {
                return Ok(refuse(&source, &defects));
            }
        }
        let comment = self.comment(&source, entry, &contents)?;
        let secrecy = if private.is_some() { Secrecy::Secret } else { Secrecy::Public };
        let mut output = files.open(self.out.as_deref(), secrecy)?;
        let mut new_passphrase = stored.or(new_passphrase.ask(Purpose::Encrypt)?);
        new_passphrase.iter_mut().for_each(|bytes| crate::marks::mark_secret(bytes));
        match private {
            Some(key) => {
                let passphrase = new_passphrase.as_ref().map(|bytes| &bytes[..]);
                output.write_secret(&self.writing.private(key, comment, passphrase)?)?;
            }
            None => output.write(&self.writing.public(key.public_key(), comment)?)?,
        }
        output::commit([&output])?;
        tell_what_is_lost(&file.name, entry, &contents);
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

    /// The one that was given, or else the input's.
    fn comment<'a>(
        &'a self,
        source: &str,
        entry: &'a Entry,
        contents: &'a Contents,
    ) -> Result<&'a str> {
        let kept =
            [entry].into_iter().chain(&contents.entries).find_map(|entry| entry.comment.as_deref());
        let kept = kept.filter(|_| {
            self.writing.format == KeyFormat::Openssh && self.writing.comment.is_none()
        });
        ensure!(
            !kept.is_some_and(|text| text
                .contains(|c: char| c.is_control() || "\u{fffd}\u{2028}\u{2029}".contains(c))),
            "the comment of {source} has a control character or is not UTF-8; give another with --comment"
        );
        Ok(self.writing.comment.as_deref().or(kept).unwrap_or_default())
    }
}

/// The entry that the file is about, and its place.
fn the_key<'a>(file: &str, contents: &'a Contents) -> Result<(&'a Entry, String)> {
    let source = |entry: &Entry| format!("{file}, {}", entry.place);
    for entry in &contents.entries {
        if let Err(refusal @ Refusal::Unreadable(_)) = &entry.key {
            return Err(refused(&source(entry), refusal));
        }
    }
    let Some(main) =
        contents.entries.iter().find(|entry| entry.is_private).or(contents.entries.first())
    else {
        bail!("{file} holds a Diffie-Hellman group, and no key")
    };
    let public = |entry: &'a Entry| entry.key.as_ref().ok().map(Key::public_key);
    let is_same = |entry: &'a Entry| {
        std::ptr::eq(entry, main) || public(entry).is_some() && public(entry) == public(main)
    };
    // The issuers of a private key's own certificate are no choice to be made.
    let has_chain = main.is_private
        && contents.entries.iter().any(|entry| entry.is_certificate && is_same(entry));
    let is_other = |entry: &&'a Entry| !(is_same(entry) || has_chain && entry.is_certificate);
    if contents.entries.iter().any(|entry| is_other(&entry)) {
        let places =
            contents.entries.iter().take(MOST_PLACES_NAMED).map(|entry| entry.place.to_string());
        let more = if contents.entries.len() > MOST_PLACES_NAMED { ", and more" } else { "" };
        bail!(
            "{file} holds more than one key: {}{more}; give one at a time",
            Vec::from_iter(places).join(", ")
        );
    }
    Ok((main, source(main)))
}

fn refuse(source: &str, defects: &[Defect]) -> ExitCode {
    defects.iter().for_each(|defect| terminal::tell(&format!("{source}: invalid: {defect}")));
    ExitCode::FAILURE
}

fn tell_what_is_lost(file: &str, entry: &Entry, contents: &Contents) {
    if entry.is_for_pss {
        terminal::tell(&format!(
            "warning: {file} restricts its key to RSA-PSS, and the output does not"
        ));
    }
    if !contents.groups.is_empty()
        || entry.is_private && contents.entries.iter().any(|entry| entry.is_certificate)
    {
        terminal::tell(&format!(
            "note: the certificates or groups in {file} are not in the output"
        ));
    }
}
