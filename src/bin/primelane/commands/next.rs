//! `primelane next`.

use std::num::NonZero;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::Args;
use primelane::{Error, MAX_BITS, PrimeGenerator, PublicPrimes};

use crate::conditions::{ConditionOptions, Conditions};
use crate::input::number;
use crate::options::{Global, whole_number};
use crate::output::{Files, MOST_GATHERED_BITS, Paths, PrimeFormat, Results, Secrecy};
use crate::progress::{ErrorBound, Goal, Progress, configured};

const EXAMPLES: &str = "\
Examples:
  primelane next 1000
  primelane next 0 --to 30
  primelane next '2^60' --down --count 4 --modulus '2^17' --residue 1

These primes are public and not random. For a secret, use `prime --min A --max B`.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Next {
    /// Where to start: decimal, hex after 0x, or arithmetic such as 2^64+1. It is never printed itself
    #[arg(value_name = "N", allow_negative_numbers = true)]
    start: String,

    /// Go downwards
    #[arg(long)]
    down: bool,

    /// How many to print [default: 1, or all with --to]
    #[arg(long, value_name = "K", allow_negative_numbers = true)]
    #[arg(value_parser = whole_number::<NonZero<u64>>("1 or more"))]
    count: Option<NonZero<u64>>,

    /// Stop at this number, which is included
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    to: Option<String>,

    #[command(flatten)]
    conditions: ConditionOptions,

    /// How to write each prime
    #[arg(long, value_enum, default_value = "dec", ignore_case = true)]
    format: PrimeFormat,

    /// Write to a new file, whole or not at all
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,

    /// Replace an existing file
    #[arg(long)]
    force: bool,
}

impl Next {
    pub fn run(self, global: &Global) -> Result<()> {
        let start = number::option("N", &self.start)?;
        let conditions = self.conditions.read()?;
        let limit = self.to.as_deref().map(|limit| number::option("--to", limit)).transpose()?;
        let files = &mut Files::new(self.force, self.format == PrimeFormat::Der);
        let paths = Paths { main: self.out.as_deref(), ..Paths::default() };
        let mut results = Results::open(files, paths, Secrecy::Public)?;
        let mut numbers = conditions.congruence.iter().flatten().chain([&start]);
        if numbers.all(|number| number.bits() <= MOST_GATHERED_BITS) {
            results.gather_writes();
        }

        let progress = Progress::new(global, Goal::List);
        let progress = progress.with_bound(ErrorBound::PerDraw).watching(results.pipe());
        let Conditions { safe, blum, ref congruence } = conditions;
        let from = if self.down { PublicPrimes::below } else { PublicPrimes::above };
        let mut primes = from(&start).with_conditions(safe, blum, congruence.as_ref());
        if let Some(limit) = &limit {
            primes = primes.ending_at(limit);
        }
        let primes = configured!(primes, global, global.threads(), progress);
        let work = self.list(primes, &conditions, &mut results, &progress);
        results.finish(work)?;
        progress.finish();
        Ok(())
    }

    fn list(
        &self,
        mut primes: PublicPrimes<'_>,
        conditions: &Conditions,
        results: &mut Results,
        progress: &Progress,
    ) -> Result<()> {
        let usual_count = if self.to.is_some() { u64::MAX } else { 1 };
        let mut primes = primes.iter()?;
        for found in 0..self.count.map_or(usual_count, NonZero::get) {
            match primes.next() {
                Some(prime) => results.write(&self.format.encode(&prime?)?)?,
                None if self.to.is_some() => break,
                None => return Err(self.shortfall(found, conditions)),
            }
            progress.item_done();
        }
        Ok(())
    }

    fn shortfall(&self, found: u64, conditions: &Conditions) -> anyhow::Error {
        let further = if found > 0 { " further" } else { "" };
        let upwards = format!("between N and the limit of 2^{MAX_BITS}");
        let place = if self.down { "below N" } else { &upwards };
        let Conditions { safe, blum, ref congruence } = *conditions;
        let largest =
            PrimeGenerator::new(MAX_BITS).with_conditions(safe, blum, congruence.as_ref());
        let reason = match largest.validate() {
            Err(Error::NoSuchPrime(reason)) => format!(": {reason}"),
            _ => String::new(),
        };
        anyhow!("there is no{further} prime {place}{}{reason}", conditions.described())
    }
}
