//! JSON Web Keys (RFC 7517 and RFC 7518).

use alloc::{collections::BTreeMap, format, string::String, vec, vec::Vec};

use base64ct::Base64UrlUnpadded;
use serde_json::value::RawValue;
use zeroize::Zeroizing;

use super::read::{MULTI_PRIME, SEVERAL_KEYS};
use super::text::{self, SecretText};
use super::{key_of_named_parts, unreadable, wiping};
use crate::error::Result;
use crate::keygen::{Key, RsaPrivateKey, RsaPublicKey};
use crate::number::Number;
use crate::secret::SecretBytes;

const NAMES: [&str; 8] = ["n", "e", "d", "p", "q", "dp", "dq", "qi"];

/// Borrows from the input, so that the parser makes no copy of a secret.
type Object<'a> = BTreeMap<String, &'a RawValue>;

impl RsaPrivateKey {
    /// A JSON Web Key, as one line.
    pub fn to_jwk(&self) -> Result<Zeroizing<String>> {
        Ok(wiping(|| encode(&self.parts())))
    }
}

impl RsaPublicKey {
    /// A JSON Web Key, as one line.
    ///
    /// ```
    /// let jwk = primelane::generate_rsa_key(2048)?.public_key().to_jwk()?;
    /// assert!(jwk.ends_with("\"e\":\"AQAB\"}\n"));
    /// # Ok::<(), primelane::Error>(())
    /// ```
    pub fn to_jwk(&self) -> Result<String> {
        Ok(encode(&[&self.n, &self.e]).as_str().into())
    }
}

/// Base64url needs no escapes, and a JSON writer would look each digit up in a table.
fn encode(parts: &[&Number]) -> SecretText {
    let digits = |part: &&Number| text::to_base64::<Base64UrlUnpadded>(&part.to_be_bytes());
    let values: Vec<_> = parts.iter().map(digits).collect();
    let mut pieces: Vec<&[u8]> = vec![b"{\"kty\":\"RSA\""];
    for (name, value) in NAMES.iter().zip(&values) {
        pieces.extend([b",\"", name.as_bytes(), b"\":\"", value, b"\""]);
    }
    pieces.push(b"}\n");
    text::join(&pieces)
}

/// Text around the outermost braces is passed over, as it is around a PEM block.
pub(super) fn read(input: &[u8]) -> Result<Key> {
    let input = &input[input.iter().position(|&byte| byte == b'{').unwrap_or(0)..];
    let input =
        &input[..input.iter().rposition(|&byte| byte == b'}').map_or(input.len(), |at| at + 1)];
    let malformed = |cause: serde_json::Error| {
        let (line, column) = (cause.line(), cause.column());
        unreadable(format!("it is not one JSON Web Key: see line {line}, column {column}"))
    };
    let mut object: Object<'_> = serde_json::from_slice(input).map_err(malformed)?;
    if let Some(set) = object.get("keys") {
        let mut keys: Vec<Object<'_>> = serde_json::from_str(set.get()).map_err(malformed)?;
        object = keys.pop().ok_or_else(|| unreadable("it is a key set with no key"))?;
        if !keys.is_empty() {
            return Err(unreadable(SEVERAL_KEYS));
        }
    }
    match object.get("kty").map(|kind| kind.get()) {
        Some("\"RSA\"") if object.contains_key("oth") => return Err(unreadable(MULTI_PRIME)),
        Some("\"RSA\"") => {}
        Some(kind) if kind.len() < 12 => {
            return Err(unreadable(format!("it is a JSON Web Key of type {kind}, not RSA")));
        }
        _ => return Err(unreadable("it is JSON, but has no \"kty\" of \"RSA\"")),
    }
    let mut parts = [const { None }; 8];
    for (name, part) in NAMES.into_iter().zip(&mut parts) {
        let not_base64 = || unreadable(format!("{name} is not a base64url string"));
        *part = object.get(name).map(|value| decode(value).ok_or_else(not_base64)).transpose()?;
    }
    key_of_named_parts(NAMES, parts)
}

fn decode(value: &RawValue) -> Option<SecretBytes> {
    let digits = value.get().as_bytes().strip_prefix(b"\"")?.strip_suffix(b"\"")?;
    // The standard forbids padding, but some writers add it.
    let unpadded = text::split_once(digits, b"=").map_or(digits, |(before, _)| before);
    text::from_base64::<Base64UrlUnpadded>(unpadded)
}
