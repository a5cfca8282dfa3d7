//! Which private keys and certificates belong together: one step over all entries.

use alloc::collections::BTreeSet;
use alloc::{format, vec::Vec};

use super::entry::{Entry, Role};
use crate::encoding::Refusal;
use crate::key::{Defect, RsaPublicKey};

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

    /// The same for the names that PEM, SSH and JWK have for one algorithm.
    fn algorithm(&self) -> Option<&str> {
        Some(match &self.key {
            Err(Refusal::OtherAlgorithm(name)) if name.contains("ecdsa") => "EC",
            Err(Refusal::OtherAlgorithm(name)) if name.contains("dss") => "DSA",
            Err(Refusal::OtherAlgorithm(name))
                if ["25519", "448", "OKP"].iter().any(|part| name.contains(part)) =>
            {
                "OKP"
            }
            Err(Refusal::OtherAlgorithm(name)) => name,
            Err(Refusal::Unreadable(_)) => return None,
            _ => "RSA",
        })
    }
}

/// The modulus and the exponent, in a form that sorts.
type Identity = (Vec<u8>, Vec<u8>);

fn identity(key: &RsaPublicKey) -> Identity {
    (key.n.to_be_bytes().to_vec(), key.e.to_be_bytes().to_vec())
}

/// Public keys that a private key must be among.
struct Others(BTreeSet<Identity>);

impl Others {
    /// Nothing if none of `entries` could be read.
    fn of<'a>(entries: impl Iterator<Item = &'a Entry>) -> Option<Self> {
        let mut read = entries
            .filter(|entry| (!entry.is_private || entry.is_certified()) && entry.is_readable())
            .peekable();
        read.peek()?;
        Some(Self(read.filter_map(Entry::public_key).map(identity).collect()))
    }

    fn miss(&self, key: &RsaPublicKey, problem: &str) -> Option<Defect> {
        let (n, e) = identity(key);
        let has_n =
            self.0.range((n.clone(), Vec::new())..).next().is_some_and(|other| other.0 == n);
        (!self.0.contains(&(n, e))).then(|| Defect::new(if has_n { "e" } else { "n" }, problem))
    }
}

pub(super) fn pair(mut entries: Vec<&mut Entry>, must_match: bool) {
    let is_paired =
        |entry: &Entry| must_match || !matches!(entry.role, Role::InSet | Role::InArray);
    let all = || entries.iter().map(|entry| &**entry);
    let private = || all().filter(|entry| entry.is_private);
    if private().next().is_none() {
        return entries.iter_mut().for_each(|entry| entry.is_companion = false);
    }
    let only =
        private().next().and_then(Entry::public_key).filter(|_| private().count() == 1).cloned();
    let distinct: BTreeSet<_> = private().map(|entry| entry.public_key().map(identity)).collect();
    let certificates = Others::of(
        all().filter(|entry| entry.is_certificate || entry.is_certified() && is_paired(entry)),
    );
    // Among several private keys, a public key need not be any one's own. Nor need one of
    // another algorithm.
    let halves = Others::of(all().filter(|entry| is_paired(entry) && entry.key.is_ok()))
        .filter(|_| must_match || distinct.len() == 1);
    let halves = halves.or(must_match.then(|| Others(BTreeSet::new())));
    let certified: BTreeSet<_> =
        all().filter(|entry| entry.is_certificate).filter_map(Entry::algorithm).collect();

    let conflict = |entry: &Entry| match (&entry.key, entry.algorithm()?) {
        _ if !entry.is_private
            || entry.role == Role::InArray && !must_match && certificates.is_none() =>
        {
            None
        }
        (Ok(key), _) => {
            let misses =
                |others: &Option<Others>, problem| others.as_ref()?.miss(key.public_key(), problem);
            misses(&halves, "is not that of any public key or certificate beside it")
                .or_else(|| misses(&certificates, "is not that of any certificate beside it"))
        }
        (Err(Refusal::OtherAlgorithm(name)), algorithm)
            if !certified.is_empty() && !certified.contains(algorithm) =>
        {
            Some(Defect::new(
                "algorithm",
                format!("is {name}, which no certificate beside this private key has"),
            ))
        }
        _ => None,
    };
    let conflicts: Vec<_> = all().map(conflict).collect();
    for (entry, conflict) in entries.iter_mut().zip(conflicts) {
        let is_own = entry.role == Role::InArray && entry.public_key() == only.as_ref();
        entry.is_companion = only.is_some() && !entry.is_private && (is_paired(entry) || is_own);
        entry.conflict = conflict;
    }
}
