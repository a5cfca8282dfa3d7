//! `primelane next`.

use std::num::NonZero;
use std::ops::ControlFlow;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::Args;
use primelane::{Error, MAX_BITS, Number, PrimeGenerator, PublicPrimes};

use crate::conditions::{ConditionOptions, Conditions, with_conditions};
use crate::input::number;
use crate::options::{Global, whole_number};
use crate::output::{ClosedPipe, Files, MOST_GATHERED_BITS, Paths, PrimeFormat, Results};
use crate::progress::{ErrorBound, Goal, Progress};
use crate::stream::Stream;

const EXAMPLES: &str = "\
Examples:
  primelane next 1000
  primelane next 0 --to 30
  primelane next '2^60' --down --count 4 --modulus '2^17' --residue 1

These primes are public and not random. For a secret, use `prime --min A --max B`.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Next {
    /// Where to start: decimal, hex after 0x, or a sum of powers. It is never printed itself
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
        let (start, conditions) = (number::option("N", &self.start)?, self.conditions.read()?);
        let limit = self.to.as_deref().map(|limit| number::option("--to", limit)).transpose()?;
        let count = self.count.map(NonZero::get).or(limit.is_none().then_some(1));
        let sizes = conditions.congruence.iter().flatten().chain([&start]).map(Number::bits);
        let come_quickly = sizes.max() <= Some(MOST_GATHERED_BITS);
        let files = &mut Files::new(self.force, self.format == PrimeFormat::Der);
        let paths = Paths { secret: self.out.as_deref(), ..Paths::default() };
        let mut results = Results::open(files, paths, come_quickly)?;

        let progress = Progress::new(global, Goal::List).with_bound(ErrorBound::PerDraw);
        let (mut report, stdout) =
            (progress.observer(), Stream::stdout().ok().filter(|_| self.out.is_none()));
        let primes =
            if self.down { PublicPrimes::below(&start) } else { PublicPrimes::above(&start) };
        let primes =
            limit.iter().fold(with_conditions!(primes, conditions), PublicPrimes::ending_at);
        // The next write could be minutes away, and the reader may have had enough.
        let observer = move |stats: &_| match &stdout {
            Some(stdout) if stdout.has_lost_its_reader() => ControlFlow::Break(()),
            _ => report(stats),
        };
        let mut primes =
            primes.backend(global.backend).threads(global.threads()).on_progress(observer);
        let mut found = 0;
        for (number, prime) in (1..=count.unwrap_or(u64::MAX)).zip(primes.iter()?) {
            let prime = prime.map_err(|error| {
                if error == Error::Cancelled { anyhow!(ClosedPipe) } else { error.into() }
            })?;
            results.write(&self.format.encode(&prime)?)?;
            progress.item_done();
            found = number;
        }
        drop(primes);
        let is_short = limit.is_none() && Some(found) != count;
        // A run that fails and found nothing leaves an old file as it is.
        if found > 0 || !is_short {
            results.commit()?;
        }
        if is_short {
            return Err(self.shortfall(found, &conditions));
        }
        progress.finish();
        Ok(())
    }

    fn shortfall(&self, found: u64, conditions: &Conditions) -> anyhow::Error {
        let further = if found > 0 { " further" } else { "" };
        let upwards = format!("between N and the limit of 2^{MAX_BITS}");
        let place = if self.down { "below N" } else { &upwards };
        let reason = match with_conditions!(PrimeGenerator::new(MAX_BITS), conditions).validate() {
            Err(Error::NoSuchPrime(reason)) => format!(": {reason}"),
            _ => String::new(),
        };
        anyhow!("there is no{further} prime {place}{}{reason}", conditions.described())
    }
}
