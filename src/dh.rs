//! Diffie-Hellman groups. They are published, so their search steps, branches and divides.

use alloc::{format, vec::Vec};

use rand_core::TryCryptoRng;

use crate::error::{Error, Result};
use crate::number::{MAX_BITS, Number};
use crate::ordered::{run_len, search_run};
use crate::runtime::{Options, Plan, Workers, option_setters, rng_methods};
use crate::sampler::{Conditions, Congruence, Progression, Seed, Size, Split, Streams};
use crate::search::PATIENCE;
use crate::secret::Unpadded;

const LEAST_STANDARD_BITS: u32 = 2048;
const LEAST_LEGACY_BITS: u32 = 512;
/// Each has a segment of primes and a series in memory.
const MOST_THREADS: usize = 128;

/// A prime modulus and a generator, as they are published. None of it is treated as a secret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicDhGroup {
    pub(crate) p: Number,
    pub(crate) g: Number,
}

impl Unpadded for PublicDhGroup {}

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
        let bits = self.bits;
        let least = if self.legacy { LEAST_LEGACY_BITS } else { LEAST_STANDARD_BITS };
        if (least..=MAX_BITS).contains(&bits) {
            return Ok(());
        }
        Err(Error::InvalidParameter(format!(
            "a group must have {least} to {MAX_BITS} bits, not {bits}"
        )))
    }

    /// One group, from a fresh seed that the operating system gives.
    ///
    /// # Errors
    ///
    /// It fails as [`validate`](Self::validate) does, and with [`Error::Randomness`] if there is no
    /// seed, [`Error::BackendUnavailable`], [`Error::Cancelled`], or [`Error::Fault`] if a self-check
    /// fails.
    #[cfg(feature = "getrandom")]
    pub fn generate(&mut self) -> Result<PublicDhGroup> {
        self.plan()?.generate(self.options(), Seed::from_os)
    }

    /// The group that `seed` gives on every machine and release.
    ///
    /// # Errors
    ///
    /// Those of `generate`, and [`Error::InvalidParameter`] if the seed has fewer than 16 bytes.
    pub fn generate_from_seed(&mut self, seed: &[u8]) -> Result<PublicDhGroup> {
        self.plan()?.generate(self.options(), || Seed::stored(seed))
    }

    rng_methods!(PublicDhGroup);

    fn options(&mut self) -> &mut Options<'a> {
        self.options.threads = self.options.threads.min(MOST_THREADS);
        &mut self.options
    }

    pub(crate) fn plan(&self) -> Result<GroupPlan> {
        self.validate()?;
        let Self { bits, residue, .. } = *self;
        let congruence = Congruence { modulus: 24.into(), residue: u64::from(residue).into() };
        let conditions = Conditions { safe: true, blum: false, congruence: Some(congruence) };
        let size = (bits as u16).to_be_bytes();
        Ok(GroupPlan {
            candidates: Progression::new(&Size { bits, full_range: false }.range(), &conditions)?,
            personalization: [&b"primelane dhparam"[..], &size, &[residue]].concat(),
            sieve_bound: None,
        })
    }
}

pub(crate) struct GroupPlan {
    candidates: Progression,
    personalization: Vec<u8>,
    /// In place of the best one.
    pub(crate) sieve_bound: Option<u32>,
}

impl Plan for GroupPlan {
    type Source = Streams;
    type Item = PublicDhGroup;

    fn bits(&self) -> u32 {
        self.candidates.bits
    }

    fn personalization(&self) -> &[u8] {
        &self.personalization
    }

    fn open(&self, _: &Workers<'_>, streams: Streams) -> Streams {
        streams
    }

    fn next(&self, workers: &mut Workers<'_>, streams: &mut Streams) -> Result<PublicDhGroup> {
        let lanes = workers.engine.lanes(self.bits());
        let bound = self.sieve_bound.unwrap_or(best_bound(self.bits(), lanes));
        let run = self.candidates.public_run(&mut streams.candidates);
        let p = first_safe_prime(workers, run, bound, &mut streams.rest)?;
        Ok(PublicDhGroup { p, g: 2.into() })
    }
}

/// The depth at which one more prime costs as much as the filter work that it saves.
fn best_bound(bits: u32, lanes: usize) -> u32 {
    ((u64::from(bits).pow(4) >> 15) / lanes as u64).try_into().unwrap_or(u32::MAX)
}

fn first_safe_prime(
    workers: &mut Workers<'_>,
    mut rest: Progression,
    bound: u32,
    seed: &mut Seed,
) -> Result<Number> {
    let mean = rest.expected_draws() as u64;
    workers.record(|stats| stats.expected = mean);
    for _ in 0..(PATIENCE * mean).div_ceil(run_len(mean)) {
        let Split { run, rest: after } = rest.split(run_len(mean), false);
        let mut search = search_run(workers, run, bound, false, seed.split())?;
        if let Some(prime) = search.first_prime(workers)? {
            return Ok(prime);
        }
        rest = after.ok_or(Error::Fault)?;
    }
    Err(Error::Fault)
}
