//! Random primes.

use alloc::{format, vec::Vec};

use rand_core::TryCryptoRng;

use crate::error::{Error, Result};
use crate::number::{MAX_BITS, Number};
use crate::runtime::{Options, Series, Workers, option_setters, seed_methods, series};
use crate::sampler::{Conditions, Pool, Progression, Range, Seed};
use crate::search::{Request, Search};

/// A random prime of exactly `bits` bits, from 2 to 16384, with the top two set.
///
/// ```
/// let p = primelane::generate_prime(1024)?;
/// assert_eq!(p.bits(), 1024);
/// # Ok::<(), primelane::Error>(())
/// ```
///
/// # Errors
///
/// Those of [`PrimeGenerator::generate`].
#[cfg(feature = "getrandom")]
pub fn generate_prime(bits: u32) -> Result<Number> {
    PrimeGenerator::new(bits).generate()
}

/// Generates primes that meet conditions, uniformly among all that do.
///
/// ```
/// use primelane::{Number, PrimeGenerator};
///
/// let safe = PrimeGenerator::new(256).safe().threads(2).generate()?;
/// assert_eq!(safe.bits(), 256);
///
/// let mut for_ntt = PrimeGenerator::new(60).congruent(&Number::from(1 << 16), &Number::from(1));
/// assert!(for_ntt.generate()?.to_hex().ends_with("0001"));
///
/// let seeded = PrimeGenerator::new(64).generate_from_seed(b"a published seed")?;
/// assert_eq!(*seeded.to_hex(), "d7dddba41193f6b7");
///
/// let many: Result<Vec<_>, _> = PrimeGenerator::new(128).generate_many()?.take(100).collect();
/// assert!(many?.iter().all(|prime| prime.bits() == 128));
/// # Ok::<(), primelane::Error>(())
/// ```
#[derive(Debug)]
pub struct PrimeGenerator<'a> {
    pub(crate) range: Range,
    pub(crate) conditions: Conditions,
    pub(crate) options: Options<'a>,
}

impl<'a> PrimeGenerator<'a> {
    /// For primes of exactly `bits` bits, from 2 to 16384. The top two bits are set, so that the
    /// product of two has twice as many.
    pub fn new(bits: u32) -> Self {
        let range = Range { bits, full_range: false };
        Self { range, conditions: Conditions::default(), options: Options::default() }
    }

    /// Sets only the top bit.
    #[must_use]
    pub fn full_range(mut self) -> Self {
        self.range.full_range = true;
        self
    }

    /// Requires `(p - 1) / 2` to be prime too.
    #[must_use]
    pub fn safe(mut self) -> Self {
        self.conditions.safe = true;
        self
    }

    /// Requires `p` to be 3 modulo 4.
    #[must_use]
    pub fn blum(mut self) -> Self {
        self.conditions.blum = true;
        self
    }

    /// Requires `p` to be `residue` modulo `modulus`. Both are treated as public.
    #[must_use]
    pub fn congruent(mut self, modulus: &Number, residue: &Number) -> Self {
        self.conditions.congruence = Some((modulus.trimmed(), residue.trimmed()));
        self
    }

    option_setters!('a);

    seed_methods!(Number, many: 'a);

    /// Checks the size and the conditions, without generating anything.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidParameter`] for a size or a congruence that is out of range, and
    /// [`Error::NoSuchPrime`] or [`Error::NoPrimeInRange`] if the conditions plainly rule out every
    /// prime. Only a search can tell whether a small range that is left has one.
    pub fn validate(&self) -> Result<()> {
        self.request().map(drop)
    }

    fn series(&mut self, seed: impl FnOnce() -> Result<Seed>) -> Result<Series<'_, Number>> {
        let request = self.request()?;
        let open = |workers: &mut Workers<'_>| Ok(Search::new(workers, &request, seed()?));
        series(&mut self.options, self.range.bits, open, Search::next_prime)
    }

    pub(crate) fn request(&self) -> Result<Request> {
        self.check_parameters().map_err(Error::InvalidParameter)?;
        let (range, conditions) = (self.range, &self.conditions);
        // A tiny range may hold the even prime or, like the 4-bit Blum range, no prime at all.
        let pool = if conditions.safe || conditions.congruence.is_some() || range.bits <= 4 {
            Pool::Progression(Progression::new(range, conditions)?)
        } else {
            Pool::Masked { range, low_bits: if conditions.blum { 0b11 } else { 0b01 } }
        };
        let personalization = self.personalization();
        Ok(Request { pool, personalization, exponent: None, greatest_sieve_bound: u32::MAX })
    }

    fn check_parameters(&self) -> Result<(), alloc::string::String> {
        let bits = self.range.bits;
        match &self.conditions.congruence {
            _ if !(2..=MAX_BITS).contains(&bits) => {
                Err(format!("a prime must have 2 to {MAX_BITS} bits, not {bits}"))
            }
            Some((modulus, _)) if !(1..=MAX_BITS).contains(&modulus.bits()) => {
                Err(format!("the modulus must be at least 1 and have at most {MAX_BITS} bits"))
            }
            Some((modulus, residue)) if !residue.is_below(modulus).to_bool() => {
                Err("the residue must be below the modulus".into())
            }
            _ => Ok(()),
        }
    }

    fn personalization(&self) -> Vec<u8> {
        let Conditions { safe, blum, congruence } = &self.conditions;
        let flags = u8::from(self.range.full_range) | u8::from(*safe) << 1 | u8::from(*blum) << 2;
        let size = (self.range.bits as u16).to_be_bytes();
        let mut text = [&b"primelane prime"[..], &size, &[flags]].concat();
        for number in congruence.iter().flat_map(|(modulus, residue)| [modulus, residue]) {
            let bytes = number.to_be_bytes();
            text.extend((bytes.len() as u16).to_be_bytes().iter().chain(&*bytes));
        }
        text
    }
}
