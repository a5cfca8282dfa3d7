//! Keys as `name=value` lines of hex.

mod bases;
pub(crate) mod read;

use alloc::{string::String, vec::Vec};

use zeroize::Zeroizing;

use super::text::{self, SecretText};
use crate::error::Result;
use crate::key::{RsaPrivateKey, RsaPublicKey};
use crate::number::Number;
use crate::secret::{Depth, guarded};

pub(crate) const NAMES: [&str; 8] = ["n", "e", "d", "p", "q", "dp", "dq", "qinv"];

impl RsaPrivateKey {
    /// Lines for n, e, d, p, q, dp, dq and qinv. Each value has as many bytes as its modulus. If the
    /// values would all look decimal, as those of a tiny key may, each has `0x` before it.
    pub fn to_hex(&self) -> Result<Zeroizing<String>> {
        let [n, e, _, p, q, ..] = self.parts();
        Ok(guarded(Depth::Job, || encode(&self.parts(), &[n, e, n, p, q, p, q, p])))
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
    let mut values = Vec::new();
    for (part, wide) in parts.iter().zip(as_wide_as) {
        let len = wide.reveal_bits().div_ceil(8).max(1);
        values.push(text::to_hex(&part.padded_bytes(len as usize)));
    }
    let looks_decimal = bases::are_all_decimal(values.iter().map(|value| &value[..]));
    let equals: &[u8] = if looks_decimal { b"=0x" } else { b"=" };
    let mut pieces = Vec::new();
    for (name, value) in NAMES.iter().zip(&values) {
        pieces.extend([name.as_bytes(), equals, value, b"\n"]);
    }
    text::join(&pieces)
}
