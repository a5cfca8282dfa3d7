//! RSA key generation, by C2SP det-keygen.

mod pair;
mod pairwise;
mod parameters;

use rand_core::TryCryptoRng;

pub(crate) use pair::{Recipe, next_key, next_proven_key};
pub(crate) use parameters::Parameters;

use crate::error::{Error, Result};
use crate::key::RsaPrivateKey;
use crate::runtime::{Options, Series, Workers, option_setters, seed_methods, series};
use crate::sampler::Seed;
use crate::search::{Request, Search};

/// A random RSA key with exponent 65537. `bits` is a multiple of 16 from 2048 to 16384.
///
/// ```
/// let key = primelane::generate_rsa_key(2048)?;
/// assert!(key.to_pkcs8_pem()?.starts_with("-----BEGIN PRIVATE KEY-----\n"));
/// # Ok::<(), primelane::Error>(())
/// ```
///
/// # Errors
///
/// Those of [`RsaGenerator::generate`].
#[cfg(feature = "getrandom")]
pub fn generate_rsa_key(bits: u32) -> Result<RsaPrivateKey> {
    RsaGenerator::new(bits).generate()
}

/// Generates RSA keys. Each has passed the FIPS 186-5 A.1.1 criteria and a pairwise test.
///
/// A key has `p > q`, unless it comes from [`generate_from_seed`](Self::generate_from_seed). With the
/// default exponent and a standard size, that call gives the key that
/// [C2SP det-keygen](https://c2sp.org/det-keygen) specifies. Its seed should have at least 21 bytes
/// for a key of 2048 bits, 24 from 3072, 36 from 7680 and 48 from 15360, as FIPS 186-5 asks.
///
/// ```
/// use primelane::RsaGenerator;
///
/// let key = RsaGenerator::new(1024).legacy().exponent(3).generate()?;
/// assert_eq!(*key.public_key().e().to_decimal(), "3");
/// assert!(RsaGenerator::new(1024).generate().is_err());
/// # Ok::<(), primelane::Error>(())
/// ```
#[derive(Debug)]
pub struct RsaGenerator<'a> {
    pub(crate) parameters: Parameters,
    pub(crate) options: Options<'a>,
}

impl<'a> RsaGenerator<'a> {
    /// For a modulus of exactly `bits` bits: a multiple of 16 from 2048 to 16384.
    pub fn new(bits: u32) -> Self {
        Self { parameters: Parameters::standard(bits), options: Options::default() }
    }

    /// Sets the public exponent: odd, and at least 65537, which is the default.
    #[must_use]
    pub fn exponent(mut self, exponent: u32) -> Self {
        self.parameters.exponent = exponent;
        self
    }

    /// Also allows sizes from 512 bits and exponents from 3, which FIPS 186-5 does not.
    #[must_use]
    pub fn legacy(mut self) -> Self {
        self.parameters.legacy = true;
        self
    }

    /// Makes both primes safe primes.
    #[must_use]
    pub fn safe(mut self) -> Self {
        self.parameters.safe = true;
        self
    }

    option_setters!('a);

    /// Checks the size and the exponent, without generating anything.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidParameter`] if either is not allowed.
    pub fn validate(&self) -> Result<()> {
        self.parameters.validate()
    }

    seed_methods!(RsaPrivateKey, many: 'a);

    fn series(&mut self, seed: impl FnOnce() -> Result<Seed>) -> Result<Series<'_, RsaPrivateKey>> {
        let open = |workers: &mut Workers<'_>, request, seed| Search::new(workers, &request, seed);
        self.keys_from(seed, open, next_key)
    }

    /// The keys that `next` makes from the source of primes that `open` starts.
    pub(crate) fn keys_from<'s, S: Send + 's, T: 's>(
        &'s mut self,
        seed: impl FnOnce() -> Result<Seed>,
        open: impl FnOnce(&mut Workers<'_>, Request, Seed) -> S,
        next: fn(&mut Workers<'_>, &mut S, Recipe) -> Result<T>,
    ) -> Result<Series<'s, T>> {
        let (request, Parameters { bits, exponent, .. }) =
            (self.parameters.request()?, self.parameters);
        let open = |workers: &mut Workers<'_>| {
            let seed = seed()?;
            Ok((Recipe { exponent, larger_first: !seed.is_stored() }, open(workers, request, seed)))
        };
        series(&mut self.options, bits, open, move |(recipe, primes), workers| {
            next(workers, primes, *recipe)
        })
    }
}
