//! What a decoder is given, and what it gives.

use alloc::{string::String, vec::Vec};
use core::{fmt, ops::Range};

use crate::error::Error;
use crate::key::{Defect, Key, RsaPublicKey};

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

/// What holds a key.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Holder {
    Key,
    Certificate,
    Request,
}

pub(crate) type Decoded<T = Key> = Result<T, Refusal>;

pub(crate) fn unreadable(reason: impl Into<String>) -> Refusal {
    Refusal::Unreadable(Error::UnreadableKey(reason.into()))
}

/// `name` comes from the input, so only a short, plain one is shown.
pub(crate) fn other_algorithm(name: &[u8]) -> Refusal {
    match str::from_utf8(name) {
        Ok(name) if (1..64).contains(&name.len()) && name.bytes().all(|b| b.is_ascii_graphic()) => {
            Refusal::OtherAlgorithm(name.into())
        }
        _ => unreadable("the name of its algorithm is damaged"),
    }
}

/// What a certificate says of itself and of its issuer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ChainLink {
    pub(crate) subject: Party,
    pub(crate) issuer: Party,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Party {
    pub(crate) name: Vec<u8>,
    pub(crate) key_identifier: Option<Vec<u8>>,
}

impl ChainLink {
    /// As far as can be told with no signature checked.
    pub(crate) fn is_issued_by(&self, other: &Self) -> bool {
        let is_root = self.issuer.key_identifier.is_some() && self.issuer == self.subject;
        let keys_differ = match (&self.issuer.key_identifier, &other.subject.key_identifier) {
            (Some(named), Some(theirs)) => named != theirs,
            _ => false,
        };
        !is_root && self.issuer.name == other.subject.name && !keys_differ
    }
}

/// A member of a JWK set, beside its list of keys.
pub(crate) struct SetMember {
    pub(crate) name: String,
    /// Where it stands in the text.
    pub(crate) value: Range<usize>,
}

/// An entry's name in messages.
pub(crate) fn name(text: &[u8]) -> Option<String> {
    let name: String = String::from_utf8_lossy(text).chars().take(100).collect();
    (!name.is_empty()).then_some(name)
}

/// The caller's passphrase, and what a decoder learns of the entry at hand besides its key.
#[derive(Default)]
pub(crate) struct Reading<'a> {
    #[allow(dead_code, reason = "only some features have a format that is encrypted")]
    pub(crate) passphrase: Option<&'a [u8]>,
    /// From its form, also if it then fails to decode.
    pub(crate) is_private: bool,
    pub(crate) is_encrypted: bool,
    pub(crate) is_for_pss: bool,
    pub(crate) is_in_set: bool,
    pub(crate) may_be_group: bool,
    /// The `kid` of a JWK.
    pub(crate) name: Option<String>,
    pub(crate) comment: Option<String>,
    /// See [`Entry::attributes`](crate::Entry::attributes).
    pub(crate) attributes: Vec<(String, String)>,
    pub(crate) chain_link: Option<ChainLink>,
    pub(crate) issuers: Vec<RsaPublicKey>,
}

#[cfg(any(feature = "encryption", feature = "openssh"))]
pub(crate) const WRONG_PASSPHRASE: Refusal = Refusal::Unreadable(Error::WrongPassphrase);

impl<'a> Reading<'a> {
    pub(crate) fn new(passphrase: Option<&'a [u8]>) -> Self {
        Self { passphrase, ..Self::default() }
    }

    #[cfg(any(feature = "encryption", feature = "openssh"))]
    pub(crate) fn passphrase(&mut self) -> Decoded<&'a [u8]> {
        self.is_encrypted = true;
        self.passphrase.ok_or(Refusal::Unreadable(Error::PassphraseRequired))
    }

    /// Notes something beside the key that no output keeps.
    pub(crate) fn note_extra(&mut self, name: impl Into<String>) {
        self.attributes.push((name.into(), String::new()));
    }

    #[cfg(feature = "openssh")]
    pub(crate) fn note_comment(&mut self, comment: &[u8]) {
        self.comment = (!comment.is_empty()).then(|| String::from_utf8_lossy(comment).into());
    }

    /// Takes the key that signed the entry's. One of another algorithm is passed over.
    #[cfg(any(feature = "jwk", feature = "openssh"))]
    pub(crate) fn note_issuer(&mut self, issuer: Decoded) -> Decoded<()> {
        match issuer {
            Ok(key) => self.issuers.push(key.public_key().clone()),
            Err(Refusal::OtherAlgorithm(_)) => {}
            Err(refusal) => return Err(refusal),
        }
        Ok(())
    }
}

/// A key derivation's `cost` must be known to be sane before a crate sees it.
#[cfg(any(feature = "encryption", feature = "openssh"))]
pub(crate) fn check_cost(what: &str, cost: u128, limit: u128) -> Decoded<()> {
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

/// Calls a decoder under `encoding` that exists only with a feature.
macro_rules! with_feature {
    ($feature:literal, $($decoder:ident)::+, $($argument:expr),*) => {{
        #[cfg(feature = $feature)]
        let decoded = $crate::encoding::$($decoder)::+($($argument),*);
        #[cfg(not(feature = $feature))]
        let decoded = {
            $(let _ = &$argument;)*
            let problem = concat!("its format needs primelane's `", $feature, "` feature");
            Err($crate::encoding::decoded::unreadable(problem))
        };
        decoded
    }};
}
pub(crate) use with_feature;
