//! Keys as `name=value` lines of hex.

pub(crate) mod read;

use alloc::{string::String, vec::Vec};

use zeroize::Zeroizing;

use super::text::{self, SecretText};
use super::wiping;
use crate::error::Result;
use crate::key::{RsaPrivateKey, RsaPublicKey};
use crate::number::Number;

pub(crate) const NAMES: [&str; 8] = ["n", "e", "d", "p", "q", "dp", "dq", "qinv"];

impl RsaPrivateKey {
    /// Lines for n, e, d, p, q, dp, dq and qinv. Each value has as many bytes as its modulus. If the
    /// values would all look decimal, as those of a tiny key may, each has `0x` before it.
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
        text::to_hex(&part.padded_bytes(wide.reveal_bits().div_ceil(8).max(1) as usize))
    };
    let values: Vec<_> = parts.iter().zip(as_wide_as).map(digits).collect();
    let looks_decimal = read::are_all_decimal(values.iter().map(|value| &value[..]));
    let equals: &[u8] = if looks_decimal { b"=0x" } else { b"=" };
    let lines =
        NAMES.iter().zip(&values).flat_map(|(name, value)| [name.as_bytes(), equals, value, b"\n"]);
    text::join(&lines.collect::<Vec<_>>())
}
