//! Tells a key's format from its content.

use alloc::{format, vec::Vec};

use super::der::{self, Content};
use super::{hex, pem, text, unreadable, wiping};
use crate::error::{Error, Result};
use crate::keygen::Key;

/// A 16384-bit key takes 19 KiB at most, so this leaves room for many certificates beside it.
const MAX_INPUT_LEN: usize = 1 << 20;

pub(super) const CERTIFICATE: &str = "it is a certificate or a request for one, not a key; `openssl x509 -pubkey -noout` extracts the key";
pub(super) const MULTI_PRIME: &str = "it is a multi-prime key, and only two primes are supported";
pub(super) const SEVERAL_KEYS: &str = "it holds more than one key; give them one at a time";

impl Key {
    /// Reads an RSA key of up to 16384 bits from up to 1 MiB, and tells its format from the content.
    ///
    /// The formats are PKCS#8, PKCS#1 and SPKI as PEM or DER, OpenSSH, JWK, and
    /// [`to_hex`](crate::RsaPrivateKey::to_hex). The key is not validated: see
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
        wiping(|| read(input, &mut None))
    }

    /// Reads an encrypted PKCS#8 or OpenSSH key. It is an error if the key is not encrypted.
    pub fn read_encrypted(input: &[u8], passphrase: &[u8]) -> Result<Self> {
        let mut unused = Some(passphrase);
        let key = wiping(|| read(input, &mut unused))?;
        unused.map_or(Ok(key), |_| Err(Error::PassphraseUnused))
    }
}

/// The reader that needs the passphrase takes it.
fn read(input: &[u8], passphrase: &mut Option<&[u8]>) -> Result<Key> {
    if input.len() > MAX_INPUT_LEN {
        return Err(unreadable("it is larger than the limit of 1 MiB"));
    }
    if starts_like_der(input) {
        return read_der(input, passphrase);
    }
    let input = text::with_plain_spaces(input);
    let input = text::trim(&input);
    let blocks: Vec<_> = pem::blocks(input).collect();
    if !blocks.is_empty() {
        return read_pem(&blocks, passphrase);
    }
    let is_json = input.starts_with(b"{") || text::split_once(input, b"\"kty\"").is_some();
    match input {
        [] => Err(unreadable("it is empty")),
        #[cfg(feature = "jwk")]
        _ if is_json => super::jwk::read(input),
        #[cfg(not(feature = "jwk"))]
        _ if is_json => Err(needs_feature("jwk")),
        _ if hex::is_match(input) => hex::read(input),
        _ if input.starts_with(b"PuTTY-User-Key-File") => {
            Err(unreadable("it is a PuTTY key; export it in OpenSSH format"))
        }
        _ if input.starts_with(b"---- BEGIN SSH2") => {
            Err(unreadable("it is an RFC 4716 key; convert it with `ssh-keygen -i`"))
        }
        _ => read_unlabelled(input, passphrase),
    }
}

/// A SEQUENCE with a long length, which no text starts with, or with an exact short one.
fn starts_like_der(input: &[u8]) -> bool {
    matches!(input, [0x30, len, rest @ ..] if (0x81..=0x84).contains(len) || usize::from(*len) == rest.len())
}

fn read_unlabelled(input: &[u8], passphrase: &mut Option<&[u8]>) -> Result<Key> {
    #[cfg(feature = "openssh")]
    if let Some(key) = super::openssh::read_public(input) {
        return key;
    }
    match pem::decode_body(input) {
        Some(bytes) if starts_like_der(&bytes) => read_der(&bytes, passphrase),
        _ => Err(unreadable("it is not PEM, DER, OpenSSH, JWK or name=value hex")),
    }
}

/// Picks the key among `blocks`. A private key may stand beside its public half.
fn read_pem(blocks: &[pem::Block<'_>], passphrase: &mut Option<&[u8]>) -> Result<Key> {
    let labelled =
        |kind| blocks.iter().filter(|block| block.label.ends_with(kind)).collect::<Vec<_>>();
    let block = match (&labelled("PRIVATE KEY")[..], &labelled("PUBLIC KEY")[..]) {
        ([block], _) | ([], [block]) => *block,
        ([], []) if blocks[0].label.contains("CERTIFICATE") => return Err(unreadable(CERTIFICATE)),
        ([], []) => {
            return Err(unreadable(format!("it is a PEM block labelled {}", blocks[0].label)));
        }
        _ => return Err(unreadable(SEVERAL_KEYS)),
    };
    let bytes = block.decode().map_err(unreadable)?;
    match block.label.as_str() {
        #[cfg(feature = "openssh")]
        "OPENSSH PRIVATE KEY" => super::openssh::read_private(&bytes, passphrase),
        #[cfg(not(feature = "openssh"))]
        "OPENSSH PRIVATE KEY" => Err(needs_feature("openssh")),
        _ => read_der(&bytes, passphrase),
    }
}

#[cfg_attr(not(feature = "encryption"), allow(unused_variables))]
fn read_der(bytes: &[u8], passphrase: &mut Option<&[u8]>) -> Result<Key> {
    match der::read(bytes)? {
        Content::Key(key) => Ok(key),
        #[cfg(feature = "encryption")]
        Content::EncryptedPkcs8 => super::encrypted::read(bytes, passphrase.take()),
        #[cfg(not(feature = "encryption"))]
        Content::EncryptedPkcs8 => Err(needs_feature("encryption")),
    }
}

#[cfg(not(all(feature = "encryption", feature = "openssh", feature = "jwk")))]
fn needs_feature(feature: &str) -> Error {
    unreadable(format!("its format needs primelane's `{feature}` feature"))
}
