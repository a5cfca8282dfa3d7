//! The key types, and the arithmetic on their parts.

pub(crate) mod complete;
pub(crate) mod criteria;
pub(crate) mod defect;
pub(crate) mod derive;

use alloc::vec::Vec;
use core::fmt;

use crypto_bigint::Choice;
pub use defect::Defect;

use crate::error::Result;
use crate::number::Number;
use crate::secret::{Depth, Unpadded, guarded, reveal_verdict};

pub(crate) const STANDARD_EXPONENT: u32 = 65537;
pub(crate) const LEAST_STANDARD_BITS: u32 = 2048;

/// An RSA public key.
///
/// ```
/// let key = primelane::generate_rsa_key(2048)?;
/// let public = key.public_key();
/// assert_eq!(public.bits(), 2048);
/// assert_eq!(*public.e().to_decimal(), "65537");
/// # Ok::<(), primelane::Error>(())
/// ```
#[derive(Clone, Eq)]
pub struct RsaPublicKey {
    pub(crate) n: Number,
    pub(crate) e: Number,
    /// If the key was read as one for RSA-PSS, the DER of that algorithm with its parameters.
    pub(crate) pss_algorithm: Vec<u8>,
}

/// Two keys are the same if their numbers are, whatever their files restricted them to.
impl PartialEq for RsaPublicKey {
    fn eq(&self, other: &Self) -> bool {
        self.n == other.n && self.e == other.e
    }
}

impl RsaPublicKey {
    /// The key with the modulus `n` and the exponent `e`. Like a key that was read, it is not
    /// validated: see [`KeyCheck`](crate::KeyCheck).
    ///
    /// # Errors
    ///
    /// [`InvalidNumber`](crate::Error::InvalidNumber) if either has more than 16384 bits.
    pub fn new(n: &Number, e: &Number) -> Result<Self> {
        n.check_limit()?;
        e.check_limit()?;
        Ok(Self::of(n, e))
    }

    pub(crate) fn of(n: &Number, e: &Number) -> Self {
        Self { n: n.trimmed(), e: e.trimmed(), pss_algorithm: Vec::new() }
    }

    /// The modulus.
    pub fn n(&self) -> &Number {
        &self.n
    }

    /// The public exponent.
    pub fn e(&self) -> &Number {
        &self.e
    }

    /// The size of the modulus.
    pub fn bits(&self) -> u32 {
        self.n.bits()
    }
}

impl fmt::Debug for RsaPublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "RsaPublicKey(n = 0x{}, e = 0x{})", *self.n.to_hex(), *self.e.to_hex())
    }
}

/// A two-prime RSA private key. It is wiped on drop, and its `Debug` is redacted.
///
/// ```
/// let key = primelane::generate_rsa_key(2048)?;
/// assert_eq!(key.p().to_be_bytes().len(), 128);
/// assert_eq!(format!("{key:?}"), "RsaPrivateKey(2048 bits, <redacted>)");
/// # Ok::<(), primelane::Error>(())
/// ```
#[derive(Clone, Eq)]
pub struct RsaPrivateKey {
    pub(crate) public: RsaPublicKey,
    pub(crate) d: Number,
    pub(crate) p: Number,
    pub(crate) q: Number,
    pub(crate) dp: Number,
    pub(crate) dq: Number,
    pub(crate) qinv: Number,
}

impl Unpadded for RsaPrivateKey {}

impl RsaPrivateKey {
    /// The public half, which has the modulus `n` and the exponent `e`.
    pub fn public_key(&self) -> &RsaPublicKey {
        &self.public
    }

    /// The private exponent.
    pub fn d(&self) -> &Number {
        &self.d
    }

    /// The first prime.
    pub fn p(&self) -> &Number {
        &self.p
    }

    /// The second prime.
    pub fn q(&self) -> &Number {
        &self.q
    }

    /// `d` modulo `p - 1`.
    pub fn dp(&self) -> &Number {
        &self.dp
    }

    /// `d` modulo `q - 1`.
    pub fn dq(&self) -> &Number {
        &self.dq
    }

    /// The inverse of `q` modulo `p`.
    pub fn qinv(&self) -> &Number {
        &self.qinv
    }

    /// n, e, d, p, q, dp, dq and qinv: the order of PKCS#1.
    pub(crate) fn parts(&self) -> [&Number; 8] {
        [&self.public.n, &self.public.e, &self.d, &self.p, &self.q, &self.dp, &self.dq, &self.qinv]
    }
}

/// Only the answer shows, and not which part differs.
impl PartialEq for RsaPrivateKey {
    fn eq(&self, other: &Self) -> bool {
        guarded(Depth::Copy, || {
            let mut are_equal = Choice::TRUE;
            for (ours, theirs) in self.parts().into_iter().zip(other.parts()) {
                are_equal &= ours.equals(theirs);
            }
            reveal_verdict(are_equal)
        })
    }
}

impl fmt::Debug for RsaPrivateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "RsaPrivateKey({} bits, <redacted>)", self.public.bits())
    }
}

/// A key of either kind, as [`Key::read`] finds it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Key {
    /// A private key.
    Private(RsaPrivateKey),
    /// A public key.
    Public(RsaPublicKey),
}

impl Key {
    pub(crate) fn public_key_mut(&mut self) -> &mut RsaPublicKey {
        match self {
            Self::Private(key) => &mut key.public,
            Self::Public(key) => key,
        }
    }

    /// The key itself if it is public, and its public half if not.
    pub fn public_key(&self) -> &RsaPublicKey {
        match self {
            Self::Private(key) => key.public_key(),
            Self::Public(key) => key,
        }
    }
}
