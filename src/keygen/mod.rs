//! RSA keys: generation by C2SP det-keygen, and validation.

mod check;
pub(crate) mod complete;
mod criteria;
pub(crate) mod derive;
mod key;
mod pair;
mod pairwise;
mod parameters;
mod public_check;
mod weak_moduli;

use rand_core::TryCryptoRng;

pub use check::KeyCheck;
pub use criteria::Defect;
pub use key::{Key, RsaPrivateKey, RsaPublicKey};

pub(crate) use pair::{next_key, next_proven_key};
pub(crate) use parameters::Parameters;

use crate::error::Result;
use crate::sampler::Seed;
use crate::search::{self, Crew, Many, Options, Search, option_setters};

/// A random RSA key with exponent 65537. `bits` is a multiple of 16 from 2048 to 16384.
///
/// ```
/// let key = primelane::generate_rsa_key(2048)?;
/// assert!(key.to_pkcs8_pem()?.starts_with("-----BEGIN PRIVATE KEY-----\n"));
/// # Ok::<(), primelane::Error>(())
/// ```
#[cfg(feature = "getrandom")]
pub fn generate_rsa_key(bits: u32) -> Result<RsaPrivateKey> {
    RsaGenerator::new(bits).generate()
}

/// Generates RSA keys. Each has passed the FIPS 186-5 A.1.1 criteria and a pairwise test.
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
    pub fn validate(&self) -> Result<()> {
        self.parameters.validate()
    }

    /// A key with `p > q`, from a fresh seed that the operating system gives.
    #[cfg(feature = "getrandom")]
    pub fn generate(&mut self) -> Result<RsaPrivateKey> {
        self.generate_from(Seed::from_os)
    }

    /// A key with `p > q`, from a fresh 48-byte seed that `rng` gives. No other source is used.
    pub fn generate_with_rng<R: TryCryptoRng + ?Sized>(
        &mut self,
        rng: &mut R,
    ) -> Result<RsaPrivateKey> {
        self.generate_from(|| Seed::from_rng(rng))
    }

    /// The key that `seed`, of at least 16 secret bytes, gives on every machine and release.
    ///
    /// With the default exponent and a standard size, this is the key that
    /// [C2SP det-keygen](https://c2sp.org/det-keygen) specifies. `p` may be below `q`.
    pub fn generate_from_seed(&mut self, seed: &[u8]) -> Result<RsaPrivateKey> {
        self.generate_from(|| Seed::stored(seed))
    }

    /// Endless independent keys with `p > q` from one fresh seed. An error is the last item.
    ///
    /// The iterator holds secret state until it is dropped. Never use it on both sides of a fork.
    #[cfg(feature = "getrandom")]
    pub fn generate_many(&mut self) -> Result<impl Iterator<Item = Result<RsaPrivateKey>> + Send> {
        self.many_from(Seed::from_os)
    }

    /// [`generate_many`](Self::generate_many) from a seed that `rng` gives. Which keys a seed
    /// gives may change between releases.
    pub fn generate_many_with_rng<'s, R: TryCryptoRng + ?Sized>(
        &'s mut self,
        rng: &mut R,
    ) -> Result<impl Iterator<Item = Result<RsaPrivateKey>> + Send + use<'s, 'a, R>> {
        self.many_from(|| Seed::from_rng(rng))
    }

    fn generate_from(&mut self, seed: impl FnOnce() -> Result<Seed>) -> Result<RsaPrivateKey> {
        let (request, Parameters { bits, exponent, .. }) =
            (self.parameters.request()?, self.parameters);
        Crew::new(&mut self.options)?.run(bits, 1, |crew| {
            let seed = seed()?;
            let larger_first = !seed.is_stored;
            let mut search = Search::new(crew, &request, seed)?;
            next_key(crew, &mut search, exponent, larger_first)
        })
    }

    fn many_from(
        &mut self,
        seed: impl FnOnce() -> Result<Seed>,
    ) -> Result<Many<'_, RsaPrivateKey>> {
        let (request, Parameters { bits, exponent, .. }) =
            (self.parameters.request()?, self.parameters);
        let open = |crew: &mut Crew<'_>| Search::new(crew, &request, seed()?.in_bulk());
        search::many(&mut self.options, bits, open, move |search, crew| {
            next_key(crew, search, exponent, true)
        })
    }
}
