//! `primelane prime`.

use anyhow::{Result, anyhow};
use clap::{Args, ValueEnum};
use primelane::{Error, Number, PrimeGenerator, Proof, Zeroizing};

use crate::distinct::{Exhausted, Seen};
use crate::input::number;
use crate::options::{Global, Production, Proving, whole_number};
use crate::output::{Encoded, Paths, Results};
use crate::progress::{ErrorBound, Goal, Progress, configured};
use crate::series::{self, Drain, drain_generator};

/// Up to this size, a write for each prime would be a good part of the time.
const MOST_GATHERED_BITS: u32 = 256;

const EXAMPLES: &str = "\
Examples:
  primelane prime --bits 1024 --format hex
  primelane prime --bits 1024 --safe
  primelane prime --provable --certificate proof.txt
  primelane prime --bits 60 --modulus 65536 --residue 1 --count 4 --distinct";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Prime {
    /// The exact size, from 2 to 16384. The top two bits are set
    #[arg(long, value_name = "N", default_value = "2048", allow_negative_numbers = true)]
    #[arg(value_parser = whole_number::<u32>("2 to 16384"))]
    bits: u32,

    /// Set only the top bit
    #[arg(long)]
    full_range: bool,

    /// Make (p-1)/2 prime too
    #[arg(long, conflicts_with = "provable")]
    safe: bool,

    /// Make p 3 mod 4
    #[arg(long)]
    blum: bool,

    /// Make p R mod M. Both are decimal, or hex after 0x
    #[arg(long, value_name = "M", requires = "residue", allow_negative_numbers = true)]
    #[arg(conflicts_with = "provable")]
    modulus: Option<String>,

    /// The R of --modulus
    #[arg(long, value_name = "R", requires = "modulus", allow_negative_numbers = true)]
    residue: Option<String>,

    /// Give no prime twice. Without it, those of --count are independent, and can repeat
    #[arg(long)]
    distinct: bool,

    /// How to write each prime
    #[arg(long, value_enum, default_value = "dec", ignore_case = true)]
    format: Format,

    #[command(flatten)]
    proving: Proving,

    #[command(flatten)]
    production: Production,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Dec,
    Hex,
    Pem,
    Der,
    Json,
}

impl Prime {
    pub fn run(self, global: &Global) -> Result<()> {
        let Production { count, out, .. } = &self.production;
        let congruence = self.congruence()?;
        let seed = self.production.read_seed()?;
        let mut files = self
            .production
            .files(self.format == Format::Der, count.get().saturating_mul(self.bits.into()))?;
        let proofs = self.proving.certificate.as_deref();
        let paths = Paths { secret: out.as_deref(), public: None, proofs };
        let mut results = Results::open(&mut files, paths, self.bits <= MOST_GATHERED_BITS)?;

        let progress =
            Progress::new(global, Goal::Generate { count: count.get(), items: "primes" })
                .with_bound(if congruence.is_some() {
                    ErrorBound::PerDraw
                } else {
                    ErrorBound::USUAL
                });
        let make = |threads, drain: Drain<'_, _>| {
            let mut generator = configured!(self.generator(&congruence), global, threads, progress);
            if self.proving.provable {
                let encode = |proof: Proof| {
                    let encoded = self.format.encode(proof.number())?;
                    Ok(Encoded { proofs: vec![proof], ..encoded })
                };
                let mut generator = generator.provable();
                let seeded = seed.as_ref().map(|seed| generator.generate_from_seed(seed));
                drain_generator(seeded, || generator.generate_many(), encode, drain)
            } else {
                let seeded = seed.as_ref().map(|seed| generator.generate_from_seed(seed));
                drain_generator(
                    seeded,
                    || generator.generate_many(),
                    |prime| self.format.encode(&prime),
                    drain,
                )
            }
        };
        let mut seen = self.distinct.then(Seen::new).transpose()?;
        let deliver = |one: Encoded| {
            let is_new = seen.as_mut().map_or(Ok(true), |seen| seen.is_new(&one.secret))?;
            if is_new { results.write(&one).map(|()| true) } else { Ok(false) }
        };
        match series::produce(count.get(), global.threads(), &progress, make, deliver) {
            Err(error) if !error.is::<Exhausted>() => {
                return Err(self.with_remedy(error, &congruence));
            }
            outcome => results.commit().and(outcome)?,
        }
        progress.finish();
        Ok(())
    }

    fn congruence(&self) -> Result<Option<(Number, Number)>> {
        let (Some(modulus), Some(residue)) = (&self.modulus, &self.residue) else {
            return Ok(None);
        };
        Ok(Some((number::option("--modulus", modulus)?, number::option("--residue", residue)?)))
    }

    fn generator<'a>(&self, congruence: &Option<(Number, Number)>) -> PrimeGenerator<'a> {
        let mut generator = PrimeGenerator::new(self.bits);
        if self.full_range {
            generator = generator.full_range();
        }
        if self.safe {
            generator = generator.safe();
        }
        if self.blum {
            generator = generator.blum();
        }
        if let Some((modulus, residue)) = congruence {
            generator = generator.congruent(modulus, residue);
        }
        generator
    }

    fn with_remedy(
        &self,
        error: anyhow::Error,
        congruence: &Option<(Number, Number)>,
    ) -> anyhow::Error {
        let in_full_range = || self.generator(congruence).full_range().generate().is_ok();
        match error.downcast_ref() {
            Some(Error::NoPrimeInRange) if !self.full_range && in_full_range() => {
                anyhow!("{error}; try --full-range, which frees the second bit, or other --bits")
            }
            Some(Error::NoPrimeInRange) => anyhow!("{error}; try other --bits"),
            _ => error,
        }
    }
}

impl Format {
    fn encode(self, prime: &Number) -> Result<Encoded> {
        let join = |parts: &[&str]| Zeroizing::new(parts.concat().into_bytes());
        let secret = match self {
            Self::Dec => join(&[&prime.to_decimal(), "\n"]),
            Self::Hex => join(&[&prime.to_hex(), "\n"]),
            Self::Pem => join(&[&prime.to_pem()?]),
            Self::Der => prime.to_der()?,
            Self::Json => {
                let start = format!("{{\"bits\":{},\"hex\":\"", crate::marks::reveal_bits(prime));
                join(&[&start, &prime.to_hex(), "\",\"dec\":\"", &prime.to_decimal(), "\"}\n"])
            }
        };
        Ok(Encoded { secret, ..Encoded::default() })
    }
}
