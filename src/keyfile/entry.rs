//! What reading gives.

use alloc::{string::String, vec::Vec};
use core::fmt;

use super::group::GroupEntry;
use crate::error::Error;
use crate::keygen::{Defect, Key};

/// All that an input holds, from [`Contents::read`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contents {
    /// The keys, the certificates, and whatever looks like one and could not be read.
    pub entries: Vec<Entry>,
    /// The Diffie-Hellman groups.
    pub groups: Vec<GroupEntry>,
    /// Entries that were read, but that OpenSSL or OpenSSH would refuse, each with the reason.
    pub warnings: Vec<(Place, &'static str)>,
}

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
    /// Whether it is an X.509 certificate.
    pub is_certificate: bool,
    /// Whether its file restricts it to RSA-PSS, which a [`Key`] does not record.
    pub is_for_pss: bool,
    /// Whether it is a public key or a certificate beside the input's one private key.
    pub is_companion: bool,
    /// For a private key: what is wrong if the certificates or public keys beside it are not its own.
    pub conflict: Option<Defect>,
    /// The comment of an SSH or PuTTY key.
    pub comment: Option<String>,
    /// The other RSA keys inside it: the signer of an SSH certificate, or the rest of a JWK's `x5c`.
    pub issuers: Vec<Key>,
    pub(super) role: Role,
}

impl Entry {
    pub(super) fn is_readable(&self) -> bool {
        !matches!(self.key, Err(Refusal::Unreadable(_)))
    }
}

/// What an entry is to the others, from the least to the most likely to be the one that is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// Only a sign of a key.
    Unread,
    Request,
    Certificate,
    Listed,
    /// In an array of JWKs, which may be unrelated.
    InArray,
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

/// The caller's passphrase, and what a decoder learns of the entry at hand besides its key.
#[derive(Default)]
pub(super) struct Reading<'a> {
    pub(super) passphrase: Option<&'a [u8]>,
    /// From its form, also if it then fails to decode.
    pub(super) is_private: bool,
    pub(super) is_encrypted: bool,
    pub(super) is_for_pss: bool,
    pub(super) comment: Option<String>,
    pub(super) issuers: Vec<Key>,
}

#[cfg(any(feature = "encryption", feature = "openssh"))]
pub(super) const WRONG_PASSPHRASE: Refusal = Refusal::Unreadable(Error::WrongPassphrase);

impl<'a> Reading<'a> {
    pub(super) fn new(passphrase: Option<&'a [u8]>) -> Self {
        Self { passphrase, ..Self::default() }
    }

    #[cfg(any(feature = "encryption", feature = "openssh"))]
    pub(super) fn passphrase(&mut self) -> Decoded<&'a [u8]> {
        self.is_encrypted = true;
        self.passphrase.ok_or(Refusal::Unreadable(Error::PassphraseRequired))
    }

    pub(super) fn note_comment(&mut self, comment: &[u8]) {
        self.comment = (!comment.is_empty()).then(|| String::from_utf8_lossy(comment).into());
    }

    /// Takes the key that signed the entry's. One of another algorithm is passed over.
    #[cfg(any(feature = "jwk", feature = "openssh"))]
    pub(super) fn note_issuer(&mut self, issuer: Decoded) -> Decoded<()> {
        match issuer {
            Err(Refusal::OtherAlgorithm(_)) => Ok(()),
            issuer => issuer.map(|key| self.issuers.push(key)),
        }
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
