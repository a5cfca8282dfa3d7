//! The one rule that says which key a file is about.

use alloc::vec::Vec;

use super::entry::{Entry, Role};
use crate::encoding::Refusal;
use crate::error::{Error, Result};

/// More certificates than this are a bundle, and no chain.
const LONGEST_CHAIN: usize = 16;

/// The entry of the highest rank, where a private key outranks a public one, and that a certificate.
/// Copies of one key count as one, and so does a chain of certificates, which gives its leaf.
pub(super) fn main_entry(mut entries: Vec<Entry>) -> Result<Entry> {
    let top = entries.iter().map(rank).max();
    let foremost: Vec<_> = entries.iter().filter(|entry| Some(rank(entry)) == top).collect();
    let are_copies = foremost.windows(2).all(|pair| pair[0].key == pair[1].key);
    let main =
        if are_copies { foremost.first().copied() } else { leaf(&foremost) }.ok_or_else(several)?;
    let is_its_private_half = |entry: &&Entry| {
        !main.is_private
            && entry.is_private
            && main.public_key().is_some()
            && entry.public_key() == main.public_key()
    };
    let index = entries.iter().find(is_its_private_half).unwrap_or(main).place.number - 1;
    Ok(entries.swap_remove(index))
}

pub(super) fn several() -> Error {
    Error::UnreadableKey(
        "it holds more than one key; give them one at a time, or use `Key::read_all`".into(),
    )
}

fn rank(entry: &Entry) -> (bool, bool, Role) {
    let role = match entry.role {
        Role::Request => Role::Certificate,
        Role::InArray => Role::Listed,
        other => other,
    };
    let is_other_jwk = role != Role::Key && matches!(entry.key, Err(Refusal::OtherAlgorithm(_)));
    let is_private = entry.is_private && !is_other_jwk;
    // The private key of a set stands for the set, but not for a file that has one of its own too.
    (
        role > Role::Aside,
        is_private,
        if is_private && role == Role::InSet { Role::Aside } else { role },
    )
}

/// The one certificate that signed none of the others. If their names cannot tell, it is the first.
fn leaf<'a>(entries: &[&'a Entry]) -> Option<&'a Entry> {
    let links: Vec<_> =
        entries.iter().map(|entry| entry.chain_link.as_ref()).collect::<Option<_>>()?;
    let signed_another = |index: usize| {
        links.iter().any(|other| *other != links[index] && other.is_issued_by(links[index]))
    };
    let leaves: Vec<_> = (0..links.len())
        .filter(|&index| links.len() > LONGEST_CHAIN || !signed_another(index))
        .map(|index| entries[index])
        .collect();
    leaves
        .windows(2)
        .all(|pair| pair[0].key == pair[1].key)
        .then(|| *leaves.first().unwrap_or(&entries[0]))
}
