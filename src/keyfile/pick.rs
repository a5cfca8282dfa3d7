//! The one rule that says which key a file is about.

use alloc::{string::ToString, vec::Vec};

use super::entry::{Entry, Role};
use crate::encoding::Refusal;
use crate::error::{Error, Result};
use crate::key::Key;

/// More certificates than this are a bundle, and no chain.
const LONGEST_CHAIN: usize = 16;

/// The key of the highest rank, where a private key outranks a public one, and that a certificate.
/// Copies of one key count as one, and so does a chain of certificates, which gives its leaf.
pub(super) fn main_key(entries: &[Entry]) -> Result<Key> {
    let top = entries.iter().map(rank).max();
    let foremost: Vec<_> = entries.iter().filter(|entry| Some(rank(entry)) == top).collect();
    let is_chain =
        foremost.len() <= LONGEST_CHAIN && foremost.iter().all(|it| it.chain_link.is_some());
    let is_issuer = |entry| is_chain && foremost.iter().any(|other| other.is_issued_by(entry));
    let mut leaves = foremost.iter().filter(|entry| !is_issuer(entry));
    // If the names in a chain cannot tell its leaf, that is the first.
    let main = *leaves.next().or(foremost.first()).ok_or_else(several)?;
    if leaves.any(|other| other.key != main.key) {
        return Err(several());
    }
    let public = main.public_key().filter(|_| !main.is_private);
    let private =
        entries.iter().find(|it| it.is_private && public.is_some() && it.public_key() == public);
    match &private.unwrap_or(main).key {
        Ok(key) => Ok(key.clone()),
        Err(refusal @ Refusal::OtherAlgorithm(_)) => Err(Error::UnreadableKey(refusal.to_string())),
        Err(Refusal::Contradiction(defect)) => Err(Error::InvalidKey(defect.to_string())),
        Err(Refusal::Unreadable(error)) => Err(error.clone()),
    }
}

pub(super) fn several() -> Error {
    let problem = "it holds more than one key; give them one at a time, or use `Key::read_all`";
    Error::UnreadableKey(problem.into())
}

/// The fields count in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_meant_as_key: bool,
    is_private: bool,
    role: Role,
}

fn rank(entry: &Entry) -> Rank {
    let role = match entry.role {
        Role::Request => Role::Certificate,
        Role::InArray => Role::Listed,
        other => other,
    };
    let is_other_jwk = role != Role::Key && matches!(entry.key, Err(Refusal::OtherAlgorithm(_)));
    let is_private = entry.is_private && !is_other_jwk;
    // The private key of a set stands for the set, but not for a file that has one of its own too.
    let within_kind = if is_private && role == Role::InSet { Role::Aside } else { role };
    Rank { is_meant_as_key: role > Role::Aside, is_private, role: within_kind }
}
