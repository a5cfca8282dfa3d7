//! `primelane check`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use primelane::{Error, Key, KeyCheck};
use serde_json::json;

use crate::input::passphrase::{PassphraseOptions, Purpose};
use crate::input::{Input, is_stdin};
use crate::options::Global;
use crate::progress::{Goal, Progress, configured};

const MAX_FILE_KIB: usize = 1024;

const EXAMPLES: &str = "\
Examples:
  primelane check key.pem --fips
  primelane check ~/.ssh/id_rsa --ask-passphrase
  primelane rsa --format jwk | primelane check - --json";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// A private or public key as PKCS#8, PKCS#1, SPKI, OpenSSH, JWK or hex; - for stdin
    #[arg(value_name = "KEY")]
    key: PathBuf,

    /// Apply the criteria of FIPS 186-5 A.1.1 too
    #[arg(long)]
    fips: bool,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    passphrase: PassphraseOptions,
}

/// A field, and a sentence that starts with its name.
type Failure = (String, String);

impl Check {
    pub fn run(self, global: &Global) -> Result<ExitCode> {
        let key = match self.read_key()? {
            Ok(key) => key,
            Err(contradiction) => return self.report(None, &[contradiction]),
        };
        let progress = Progress::new(global, Goal::Test);
        let check = configured!(KeyCheck::new(), global, global.threads(), progress);
        let defects = if self.fips { check.fips() } else { check }.check(&key)?;
        let failures = defects.iter().map(|defect| (defect.field().into(), defect.to_string()));
        let code = self.report(Some(&key), &failures.collect::<Vec<_>>())?;
        progress.finish();
        Ok(code)
    }

    /// The inner error is for a file that contradicts itself, which is an answer and no error.
    fn read_key(&self) -> Result<Result<Key, Failure>> {
        ensure!(
            !(is_stdin(&self.key) && self.passphrase.file().is_some_and(is_stdin)),
            "stdin cannot hold both the key and the passphrase; put one in a file"
        );
        let mut input = Input::open(&self.key)?;
        let bytes = input.read_to_end(MAX_FILE_KIB)?;
        let stored = self.passphrase.read_stored(Purpose::Decrypt)?;
        let key = match stored.or(self.passphrase.ask(Purpose::Decrypt)?) {
            Some(passphrase) => Key::read_encrypted(&bytes, &passphrase),
            None => Key::read(&bytes),
        };
        match key {
            Ok(key) => Ok(Ok(key)),
            Err(Error::InvalidKey(sentence)) => {
                Ok(Err((sentence.split(' ').next().unwrap_or_default().into(), sentence)))
            }
            Err(error @ Error::PassphraseRequired) => Err(anyhow!(
                "{error}; give --ask-passphrase, --passphrase-file or --passphrase-env"
            )),
            Err(error @ Error::PassphraseUnused) => Err(anyhow!("{error}; leave the option out")),
            Err(error) => Err(error.into()),
        }
        .context(input.name)
    }

    fn report(&self, key: Option<&Key>, failures: &[Failure]) -> Result<ExitCode> {
        let kind = if matches!(key, Some(Key::Public(_))) { "public" } else { "private" };
        let public = key.map(Key::public_key);
        let (bits, fingerprint) = public.map(|key| (key.bits(), key.fingerprint())).unzip();
        let valid = failures.is_empty();
        let mut lines = Vec::new();
        if self.json {
            let object = |(field, message): &Failure| json!({ "field": field, "message": message });
            let failures: Vec<_> = failures.iter().map(object).collect();
            let report = json!({
                "kind": kind, "bits": bits, "fingerprint": fingerprint, "valid": valid,
                "failures": failures,
            });
            lines.push(report.to_string());
        } else {
            let heading = |(bits, print)| format!("RSA {kind} key, {bits} bits, {print}");
            lines.extend(bits.zip(fingerprint).map(heading));
            lines.extend(failures.iter().map(|(_, sentence)| format!("invalid: {sentence}")));
            lines.extend(valid.then(|| "valid".into()));
        }
        super::answer(valid, &(lines.join("\n") + "\n"))
    }
}
