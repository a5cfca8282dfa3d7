//! `primelane rsa`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use primelane::{RsaGenerator, RsaPrivateKey};

use crate::input::passphrase::{PassphraseOptions, Purpose};
use crate::input::{is_stdin, number};
use crate::options::{Global, Production, Proving, whole_number, with_legacy_hint};
use crate::output::{Encoded, KeyFolder, KeyOptions, Labels, Paths, Results};
use crate::progress::{ErrorBound, Goal, Progress, configured};
use crate::series::{self, Drain, drain_generator};
use crate::terminal;

/// From each size of key, the seed that FIPS 186-5 asks for: one and a half times its strength.
const SEED_BYTES: [(u32, usize); 4] = [(2048, 21), (3072, 24), (7680, 36), (15360, 48)];

const EXAMPLES: &str = "\
Examples:
  primelane rsa --bits 3072 --out key.pem --pub-out key.pub.pem
  primelane rsa --format openssh --ask-passphrase --out id_rsa --pub-out id_rsa.pub
  primelane rsa --count 100 --out-dir keys";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Rsa {
    /// The size of the modulus: a multiple of 16 from 2048 to 16384
    #[arg(long, value_name = "N", default_value = "2048", allow_negative_numbers = true)]
    #[arg(value_parser = whole_number::<u32>("a multiple of 16 from 2048 to 16384"))]
    bits: u32,

    /// The public exponent: odd, from 65537 to 4294967295
    #[arg(long, value_name = "E", default_value = "65537", allow_negative_numbers = true)]
    #[arg(value_parser = exponent)]
    exponent: u32,

    /// Also allow sizes from 512 and exponents from 3
    #[arg(long)]
    legacy: bool,

    /// Make both primes safe primes
    #[arg(long, conflicts_with = "provable")]
    safe: bool,

    #[command(flatten)]
    writing: KeyOptions,

    #[command(flatten)]
    proving: Proving,

    #[command(flatten)]
    production: Production,

    /// Write the public key too, in the matching format
    #[arg(long, value_name = "FILE")]
    pub_out: Option<PathBuf>,

    /// Write numbered key files, with their public keys, to this folder
    #[arg(long, value_name = "DIR", conflicts_with_all = ["out", "pub_out", "certificate"])]
    out_dir: Option<PathBuf>,

    #[command(flatten)]
    passphrase: PassphraseOptions,
}

enum Destination<'a> {
    Files(Results),
    Folder(KeyFolder<'a>),
}

impl Rsa {
    pub fn run(self, global: &Global) -> Result<()> {
        self.validate()?;
        let seed = self.production.read_seed()?;
        let stored_passphrase = self.passphrase.read_stored(Purpose::Encrypt)?;
        let mut destination = self.open_destination()?;
        let mut passphrase = stored_passphrase.or(self.passphrase.ask(Purpose::Encrypt)?);
        passphrase.iter_mut().for_each(|bytes| crate::marks::mark_secret(bytes));
        let passphrase = passphrase.as_ref().map(|bytes| &bytes[..]);

        if passphrase.is_some() && self.proving.certificate.is_some() {
            terminal::tell("warning: the certificate holds p and q, and is not encrypted");
        }
        seed.iter().for_each(|seed| self.warn_if_short(seed.len()));
        self.writing.warn_of_size(self.bits);

        let count = self.production.count.get();
        // The least size has no margin for an exponent that rules out most primes.
        let bound =
            if self.bits == 512 && !self.safe { ErrorBound::Bits(126) } else { ErrorBound::USUAL };
        let progress =
            Progress::new(global, Goal::Generate { count, items: "keys" }).with_bound(bound);
        let make = |threads, drain: Drain<'_, _>| {
            let mut generator = configured!(self.generator(), global, threads, progress);
            let encode = |key: RsaPrivateKey| -> Result<_> {
                let labels = &self.writing.labelled(key.public_key(), Labels::default());
                let secret = self.writing.private(&key, labels, passphrase)?;
                let public = self.writing.public(key.public_key(), labels)?;
                Ok(Encoded { secret, public, proofs: Vec::new() })
            };
            if self.proving.provable {
                let encode = |(key, proofs): (_, [_; 2])| {
                    Ok(Encoded { proofs: proofs.into(), ..encode(key)? })
                };
                drain_generator!(generator.provable(), &seed, encode, drain)
            } else {
                drain_generator!(generator, &seed, encode, drain)
            }
        };
        let (format, mut indices) = (self.writing.format, 0..count);
        let placed = |key: Encoded, index, count| Encoded {
            secret: format.in_file(&key.secret, index, count).into(),
            public: format.in_file(&key.public, index, count),
            ..key
        };
        series::produce(count, global.threads(), &progress, make, |key| {
            match &mut destination {
                Destination::Files(outputs) => {
                    outputs.write(&placed(key, indices.next().unwrap_or(0), count))
                }
                Destination::Folder(folder) => folder.add(&placed(key, 0, 1)),
            }
            .map(|()| true)
        })?;
        if let Destination::Files(outputs) = destination {
            outputs.commit()?;
        }
        progress.finish();
        Ok(())
    }

    fn warn_if_short(&self, seed_len: usize) {
        let wanted = SEED_BYTES.iter().rfind(|(from_bits, _)| self.bits >= *from_bits);
        if let Some((_, wanted)) = wanted.filter(|(_, wanted)| seed_len < *wanted) {
            terminal::tell(&format!(
                "warning: the seed has {seed_len} bytes, and FIPS 186-5 asks for at least {wanted} for a key of {} bits",
                self.bits
            ));
        }
    }

    fn generator<'a>(&self) -> RsaGenerator<'a> {
        let generator = RsaGenerator::new(self.bits).exponent(self.exponent);
        let generator = if self.legacy { generator.legacy() } else { generator };
        if self.safe { generator.safe() } else { generator }
    }

    fn validate(&self) -> Result<()> {
        with_legacy_hint(self.generator().validate(), self.generator().legacy().validate())?;
        self.writing.validate(self.passphrase.is_given())?;
        ensure!(
            self.production.count.get() == 1 || self.writing.kid.iter().flatten().next().is_none(),
            "--kid=NAME would give all of the keys one name; --kid alone gives each its thumbprint"
        );
        let inputs = [self.production.seed_file.as_deref(), self.passphrase.file()];
        ensure!(
            !inputs.iter().all(|path| path.is_some_and(is_stdin)),
            "stdin cannot hold both the seed and the passphrase; put one in a file"
        );
        Ok(())
    }

    fn open_destination(&self) -> Result<Destination<'_>> {
        let Production { count, out, .. } = &self.production;
        let (format, in_file) =
            (self.writing.format, self.out_dir.as_ref().map_or(count.get(), |_| 1));
        // n, d, p, q and qinv are in every format.
        let bits = (u64::from(self.bits) * 7 / 2).saturating_mul(in_file);
        let files = self.production.files(format.is_binary(), bits)?;
        let mut files = files.reading(self.passphrase.file(), "--passphrase-file")?;
        if let Some(folder) = &self.out_dir {
            return KeyFolder::open(folder, format, count.get(), files).map(Destination::Folder);
        }
        let paths = [out, &self.pub_out, &self.proving.certificate].map(Option::as_deref);
        let [secret, public, proofs] = paths;
        Results::open(&mut files, Paths { secret, public, proofs }, false).map(Destination::Files)
    }
}

fn exponent(text: &str) -> Result<u32, &'static str> {
    let value = number::option("", text).ok().and_then(|value| value.to_decimal().parse().ok());
    value.ok_or("give an odd number from 65537 (3 with --legacy) to 4294967295")
}
