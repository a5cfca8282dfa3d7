//! Reading keys, one way: `scan` splits the input into entries, and a decoder for each format
//! gives a key or a [`Refusal`]. It is lenient around an entry, and strict inside one.

mod entry;
mod findings;
mod pairing;
mod quirks;
mod scan;
mod signs;
mod ssh_line;
mod unknown;

use alloc::{format, string::ToString, vec::Vec};

pub use entry::{Contents, Entry};

use entry::Role;

use crate::encoding::{Refusal, wiping};
use crate::error::{Error, Result};
use crate::key::Key;

/// Room for a `known_hosts` of 100,000 large keys.
const MAX_INPUT_MIB: usize = 128;

impl Key {
    /// Reads the one RSA key of `input`, and tells its format from the content.
    ///
    /// The formats are those of [`Key::read_all`]. A private key may stand beside public keys and
    /// certificates, which are passed over. The key is not validated: see
    /// [`KeyCheck`](crate::KeyCheck).
    ///
    /// ```
    /// use primelane::Key;
    ///
    /// let key = primelane::generate_rsa_key(2048)?;
    /// assert_eq!(Key::read(&key.to_pkcs1_der()?)?, Key::Private(key));
    /// # Ok::<(), primelane::Error>(())
    /// ```
    pub fn read(input: &[u8]) -> Result<Self> {
        key_of(main_entry(Self::read_all(input, None)?)?)
    }

    /// Reads an encrypted key. It is an error if the key is not encrypted.
    pub fn read_encrypted(input: &[u8], passphrase: &[u8]) -> Result<Self> {
        let entry = main_entry(Self::read_all(input, Some(passphrase))?)?;
        match (entry.is_encrypted, key_of(entry)?) {
            (true, key) => Ok(key),
            (false, _) => Err(Error::PassphraseUnused),
        }
    }

    /// Every entry of up to 128 MiB of `input`, in order. It fails only if there is none.
    ///
    /// It reads PKCS#8, PKCS#1, SPKI, X.509 certificates and requests, as PEM or DER; OpenSSH keys
    /// and certificates, `authorized_keys` and `known_hosts`; RFC 4716 and PuTTY; JWKs and their
    /// sets; and `name=value` lines. These may stand in a JSON string or in one layer of base64.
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
    pub fn read_all(input: &[u8], passphrase: Option<&[u8]>) -> Result<Vec<Entry>> {
        let entries =
            Some(Contents::read(input, passphrase)?.entries).filter(|all| !all.is_empty());
        entries.ok_or_else(|| Error::UnreadableKey("it holds only DH PARAMETERS or moduli".into()))
    }
}

impl Contents {
    /// The entries of [`Key::read_all`], and with them the groups and the warnings. It fails only if
    /// there is neither an entry nor a group.
    pub fn read(input: &[u8], passphrase: Option<&[u8]>) -> Result<Self> {
        if input.len() > MAX_INPUT_MIB << 20 {
            let problem = format!("it is larger than the limit of {MAX_INPUT_MIB} MiB");
            return Err(Error::UnreadableKey(problem));
        }
        wiping(|| {
            let mut contents = scan::contents(input, passphrase)?;
            pairing::pair(contents.entries.iter_mut().collect(), false);
            Ok(contents)
        })
    }
}

/// The one entry that outranks all others.
fn main_entry(entries: Vec<Entry>) -> Result<Entry> {
    let rank = |entry: &Entry| {
        let role = match entry.role {
            Role::Request => Role::Certificate,
            Role::InArray => Role::Listed,
            other => other,
        };
        let is_other_jwk =
            role != Role::Key && matches!(entry.key, Err(Refusal::OtherAlgorithm(_)));
        (entry.is_private && role != Role::InSet && !is_other_jwk, role)
    };
    let top = entries.iter().map(rank).max();
    let mut foremost = entries.into_iter().filter(|entry| Some(rank(entry)) == top);
    let several = "it holds more than one key; give them one at a time, or use `Key::read_all`";
    foremost
        .next()
        .filter(|_| foremost.next().is_none())
        .ok_or(Error::UnreadableKey(several.into()))
}

fn key_of(entry: Entry) -> Result<Key> {
    entry.key.map_err(|refusal| match refusal {
        Refusal::OtherAlgorithm(_) => Error::UnreadableKey(refusal.to_string()),
        Refusal::Contradiction(defect) => Error::InvalidKey(defect.to_string()),
        Refusal::Unreadable(error) => error,
    })
}
