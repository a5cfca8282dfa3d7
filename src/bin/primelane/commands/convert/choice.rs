//! Which keys are converted.

use std::collections::BTreeMap;

use anyhow::{Result, anyhow, bail, ensure};
use primelane::{Contents, Defect, Entry, Key, Refusal, RsaPublicKey};

use crate::input::keys::{KeyFile, refused};

const MOST_NAMED: usize = 10;
const GROUPS: &str = "the groups beside it";

/// A key that is to be written.
pub struct Chosen<'a> {
    pub source: String,
    pub key: &'a Key,
    /// Its own entry, and then the others that have its public half.
    pub copies: Vec<&'a Entry>,
    /// What else its file holds, and the output will not.
    pub beside: Vec<&'static str>,
}

/// A key that contradicts itself or fails its check, which is a "no" and not an error.
#[derive(Debug)]
pub struct Invalid(pub String, pub Vec<Defect>);

impl std::fmt::Display for Invalid {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let lines = self.1.iter().map(|defect| format!("{}: invalid: {defect}", self.0));
        f.write_str(&Vec::from_iter(lines).join("\n"))
    }
}

impl<'a> Chosen<'a> {
    fn new(file: &str, entry: &'a Entry) -> Result<Self> {
        let source = format!("{file}, {}", entry.place);
        match &entry.key {
            Ok(key) => Ok(Self { source, key, copies: vec![entry], beside: Vec::new() }),
            Err(Refusal::Contradiction(defect)) => bail!(Invalid(source, vec![defect.clone()])),
            Err(refusal) => Err(refused(&source, refusal)),
        }
    }

    /// `entry`, as the one key that is taken from `contents`.
    pub fn alone(file: &str, contents: &'a Contents, entry: &'a Entry) -> Result<Self> {
        let mut chosen = Self::new(file, entry)?;
        let others = || contents.entries.iter().filter(|other| !std::ptr::eq(*other, entry));
        chosen.copies.extend(others().filter(|other| have_one_key(entry, other)));
        let has_certificate = others().any(|other| other.is_certificate);
        let has_keyless = others().any(|other| other.key.is_err() && !other.is_certificate);
        chosen.beside.extend(has_certificate.then_some("the certificates beside it"));
        chosen.beside.extend((!contents.groups.is_empty()).then_some(GROUPS));
        chosen.beside.extend(has_keyless.then_some("the entries that gave no RSA key"));
        Ok(chosen)
    }
}

/// Every key of every file, in order and once each. A private copy stands for a public one.
pub fn all<'a>(files: &'a [(KeyFile, Contents)]) -> Result<Vec<Chosen<'a>>> {
    let (mut set, mut indices) = (Vec::<Chosen<'a>>::new(), BTreeMap::new());
    for (KeyFile { name, .. }, Contents { entries, groups, .. }) in files {
        ensure!(!entries.is_empty(), "{name} holds a Diffie-Hellman group, and no key");
        for (number, entry) in entries.iter().enumerate() {
            if let Err(other @ Refusal::OtherAlgorithm(_)) = &entry.key {
                let harm = "a set that lacks it would break those who use it";
                bail!("{name}, {}: {other}; {harm}", entry.place);
            }
            let mut new = Chosen::new(name, entry)?;
            let index = *indices.entry(new.key.public_key().thumbprint()).or_insert(set.len());
            match set.get_mut(index) {
                None => set.push(new),
                Some(old) if entry.is_private && !old.copies[0].is_private => {
                    new.copies.append(&mut old.copies);
                    *old = Chosen { beside: std::mem::take(&mut old.beside), ..new };
                }
                Some(old) => old.copies.push(entry),
            }
            set[index].beside.extend((number == 0 && !groups.is_empty()).then_some(GROUPS));
        }
    }
    Ok(set)
}

fn public_key(entry: &Entry) -> Option<&RsaPublicKey> {
    entry.key.as_ref().ok().map(Key::public_key)
}

fn have_one_key(one: &Entry, other: &Entry) -> bool {
    std::ptr::eq(one, other) || public_key(one).is_some() && public_key(one) == public_key(other)
}

/// The entry that the library picks. Since the others are not written, none may be a stranger.
pub fn only<'a>(
    file: &KeyFile,
    entries: &'a [Entry],
    passphrase: Option<&[u8]>,
) -> Result<&'a Entry> {
    let name = &file.name;
    for entry in entries {
        if let Err(refusal @ Refusal::Unreadable(_)) = &entry.key {
            return Err(refused(&format!("{name}, {}", entry.place), refusal));
        }
    }
    let with_key = |key| entries.iter().find(|entry| entry.key.as_ref() == Ok(&key));
    let main = match entries {
        [] => bail!("{name} holds a Diffie-Hellman group, and no key"),
        [one] => Some(one),
        _ => file.main_key(passphrase).ok().and_then(with_key),
    };
    let is_alone = |main: &&Entry| {
        // The issuers of a key's own certificate are no choice to be made.
        let has_chain =
            entries.iter().any(|entry| entry.is_certificate && have_one_key(entry, main));
        entries.iter().all(|entry| have_one_key(entry, main) || has_chain && entry.is_certificate)
    };
    // One key may be there twice over, with its primes in another order.
    let first = entries.iter().find(|entry| entry.is_private).filter(|_| main.is_none());
    main.or(first).filter(is_alone).ok_or_else(|| {
        let places = list(entries.iter().map(|entry| entry.place.to_string()));
        anyhow!("{name} holds more than one key: {places}; pick one with --select, by its fingerprint, kid or comment")
    })
}

/// The key whose fingerprint, `kid` or comment is `wanted`.
pub fn selected<'a>(file: &str, entries: &'a [Entry], wanted: &str) -> Result<&'a Entry> {
    let is_kid = |(name, json): &(String, String)| {
        name == "kid" && serde_json::from_str::<String>(json).as_deref().unwrap_or(json) == wanted
    };
    let is_wanted = |entry: &&Entry| {
        entry.comment.as_deref() == Some(wanted)
            || entry.attributes().iter().any(is_kid)
            || public_key(entry).is_some_and(|key| key.fingerprint() == wanted)
    };
    let describe = |entry: &Entry| match &entry.key {
        Ok(key) => format!("{} {}", entry.place, key.public_key().fingerprint()),
        Err(refusal) => format!("{} ({refusal})", entry.place),
    };
    let matches: Vec<_> = entries.iter().filter(is_wanted).collect();
    let Some(&first) = matches.first() else {
        let all = list(entries.iter().map(describe));
        bail!("--select names no key of {file}, which holds: {all}")
    };
    ensure!(
        matches.iter().all(|entry| have_one_key(entry, first)),
        "--select names more than one key of {file}: {}; give a fingerprint",
        list(matches.iter().copied().map(describe))
    );
    let mut all = matches.into_iter().chain(entries);
    Ok(all.find(|entry| entry.is_private && have_one_key(entry, first)).unwrap_or(first))
}

fn list(mut items: impl Iterator<Item = String>) -> String {
    let named = Vec::from_iter(items.by_ref().take(MOST_NAMED)).join(", ");
    if items.next().is_some() { named + ", and more" } else { named }
}
