//! Which private keys and certificates belong together: one step over all entries.

use alloc::{collections::BTreeSet, format, string::String, vec::Vec};

use super::entry::{Entry, Role};
use crate::encoding::Refusal;
use crate::key::{Defect, RsaPublicKey};

/// The modulus and the exponent of an RSA key, in a form that sorts.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Identity {
    n: Vec<u8>,
    e: Vec<u8>,
}

/// The keys of some entries. `None` stands for all that are not RSA, or were not read.
type Identities = BTreeSet<Option<Identity>>;

impl Entry {
    /// Pairs the entries of several inputs as if they were of one, and asks more: each private RSA
    /// key needs a public key or a certificate of its own. It sets every [`Entry::conflict`] and
    /// [`Entry::is_companion`] anew.
    pub fn match_all<'a>(entries: impl IntoIterator<Item = &'a mut Self>) {
        pair(entries.into_iter().collect(), true);
    }

    /// Whether it is a certificate, or a JWK that has its own with it.
    fn is_certified(&self) -> bool {
        self.is_certificate || self.attributes.iter().any(|(name, _)| name == "x5c")
    }

    /// The one name that it goes by here, whatever PEM, SSH or JWK call it.
    fn algorithm(&self) -> Option<&str> {
        let Err(Refusal::OtherAlgorithm(name)) = &self.key else {
            return self.is_readable().then_some("RSA");
        };
        Some(match name {
            _ if name.contains("ecdsa") => "EC",
            _ if name.contains("dss") => "DSA",
            _ if ["25519", "448", "OKP"].iter().any(|part| name.contains(part)) => "OKP",
            _ => name,
        })
    }

    fn identity(&self) -> Option<Identity> {
        let key = self.public_key()?;
        Some(Identity { n: key.n.to_be_bytes().to_vec(), e: key.e.to_be_bytes().to_vec() })
    }

    /// The part in which its key differs from all of `others`, if it is not among them.
    fn missing_from(&self, others: &Identities, kind: &str) -> Option<Defect> {
        let own = self.identity()?;
        let least_with_its_n = Some(Identity { n: own.n.clone(), e: Vec::new() });
        let next = others.range(least_with_its_n..).flatten().next();
        let part = if next.is_some_and(|other| other.n == own.n) { "e" } else { "n" };
        if others.contains(&Some(own)) {
            return None;
        }
        Some(Defect::new(part, format!("is not that of any {kind} beside it")))
    }
}

pub(super) fn pair(entries: Vec<&mut Entry>, must_match: bool) {
    let mut census = Census { must_match, ..Census::default() };
    // A long list of public keys needs no census.
    if entries.iter().any(|entry| entry.is_private) {
        for entry in &entries {
            census.count(entry);
        }
    }
    for entry in entries {
        entry.is_companion = census.is_companion(entry);
        entry.conflict = census.conflict(entry);
    }
}

/// What all the entries hold.
#[derive(Default)]
struct Census {
    must_match: bool,
    private_entries: usize,
    /// That of the one private entry, if there is just one.
    only_key: Option<RsaPublicKey>,
    private_keys: Identities,
    /// The public keys and the certificates that could be a private key's own.
    halves: Identities,
    certificates: Identities,
    certified_algorithms: BTreeSet<String>,
}

impl Census {
    /// The keys of a set or an array may have nothing to do with one another.
    fn is_paired(&self, entry: &Entry) -> bool {
        self.must_match || !matches!(entry.role, Role::InSet | Role::InArray)
    }

    fn count(&mut self, entry: &Entry) {
        if entry.is_private {
            self.private_entries += 1;
            self.only_key = entry.public_key().filter(|_| self.private_entries == 1).cloned();
            self.private_keys.insert(entry.identity());
        }
        if entry.is_certificate {
            self.certified_algorithms.extend(entry.algorithm().map(String::from));
        }
        let has_public_half = entry.is_readable() && (!entry.is_private || entry.is_certified());
        if !has_public_half {
            return;
        }
        if entry.is_certificate || entry.is_certified() && self.is_paired(entry) {
            self.certificates.insert(entry.identity());
        }
        if entry.key.is_ok() && self.is_paired(entry) {
            self.halves.insert(entry.identity());
        }
    }

    fn is_companion(&self, entry: &Entry) -> bool {
        let Some(only_key) = &self.only_key else { return false };
        let is_own = entry.role == Role::InArray && entry.public_key() == Some(only_key);
        !entry.is_private && (self.is_paired(entry) || is_own)
    }

    fn conflict(&self, entry: &Entry) -> Option<Defect> {
        let is_loose =
            entry.role == Role::InArray && !self.must_match && self.certificates.is_empty();
        if !entry.is_private || is_loose {
            return None;
        }
        if let Err(Refusal::OtherAlgorithm(name)) = &entry.key {
            let algorithms = &self.certified_algorithms;
            if algorithms.is_empty() || algorithms.contains(entry.algorithm()?) {
                return None;
            }
            let problem = format!("is {name}, which no certificate beside this private key has");
            return Some(Defect::new("algorithm", problem));
        }
        // Among several private keys, a public key need not be any one's own. Nor need one of
        // another algorithm.
        let needs_half = self.must_match || self.private_keys.len() == 1 && !self.halves.is_empty();
        if needs_half
            && let Some(defect) = entry.missing_from(&self.halves, "public key or certificate")
        {
            return Some(defect);
        }
        if self.certificates.is_empty() {
            return None;
        }
        entry.missing_from(&self.certificates, "certificate")
    }
}
