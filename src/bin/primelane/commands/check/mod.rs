//! `primelane check`.

mod report;
mod worklist;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use clap::Args;
use primelane::{Defect, Entry, Error, KeyCheck, Refusal, RsaPublicKey};

use report::Report;
use worklist::{Item, Mode, Subject, Worklist};

use crate::input::is_stdin;
use crate::input::keys::{Decoded, KeyFile};
use crate::input::passphrase::PassphraseOptions;
use crate::options::{Global, whole_number};
use crate::output::{self, Files, Output, Secrecy};
use crate::progress::{Goal, Progress, configured};
use crate::quoting::printable;
use crate::terminal;

/// Enough to fill the lanes, and few enough that reports keep coming.
const KEYS_A_THREAD: usize = 32;

const EXAMPLES: &str = "\
Examples:
  primelane check key.pem --fips
  primelane check --match key.pem fullchain.pem dhparams.pem
  primelane check --strict --min-bits 3072 authorized_keys
  primelane check --scan deployment.yaml
  primelane check ~/.ssh/id_rsa --ask-passphrase
  primelane check ~/.ssh/authorized_keys /etc/ssl/certs/ca-certificates.crt
  primelane rsa --format jwk | primelane check - --json";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// Files of keys, certificates or groups: PEM, DER, SSH, PuTTY, JWK or name=value; - for stdin
    #[arg(value_name = "KEY", required = true)]
    files: Vec<PathBuf>,

    /// Apply the criteria of FIPS 186-5 A.1.1 too
    #[arg(long)]
    fips: bool,

    /// Call a key or a group invalid if it has fewer bits than this
    #[arg(long, value_name = "N", default_value = "2048", allow_negative_numbers = true)]
    #[arg(value_parser = whole_number::<u32>("a number of bits, such as 2048"))]
    min_bits: u32,

    /// Fail on any text beside the keys, and on whatever a server would refuse
    #[arg(long)]
    strict: bool,

    /// Search any text for keys, and pass over the rest, which could hide one
    #[arg(long, conflicts_with = "strict")]
    scan: bool,

    /// Take the files as one, and require a certificate or a public key for each private key
    #[arg(long = "match")]
    must_match: bool,

    /// Print one JSON object a key or group
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    passphrase: PassphraseOptions,
}

impl Check {
    pub fn run(mut self, global: &Global) -> Result<ExitCode> {
        self.files = self.files.iter().flat_map(|path| crate::system::expand(path)).collect();
        let mut files = Files::default();
        for path in &self.files {
            files = files.reading(Some(path), &printable(path))?;
        }
        let mut output = files.open(None, Secrecy::Public)?;
        let worklist = self.read_files()?;
        let progress = Progress::new(global, Goal::Check { count: worklist.items.len() });
        let all_are_valid = self.check_and_report(&worklist, global, &progress, &mut output)?;

        for remark in &worklist.remarks {
            terminal::tell(remark);
        }
        if worklist.has_errors {
            return Ok(crate::ERROR.into());
        }
        ensure!(!worklist.items.is_empty(), "there is no RSA key or group to check");
        progress.finish();
        Ok(if all_are_valid { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }

    fn read_files(&self) -> Result<Worklist> {
        let paths = self.files.iter().map(PathBuf::as_path).chain(self.passphrase.file());
        ensure!(
            paths.filter(|path| is_stdin(path)).count() < 2,
            "stdin cannot hold both a key and the passphrase, or two files; put one in a file"
        );
        let mut passphrase = None;
        let mut files = Vec::new();
        for path in &self.files {
            let file = KeyFile::open(path);
            if file.is_ok() && passphrase.is_none() {
                passphrase = self.passphrase.read_to_decrypt()?;
            }
            files.push(file.and_then(|file| file.decode(passphrase.as_deref())));
        }
        let mut worklist = Worklist::new(self.mode());
        let matched =
            if self.must_match { match_all(&mut files, &mut worklist) } else { Vec::new() };
        for file in files {
            match file {
                Ok(file) => worklist.add(file, &matched),
                Err(error) => worklist.fail(error),
            }
        }
        let is_complete = !worklist.has_errors && !worklist.items.is_empty();
        if passphrase.is_some() && !worklist.needs_passphrase && is_complete {
            bail!("{}; leave the option out", Error::PassphraseUnused);
        }
        Ok(worklist)
    }

    fn mode(&self) -> Mode {
        match (self.strict, self.scan) {
            (true, _) => Mode::Strict,
            (_, true) => Mode::Scan,
            _ => Mode::Usual,
        }
    }

    /// Says whether all are valid, even if nobody reads the reports.
    fn check_and_report(
        &self,
        worklist: &Worklist,
        global: &Global,
        progress: &Progress,
        output: &mut Output,
    ) -> Result<bool> {
        let threads = global.threads();
        let is_alone = self.files.len() == 1 && !worklist.has_several;
        let mut all_are_valid = true;
        // A group may take seconds, so each is reported at once.
        let runs =
            worklist.items.chunk_by(|a, b| a.subject.key().is_some() && b.subject.key().is_some());
        for chunk in runs.flat_map(|run| run.chunks(KEYS_A_THREAD * threads)) {
            let check =
                configured!(KeyCheck::new().min_bits(self.min_bits), global, threads, progress);
            let check = if self.fips { check.fips() } else { check };
            let mut reports = String::new();
            for (item, mut defects) in chunk.iter().zip(defects_of(chunk, check)?) {
                defects.extend_from_slice(&item.defects);
                all_are_valid &= defects.is_empty();
                let source = (!is_alone || item.is_beside).then_some(&*item.source);
                let report = Report { source, subject: &item.subject, defects: &defects };
                if !item.is_beside || !defects.is_empty() {
                    reports += &if self.json { report.json() } else { report.text() };
                }
                progress.item_done();
            }
            output::unless_closed(output.write(reports.as_bytes()))?;
        }
        Ok(all_are_valid)
    }
}

/// Those of each item of a `chunk`, which is either keys or one other item.
fn defects_of(chunk: &[Item], mut check: KeyCheck<'_>) -> Result<Vec<Vec<Defect>>> {
    let keys = Vec::from_iter(chunk.iter().filter_map(|item| item.subject.key()));
    Ok(match &chunk[0].subject {
        Subject::Key(_) => check.check_each(&keys)?,
        Subject::Group(group) => vec![check.check_group(group)?],
        Subject::Nameless => vec![Vec::new()],
    })
}

/// Pairs the entries of all `files`, and gives the public halves of the private keys.
fn match_all(files: &mut [Result<Decoded>], worklist: &mut Worklist) -> Vec<RsaPublicKey> {
    let all_are_open = files.iter().all(Result::is_ok);
    let entries =
        Vec::from_iter(files.iter_mut().flatten().flat_map(|file| &mut file.contents.entries));
    let private = Vec::from_iter(entries.iter().filter(|entry| entry.is_private));
    if private.is_empty() {
        worklist.fail("--match needs a private key among the files");
    } else if !private.iter().any(|entry| entry.key.is_ok() || entry.is_encrypted) {
        worklist.fail("--match compares only RSA keys");
    }
    let keys = private.iter().flat_map(|entry| &entry.key);
    let halves = Vec::from_iter(keys.map(|key| key.public_key().clone()));
    // A key's own certificate may be in what could not be read.
    let hides_one =
        |entry: &&mut Entry| !entry.is_private && matches!(entry.key, Err(Refusal::Unreadable(_)));
    if all_are_open && !entries.iter().any(hides_one) {
        Entry::match_all(entries);
    } else if !halves.is_empty() {
        let note = "note: --match compared nothing, since not all of the files could be read";
        worklist.remarks.push(note.into());
    }
    halves
}
