//! PEM framing. `pem-rfc7468` branches on the digits that it writes, and refuses untidy input.

use alloc::{format, string::String, vec, vec::Vec};

use base64ct::Base64;
use zeroize::Zeroizing;

use super::text::{self, SecretText};
use crate::secret::SecretBytes;

pub(super) const LINE_LEN: usize = 64;

pub(super) fn encode(label: &str, bytes: &[u8], line_len: usize) -> SecretText {
    let (begin, end) = (format!("-----BEGIN {label}-----\n"), format!("-----END {label}-----\n"));
    let digits = text::to_base64::<Base64>(bytes);
    let mut parts = vec![begin.as_bytes()];
    parts.extend(digits.chunks(line_len).flat_map(|line| [line, b"\n"]));
    parts.push(end.as_bytes());
    text::join(&parts)
}

pub(super) struct Block<'a> {
    /// In capitals.
    pub(super) label: String,
    /// Absent if the block has no end.
    body: Option<&'a [u8]>,
}

/// The blocks of `text`, whatever stands around them.
pub(super) fn blocks(mut text: &[u8]) -> impl Iterator<Item = Block<'_>> {
    core::iter::from_fn(move || {
        let (label, rest) = text::split_once(text::split_once(text, b"-----BEGIN ")?.1, b"-----")?;
        let ending = text::split_once(rest, b"-----END ");
        text = ending.map_or(&[], |(_, after)| after);
        // A label is quoted in messages, so nothing that might be a key may pass for one.
        let is_label = label.len() <= 40 && label.iter().all(|&byte| (b' '..=b'z').contains(&byte));
        let label = String::from_utf8_lossy(if is_label { text::trim(label) } else { b"?" });
        Some(Block { label: label.to_ascii_uppercase(), body: ending.map(|(body, _)| body) })
    })
}

impl Block<'_> {
    pub(super) fn decode(&self) -> Result<SecretBytes, &'static str> {
        let body = self.body.ok_or("the PEM block has no END line, so it may be cut short")?;
        if text::split_once(body, b": 4,ENCRYPTED").is_some() {
            return Err("it has old-style PEM encryption; convert it with `openssl pkcs8 -topk8`");
        }
        decode_body(body).ok_or("the PEM block is not valid base64")
    }
}

/// Decodes base64, passing over white space and line breaks that were typed as `\n` or `\r`.
pub(super) fn decode_body(body: &[u8]) -> Option<SecretBytes> {
    let mut digits = Zeroizing::new(Vec::with_capacity(body.len()));
    let mut bytes = body.iter().copied().peekable();
    while let Some(byte) = bytes.next() {
        if byte == b'\\' {
            // JSON also writes a slash as `\/`.
            bytes.next_if(|&escaped| escaped == b'n' || escaped == b'r');
        } else if !text::is_blank(byte) {
            digits.push(byte);
        }
    }
    text::from_base64::<Base64>(&digits)
}
