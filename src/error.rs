//! The one error type.

use alloc::string::String;
use core::fmt;

use crate::backend::Backend;

pub(crate) type Result<T, E = Error> = core::result::Result<T, E>;

/// Why a call failed. No message holds a secret, and the wording may change.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A size, exponent, seed or other argument is not allowed. The text says what is.
    InvalidParameter(String),
    /// Text or bytes are not a number within the size limit.
    InvalidNumber(String),
    /// The conditions contradict one another, for the reason given.
    NoSuchPrime(String),
    /// The whole range was searched, and no prime in it meets the conditions.
    NoPrimeInRange,
    /// The input is not an RSA key that can be read. The text says what it is instead.
    UnreadableKey(String),
    /// The given parts make no valid key.
    InvalidKey(String),
    /// The key is encrypted, and no passphrase was given.
    PassphraseRequired,
    /// A passphrase was given for a key that is not encrypted.
    PassphraseUnused,
    /// The passphrase does not open the key, or the encrypted data is damaged.
    WrongPassphrase,
    /// The source of randomness failed. No other source is tried.
    Randomness(String),
    /// This CPU cannot run the back end that was asked for.
    BackendUnavailable(Backend),
    /// The progress callback asked to stop.
    Cancelled,
    /// A self-check failed, which points to faulty hardware or a miscompiled build.
    Fault,
    /// A proof of primality cannot be read, or does not hold. The text names the step.
    InvalidProof(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::InvalidParameter(text) | Self::InvalidNumber(text) => f.write_str(text),
            Self::NoSuchPrime(reason) => write!(f, "no such prime exists: {reason}"),
            Self::NoPrimeInRange => {
                f.write_str("no such prime exists: none in the range meets the conditions")
            }
            Self::UnreadableKey(reason) => write!(f, "cannot read the key: {reason}"),
            Self::InvalidKey(reason) => write!(f, "not a valid RSA key: {reason}"),
            Self::InvalidProof(reason) => write!(f, "cannot accept the proof: {reason}"),
            Self::PassphraseRequired => f.write_str("the key is encrypted and needs a passphrase"),
            Self::PassphraseUnused => {
                f.write_str("a passphrase was given, but the key is not encrypted")
            }
            Self::WrongPassphrase => {
                f.write_str("the passphrase is wrong, or the encrypted key is damaged")
            }
            Self::Randomness(cause) => write!(f, "the random source failed: {cause}"),
            Self::BackendUnavailable(backend) => write!(
                f,
                "this CPU cannot run the {backend} back end; choose auto or portable"
            ),
            Self::Cancelled => f.write_str("cancelled"),
            Self::Fault => f.write_str(
                "a self-check failed and the result was discarded; suspect the hardware or the build",
            ),
        }
    }
}

impl core::error::Error for Error {}
