//! `primelane check`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::Args;
use primelane::{Defect, Entry, Error, Key, KeyCheck, Refusal};
use serde_json::json;

use crate::input::passphrase::{PassphraseOptions, Purpose};
use crate::input::{Input, is_stdin};
use crate::options::Global;
use crate::output::{ClosedPipe, Files, Output};
use crate::progress::{Goal, Progress, configured};
use crate::terminal;

const MAX_FILE_KIB: usize = 128 << 10;
/// Enough to fill the lanes, and few enough that reports keep coming.
const KEYS_A_THREAD: usize = 32;

const EXAMPLES: &str = "\
Examples:
  primelane check key.pem --fips
  primelane check ~/.ssh/id_rsa --ask-passphrase
  primelane check ~/.ssh/authorized_keys /etc/ssl/certs/ca-certificates.crt
  primelane rsa --format jwk | primelane check - --json";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// Files of keys or certificates: PEM, DER, SSH, PuTTY, JWK or name=value; - for stdin
    #[arg(value_name = "KEY", required = true)]
    files: Vec<PathBuf>,

    /// Apply the criteria of FIPS 186-5 A.1.1 too
    #[arg(long)]
    fips: bool,

    /// Print one JSON object a key
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    passphrase: PassphraseOptions,
}

/// What the files hold, each item with its source.
#[derive(Default)]
struct Findings {
    keys: Vec<(String, Entry)>,
    /// Errors, and notes on what was passed over.
    others: Vec<Result<String>>,
    needs_passphrase: bool,
    /// Whether a file holds more than a key and its companions.
    has_several: bool,
}

impl Check {
    pub fn run(self, global: &Global) -> Result<ExitCode> {
        let claim =
            |files: Files, path: &PathBuf| files.reading(Some(path), &terminal::printable(path));
        let mut output = self.files.iter().try_fold(Files::default(), claim)?.stdout()?;
        let findings = self.read_files()?;
        let progress = Progress::new(global, Goal::Check { count: findings.keys.len() });
        let all_are_valid = self.check_and_report(&findings, global, &progress, &mut output)?;

        let mut all_are_read = true;
        for other in findings.others {
            all_are_read &= other.is_ok();
            terminal::tell(&other.unwrap_or_else(|error| format!("error: {error:#}")));
        }
        if !all_are_read {
            return Ok(crate::ERROR.into());
        }
        ensure!(!findings.keys.is_empty(), "there is no RSA key to check");
        progress.finish();
        Ok(if all_are_valid { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }

    fn read_files(&self) -> Result<Findings> {
        let paths = self.files.iter().map(PathBuf::as_path).chain(self.passphrase.file());
        ensure!(
            paths.filter(|path| is_stdin(path)).count() < 2,
            "stdin cannot hold both a key and the passphrase, or two files; put one in a file"
        );
        let (mut findings, mut passphrase) = (Findings::default(), None);
        for path in &self.files {
            let bytes = Input::open(path)
                .and_then(|mut input| Ok((input.read_to_end(MAX_FILE_KIB)?, input.name)));
            if bytes.is_ok() && passphrase.is_none() {
                let stored = self.passphrase.read_stored(Purpose::Decrypt)?;
                passphrase = stored.or(self.passphrase.ask(Purpose::Decrypt)?);
            }
            let added = bytes.and_then(|(bytes, name)| {
                let entries = Key::read_all(&bytes, passphrase.as_ref().map(|bytes| &bytes[..]));
                entries.map(|entries| findings.add(&name, entries)).context(name)
            });
            findings.others.extend(added.err().map(Err));
        }
        if passphrase.is_some()
            && !findings.needs_passphrase
            && findings.others.iter().all(Result::is_ok)
            && !findings.keys.is_empty()
        {
            bail!("{}; leave the option out", Error::PassphraseUnused);
        }
        Ok(findings)
    }

    /// Says whether all keys are valid, even if nobody reads the reports.
    fn check_and_report(
        &self,
        findings: &Findings,
        global: &Global,
        progress: &Progress,
        output: &mut Output,
    ) -> Result<bool> {
        let (threads, mut all_are_valid) = (global.threads(), true);
        let is_alone = self.files.len() == 1 && !findings.has_several;
        for batch in findings.keys.chunks(KEYS_A_THREAD * threads) {
            let keys: Vec<_> = batch.iter().flat_map(|(_, entry)| &entry.key).collect();
            let check = configured!(KeyCheck::new(), global, threads, progress);
            let mut checked =
                if self.fips { check.fips() } else { check }.check_each(&keys)?.into_iter();
            let mut reports = String::new();
            for (source, entry) in batch {
                let mut defects = match &entry.key {
                    Err(Refusal::Contradiction(defect)) => vec![defect.clone()],
                    _ => checked.next().unwrap_or_default(),
                };
                defects.extend(entry.conflict.clone());
                all_are_valid &= defects.is_empty();
                reports += &self.report((!is_alone).then_some(source), entry, &defects);
                progress.item_done();
            }
            output
                .write(reports.as_bytes())
                .or_else(|error| if error.is::<ClosedPipe>() { Ok(()) } else { Err(error) })?;
        }
        Ok(all_are_valid)
    }

    fn report(&self, source: Option<&String>, entry: &Entry, defects: &[Defect]) -> String {
        let kind = if matches!(entry.key, Ok(Key::Public(_))) { "public" } else { "private" };
        let public = entry.key.as_ref().ok().map(Key::public_key);
        let (bits, fingerprint) = public.map(|key| (key.bits(), key.fingerprint())).unzip();
        let valid = defects.is_empty();
        if self.json {
            let object =
                |defect: &Defect| json!({ "field": defect.field(), "message": defect.to_string() });
            let mut report = json!({
                "kind": kind, "bits": bits, "fingerprint": fingerprint, "valid": valid,
                "failures": defects.iter().map(object).collect::<Vec<_>>(),
            });
            source.inspect(|source| report["source"] = json!(source));
            return format!("{report}\n");
        }
        let heading = |(bits, print)| format!("RSA {kind} key, {bits} bits, {print}");
        let mut lines: Vec<_> = bits.zip(fingerprint).map(heading).into_iter().collect();
        lines.extend(defects.iter().map(|defect| format!("invalid: {defect}")));
        lines.extend(valid.then(|| "valid".into()));
        let prefix = source.map(|source| format!("{source}: ")).unwrap_or_default();
        lines.iter().map(|line| format!("{prefix}{line}\n")).collect()
    }
}

impl Findings {
    fn add(&mut self, file: &str, entries: Vec<Entry>) {
        let has_one = entries.iter().filter(|entry| !entry.is_companion).count() == 1;
        self.has_several |= !has_one;
        for entry in entries {
            self.needs_passphrase |= entry.is_encrypted;
            let source = format!("{file}, {}", entry.place);
            let other = match &entry.key {
                Err(Refusal::Unreadable(error)) if entry.is_companion => {
                    Ok(format!("warning: {source} was not compared with the private key: {error}"))
                }
                _ if entry.is_companion => continue,
                Ok(_) | Err(Refusal::Contradiction(_)) => {
                    self.keys.push((source, entry));
                    continue;
                }
                Err(other @ Refusal::OtherAlgorithm(_)) => {
                    Ok(format!("{source}: passed over: {other}"))
                }
                Err(locked @ Refusal::Unreadable(Error::PassphraseRequired)) => Err(anyhow!(
                    "{source}: {locked}; give --ask-passphrase, --passphrase-file or --passphrase-env"
                )),
                Err(refusal) => Err(anyhow!("{source}: {refusal}")),
            };
            self.others.push(other);
        }
    }
}
