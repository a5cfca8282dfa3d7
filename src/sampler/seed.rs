//! Where the randomness of one call comes from.

use alloc::{format, string::ToString};
use core::fmt::Display;

use crypto_bigint::Choice;
use rand_core::TryCryptoRng;
use sha2::{Digest, Sha256};

use super::{ctr_drbg::CtrDrbg, drbg::Drbg, hmac_drbg::HmacDrbg};
use crate::error::{Error, Result};
use crate::number::Number;
use crate::secret::{self, SecretBytes};

const FRESH_LEN: usize = 48;
const LEAST_STORED_LEN: usize = 16;

pub(crate) struct Seed {
    bytes: SecretBytes,
    kind: Kind,
}

/// The first two give the streams of `docs/formats.md`, which come from HMAC_DRBG and may never change.
/// The others promise no particular stream, and so use CTR_DRBG, which is cheaper.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// The caller holds it, and relies on the exact result.
    Stored,
    /// From the caller's RNG, for one result.
    Drawn,
    /// For many results.
    Bulk,
    /// From the operating system, so nobody can give it again.
    #[cfg_attr(not(feature = "getrandom"), allow(dead_code, reason = "only that feature has one"))]
    System,
}

/// A seed, made ready for a search.
pub(crate) struct Streams {
    pub(crate) candidates: Drbg,
    /// For all else, such as the bases of the rounds.
    pub(crate) rest: Seed,
}

impl Seed {
    #[cfg(feature = "getrandom")]
    pub(crate) fn from_os() -> Result<Self> {
        Ok(Self { kind: Kind::System, ..Self::fresh(fill_from_os)? })
    }

    pub(crate) fn from_rng<R: TryCryptoRng + ?Sized>(rng: &mut R) -> Result<Self> {
        Self::from_fill(|bytes| rng.try_fill_bytes(bytes))
    }

    pub(crate) fn from_fill<E: Display>(
        fill: impl FnOnce(&mut [u8]) -> Result<(), E>,
    ) -> Result<Self> {
        Self::fresh(|bytes| fill(bytes).map_err(|cause| Error::Randomness(cause.to_string())))
    }

    pub(crate) fn stored(bytes: &[u8]) -> Result<Self> {
        Self::check_length(bytes)?;
        Ok(Self::marked(secret::concat(&[bytes]), Kind::Stored))
    }

    pub(crate) fn check_length(bytes: &[u8]) -> Result<()> {
        if bytes.len() < LEAST_STORED_LEN {
            return Err(Error::InvalidParameter(format!(
                "a seed needs at least {LEAST_STORED_LEN} bytes, and this one has {}",
                bytes.len()
            )));
        }
        Ok(())
    }

    /// [`Seed::stored`], for a secret result. Zeros are what a program passes once it has wiped its
    /// seed, so only a `legacy` request takes them.
    pub(crate) fn stored_secret(bytes: &[u8], legacy: bool) -> Result<Self> {
        let seed = Self::stored(bytes)?;
        let set_bits = seed.bytes.iter().fold(0, |seen, byte| seen | byte);
        if legacy || secret::reveal_verdict(Choice::from_u32_nz(set_bits.into())) {
            return Ok(seed);
        }
        let problem = "the seed is all zeros, so anyone could make its result; give a random seed, \
            or open an old result with the program's --legacy";
        Err(Error::InvalidParameter(problem.into()))
    }

    /// No seed: witnesses then depend only on a hash of the number under test.
    pub(crate) fn empty() -> Self {
        Self::marked(secret::zeroed_bytes(0), Kind::Stored)
    }

    /// For many results. It has the cheaper streams, which are no stored format.
    pub(crate) fn bulk(bytes: SecretBytes) -> Self {
        Self { bytes, kind: Kind::Bulk }
    }

    pub(crate) fn into_bytes(self) -> SecretBytes {
        self.bytes
    }

    /// A seed for one part of the work. A bulk seed then moves on, one way, so that it can never
    /// give that part again (SP 800-90A, 8.8). Any other gives a copy, as its format requires, and
    /// does not outlive its one result.
    pub(crate) fn split(&mut self) -> Self {
        let kind = self.kind;
        if matches!(kind, Kind::Stored | Kind::Drawn) {
            return Self { bytes: secret::concat(&[&self.bytes]), kind };
        }
        let mut both = secret::zeroed_bytes(2 * FRESH_LEN);
        for (counter, piece) in (1..).zip(both.chunks_mut(32)) {
            let hash = Sha256::new_with_prefix([counter]).chain_update(&self.bytes).finalize();
            piece.copy_from_slice(&hash);
        }
        let (part, next) = both.split_at(FRESH_LEN);
        self.bytes = secret::concat(&[next]);
        Self { bytes: secret::concat(&[part]), kind }
    }

    /// `personalization` names the stream of candidates.
    pub(crate) fn into_streams(mut self, personalization: &[u8]) -> Streams {
        Streams { candidates: self.split().stream(personalization), rest: self }
    }

    /// Whether the caller can give the same seed again.
    pub(crate) fn is_repeatable(&self) -> bool {
        self.kind != Kind::System
    }

    pub(crate) fn is_stored(&self) -> bool {
        self.kind == Kind::Stored
    }

    /// The stream that `personalization` names.
    pub(crate) fn stream(&self, personalization: &[u8]) -> Drbg {
        match self.kind {
            Kind::Stored | Kind::Drawn => Drbg::new::<HmacDrbg>(&[&self.bytes, personalization]),
            Kind::Bulk | Kind::System => Drbg::new::<CtrDrbg>(&[&self.bytes, personalization]),
        }
    }

    /// The stream of bases for the number `n`. A forger cannot choose it, because it starts from a hash.
    pub(crate) fn witness_stream(&self, n: &Number) -> Drbg {
        let mut hash = Sha256::new_with_prefix(b"primelane witnesses");
        hash.update((self.bytes.len() as u64).to_be_bytes());
        hash.update(&self.bytes);
        hash.update(n.padded_bytes(1));
        Drbg::new::<CtrDrbg>(&[&hash.finalize()])
    }

    fn fresh(fill: impl FnOnce(&mut [u8]) -> Result<()>) -> Result<Self> {
        let mut bytes = secret::zeroed_bytes(FRESH_LEN);
        fill(&mut bytes)?;
        let seed = Self::marked(bytes, Kind::Drawn);
        let variation = seed.bytes.iter().fold(0, |seen, byte| seen | (byte ^ seed.bytes[0]));
        if secret::reveal_verdict(Choice::from_u32_nz(variation.into())) {
            Ok(seed)
        } else {
            Err(Error::Randomness("it gave one byte over and over".into()))
        }
    }

    fn marked(mut bytes: SecretBytes, kind: Kind) -> Self {
        secret::mark_secret(&mut bytes);
        Self { bytes, kind }
    }
}

#[cfg(feature = "getrandom")]
pub(crate) fn fill_from_os(bytes: &mut [u8]) -> Result<()> {
    getrandom::fill(bytes).map_err(|cause| Error::Randomness(cause.to_string()))?;
    #[cfg(primelane_instrumented)]
    crate::instruments::process::fix_randomness(bytes);
    Ok(())
}
