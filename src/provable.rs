//! Primes and keys that come with proofs.

use alloc::format;

use rand_core::TryCryptoRng;

use crate::error::{Error, Result};
use crate::key::RsaPrivateKey;
use crate::keygen::{RsaGenerator, next_proven_key};
use crate::prime::PrimeGenerator;
use crate::proof::{Chains, Proof};
use crate::runtime::{Series, Workers, seed_methods, series};
use crate::sampler::{Conditions, Seed, Size};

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
    seed_methods!(Proof, many: 'a);

    fn series(&mut self, seed: impl FnOnce() -> Result<Seed>) -> Result<Series<'_, Proof>> {
        let (size, Conditions { safe, blum, congruence }) = (self.0.size, &self.0.conditions);
        refuse(*safe, "be a safe prime")?;
        refuse(congruence.is_some(), "meet a congruence")?;
        refuse(self.0.range.is_some(), "come from a range")?;
        let request = self.0.request()?;
        let open =
            |workers: &mut Workers<'_>| Ok(Chains::new(workers, request, size, *blum, seed()?));
        series(&mut self.0.options, size.bits, open, Chains::next)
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
    seed_methods!((RsaPrivateKey, [Proof; 2]), many: 'a);

    fn series(
        &mut self,
        seed: impl FnOnce() -> Result<Seed>,
    ) -> Result<Series<'_, (RsaPrivateKey, [Proof; 2])>> {
        refuse(self.0.parameters.safe, "be a safe prime")?;
        let size = Size { bits: self.0.parameters.bits / 2, full_range: false };
        let open = |workers: &mut Workers<'_>, request, seed| {
            Chains::new(workers, request, size, false, seed)
        };
        self.0.keys_from(seed, open, next_proven_key)
    }
}

fn refuse(is_asked: bool, what: &str) -> Result<()> {
    if is_asked {
        Err(Error::InvalidParameter(format!("a provable prime cannot also {what}")))
    } else {
        Ok(())
    }
}
