//! Random primes.

use alloc::{format, vec::Vec};

use rand_core::TryCryptoRng;

use crate::error::{Error, Result};
use crate::number::{MAX_BITS, Number};
use crate::runtime::{Options, Plan, Series, Workers, option_setters, rng_methods, series_methods};
use crate::sampler::{
    Conditions, Pool, Progression, Range, Seed, Size, Streams, condition_setters,
};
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
    pub(crate) size: Size,
    /// If there is one, the size is that of its greatest number.
    pub(crate) range: Option<Range>,
    pub(crate) conditions: Conditions,
    pub(crate) legacy: bool,
    options: Options<'a>,
}

impl<'a> PrimeGenerator<'a> {
    /// For primes of exactly `bits` bits, from 2 to 16384. The top two bits are set, so that the
    /// product of two has twice as many.
    pub fn new(bits: u32) -> Self {
        let size = Size { bits, full_range: false };
        Self {
            size,
            range: None,
            conditions: Conditions::default(),
            legacy: false,
            options: Options::default(),
        }
    }

    /// For primes from `min` to `max`, which are both included, and have at most 16384 bits.
    ///
    /// Each prime of the range is equally likely, so most of them have the size of `max`. The bounds,
    /// and the number of bits in the result, are treated as public.
    ///
    /// ```
    /// use primelane::{Error, Number, PrimeGenerator};
    ///
    /// let between = |min: u64, max: u64| PrimeGenerator::between(&min.into(), &max.into());
    /// assert_eq!(between(90, 100).generate()?, Number::from(97));
    /// assert_eq!(between(24, 28).generate(), Err(Error::NoPrimeInRange));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn between(min: &Number, max: &Number) -> Self {
        let range = Range { least: min.trimmed(), greatest: max.trimmed() };
        Self { range: Some(range), ..Self::new(max.bits()) }
    }

    /// Sets only the top bit. It cannot go with [`between`](Self::between).
    #[must_use]
    pub fn full_range(mut self) -> Self {
        self.size.full_range = true;
        self
    }

    /// Also allows a seed of zeros, whose prime anyone can make.
    #[must_use]
    pub fn legacy(mut self) -> Self {
        self.legacy = true;
        self
    }

    condition_setters!();

    option_setters!('a);

    /// One prime, from a fresh seed that the operating system gives.
    ///
    /// # Errors
    ///
    /// It fails as [`validate`](Self::validate) does, and with [`Error::Randomness`] if there is no
    /// seed, [`Error::BackendUnavailable`], [`Error::Cancelled`], or [`Error::Fault`] if a self-check
    /// fails. A search in a small range may end with [`Error::NoPrimeInRange`].
    #[cfg(feature = "getrandom")]
    pub fn generate(&mut self) -> Result<Number> {
        self.plan()?.generate(&mut self.options, Seed::from_os)
    }

    /// The prime that the secret `seed` gives on every machine and release.
    ///
    /// # Errors
    ///
    /// Those of `generate`, and [`Error::InvalidParameter`] if the seed has fewer than 16 bytes or is
    /// all zeros.
    pub fn generate_from_seed(&mut self, seed: &[u8]) -> Result<Number> {
        let legacy = self.legacy;
        self.plan()?.generate(&mut self.options, || Seed::stored_secret(seed, legacy))
    }

    rng_methods!(Number);

    series_methods!(Number, 'a);

    /// Checks the size and the conditions, without generating anything.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidParameter`] for a size, a bound or a congruence that is not allowed, and
    /// [`Error::NoSuchPrime`] or [`Error::NoPrimeInRange`] if the conditions plainly rule out every
    /// prime. Only a search can tell whether a small range that is left has one.
    pub fn validate(&self) -> Result<()> {
        self.plan().map(drop)
    }

    pub(crate) fn options(&mut self) -> &mut Options<'a> {
        &mut self.options
    }

    pub(crate) fn plan(&self) -> Result<Request> {
        self.check_extent().map_err(Error::InvalidParameter)?;
        self.conditions.validate()?;
        let size = self.size;
        let Conditions { safe, blum, congruence } = &self.conditions;
        // Bounds below 2 give the same primes, and so the same stream.
        let from_two = |Range { least, greatest }| Range { least: least.max(2.into()), greatest };
        let range = self.range.clone().map(from_two);
        // Without conditions, the released streams of a size set bits in place of counting terms. A tiny
        // size may hold the even prime or, like the 4-bit Blum range, no prime at all.
        let pool = if range.is_none() && !safe && congruence.is_none() && size.bits > 4 {
            Pool::Masked { size, low_bits: if *blum { 0b11 } else { 0b01 } }
        } else {
            let range = range.clone().unwrap_or_else(|| size.range());
            Pool::Progression(Progression::new(&range, &self.conditions)?)
        };
        let personalization = self.personalization(range.as_ref());
        Ok(Request { pool, personalization, exponent: None, greatest_sieve_bound: u32::MAX })
    }

    fn check_extent(&self) -> Result<(), alloc::string::String> {
        let Size { bits, full_range } = self.size;
        match &self.range {
            None if !(2..=MAX_BITS).contains(&bits) => {
                Err(format!("a prime must have 2 to {MAX_BITS} bits, not {bits}"))
            }
            Some(_) if bits > MAX_BITS => {
                Err(format!("the maximum is longer than the limit of {MAX_BITS} bits"))
            }
            Some(_) if full_range => Err("the full range of a size cannot go with bounds".into()),
            Some(range) if range.least > range.greatest => {
                Err("there is no prime in the range, since its minimum is above its maximum".into())
            }
            _ => Ok(()),
        }
    }

    fn personalization(&self, range: Option<&Range>) -> Vec<u8> {
        let Conditions { safe, blum, congruence } = &self.conditions;
        let flags = u8::from(self.size.full_range) | u8::from(*safe) << 1 | u8::from(*blum) << 2;
        let mut text = match range {
            Some(_) => b"primelane range".to_vec(),
            None => [&b"primelane prime"[..], &(self.size.bits as u16).to_be_bytes()].concat(),
        };
        text.push(flags);
        let mut numbers = Vec::new();
        if let Some(range) = range {
            numbers.extend([&range.least, &range.greatest]);
        }
        if let Some(congruence) = congruence {
            numbers.extend([&congruence.modulus, &congruence.residue]);
        }
        for number in numbers {
            let bytes = number.to_be_bytes();
            text.extend((bytes.len() as u16).to_be_bytes());
            text.extend_from_slice(&bytes);
        }
        text
    }
}

impl Plan for Request {
    type Source = Search;
    type Item = Number;

    fn bits(&self) -> u32 {
        self.pool.bits()
    }

    fn personalization(&self) -> &[u8] {
        &self.personalization
    }

    fn open(&self, workers: &Workers<'_>, streams: Streams) -> Search {
        Search::new(workers, self, streams)
    }

    fn next(&self, workers: &mut Workers<'_>, search: &mut Search) -> Result<Number> {
        search.next_prime(workers)
    }
}
