//! `primelane prime`.

use anyhow::{Result, anyhow};
use clap::Args;
use primelane::{Error, MAX_BITS, Number, PrimeGenerator, Proof};

use crate::conditions::{ConditionOptions, Conditions};
use crate::distinct::Seen;
use crate::input::number;
use crate::options::{Global, Production, Proving, count_up_to, whole_number};
use crate::output::{Encoded, MOST_GATHERED_BITS, Paths, PrimeFormat, Results, Secrecy};
use crate::progress::{ErrorBound, Goal, Progress, configured};
use crate::series::{Batch, Outlet, fill_outlet};

/// Every number of this many digits has at most [`MAX_BITS`].
const MOST_DIGITS: usize = (MAX_BITS as f64 * std::f64::consts::LOG10_2) as usize;

const EXAMPLES: &str = "\
Examples:
  primelane prime --bits 1024 --format hex
  primelane prime --bits 1024 --safe
  primelane prime --min '10^100' --max '10^100+10^9'
  primelane prime --provable --certificate proof.txt
  primelane prime --bits 60 --modulus 65536 --residue 1 --count 4 --distinct";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("provable", |provable| provable.conflicts_with_all(["safe", "modulus"])))]
pub struct Prime {
    /// The exact size, from 2 to 16384. The top two bits are set
    #[arg(long, value_name = "N", default_value = "2048", allow_negative_numbers = true)]
    #[arg(value_parser = whole_number::<u32>("2 to 16384"))]
    bits: u32,

    /// Set only the top bit
    #[arg(long)]
    full_range: bool,

    /// With --max: the least number that may come out [default: 2]
    #[arg(long, value_name = "A", requires = "max", allow_negative_numbers = true)]
    min: Option<String>,

    /// Draw from a range in place of a size, up to this number, which may come out
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    #[arg(conflicts_with_all = ["bits", "full_range", "provable"])]
    max: Option<String>,

    /// Draw from the numbers of N decimal digits, from 1 to 4932
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = count_up_to(MOST_DIGITS, format!(", for the limit of {MAX_BITS} bits")))]
    #[arg(conflicts_with_all = ["bits", "full_range", "provable", "min", "max"])]
    digits: Option<usize>,

    #[command(flatten)]
    conditions: ConditionOptions,

    /// Give no prime twice. Without it, those of --count are independent, and can repeat
    #[arg(long)]
    distinct: bool,

    /// Also allow a seed of zeros, whose primes anyone can make
    #[arg(long)]
    legacy: bool,

    /// How to write each prime
    #[arg(long, value_enum, default_value = "dec", ignore_case = true)]
    format: PrimeFormat,

    #[command(flatten)]
    proving: Proving,

    #[command(flatten)]
    production: Production,
}

/// The least and the greatest number of the range, if there is one.
type Bounds = Option<[Number; 2]>;

impl Prime {
    pub fn run(self, global: &Global) -> Result<()> {
        let count = self.production.count.get();
        let bounds = self.bounds()?;
        let conditions = self.conditions.read()?;
        let seed = self.production.read_seed()?;
        let mut results = self.open_results(&bounds)?;

        let congruent = conditions.congruence.is_some();
        let bound =
            if congruent || bounds.is_some() { ErrorBound::PerDraw } else { ErrorBound::Usual };
        let goal = Goal::Generate { count, items: "primes", safe: conditions.safe, congruent };
        let progress = Progress::new(global, goal).with_bound(bound).watching(results.pipe());
        let make = |outlet: &Outlet<'_, Encoded>| {
            let generator = || {
                configured!(self.generator(&bounds, &conditions), global, outlet.threads, progress)
            };
            if self.proving.provable {
                let encode = |proof| self.encode_with_proof(proof);
                fill_outlet!(outlet, || generator().provable(), encode)
            } else {
                fill_outlet!(outlet, generator, |prime| self.format.encode(&prime))
            }
        };
        let mut seen = self.distinct.then(Seen::new).transpose()?;
        let deliver = |prime: Encoded| {
            if let Some(seen) = &mut seen
                && !seen.is_new(&prime.main)?
            {
                return Ok(false);
            }
            results.write(&prime)?;
            Ok(true)
        };
        let seed = seed.as_deref();
        let batch = Batch { count, seed, threads: global.threads(), progress: &progress };
        let work = batch.produce(make, deliver);
        results.finish(work).map_err(|error| self.with_remedy(error, &bounds, &conditions))?;
        progress.finish();
        Ok(())
    }

    fn open_results(&self, bounds: &Bounds) -> Result<Results> {
        let [least_bits, bits] = match bounds {
            Some([min, max]) => [min.bits(), max.bits()],
            None => [self.bits; 2],
        };
        let all_bits = self.production.count.get().saturating_mul(least_bits.into());
        let mut files = self.production.files(self.format == PrimeFormat::Der, all_bits)?;
        let main = self.production.out.as_deref();
        let paths = Paths { main, public: None, proofs: self.proving.certificate.as_deref() };
        let mut results = Results::open(&mut files, paths, Secrecy::Secret)?;
        if bits <= MOST_GATHERED_BITS {
            results.gather_writes();
        }
        Ok(results)
    }

    fn encode_with_proof(&self, proof: Proof) -> Result<Encoded> {
        let prime = self.format.encode(proof.number())?;
        Ok(Encoded { proofs: vec![proof], ..prime })
    }

    fn bounds(&self) -> Result<Bounds> {
        let [min, max] = match (self.digits, &self.max) {
            (Some(digits), _) => [format!("10^{}", digits - 1), format!("10^{digits}-1")],
            (None, Some(max)) => [self.min.clone().unwrap_or("0".into()), max.clone()],
            (None, None) => return Ok(None),
        };
        Ok(Some([number::option("--min", &min)?, number::option("--max", &max)?]))
    }

    fn generator<'a>(&self, bounds: &Bounds, conditions: &Conditions) -> PrimeGenerator<'a> {
        let generator = match bounds {
            Some([min, max]) => PrimeGenerator::between(min, max),
            None if self.full_range => PrimeGenerator::new(self.bits).full_range(),
            None => PrimeGenerator::new(self.bits),
        };
        let generator = if self.legacy { generator.legacy() } else { generator };
        generator.with_conditions(conditions.safe, conditions.blum, conditions.congruence.as_ref())
    }

    fn with_remedy(
        &self,
        error: anyhow::Error,
        bounds: &Bounds,
        conditions: &Conditions,
    ) -> anyhow::Error {
        let is_range = bounds.is_some();
        let in_full_range = || self.generator(&None, conditions).full_range().generate().is_ok();
        match error.downcast_ref() {
            Some(Error::NoPrimeInRange) if is_range => {
                anyhow!("the range has no prime{}", conditions.described())
            }
            Some(Error::NoSuchPrime(reason)) if is_range => {
                anyhow!("the range has no prime{}: {reason}", conditions.described())
            }
            Some(Error::NoPrimeInRange) if !self.full_range && in_full_range() => {
                anyhow!("{error}; try --full-range, which frees the second bit, or other --bits")
            }
            Some(Error::NoPrimeInRange) => anyhow!("{error}; try other --bits"),
            _ => error,
        }
    }
}
