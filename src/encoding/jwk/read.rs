//! One JSON Web Key (RFC 7517 and RFC 7518).

use alloc::{collections::BTreeMap, format, string::String, vec::Vec};

use base64ct::Base64UrlUnpadded;
use serde_json::{Deserializer, value::RawValue};

use super::NAMES;
use crate::encoding::decoded::{Decoded, Holder, Reading, Refusal, other_algorithm, unreadable};
use crate::encoding::parts::{self, Parts};
use crate::encoding::{der, text};
use crate::key::Defect;
use crate::secret::SecretBytes;

/// Borrows from the input, so that the parser makes no copy of a secret.
struct Object<'a>(BTreeMap<String, &'a RawValue>);

/// The length, the `kid` and the key of the object that `text` starts with, unless it is no JWK.
pub(crate) fn read(
    text: &[u8],
    reading: &mut Reading<'_>,
) -> Decoded<Option<(usize, Option<SecretBytes>, Decoded)>> {
    let mut values = Deserializer::from_slice(text).into_iter();
    let object = values.next().and_then(Result::ok).map(Object);
    let object = object.ok_or_else(|| unreadable("its JSON is damaged or cut short"))?;
    let is_jwk =
        object.get("kty").is_some() || object.string("n").and(object.string("e")).is_some();
    Ok(is_jwk.then(|| (values.byte_offset(), object.string("kid"), object.key(reading))))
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

    fn key(&self, reading: &mut Reading<'_>) -> Decoded {
        reading.is_private = self.get("d").is_some();
        let certified = self.certified_key(reading)?;
        match self.string("kty") {
            Some(kind) if *kind != b"RSA" && self.get("n").is_some() => {
                return Err(unreadable("it has a modulus, but its \"kty\" is not \"RSA\""));
            }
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
        match certified {
            Some(Ok(certified)) => parts::agreeing_with(key, certified.public_key()),
            Some(Err(_)) => Err(Refusal::Contradiction(Defect::new(
                "n",
                "is not in its certificate, which is not for RSA",
            ))),
            None => Ok(key),
        }
    }

    /// That of the first certificate of `x5c`, if there is one. The others are its issuers.
    fn certified_key(&self, reading: &mut Reading<'_>) -> Decoded<Option<Decoded>> {
        let damaged = || unreadable("a certificate in its x5c is damaged");
        let Some(chain) = self.get("x5c") else { return Ok(None) };
        let chain: Vec<String> = serde_json::from_slice(chain).map_err(|_| damaged())?;
        let mut keys = chain.iter().map(|digits| {
            let der = text::from_loose_base64(&text::without_blanks(digits.as_bytes()))
                .ok_or_else(damaged)?;
            der::read::certified_key(&der, Holder::Certificate, &mut Reading::default())
        });
        let first = keys.next();
        keys.try_for_each(|issuer| reading.note_issuer(issuer)).map_err(|_| damaged())?;
        if matches!(first, Some(Err(Refusal::Unreadable(_)))) { Err(damaged()) } else { Ok(first) }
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
