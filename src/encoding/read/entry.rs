//! What reading gives.

use alloc::string::String;
use core::fmt;

use crate::error::Error;
use crate::keygen::{Defect, Key};

/// One key, certificate or damaged item of an input, from [`Key::read_all`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Where it stands.
    pub place: Place,
    /// Its RSA key, or why there is none.
    pub key: Result<Key, Refusal>,
    /// Whether it is a private key, as far as can be told.
    pub is_private: bool,
    /// Whether it needs a passphrase.
    pub is_encrypted: bool,
    /// Whether it is a public key or a certificate beside the input's one private key.
    pub is_companion: bool,
    /// For that private key: what is wrong if none of its companions is its own.
    pub conflict: Option<Defect>,
    pub(super) role: Role,
}

/// What an entry is to the others, from the least to the most likely to be the one that is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Certificate,
    Listed,
    /// In a JWK set, whose keys are unrelated.
    InSet,
    Key,
}

/// Where an entry stands. `Display` writes control characters as escapes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// Its position among the entries, from 1.
    pub number: usize,
    /// The line that it starts on, from 1, unless the input is binary or the line is shared.
    pub line: Option<usize>,
    /// Its `kid` or its SSH comment, as it was written.
    pub name: Option<String>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}")?,
            None => write!(f, "entry {}", self.number)?,
        }
        self.name.iter().try_for_each(|name| write!(f, " ({})", name.escape_debug()))
    }
}

/// Why an entry gives no RSA key.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// It is for the algorithm of this name.
    OtherAlgorithm(String),
    /// Its parts contradict one another, so it is invalid.
    Contradiction(Defect),
    /// It is damaged, is not supported, or was not given its passphrase.
    Unreadable(Error),
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OtherAlgorithm(name) => write!(f, "{name} key, not RSA"),
            Self::Contradiction(defect) => defect.fmt(f),
            Self::Unreadable(error) => error.fmt(f),
        }
    }
}

pub(super) type Decoded<T = Key> = Result<T, Refusal>;

pub(super) fn unreadable(reason: impl Into<String>) -> Refusal {
    Refusal::Unreadable(Error::UnreadableKey(reason.into()))
}

/// `name` comes from the input, so only a short, plain one is shown.
pub(super) fn other_algorithm(name: &[u8]) -> Refusal {
    match str::from_utf8(name) {
        Ok(name) if (1..64).contains(&name.len()) && name.bytes().all(|b| b.is_ascii_graphic()) => {
            Refusal::OtherAlgorithm(name.into())
        }
        _ => unreadable("the name of its algorithm is damaged"),
    }
}

/// The caller's passphrase, and whether the entry at hand has asked for it.
pub(super) struct Passphrase<'a> {
    #[cfg_attr(not(any(feature = "encryption", feature = "openssh")), allow(dead_code))]
    pub(super) bytes: Option<&'a [u8]>,
    pub(super) is_needed: bool,
}

#[cfg(any(feature = "encryption", feature = "openssh"))]
pub(super) const WRONG_PASSPHRASE: Refusal = Refusal::Unreadable(Error::WrongPassphrase);

#[cfg(any(feature = "encryption", feature = "openssh"))]
impl<'a> Passphrase<'a> {
    pub(super) fn get(&mut self) -> Decoded<&'a [u8]> {
        self.is_needed = true;
        self.bytes.ok_or(Refusal::Unreadable(Error::PassphraseRequired))
    }
}

/// A key derivation's `cost` must be known to be sane before a crate sees it.
#[cfg(any(feature = "encryption", feature = "openssh"))]
pub(super) fn check_cost(what: &str, cost: u128, limit: u128) -> Decoded<()> {
    // A fuzzer would spend all its time deriving keys.
    let limit = if cfg!(fuzzing) { (limit >> 12).max(1) } else { limit };
    match cost {
        0 => Err(unreadable(alloc::format!("its {what} is zero"))),
        _ if cost > limit => {
            Err(unreadable(alloc::format!("its {what} is over the limit of {limit}")))
        }
        _ => Ok(()),
    }
}

/// Calls a decoder that exists only with a feature.
macro_rules! with_feature {
    ($feature:literal, $decoder:path, $($argument:expr),*) => {{
        #[cfg(feature = $feature)]
        let decoded = $decoder($($argument),*);
        #[cfg(not(feature = $feature))]
        let decoded = {
            $(let _ = &$argument;)*
            let problem = concat!("its format needs primelane's `", $feature, "` feature");
            Err($crate::encoding::read::entry::unreadable(problem))
        };
        decoded
    }};
}
pub(super) use with_feature;
