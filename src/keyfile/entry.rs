//! What reading gives.

use alloc::{string::String, vec::Vec};

use crate::check::GroupEntry;
use crate::encoding::decoded::{ChainLink, Holder, Refusal};
use crate::key::{Defect, Key, RsaPublicKey};
use crate::place::Place;

/// All that an input holds, from [`Contents::read`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contents {
    /// The keys, the certificates, and whatever looks like one and could not be read. After a hundred
    /// that could not, one more stands for the rest, and gives their number.
    pub entries: Vec<Entry>,
    /// The Diffie-Hellman groups.
    pub groups: Vec<GroupEntry>,
    /// Entries that were read, but that OpenSSL or OpenSSH would refuse or misread, each with the reason.
    pub warnings: Vec<(Place, &'static str)>,
    /// The first line with text that is no part of an entry or a group, and may hide a key. It is
    /// absent if all of the input was understood. A key inside a string or base64 counts as such text.
    pub first_other_line: Option<usize>,
    /// The line on which the first stretch of such text starts that has room for a key: 64 bytes between
    /// two entries. A tool's description of the PEM block next to it does not count.
    pub line_with_room_for_key: Option<usize>,
    /// What its JWK sets have beside their keys, in the form of [`Entry::attributes`].
    pub set_members: Vec<(String, String)>,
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
    /// Whether it is restricted to RSA-PSS. Of the formats that we write, only PKCS#8 and SPKI keep that.
    pub is_for_pss: bool,
    /// Whether it is a JWK in a list of them.
    pub is_in_set: bool,
    /// Whether it is two bare integers in DER, which could as well be a Diffie-Hellman group whose p is
    /// not prime.
    pub may_be_group: bool,
    /// Whether it is a public key or a certificate beside the input's one private key.
    pub is_companion: bool,
    /// For a private key: what is wrong if the certificates or public keys beside it are not its own.
    pub conflict: Option<Defect>,
    /// The comment of an SSH or PuTTY key.
    pub comment: Option<String>,
    /// The other RSA keys inside it: the signer of an SSH certificate, or the rest of a JWK's `x5c`.
    pub issuers: Vec<Key>,
    pub(super) role: Role,
    pub(super) attributes: Vec<(String, String)>,
    pub(super) chain_link: Option<ChainLink>,
}

impl Entry {
    /// What it carries beside its key and its comment, as names and values.
    ///
    /// A member of a public JWK has its JSON as the value. So has one of a private JWK that a standard
    /// defines as public, such as `kid`, `alg`, `use` or `x5c`. Anything else, such as the options of an
    /// SSH line or a member long enough to hold a key, may be private or mean nothing elsewhere. It has an
    /// empty value, and a name that is fit for a message.
    pub fn attributes(&self) -> &[(String, String)] {
        &self.attributes
    }

    /// Whether this is a certificate that the key of `issuer` signed, as far as their names and key
    /// identifiers tell. No signature is checked.
    pub fn is_issued_by(&self, issuer: &Self) -> bool {
        let links = self.chain_link.as_ref().zip(issuer.chain_link.as_ref());
        let is_copy = self.chain_link == issuer.chain_link && self.key == issuer.key;
        !is_copy && links.is_some_and(|(link, issuer)| link.is_issued_by(issuer))
    }

    /// Whether it is a certificate whose issuer has the same name as its subject.
    pub fn is_self_issued(&self) -> bool {
        self.chain_link.as_ref().is_some_and(|link| link.issuer.name == link.subject.name)
    }

    pub(super) fn public_key(&self) -> Option<&RsaPublicKey> {
        self.key.as_ref().ok().map(Key::public_key)
    }

    pub(super) fn is_readable(&self) -> bool {
        !matches!(self.key, Err(Refusal::Unreadable(_)))
    }
}

/// What an entry is to the others, from the least to the most likely to be the one that is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// Only a remnant of a key.
    Damage,
    /// In the options or the comment of an SSH key, or DER in base64 among other text.
    Aside,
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
