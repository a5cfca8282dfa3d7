//! The one private key of a file, once the file is all read and the key has passed its check.

use primelane::{Entry, Error, Key, KeyCheck, Refusal, RsaPrivateKey, Stats};

use crate::job::Link;

pub fn checked_key(
    data: &[u8],
    passphrase: Option<&[u8]>,
    link: &Link,
) -> Result<RsaPrivateKey, Error> {
    if passphrase.is_some() {
        link.note_passphrase();
    }
    // Deriving a key from a passphrase reports nothing, and the caller may want to give up on it.
    let _ = link.report(&Stats::default());
    let entries = Key::read_all(data, passphrase)?;
    let entry = only_private_entry(&entries, data, passphrase)?;
    let key = entry.key.as_ref().map_err(|refusal| Error::InvalidKey(refusal.to_string()))?;
    if passphrase.is_some() && !entry.is_encrypted {
        return Err(Error::PassphraseUnused);
    }
    let mut check = KeyCheck::new().min_bits(0).on_progress(|stats| link.report(stats));
    let mut defects = check.check(key)?;
    defects.extend(entry.conflict.clone());
    match key {
        Key::Private(key) if defects.is_empty() => Ok(key.clone()),
        _ => Err(Error::InvalidKey(
            Vec::from_iter(defects.iter().map(ToString::to_string)).join("; "),
        )),
    }
}

/// `entries` are those of `data`.
fn only_private_entry<'a>(
    entries: &'a [Entry],
    data: &[u8],
    passphrase: Option<&[u8]>,
) -> Result<&'a Entry, Error> {
    for Entry { key, .. } in entries {
        if let Err(Refusal::Unreadable(error)) = key {
            return Err(error.clone());
        }
    }
    let private = Vec::from_iter(entries.iter().filter(|entry| entry.is_private));
    let mut chosen = private.first().copied();
    // The library's rule picks among several. It reads the file again, so one alone is taken as it is.
    if private.len() > 1 {
        let is_encrypted = entries.iter().any(|entry| entry.is_encrypted);
        let picked = match passphrase {
            Some(passphrase) if is_encrypted => Key::read_encrypted(data, passphrase)?,
            _ => Key::read(data)?,
        };
        chosen = private.iter().copied().find(|entry| entry.key.as_ref() == Ok(&picked));
    }
    let unreadable = |reason: &str| Error::UnreadableKey(reason.into());
    let chosen = chosen.ok_or_else(|| unreadable("it holds no private key, only public ones"))?;
    if private.iter().any(|other| other.key != chosen.key) {
        return Err(unreadable("it holds more than one key"));
    }
    Ok(chosen)
}
