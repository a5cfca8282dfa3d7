//! Finds the entries in a file, pairs them, and picks its key. It is lenient around an entry, and
//! leaves the inside of one to `encoding`. [`find`] has the rule.

mod contents;
mod description;
mod entry;
mod find;
mod found;
mod jwk_sets;
mod level;
mod lines;
mod other_text;
mod pairing;
mod pick;
mod quirks;
mod remnants;
mod split;
mod unknown;
mod unwrap;

use alloc::{format, vec::Vec};

pub use entry::{Contents, Entry};
use found::Found;

use crate::error::{Error, Result};
use crate::key::Key;
use crate::secret::{Depth, WipedBox, try_guarded};

/// Room for a `known_hosts` of 100,000 large keys.
const MAX_INPUT_MIB: usize = 128;

impl Key {
    /// Reads the one RSA key of `input`, and tells its format from the content.
    ///
    /// The formats are those of [`Key::read_all`]. A private key may stand beside public keys and
    /// certificates, which are passed over, and a chain of certificates gives its leaf. The key is not validated: see
    /// [`KeyCheck`](crate::KeyCheck).
    ///
    /// ```
    /// use primelane::Key;
    ///
    /// let key = primelane::generate_rsa_key(2048)?;
    /// assert_eq!(Key::read(&key.to_pkcs1_der()?)?, Key::Private(key));
    /// # Ok::<(), primelane::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::UnreadableKey`] if it has no RSA key or more than one, [`Error::PassphraseRequired`],
    /// and [`Error::InvalidKey`] if the key contradicts itself.
    pub fn read(input: &[u8]) -> Result<Self> {
        pick::main_key(&Self::read_all(input, None)?)
    }

    /// Reads an encrypted key.
    ///
    /// # Errors
    ///
    /// Those of [`Key::read`], [`Error::WrongPassphrase`], and [`Error::PassphraseUnused`] if the key
    /// is not encrypted.
    pub fn read_encrypted(input: &[u8], passphrase: &[u8]) -> Result<Self> {
        let entries = Self::read_all(input, Some(passphrase))?;
        let key = pick::main_key(&entries)?;
        if entries.iter().any(|entry| entry.is_encrypted) {
            return Ok(key);
        }
        // The passphrase may be meant for a file of one of them.
        let has_several = entries.iter().filter(|entry| entry.is_private).count() > 1;
        Err(if has_several { pick::several() } else { Error::PassphraseUnused })
    }

    /// Every entry of up to 128 MiB of `input`, in order.
    ///
    /// It reads PKCS#8, PKCS#1, SPKI, X.509 certificates and requests, as PEM or DER; OpenSSH keys
    /// and certificates, `authorized_keys` and `known_hosts`; RFC 4716 and PuTTY; JWKs and their
    /// sets; and `name=value` lines. These may stand in any text, in quoted strings and in base64.
    /// Anything else that looks like a key is an unreadable entry.
    ///
    /// ```
    /// use primelane::{Key, Refusal};
    ///
    /// let line = primelane::generate_rsa_key(2048)?.public_key().to_openssh("laptop")?;
    /// let entries = Key::read_all(format!("ssh-rsa AAAA\n{line}").as_bytes(), None)?;
    /// assert!(matches!(entries[0].key, Err(Refusal::Unreadable(_))));
    /// assert!(entries[1].key.is_ok());
    /// assert_eq!(entries[1].place.to_string(), "line 2 (laptop)");
    /// # Ok::<(), primelane::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::UnreadableKey`] if there is no entry, or the input is too large.
    pub fn read_all(input: &[u8], passphrase: Option<&[u8]>) -> Result<Vec<Entry>> {
        let Contents { entries, groups, .. } = Contents::read(input, passphrase)?;
        if !entries.is_empty() {
            return Ok(entries);
        }
        let content =
            if groups.is_empty() { "an empty JWK set" } else { "DH PARAMETERS or moduli" };
        Err(Error::UnreadableKey(format!("it holds only {content}")))
    }
}

impl Contents {
    /// The entries of [`Key::read_all`], and with them the groups and the warnings.
    ///
    /// # Errors
    ///
    /// [`Error::UnreadableKey`] if there is no entry, group or JWK set, or the input is too large.
    pub fn read(input: &[u8], passphrase: Option<&[u8]>) -> Result<Self> {
        if input.len() > MAX_INPUT_MIB << 20 {
            let problem = format!("it is larger than the limit of {MAX_INPUT_MIB} MiB");
            return Err(Error::UnreadableKey(problem));
        }
        let mut found =
            try_guarded(Depth::File, || find_all(input, passphrase).map(WipedBox::new))?;
        let mut contents = contents::of(&mut found);
        pairing::pair(contents.entries.iter_mut().collect(), false);
        Ok(contents)
    }
}

fn find_all<'a>(input: &[u8], passphrase: Option<&'a [u8]>) -> Result<Found<'a>> {
    let mut found = Found::new(passphrase);
    find::in_file(input, &mut found)?;
    if let Some(problem) = unknown::refusal(input, &found) {
        return Err(Error::UnreadableKey(problem));
    }
    found.sum_up_damage();
    if !unwrap::starts_like_der(input) {
        found.number_lines(input);
    }
    Ok(found)
}
