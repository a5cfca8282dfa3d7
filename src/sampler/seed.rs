//! Where the randomness of one call comes from.

use alloc::{format, string::ToString};

use crypto_bigint::Choice;
use rand_core::TryCryptoRng;

use super::{ctr_drbg::CtrDrbg, drbg::Drbg, hmac_drbg::HmacDrbg};
use crate::error::{Error, Result};
use crate::secret::{self, SecretBytes, with_stack_wiped};

const FRESH_LEN: usize = 48;
const LEAST_STORED_LEN: usize = 16;

pub(crate) struct Seed {
    bytes: SecretBytes,
    /// Whether the caller holds the seed, and so relies on the exact result.
    pub(crate) is_stored: bool,
    is_from_os: bool,
    /// Whether its streams are no stored format.
    is_bulk: bool,
    /// A pointer, so that a program links only the DRBG that it uses.
    instantiate: fn(&[&[u8]]) -> Drbg,
}

impl Seed {
    #[cfg(feature = "getrandom")]
    pub(crate) fn from_os() -> Result<Self> {
        Ok(Self { is_from_os: true, ..Self::fresh(fill_from_os)?.in_bulk() })
    }

    pub(crate) fn from_rng<R: TryCryptoRng + ?Sized>(rng: &mut R) -> Result<Self> {
        Self::fresh(|bytes| {
            rng.try_fill_bytes(bytes).map_err(|cause| Error::Randomness(cause.to_string()))
        })
    }

    pub(crate) fn stored(bytes: &[u8]) -> Result<Self> {
        if bytes.len() < LEAST_STORED_LEN {
            return Err(Error::InvalidParameter(format!(
                "a seed needs at least {LEAST_STORED_LEN} bytes, and this one has {}",
                bytes.len()
            )));
        }
        Ok(Self::marked(secret::concat(&[bytes]), true))
    }

    /// No seed: witnesses then depend only on a hash of the number under test.
    pub(crate) fn empty() -> Self {
        Self::marked(secret::zeroed_bytes(0), true)
    }

    /// Gives it the cheaper streams, which are no stored format.
    pub(crate) fn in_bulk(self) -> Self {
        Self { is_bulk: true, instantiate: Drbg::new::<CtrDrbg>, ..self }
    }

    /// A seed for one part of the work. A bulk seed then moves on, one way, so that it can never
    /// give that part again (SP 800-90A, 8.8). Any other gives a copy, as its format requires, and
    /// does not outlive its one result.
    pub(crate) fn split(&mut self) -> Self {
        let mut bytes = secret::concat(&[&self.bytes]);
        if self.is_bulk {
            let mut drbg = self.stream(b"split");
            let mut next = || with_stack_wiped(64, || secret::concat(&[drbg.bytes(FRESH_LEN)]));
            (bytes, self.bytes) = (next(), next());
        }
        Self { bytes, ..*self }
    }

    /// Whether the caller can give the same seed again.
    pub(crate) fn is_repeatable(&self) -> bool {
        !self.is_from_os
    }

    /// The stream that `personalization` names.
    pub(crate) fn stream(&self, personalization: &[u8]) -> Drbg {
        // A search is built next, and its padding would carry what the stack held to the heap.
        with_stack_wiped(64, || (self.instantiate)(&[&self.bytes, personalization]))
    }

    fn fresh(fill: impl FnOnce(&mut [u8]) -> Result<()>) -> Result<Self> {
        let mut bytes = secret::zeroed_bytes(FRESH_LEN);
        fill(&mut bytes)?;
        let seed = Self::marked(bytes, false);
        let variation = seed.bytes.iter().fold(0, |seen, byte| seen | (byte ^ seed.bytes[0]));
        if secret::reveal_verdict(Choice::from_u32_nz(variation.into())) {
            Ok(seed)
        } else {
            Err(Error::Randomness("it gave one byte over and over".into()))
        }
    }

    fn marked(mut bytes: SecretBytes, is_stored: bool) -> Self {
        secret::mark_secret(&mut bytes);
        let instantiate = Drbg::new::<HmacDrbg>;
        Self { bytes, is_stored, is_from_os: false, is_bulk: false, instantiate }
    }
}

#[cfg(feature = "getrandom")]
pub(crate) fn fill_from_os(bytes: &mut [u8]) -> Result<()> {
    getrandom::fill(bytes).map_err(|cause| Error::Randomness(cause.to_string()))?;
    #[cfg(primelane_instrumented)]
    crate::instruments::process::fix_randomness(bytes);
    Ok(())
}
