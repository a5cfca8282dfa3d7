//! A JWK set is a list of entries, which verifiers find by their members. So no two are merged.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};
use primelane::{Entry, Refusal};
use serde_json::Value;

use super::carried::{Naming, Outgoing};
use super::choice::{Chosen, GROUPS};
use crate::input::keys::Decoded;
use crate::output::key_set::Member;

struct Certificate<'a> {
    /// The place of its file among the inputs.
    file: usize,
    entry: &'a Entry,
}

/// Every key of every file, in order, but for those of the issuers in a chain.
pub fn candidates<'a>(files: &'a [Decoded], notes: &mut Vec<String>) -> Result<Vec<Chosen<'a>>> {
    let mut certificates = Vec::new();
    for (index, file) in files.iter().enumerate() {
        let own = file.contents.entries.iter().filter(|entry| entry.is_certificate);
        certificates.extend(own.map(|entry| Certificate { file: index, entry }));
    }
    let mut chosen = Vec::new();
    for (index, Decoded { name, contents, .. }) in files.iter().enumerate() {
        if !contents.groups.is_empty() {
            ensure!(
                !contents.entries.is_empty(),
                "{name} holds a Diffie-Hellman group, and no key"
            );
            notes.push(format!("note: {name}: the output leaves out {GROUPS}"));
        }
        for entry in &contents.entries {
            let source = format!("{name}, {}", entry.place);
            if entry.is_certificate && is_issuer(entry, index, &certificates, &source)? {
                notes.push(format!(
                    "note: {source}: the output leaves out this issuer of another certificate"
                ));
            } else if let Err(other @ Refusal::OtherAlgorithm(_)) = &entry.key {
                bail!("{source}: {other}; a set that lacks it would break those who use it");
            } else {
                chosen.push(Chosen::new(name, entry)?);
            }
        }
    }
    Ok(chosen)
}

/// Whether `entry` issued one of `certificates`. Its key could otherwise sign whatever the set vouches for.
fn is_issuer(
    entry: &Entry,
    file: usize,
    certificates: &[Certificate<'_>],
    source: &str,
) -> Result<bool> {
    for &Certificate { file: other_file, entry: other } in certificates {
        // A certificate that names itself as its issuer, in a file of its own, is no part of a chain.
        let is_apart = other_file != file && other.is_self_issued();
        if is_apart || !other.is_issued_by(entry) || other.key == entry.key {
            continue;
        }
        ensure!(
            !entry.is_issued_by(other),
            "{source}: the names do not tell whether this certificate issued that of {}, or that one \
             this; give each that belongs in the set in a file of its own",
            other.place
        );
        return Ok(true);
    }
    Ok(false)
}

/// What `--kid` and `--alg` do to each of `candidates`.
pub fn namings(candidates: &[Chosen<'_>]) -> Vec<Naming> {
    let has_new_key = candidates.iter().any(|chosen| !chosen.entry.is_in_set);
    let naming = |chosen: &Chosen<'_>| match candidates {
        [_] => Naming::Replace,
        _ if has_new_key && chosen.entry.is_in_set => Naming::LeaveAlone,
        _ => Naming::Fill,
    };
    candidates.iter().map(naming).collect()
}

/// Drops each key that adds nothing to an earlier entry, and names the new keys that have no name.
pub fn entries(keys: Vec<Outgoing<'_>>) -> Result<Vec<Outgoing<'_>>> {
    let mut set = Vec::<Outgoing<'_>>::new();
    let mut places_of_key = BTreeMap::<String, Vec<usize>>::new();
    let mut first_with_kid = BTreeMap::new();
    for mut new in keys {
        let public_key = new.chosen.key.public_key();
        let places = places_of_key.entry(public_key.thumbprint()).or_default();
        let covers = |place: &&usize| {
            let old_members = &set[**place].labels.members;
            // A verifier may pick an entry of a set by what it lacks, so only a copy stands for one.
            let is_as_full =
                !new.chosen.entry.is_in_set || old_members.len() == new.labels.members.len();
            is_as_full && new.labels.members.iter().all(|member| old_members.contains(member))
        };
        if let Some(&place) = places.iter().find(covers) {
            let old = &mut set[place];
            if new.is_private && !old.is_private {
                old.chosen.key = new.chosen.key;
                old.is_private = true;
            }
            continue;
        }
        // A verifier may know an entry of a set by its having no name.
        if !new.chosen.entry.is_in_set {
            new.labels.add_kid_if_missing(public_key);
        }
        if let Some(kid) = new.labels.member("kid").map(Value::to_string) {
            let first = *first_with_kid.entry(kid.clone()).or_insert(set.len());
            if first < set.len() && !places.contains(&first) {
                let kid = crate::quoting::escaped(&kid);
                bail!(
                    "two keys would have the kid {kid}: {} and {}",
                    set[first].chosen.source,
                    new.chosen.source
                );
            }
        }
        places.push(set.len());
        set.push(new);
    }
    Ok(set)
}

/// The members of the input sets themselves.
pub fn members(files: &[Decoded], notes: &mut Vec<String>) -> Result<Vec<Member>> {
    let mut members = Vec::<Member>::new();
    for Decoded { name: file, contents, .. } in files {
        for (name, json) in &contents.set_members {
            let Ok(value) = serde_json::from_str::<Value>(json) else {
                notes.push(format!(
                    "note: {file}: the output leaves out {}",
                    crate::quoting::escaped(name)
                ));
                continue;
            };
            match members.iter().find(|member| member.name == *name) {
                Some(kept) => ensure!(
                    kept.value == value,
                    "{file}: the sets differ in their member {}; take it out of all but one",
                    name.escape_debug()
                ),
                None => members.push(Member { name: name.clone(), value }),
            }
        }
    }
    Ok(members)
}
