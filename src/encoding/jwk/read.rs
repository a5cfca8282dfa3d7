//! One JSON Web Key (RFC 7517 and RFC 7518).

use alloc::{collections::BTreeMap, format, string::String, vec::Vec};

use base64ct::Base64Unpadded;
use serde_json::value::RawValue;

use super::NAMES;
use crate::encoding::decoded::{
    self, Decoded, Holder, Reading, Refusal, other_algorithm, unreadable,
};
use crate::encoding::parts::{self, FIRST_SECRET, Parts};
use crate::encoding::{der, text};
use crate::key::Defect;
use crate::secret::SecretBytes;

/// Borrows from the input, so that the parser makes no copy of a secret.
struct Object<'a>(BTreeMap<String, &'a RawValue>);

/// Members that a standard defines as public.
const ATTRIBUTES: [&str; 12] =
    ["kid", "alg", "use", "key_ops", "ext", "x5c", "x5t", "x5t#S256", "x5u", "iat", "nbf", "exp"];
/// No member but `x5c` is kept with a value that is long enough to hold a key.
const LONGEST_ATTRIBUTE: usize = 384;
pub(super) const MAX_LEN: usize = 256 << 10;

pub(crate) fn read(json: &[u8], reading: &mut Reading<'_>) -> Decoded {
    if json.len() > MAX_LEN {
        return Err(unreadable("it is larger than the limit of 256 KiB for one JWK"));
    }
    let object =
        serde_json::from_slice(json).map_err(|_| unreadable("its JSON is damaged or cut short"));
    let object = Object(object?);
    reading.is_private = NAMES[FIRST_SECRET..].iter().any(|name| object.get(name).is_some());
    object.note_attributes(reading);
    object.key(reading)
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

    fn note_attributes(&self, reading: &mut Reading<'_>) {
        let may_hold_secret =
            reading.is_private || self.0.keys().any(|name| is_like_secret_part(name));
        for (name, value) in &self.0 {
            if name == "kty" || NAMES.contains(&name.as_str()) || self.get(name).is_none() {
                continue;
            }
            let is_plain = name.len() <= 64 && name.bytes().all(|byte| byte.is_ascii_graphic());
            let is_public = ATTRIBUTES.contains(&name.as_str()) || is_plain && !may_hold_secret;
            if is_public && (name == "x5c" || value.get().len() <= LONGEST_ATTRIBUTE) {
                reading.attributes.push((name.clone(), value.get().into()));
                if name == "kid" {
                    reading.name = self.string(name).and_then(|kid| decoded::name(&kid));
                }
            } else if is_plain && name.len() <= 32 {
                reading.note_extra(format!("the member {name}"));
            } else {
                reading.note_extra("a member with an odd name");
            }
        }
    }

    fn key(&self, reading: &mut Reading<'_>) -> Decoded {
        let certified = self.certified_key(reading)?;
        // Azure says where the private half is kept.
        let is_rsa = |kind: &[u8]| kind == b"RSA" || kind == b"RSA-HSM";
        match self.string("kty") {
            Some(kind) if !is_rsa(&kind) && self.get("n").is_some() => {
                return Err(unreadable("it has a modulus, but its \"kty\" is not \"RSA\""));
            }
            Some(kind) if !is_rsa(&kind) => return Err(other_algorithm(&kind)),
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
        let key = parts::key(parts::with_n_and_d(parts)?)?;
        let not_rsa = || Defect::new("n", "is not in its certificate, which is not for RSA");
        match certified {
            Some(Ok(certified)) => parts::agreeing_with(key, certified.public_key()),
            Some(Err(_)) => Err(Refusal::Contradiction(not_rsa())),
            None => Ok(key),
        }
    }

    /// That of the first certificate of `x5c`, if there is one. The others are its issuers.
    fn certified_key(&self, reading: &mut Reading<'_>) -> Decoded<Option<Decoded>> {
        let damaged = || unreadable("a certificate in its x5c is damaged");
        let Some(chain) = self.get("x5c") else { return Ok(None) };
        let chain: Vec<String> = serde_json::from_slice(chain).map_err(|_| damaged())?;
        let key_of = |digits: &String| {
            let der = text::from_loose_base64(&text::without_blanks(digits.as_bytes()));
            let der = der.ok_or_else(damaged)?;
            der::read::certified_key(&der, Holder::Certificate, &mut Reading::default())
        };
        let Some((own, issuers)) = chain.split_first() else { return Ok(None) };
        for issuer in issuers {
            reading.note_issuer(key_of(issuer)).map_err(|_| damaged())?;
        }
        match key_of(own) {
            Err(Refusal::Unreadable(_)) => Err(damaged()),
            key => Ok(Some(key)),
        }
    }
}

/// Some writers spell a private part in capitals, and no reader then takes it for one.
fn is_like_secret_part(name: &str) -> bool {
    NAMES[FIRST_SECRET..].iter().any(|part| name != *part && name.eq_ignore_ascii_case(part))
}

fn unquoted(value: &[u8]) -> Option<SecretBytes> {
    Some(text::unescaped(value.strip_prefix(b"\"")?.strip_suffix(b"\"")?))
}

/// The standard forbids padding and the other alphabet, but some writers use them.
fn from_base64url(digits: &[u8]) -> Option<SecretBytes> {
    let digits = text::trim_end_by(digits, |byte| byte == b'=');
    text::from_base64::<Base64Unpadded>(&text::in_standard_alphabet(digits))
}
