//! Primes and keys that come with proofs.

use alloc::format;

use rand_core::TryCryptoRng;

use crate::error::{Error, Result};
use crate::keygen::{Parameters, RsaGenerator, RsaPrivateKey, next_proven_key};
use crate::prime::PrimeGenerator;
use crate::proof::{Chains, Proof};
use crate::sampler::{Conditions, Range, Seed};
use crate::search::{self, Crew, Many};

/// A generator whose primes come with a [`Proof`]. They are as secret as any others.
///
/// They are a subset of all primes: above 64 bits, `p - 1` has a prime factor just above the
/// square root of `p`. A seed gives other results than it does with no proof.
///
/// ```
/// use primelane::{PrimeGenerator, RsaGenerator};
///
/// let proof = PrimeGenerator::new(1024).blum().provable().generate()?;
/// assert_eq!(proof.number().bits(), 1024);
///
/// let (key, [of_p, of_q]) = RsaGenerator::new(2048).provable().generate()?;
/// assert_eq!((of_p.number(), of_q.number()), (key.p(), key.q()));
/// # Ok::<(), primelane::Error>(())
/// ```
#[derive(Debug)]
pub struct Provable<G>(G);

/// The ways to take a seed, for a type with a `many_from`.
macro_rules! seed_sources {
    ($result:ty) => {
        /// From a fresh seed that the operating system gives.
        #[cfg(feature = "getrandom")]
        pub fn generate(&mut self) -> Result<$result> {
            first(self.many_from(Seed::from_os)?)
        }

        /// From a fresh 48-byte seed that `rng` gives. No other source is used.
        pub fn generate_with_rng<R: TryCryptoRng + ?Sized>(
            &mut self,
            rng: &mut R,
        ) -> Result<$result> {
            first(self.many_from(|| Seed::from_rng(rng))?)
        }

        /// What `seed`, of at least 16 secret bytes, gives on every machine and release.
        pub fn generate_from_seed(&mut self, seed: &[u8]) -> Result<$result> {
            first(self.many_from(|| Seed::stored(seed))?)
        }

        /// Endless independent results from one fresh seed. An error is the last item.
        ///
        /// The iterator holds secret state until it is dropped. Never use it on both sides of a fork.
        #[cfg(feature = "getrandom")]
        pub fn generate_many(&mut self) -> Result<impl Iterator<Item = Result<$result>> + Send> {
            self.many_from(Seed::from_os)
        }
    };
}

impl PrimeGenerator<'_> {
    /// Proves each prime. Set the other options first: `safe` and `congruent` cannot go with it.
    #[must_use]
    pub fn provable(self) -> Provable<Self> {
        Provable(self)
    }
}

impl Provable<PrimeGenerator<'_>> {
    seed_sources!(Proof);

    fn many_from(&mut self, seed: impl FnOnce() -> Result<Seed>) -> Result<Many<'_, Proof>> {
        let (range, Conditions { safe, blum, congruence }) = (self.0.range, &self.0.conditions);
        refuse(*safe, "be a safe prime")?;
        refuse(congruence.is_some(), "meet a congruence")?;
        let request = self.0.request()?;
        let open = |crew: &mut Crew<'_>| Chains::new(crew, request, range, *blum, seed()?);
        search::many(&mut self.0.options, range.bits, open, Chains::next)
    }
}

impl RsaGenerator<'_> {
    /// Proves both primes. Set the other options first: `safe` cannot go with it.
    #[must_use]
    pub fn provable(self) -> Provable<Self> {
        Provable(self)
    }
}

/// Each result is a key, with the proofs of `p` and of `q`.
impl Provable<RsaGenerator<'_>> {
    seed_sources!((RsaPrivateKey, [Proof; 2]));

    fn many_from(
        &mut self,
        seed: impl FnOnce() -> Result<Seed>,
    ) -> Result<Many<'_, (RsaPrivateKey, [Proof; 2])>> {
        let Parameters { bits, exponent, safe, .. } = self.0.parameters;
        refuse(safe, "be a safe prime")?;
        let (request, range) =
            (self.0.parameters.request()?, Range { bits: bits / 2, full_range: false });
        let open = |crew: &mut Crew<'_>| {
            let seed = seed()?;
            Ok((!seed.is_stored, Chains::new(crew, request, range, false, seed)?))
        };
        search::many(&mut self.0.options, bits, open, move |(larger_first, chains), crew| {
            next_proven_key(crew, chains, exponent, *larger_first)
        })
    }
}

fn first<T>(mut many: Many<'_, T>) -> Result<T> {
    many.next().unwrap_or(Err(Error::Fault))
}

fn refuse(is_asked: bool, what: &str) -> Result<()> {
    if is_asked {
        Err(Error::InvalidParameter(format!("a provable prime cannot also {what}")))
    } else {
        Ok(())
    }
}
