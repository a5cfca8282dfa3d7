//! Which entry of a file is converted.

use anyhow::{Result, anyhow, bail, ensure};
use primelane::{Contents, Entry, Key, Refusal, RsaPublicKey};

use crate::input::keys::{KeyFile, refused};

const MOST_NAMED: usize = 10;

fn public_key(entry: &Entry) -> Option<&RsaPublicKey> {
    entry.key.as_ref().ok().map(Key::public_key)
}

pub fn have_one_key(one: &Entry, other: &Entry) -> bool {
    std::ptr::eq(one, other) || public_key(one).is_some() && public_key(one) == public_key(other)
}

/// The entry that the library picks. Since the others are not written, none may be a stranger.
pub fn only<'a>(
    file: &KeyFile,
    Contents { entries, .. }: &'a Contents,
    passphrase: Option<&[u8]>,
) -> Result<&'a Entry> {
    let name = &file.name;
    for entry in entries {
        if let Err(refusal @ Refusal::Unreadable(_)) = &entry.key {
            return Err(refused(&format!("{name}, {}", entry.place), refusal));
        }
    }
    let main = match &entries[..] {
        [] => bail!("{name} holds a Diffie-Hellman group, and no key"),
        [one] => Some(one),
        _ => file
            .main_key(passphrase)
            .ok()
            .and_then(|key| entries.iter().find(|entry| entry.key.as_ref() == Ok(&key))),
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
pub fn selected<'a>(
    file: &str,
    Contents { entries, .. }: &'a Contents,
    wanted: &str,
) -> Result<&'a Entry> {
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
        bail!(
            "--select names no key of {file}, which holds: {}",
            list(entries.iter().map(describe))
        )
    };
    ensure!(
        matches.iter().all(|entry| have_one_key(entry, first)),
        "--select names more than one key of {file}: {}; give a fingerprint",
        list(matches.iter().copied().map(describe))
    );
    let private = matches
        .into_iter()
        .chain(entries)
        .find(|entry| entry.is_private && have_one_key(entry, first));
    Ok(private.unwrap_or(first))
}

fn list(mut items: impl Iterator<Item = String>) -> String {
    let named = Vec::from_iter(items.by_ref().take(MOST_NAMED)).join(", ");
    if items.next().is_some() { named + ", and more" } else { named }
}
