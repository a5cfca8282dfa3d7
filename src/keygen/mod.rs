//! RSA key generation, by C2SP det-keygen.

pub(crate) mod pair;
mod pairwise;
mod parameters;

use rand_core::TryCryptoRng;

pub(crate) use pair::{KeyPlan, ProvenKeyPlan};
pub(crate) use parameters::Parameters;

use crate::error::Result;
use crate::key::RsaPrivateKey;
use crate::runtime::{Options, Plan, Series, option_setters, rng_methods, series_methods};
use crate::sampler::Seed;

/// A random RSA key with exponent 65537. `bits` is an even number from 2048 to 16384.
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
/// default exponent and a multiple of 16 bits from 2048, that call gives the key that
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
    options: Options<'a>,
}

impl<'a> RsaGenerator<'a> {
    /// For a modulus of exactly `bits` bits: an even number from 2048 to 16384.
    pub fn new(bits: u32) -> Self {
        Self { parameters: Parameters::standard(bits), options: Options::default() }
    }

    /// Sets the public exponent: odd, and at least 65537, which is the default.
    #[must_use]
    pub fn exponent(mut self, exponent: u32) -> Self {
        self.parameters.exponent = exponent;
        self
    }

    /// Also allows sizes from 512 bits, exponents from 3 and a seed of zeros, which FIPS 186-5 does not.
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
    /// [`InvalidParameter`](crate::Error::InvalidParameter) if either is not allowed.
    pub fn validate(&self) -> Result<()> {
        self.parameters.validate()
    }

    /// One key, from a fresh seed that the operating system gives.
    ///
    /// # Errors
    ///
    /// It fails as [`validate`](Self::validate) does, and with [`Randomness`](crate::Error::Randomness)
    /// if there is no seed, [`BackendUnavailable`](crate::Error::BackendUnavailable),
    /// [`Cancelled`](crate::Error::Cancelled), or [`Fault`](crate::Error::Fault) if a self-check fails.
    #[cfg(feature = "getrandom")]
    pub fn generate(&mut self) -> Result<RsaPrivateKey> {
        self.plan()?.generate(&mut self.options, Seed::from_os)
    }

    /// The key that the secret `seed` gives on every machine and release.
    ///
    /// # Errors
    ///
    /// Those of `generate`, and [`InvalidParameter`](crate::Error::InvalidParameter) if the seed has
    /// fewer than 16 bytes or is all zeros.
    pub fn generate_from_seed(&mut self, seed: &[u8]) -> Result<RsaPrivateKey> {
        let legacy = self.parameters.legacy;
        self.plan()?.generate(&mut self.options, || Seed::stored_secret(seed, legacy))
    }

    rng_methods!(RsaPrivateKey);

    series_methods!(RsaPrivateKey, 'a);

    pub(crate) fn options(&mut self) -> &mut Options<'a> {
        &mut self.options
    }

    pub(crate) fn plan(&self) -> Result<KeyPlan> {
        Ok(KeyPlan { primes: self.parameters.request()?, exponent: self.parameters.exponent })
    }
}
