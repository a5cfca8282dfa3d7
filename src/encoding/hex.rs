//! Keys as `name=value` lines of hex.

use alloc::{format, string::String, vec::Vec};

use zeroize::Zeroizing;

use super::text::{self, SecretText};
use super::{key_of_named_parts, unreadable, wiping};
use crate::error::Result;
use crate::keygen::{Key, RsaPrivateKey, RsaPublicKey};
use crate::number::Number;

const NAMES: [&str; 8] = ["n", "e", "d", "p", "q", "dp", "dq", "qinv"];

impl RsaPrivateKey {
    /// Lines for n, e, d, p, q, dp, dq and qinv. Each value has as many bytes as its modulus.
    pub fn to_hex(&self) -> Result<Zeroizing<String>> {
        let [n, e, _, p, q, ..] = self.parts();
        Ok(wiping(|| encode(&self.parts(), &[n, e, n, p, q, p, q, p])))
    }
}

impl RsaPublicKey {
    /// Lines for n and e.
    pub fn to_hex(&self) -> Result<String> {
        let parts = [&self.n, &self.e];
        Ok(encode(&parts, &parts).as_str().into())
    }
}

fn encode(parts: &[&Number], as_wide_as: &[&Number]) -> SecretText {
    let digits = |(part, wide): (&&Number, &&Number)| {
        text::to_hex(&part.padded_bytes(wide.bits().div_ceil(8).max(1) as usize))
    };
    let values: Vec<_> = parts.iter().zip(as_wide_as).map(digits).collect();
    let lines =
        NAMES.iter().zip(&values).flat_map(|(name, value)| [name.as_bytes(), b"=", value, b"\n"]);
    text::join(&lines.collect::<Vec<_>>())
}

fn named_value(line: &[u8]) -> Option<(usize, &[u8])> {
    let (name, value) = text::split_once(line, b"=")?;
    let index =
        NAMES.iter().position(|known| text::trim(name).eq_ignore_ascii_case(known.as_bytes()))?;
    Some((index, text::trim(value)))
}

pub(super) fn is_match(input: &[u8]) -> bool {
    text::lines(input).any(|line| named_value(line).is_some())
}

/// Lines that name no part are passed over, as text around a PEM block is.
pub(super) fn read(input: &[u8]) -> Result<Key> {
    let mut parts = [const { None }; 8];
    for (index, value) in text::lines(input).filter_map(named_value) {
        let has_prefix =
            value.get(1).is_some_and(|second| second | 0x20 == b'x') && value[0] == b'0';
        let bytes = text::from_hex(&value[if has_prefix { 2 } else { 0 }..])
            .filter(|bytes| !bytes.is_empty());
        let bytes = bytes.ok_or_else(|| unreadable(format!("{} is not in hex", NAMES[index])))?;
        if parts[index].replace(bytes).is_some() {
            return Err(unreadable(super::read::SEVERAL_KEYS));
        }
    }
    key_of_named_parts(NAMES, parts)
}
