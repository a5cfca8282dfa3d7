//! Primes and keys that come with proofs.

use alloc::format;

use rand_core::TryCryptoRng;

use crate::error::{Error, Result};
use crate::key::RsaPrivateKey;
use crate::keygen::{ProvenKeyPlan, RsaGenerator};
use crate::prime::PrimeGenerator;
use crate::proof::{Proof, ProofPlan};
use crate::runtime::{Options, Plan, Series, rng_methods, series_methods};
use crate::sampler::{Conditions, Seed};

/// A generator whose primes come with a [`Proof`]. They are as secret as any others.
///
/// They are a subset of all primes: above 64 bits, `p - 1` has a prime factor just above the
/// square root of `p`. A seed gives other results than it does with no proof. Each call fails as
/// that of the plain generator does, and with [`Error::InvalidParameter`] for a safe prime, a congruence or a range.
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

impl PrimeGenerator<'_> {
    /// Proves each prime. Set the other options first: `between`, `safe` and `congruent` cannot go with it.
    #[must_use]
    pub fn provable(self) -> Provable<Self> {
        Provable(self)
    }
}

impl<'a> Provable<PrimeGenerator<'a>> {
    /// One prime with its proof, from a fresh seed that the operating system gives.
    ///
    /// # Errors
    ///
    /// See [`Provable`].
    #[cfg(feature = "getrandom")]
    pub fn generate(&mut self) -> Result<Proof> {
        self.plan()?.generate(self.options(), Seed::from_os)
    }

    /// The result that the secret `seed` gives on every machine and release.
    ///
    /// # Errors
    ///
    /// See [`Provable`].
    pub fn generate_from_seed(&mut self, seed: &[u8]) -> Result<Proof> {
        let legacy = self.0.legacy;
        self.plan()?.generate(self.options(), || Seed::stored_secret(seed, legacy))
    }

    rng_methods!(Proof);

    series_methods!(Proof, 'a);

    fn options(&mut self) -> &mut Options<'a> {
        self.0.options()
    }

    fn plan(&self) -> Result<ProofPlan> {
        let Conditions { safe, blum, congruence } = &self.0.conditions;
        refuse(*safe, "be a safe prime")?;
        refuse(congruence.is_some(), "meet a congruence")?;
        refuse(self.0.range.is_some(), "come from a range")?;
        Ok(ProofPlan::new(self.0.plan()?, self.0.size, *blum))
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
impl<'a> Provable<RsaGenerator<'a>> {
    /// One key with its proofs, from a fresh seed that the operating system gives.
    ///
    /// # Errors
    ///
    /// See [`Provable`].
    #[cfg(feature = "getrandom")]
    pub fn generate(&mut self) -> Result<(RsaPrivateKey, [Proof; 2])> {
        self.plan()?.generate(self.options(), Seed::from_os)
    }

    /// The result that the secret `seed` gives on every machine and release.
    ///
    /// # Errors
    ///
    /// See [`Provable`].
    pub fn generate_from_seed(&mut self, seed: &[u8]) -> Result<(RsaPrivateKey, [Proof; 2])> {
        let legacy = self.0.parameters.legacy;
        self.plan()?.generate(self.options(), || Seed::stored_secret(seed, legacy))
    }

    rng_methods!((RsaPrivateKey, [Proof; 2]));

    series_methods!((RsaPrivateKey, [Proof; 2]), 'a);

    fn options(&mut self) -> &mut Options<'a> {
        self.0.options()
    }

    fn plan(&self) -> Result<ProvenKeyPlan> {
        refuse(self.0.parameters.safe, "be a safe prime")?;
        Ok(self.0.plan()?.with_proofs())
    }
}

fn refuse(is_asked: bool, what: &str) -> Result<()> {
    if is_asked {
        Err(Error::InvalidParameter(format!("a provable prime cannot also {what}")))
    } else {
        Ok(())
    }
}
