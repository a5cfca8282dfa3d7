//! What reading gives.

use alloc::{string::String, vec::Vec};

use crate::check::GroupEntry;
use crate::encoding::decoded::{Holder, Refusal};
use crate::key::{Defect, Key};
use crate::place::Place;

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

impl From<Holder> for Role {
    fn from(holder: Holder) -> Self {
        match holder {
            Holder::Key => Self::Key,
            Holder::Certificate => Self::Certificate,
            Holder::Request => Self::Request,
        }
    }
}
