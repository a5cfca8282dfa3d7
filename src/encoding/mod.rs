//! Numbers and keys to and from bytes and text.
//!
//! No branch or address depends on a secret digit or byte. Lengths and layout are public. Every
//! buffer is allocated once at its final size, because growing one would leave a copy behind.

mod der;
mod digits;
#[cfg(feature = "encryption")]
mod encrypted;
mod hex;
#[cfg(feature = "jwk")]
mod jwk;
#[cfg(feature = "openssh")]
mod openssh;
mod pem;
mod read;
mod text;

use alloc::{format, string::String};

use crate::error::{Error, Result};
use crate::keygen::{Key, RsaPrivateKey, RsaPublicKey};
use crate::number::{MAX_BITS, Number};
use crate::secret::{self, reveal_verdict};

fn unreadable(reason: impl Into<String>) -> Error {
    Error::UnreadableKey(reason.into())
}

/// Runs an encoder or a decoder, and wipes the stack after it.
fn wiping<R>(work: impl FnOnce() -> R) -> R {
    secret::with_stack_wiped(1024, work)
}

fn key_part(bytes: &[u8]) -> Result<Number> {
    let part = Number::from_be_bytes(bytes);
    if !reveal_verdict(part.fits(MAX_BITS)) {
        return Err(unreadable(format!("it is larger than the limit of {MAX_BITS} bits")));
    }
    Ok(part.resized(part.width().min(MAX_BITS)))
}

fn public_key(n: &[u8], e: &[u8]) -> Result<RsaPublicKey> {
    Ok(RsaPublicKey { n: key_part(n)?.trimmed(), e: key_part(e)?.trimmed() })
}

/// From big-endian parts, in the order of [`RsaPrivateKey::parts`].
fn private_key([n, e, d, p, q, dp, dq, qinv]: [&[u8]; 8]) -> Result<RsaPrivateKey> {
    Ok(RsaPrivateKey {
        public: public_key(n, e)?,
        d: key_part(d)?,
        p: key_part(p)?,
        q: key_part(q)?,
        dp: key_part(dp)?,
        dq: key_part(dq)?,
        qinv: key_part(qinv)?,
    })
}

/// From a format that names its parts. It has either the first two or all of them.
fn key_of_named_parts(names: [&str; 8], parts: [Option<secret::SecretBytes>; 8]) -> Result<Key> {
    let needed = if parts[2..].iter().any(Option::is_some) { 8 } else { 2 };
    if let Some(missing) = parts[..needed].iter().position(Option::is_none) {
        return Err(unreadable(format!("it has no value for {}", names[missing])));
    }
    let parts = parts.each_ref().map(|part| part.as_ref().map_or(&[][..], |bytes| bytes));
    match needed {
        2 => public_key(parts[0], parts[1]).map(Key::Public),
        _ => private_key(parts).map(Key::Private),
    }
}

#[cfg(any(feature = "encryption", feature = "openssh"))]
fn refuse_empty(passphrase: &[u8]) -> Result<()> {
    match passphrase {
        [] => Err(Error::InvalidParameter("the passphrase is empty".into())),
        _ => Ok(()),
    }
}
