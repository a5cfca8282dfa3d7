//! `primelane rsa`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use primelane::{Proof, RsaGenerator, RsaPrivateKey};

use crate::input::passphrase::{PassphraseOptions, Purpose};
use crate::input::{is_stdin, number};
use crate::options::{Global, Production, Proving, whole_number, with_legacy_hint};
use crate::output::{
    Encoded, KeyFolder, KeyFormat, KeyOptions, Labels, Paths, Results, Secrecy, key_set,
};
use crate::progress::{Goal, Progress, configured};
use crate::series::{Batch, Outlet, fill_outlet};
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
    /// The size of the modulus: an even number from 2048 to 16384
    #[arg(long, value_name = "N", default_value = "2048", allow_negative_numbers = true)]
    #[arg(value_parser = whole_number::<u32>("an even number from 2048 to 16384"))]
    bits: u32,

    /// The public exponent: odd, from 65537 to 4294967295
    #[arg(long, value_name = "E", default_value = "65537", allow_negative_numbers = true)]
    #[arg(value_parser = exponent)]
    exponent: u32,

    /// Also allow sizes from 512, exponents from 3 and a seed of zeros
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
    Files { results: Results, written: u64 },
    Folder(KeyFolder<'a>),
}

impl Rsa {
    pub fn run(self, global: &Global) -> Result<()> {
        self.validate()?;
        let seed = self.production.read_seed()?;
        let stored_passphrase = self.passphrase.read_stored(Purpose::Encrypt)?;
        let mut destination = self.open_destination()?;
        let mut passphrase = stored_passphrase.or(self.passphrase.ask(Purpose::Encrypt)?);
        if let Some(bytes) = &mut passphrase {
            crate::marks::mark_secret(bytes);
        }
        let passphrase = passphrase.as_deref();

        let seed = seed.as_deref();
        if let Some(seed) = seed {
            self.warn_if_short(seed.len());
        }
        self.writing.warn_of_size(self.bits);

        let count = self.production.count.get();
        let goal = Goal::Generate { count, items: "keys", safe: self.safe, congruent: false };
        let pipe = match &destination {
            Destination::Files { results, .. } => results.pipe(),
            Destination::Folder(_) => None,
        };
        let progress = Progress::new(global, goal).watching(pipe);
        let make = |outlet: &Outlet<'_, Encoded>| {
            let generator = || configured!(self.generator(), global, outlet.threads, progress);
            if self.proving.provable {
                let encode =
                    |(key, proofs): (_, [Proof; 2])| self.encode(&key, proofs.into(), passphrase);
                fill_outlet!(outlet, || generator().provable(), encode)
            } else {
                fill_outlet!(outlet, generator, |key| self.encode(&key, Vec::new(), passphrase))
            }
        };
        let deliver = |key| self.write(key, &mut destination).map(|()| true);
        let batch = Batch { count, seed, threads: global.threads(), progress: &progress };
        let work = batch.produce(make, deliver);
        match destination {
            Destination::Files { results, .. } => results.finish(work)?,
            Destination::Folder(folder) => work.and_then(|()| folder.finish())?,
        }
        progress.finish();
        Ok(())
    }

    fn encode(
        &self,
        key: &RsaPrivateKey,
        proofs: Vec<Proof>,
        passphrase: Option<&[u8]>,
    ) -> Result<Encoded> {
        let labels = &mut Labels::default();
        if self.writing.format == KeyFormat::Jwks && self.writing.kid.is_none() {
            labels.add_kid_if_missing(key.public_key());
        }
        self.writing.add_labels(key.public_key(), labels);
        let main = self.writing.private(key, labels, passphrase)?;
        let public = self.writing.public(key.public_key(), labels)?;
        Ok(Encoded { main, public, proofs })
    }

    fn write(&self, key: Encoded, destination: &mut Destination<'_>) -> Result<()> {
        match destination {
            Destination::Files { results, written } => {
                results.write(&self.in_file(key, *written, self.production.count.get()))?;
                *written += 1;
                Ok(())
            }
            Destination::Folder(folder) => folder.add(self.in_file(key, 0, 1)),
        }
    }

    /// Gives `key` what stands around it at `index`, of `count` in one file.
    fn in_file(&self, key: Encoded, index: u64, count: u64) -> Encoded {
        if self.writing.format != KeyFormat::Jwks {
            return key;
        }
        let main = key_set::place(&key.main, index, count, &[]);
        let public = key_set::place(&key.public, index, count, &[]);
        Encoded { main, public, ..key }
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
        ensure!(
            !self.passphrase.is_given() || self.proving.certificate.is_none(),
            "--certificate would write p and q in the clear beside the encrypted key; to have both, make \
             the key with no passphrase, and then encrypt it with `primelane convert KEY --ask-new-passphrase --out NEW`"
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
        let format = self.writing.format;
        let in_file = if self.out_dir.is_some() { 1 } else { count.get() };
        // n, d, p, q and qinv are in every format.
        let bits = (u64::from(self.bits) * 7 / 2).saturating_mul(in_file);
        let files = self.production.files(format.is_binary(), bits)?;
        let mut files = files.reading(self.passphrase.file(), "--passphrase-file")?;
        if let Some(folder) = &self.out_dir {
            return KeyFolder::open(folder, format, count.get(), files).map(Destination::Folder);
        }
        let paths = Paths {
            main: out.as_deref(),
            public: self.pub_out.as_deref(),
            proofs: self.proving.certificate.as_deref(),
        };
        let results = Results::open(&mut files, paths, Secrecy::Secret)?;
        Ok(Destination::Files { results, written: 0 })
    }
}

fn exponent(text: &str) -> Result<u32, &'static str> {
    let value = number::option("", text).ok().and_then(|value| value.to_decimal().parse().ok());
    value.ok_or("give an odd number from 65537 (3 with --legacy) to 4294967295")
}
