//! `primelane dhparam`.

use std::time::SystemTime;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use primelane::{PublicDhGenerator, PublicDhGroup};

use crate::options::{Global, Production, whole_number, with_legacy_hint};
use crate::output::{Encoded, Paths, Results, Secrecy};
use crate::progress::{Goal, Progress, configured};
use crate::terminal::tell;

const EXAMPLES: &str = "\
Examples:
  primelane dhparam --bits 3072 --out dhparams.pem
  primelane dhparam --bits 4096 --format moduli --count 20 >> moduli

A group is public, and its search is not constant time. For a secret, use `prime --safe`.";

const MODULI_NOTE: &str = "note: since OpenSSH 10.0, sshd uses its moduli only if KexAlgorithms names \
    diffie-hellman-group-exchange-sha256";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("out", |out| out.help("Write to a new file, whole or not at all")))]
pub struct Dhparam {
    /// The size of the prime, from 2048 to 16384
    #[arg(long, value_name = "N", default_value = "2048", allow_negative_numbers = true)]
    #[arg(value_parser = whole_number::<u32>("2048 to 16384"))]
    bits: u32,

    /// Also allow sizes from 512
    #[arg(long)]
    legacy: bool,

    /// How to write each group. pem and der are PKCS#3, and moduli is a line for OpenSSH, whose
    /// sshd uses it only if KexAlgorithms names a group exchange
    #[arg(long, value_enum, default_value = "pem", ignore_case = true)]
    format: Format,

    #[command(flatten)]
    production: Production,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Pem,
    Der,
    Moduli,
}

impl Dhparam {
    pub fn run(self, global: &Global) -> Result<()> {
        with_legacy_hint(self.generator().validate(), self.generator().legacy().validate())?;
        let Production { count, out, .. } = &self.production;
        ensure!(
            self.production.seed_file.is_none() || count.get() == 1,
            "a seed gives one group, so --seed-file cannot go with --count above 1"
        );
        let seed = self.production.read_seed()?;
        let mut files = self.production.files(self.format == Format::Der, self.bits.into())?;
        let paths = Paths { main: out.as_deref(), ..Paths::default() };
        let mut results = Results::open(&mut files, paths, Secrecy::Public)?;
        self.warn_of_size();
        if self.format == Format::Moduli {
            tell(MODULI_NOTE);
        }

        let goal =
            Goal::Generate { count: count.get(), items: "groups", safe: true, congruent: false };
        let progress = Progress::new(global, goal).watching(results.pipe());
        let work = self.write_groups(seed.as_deref(), global, &progress, &mut results);
        results.finish(work)?;
        progress.finish();
        Ok(())
    }

    /// All threads work on one group, so that there is one interval in memory.
    fn write_groups(
        &self,
        seed: Option<&[u8]>,
        global: &Global,
        progress: &Progress,
        results: &mut Results,
    ) -> Result<()> {
        for _ in 0..self.production.count.get() {
            let mut generator = configured!(self.generator(), global, global.threads(), progress);
            let group = match seed {
                Some(seed) => generator.generate_from_seed(seed)?,
                None => generator.generate()?,
            };
            results.write(&Encoded { main: self.format.encode(&group)?, ..Encoded::default() })?;
            progress.item_done();
        }
        Ok(())
    }

    fn warn_of_size(&self) {
        let bits = self.bits;
        let limits = [
            (bits < 2048, "sshd and the TLS of OpenSSL take at least 2048"),
            (bits > 10_000, "OpenSSL takes at most 10000"),
            (bits > 8192 && self.format == Format::Moduli, "OpenSSH takes at most 8192"),
            (bits > 8192 || !bits.is_multiple_of(64), "Java takes only multiples of 64 up to 8192"),
        ];
        for (is_passed, limit) in limits {
            if is_passed {
                tell(&format!("warning: the group will have {bits} bits, and {limit}"));
            }
        }
    }

    fn generator<'a>(&self) -> PublicDhGenerator<'a> {
        let generator = PublicDhGenerator::new(self.bits);
        let generator = if self.legacy { generator.legacy() } else { generator };
        if self.format == Format::Moduli { generator.for_ssh() } else { generator }
    }
}

impl Format {
    fn encode(self, group: &PublicDhGroup) -> Result<Vec<u8>> {
        Ok(match self {
            Self::Pem => group.to_pem()?.into(),
            Self::Der => group.to_der()?,
            Self::Moduli => {
                group.to_moduli_line(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default())?.into()
            }
        })
    }
}
