//! Diffie-Hellman groups. They are published, so their search steps, branches and divides.
//!
//! Nothing else in the crate calls the search in this module.

pub(crate) mod interval;

use alloc::{format, vec::Vec};

use rand_core::TryCryptoRng;

use crate::error::{Error, Result};
use crate::number::{MAX_BITS, Number};
use crate::runtime::{Options, Series, Workers, option_setters, seed_methods, series};
use crate::sampler::{Conditions, Pool, Progression, Range, Seed};
use crate::search::{PATIENCE, Request, Search};

const LEAST_STANDARD_BITS: u32 = 2048;
const LEAST_LEGACY_BITS: u32 = 512;
/// An interval has four times the terms that a group takes on average, but fits 32 MiB.
const MOST_TERMS: u64 = 1 << 25;
/// Each has a segment of primes and a series in memory.
const MOST_THREADS: usize = 128;

/// A prime modulus and a generator, as they are published. None of it is treated as a secret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicDhGroup {
    pub(crate) p: Number,
    pub(crate) g: Number,
}

impl PublicDhGroup {
    /// The modulus. In a group that was read, nothing has tested it.
    pub fn p(&self) -> &Number {
        &self.p
    }

    /// The generator.
    pub fn g(&self) -> &Number {
        &self.g
    }
}

/// Finds Diffie-Hellman groups: a safe prime, and the generator 2.
///
/// **The result is public, and the search is not constant time.** It steps from a random start, so
/// it also favours primes that follow long gaps. The seed stays secret. For a secret safe prime, use
/// [`PrimeGenerator::safe`](crate::PrimeGenerator::safe).
///
/// ```
/// let group = primelane::PublicDhGenerator::new(512).legacy().generate()?;
/// assert!(group.to_pem()?.starts_with("-----BEGIN DH PARAMETERS-----\n"));
/// # Ok::<(), primelane::Error>(())
/// ```
#[derive(Debug)]
pub struct PublicDhGenerator<'a> {
    bits: u32,
    legacy: bool,
    /// Of `p` modulo 24.
    residue: u8,
    options: Options<'a>,
}

impl<'a> PublicDhGenerator<'a> {
    /// For a prime of exactly `bits` bits, from 2048 to 16384, with the top two set. It is 23
    /// modulo 24, as OpenSSL makes it, so that 2 generates the subgroup of prime order.
    pub fn new(bits: u32) -> Self {
        Self { bits, legacy: false, residue: 23, options: Options::default() }
    }

    /// Also allows sizes from 512 bits.
    #[must_use]
    pub fn legacy(mut self) -> Self {
        self.legacy = true;
        self
    }

    /// Makes the prime 11 modulo 24, as `ssh-keygen` does, so that 2 generates the whole group.
    #[must_use]
    pub fn for_ssh(mut self) -> Self {
        self.residue = 11;
        self
    }

    option_setters!('a);

    /// Checks the size, without generating anything.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidParameter`] if it is not allowed.
    pub fn validate(&self) -> Result<()> {
        let (bits, least) =
            (self.bits, if self.legacy { LEAST_LEGACY_BITS } else { LEAST_STANDARD_BITS });
        if (least..=MAX_BITS).contains(&bits) {
            return Ok(());
        }
        Err(Error::InvalidParameter(format!(
            "a group must have {least} to {MAX_BITS} bits, not {bits}"
        )))
    }

    seed_methods!(PublicDhGroup);

    fn series(&mut self, seed: impl FnOnce() -> Result<Seed>) -> Result<Series<'_, PublicDhGroup>> {
        self.series_at_depth(seed, interval::best_bound)
    }

    /// `bound` gives the sieve's depth for a size and a number of lanes.
    pub(crate) fn series_at_depth(
        &mut self,
        seed: impl FnOnce() -> Result<Seed>,
        bound: impl FnOnce(u32, usize) -> u32,
    ) -> Result<Series<'_, PublicDhGroup>> {
        self.validate()?;
        let (bits, residue) = (self.bits, self.residue);
        let congruence = Some((u64::from(interval::STEP).into(), u64::from(residue).into()));
        let conditions = Conditions { safe: true, blum: false, congruence };
        let all = Progression::new(Range { bits, full_range: false }, &conditions)?;
        let personalization =
            [&b"primelane dhparam"[..], &(bits as u16).to_be_bytes(), &[residue]].concat();
        self.options.threads = self.options.threads.min(MOST_THREADS);
        let open =
            |workers: &mut Workers<'_>| Ok((seed()?, bound(bits, workers.engine.lanes(bits))));
        series(&mut self.options, bits, open, move |(seed, bound), workers| {
            let run = all.public_run(&mut seed.stream(&personalization));
            Ok(PublicDhGroup { p: first_safe_prime(workers, &run, *bound, seed)?, g: 2.into() })
        })
    }
}

fn first_safe_prime(
    workers: &mut Workers<'_>,
    run: &Progression,
    bound: u32,
    seed: &mut Seed,
) -> Result<Number> {
    let pool = Pool::Progression(run.clone());
    let mean = pool.expected_draws();
    let request =
        Request { pool, personalization: Vec::new(), exponent: None, greatest_sieve_bound: 0 };
    let len = (4 * mean).min(MOST_TERMS);
    workers.record(|stats| stats.expected = mean);
    for start in (0..PATIENCE * mean).step_by(len as usize) {
        let mut first = Number::zero(0);
        run.term(&start.into(), &mut first);
        let mut terms =
            interval::survivors_vartime(workers, &first, len as usize, bound)?.zip(start..);
        let run = run.clone();
        let draws = move |term: &mut Number| {
            let (survives, index) = terms.next()?;
            Some(survives.then(|| run.term(&index.into(), term)).is_some())
        };
        if let Some(prime) =
            Search::over(workers, &request, seed.split(), draws).first_prime(workers)?
        {
            return Ok(prime);
        }
    }
    Err(Error::Fault)
}
