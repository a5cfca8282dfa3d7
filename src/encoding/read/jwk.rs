//! One JSON Web Key (RFC 7517 and RFC 7518).

use alloc::{collections::BTreeMap, format, string::String, vec::Vec};

use base64ct::{Base64, Base64UrlUnpadded};
use serde_json::{Deserializer, value::RawValue};

use super::entry::{Decoded, other_algorithm, unreadable};
use super::parts::{self, Parts};
use super::{asn1, x509};
use crate::encoding::jwk::NAMES;
use crate::encoding::text;
use crate::secret::SecretBytes;

/// Borrows from the input, so that the parser makes no copy of a secret.
struct Object<'a>(BTreeMap<String, &'a RawValue>);

/// The length, the `kid` and the key of the object that `text` starts with, unless it is no JWK.
pub(super) fn read(text: &[u8]) -> Decoded<Option<(usize, Option<SecretBytes>, Decoded)>> {
    let mut values = Deserializer::from_slice(text).into_iter();
    let object = values.next().and_then(Result::ok).map(Object);
    let object = object.ok_or_else(|| unreadable("its JSON is damaged or cut short"))?;
    let is_jwk =
        object.get("kty").is_some() || object.string("n").and(object.string("e")).is_some();
    Ok(is_jwk.then(|| (values.byte_offset(), object.string("kid"), object.key())))
}

impl Object<'_> {
    /// Writers put a null or an empty value for a member that they do not have.
    fn get(&self, name: &str) -> Option<&[u8]> {
        let value = self.0.get(name)?.get().as_bytes();
        let is_empty = matches!(value, b"null" | [b'"' | b'[', _])
            || value[0] == b'[' && text::trim(&value[1..]) == b"]";
        (!is_empty).then_some(value)
    }

    fn string(&self, name: &str) -> Option<SecretBytes> {
        unquoted(self.get(name)?)
    }

    fn key(&self) -> Decoded {
        match self.string("kty") {
            Some(kind) if *kind != b"RSA" => return Err(other_algorithm(&kind)),
            None => return Err(unreadable("it is JSON, but has no \"kty\" of \"RSA\"")),
            Some(_) if self.get("oth").is_some() => return Err(parts::multi_prime()),
            Some(_) => {}
        }
        let mut parts = Parts::default();
        for (name, part) in NAMES.into_iter().zip(&mut parts) {
            let Some(value) = self.get(name) else { continue };
            let bytes = unquoted(value).and_then(|digits| from_base64url(&digits));
            let bytes =
                bytes.ok_or_else(|| unreadable(format!("{name} is not a base64url string")))?;
            *part = Some(parts::part(&bytes)?);
        }
        let key = parts::key(parts)?;
        match self.certified_key() {
            Some(certified) => parts::agreeing_with(key, certified.public_key()),
            None => Ok(key),
        }
    }

    /// That of the first certificate of `x5c`, if it can be read.
    fn certified_key(&self) -> Option<crate::keygen::Key> {
        let chain: Vec<String> = serde_json::from_slice(self.get("x5c")?).ok()?;
        let der = text::from_base64::<Base64>(chain.first()?.as_bytes())?;
        asn1::certified_key(&der, &[x509::Kind::Certificate]).ok()
    }
}

fn unquoted(value: &[u8]) -> Option<SecretBytes> {
    Some(text::unescaped(value.strip_prefix(b"\"")?.strip_suffix(b"\"")?))
}

/// The standard forbids padding, but some writers add it.
fn from_base64url(digits: &[u8]) -> Option<SecretBytes> {
    let padding = digits.iter().rev().take_while(|&&byte| byte == b'=').count();
    text::from_base64::<Base64UrlUnpadded>(&digits[..digits.len() - padding])
}
