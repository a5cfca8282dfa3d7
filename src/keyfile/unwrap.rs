//! The bytes that a run of base64 stands for, if they may hold a key.

use core::hint::black_box;

use base64ct::Base64;

use super::remnants;
use crate::encoding::der::header::starts_with_sequence;
use crate::encoding::text;
use crate::secret::{self, SecretBytes};

/// Every key in text has so many printable bytes in a row. At any one place, a token or a hash has
/// them with a chance of 2^-45.
const PRINTABLE_RUN: u32 = 32;

pub(super) enum Unwrapped {
    Der(SecretBytes),
    Text(SecretBytes),
    /// Bytes that are neither, and have the marks of a key.
    Remnant,
    /// A token or a hash. It may be a secret, so nothing branches on its bytes.
    Other,
}

/// A run that `is_whole_file` is taken for DER whatever that holds. Any other must look like a key's,
/// since signatures and tickets are DER too.
pub(super) fn base64(run: &[u8], is_whole_file: bool) -> Unwrapped {
    let digits = text::without_blanks(&text::unescaped(run));
    let len = digits.iter().take_while(|&&byte| byte != b'=').count();
    let digits = text::in_standard_alphabet(&digits[..len]);
    // A name or a path may be glued to the front, and a damaged run may have lost its start.
    let mut alignments = (0..4.min(len)).map(|skipped| decode(&digits[skipped..]));
    let found = alignments.find_map(|bytes| {
        if starts_like_der(&bytes) && (is_whole_file || remnants::is_der_of_key(&bytes)) {
            Some(Unwrapped::Der(bytes))
        } else if has_printable_run(&bytes) {
            Some(Unwrapped::Text(bytes))
        } else {
            remnants::are_in_binary(&bytes).then_some(Unwrapped::Remnant)
        }
    });
    found.unwrap_or(Unwrapped::Other)
}

/// Takes any number of digits, and drops the bits that make no whole byte.
fn decode(digits: &[u8]) -> SecretBytes {
    let filled = secret::concat(&[digits, &b"AAA"[..digits.len().wrapping_neg() % 4]]);
    let mut bytes = text::from_base64::<Base64>(&filled).unwrap_or_default();
    bytes.truncate(digits.len() * 3 / 4);
    bytes
}

fn has_printable_run(bytes: &[u8]) -> bool {
    let (mut len, mut lengths) = (0u32, 0);
    for &byte in bytes {
        let is_printable = (byte.wrapping_sub(b' ') < 95) | (byte.wrapping_sub(b'\t') < 5);
        len = (len + 1) & black_box(u32::from(is_printable).wrapping_neg());
        lengths |= len;
    }
    lengths >= PRINTABLE_RUN
}

/// A short SEQUENCE counts too if it starts with another, or is all of the input.
pub(super) fn starts_like_der(input: &[u8]) -> bool {
    starts_with_sequence(input)
        || matches!(input, [0x30, ..=0x7f, 0x30, ..0x20, ..])
        || matches!(input, [0x30, len, rest @ ..] if usize::from(*len) == rest.len())
}
