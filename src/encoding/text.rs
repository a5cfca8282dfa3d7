//! Secret text: building it, and its two alphabets.

use alloc::string::String;
use core::hint::black_box;

use base64ct::Encoding;
use zeroize::Zeroizing;

use crate::secret::{self, SecretBytes};

pub(super) type SecretText = Zeroizing<String>;

/// Joins ASCII `parts`. Checking them as UTF-8 would branch on them.
pub(super) fn join(parts: &[&[u8]]) -> SecretText {
    let mut text = Zeroizing::new(String::with_capacity(parts.iter().map(|part| part.len()).sum()));
    for byte in parts.iter().copied().flatten() {
        text.push(char::from(byte & 0x7f));
    }
    text
}

pub(super) fn to_hex(bytes: &[u8]) -> SecretBytes {
    let mut digits = secret::zeroed_bytes(2 * bytes.len());
    base16ct::lower::encode(bytes, &mut digits).expect("there are two digits for each byte");
    digits
}

/// Reads digits in either case. An odd count has a zero put in front.
pub(super) fn from_hex(digits: &[u8]) -> Option<SecretBytes> {
    let digits = secret::concat(&[&b"0"[..digits.len() % 2], digits]);
    let mut bytes = secret::zeroed_bytes(digits.len() / 2);
    base16ct::mixed::decode(&*digits, &mut bytes).ok()?;
    Some(bytes)
}

pub(super) fn to_base64<E: Encoding>(bytes: &[u8]) -> SecretBytes {
    let mut digits = secret::zeroed_bytes(E::encoded_len(bytes));
    E::encode(bytes, &mut digits).expect("the buffer has the encoded length");
    digits
}

pub(super) fn from_base64<E: Encoding>(digits: &[u8]) -> Option<SecretBytes> {
    let mut bytes = secret::zeroed_bytes(digits.len());
    let len = E::decode(digits, &mut bytes).ok()?.len();
    bytes.truncate(len);
    Some(bytes)
}

/// White space and control characters. Every digit of every alphabet takes the same path.
pub(super) fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

/// Blanks out the byte-order marks and odd spaces that editors and web pages leave.
pub(super) fn with_plain_spaces(text: &[u8]) -> SecretBytes {
    let mut plain = secret::concat(&[text]);
    for at in (0..text.len()).filter(|&at| !text[at].is_ascii()) {
        let marks = ["\u{feff}", "\u{a0}", "\u{200b}"].map(str::as_bytes);
        if let Some(mark) = marks.iter().find(|mark| text[at..].starts_with(mark)) {
            plain[at..at + mark.len()].fill(b' ');
        }
    }
    plain
}

pub(super) fn trim(text: &[u8]) -> &[u8] {
    let start = text.iter().take_while(|&&byte| is_blank(byte)).count();
    let blanks_at_end = text[start..].iter().rev().take_while(|&&byte| is_blank(byte)).count();
    &text[start..text.len() - blanks_at_end]
}

pub(super) fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte == b'\n' || byte == b'\r').map(trim).filter(|line| !line.is_empty())
}

/// What stands before and after the first `marker`, which no run of secret digits can spell.
pub(super) fn split_once<'a>(text: &'a [u8], marker: &[u8]) -> Option<(&'a [u8], &'a [u8])> {
    // Stopping at the first mismatch would show each `-` of base64url.
    let mismatch = |window: &[u8]| window.iter().zip(marker).fold(0, |seen, (a, b)| seen | (a ^ b));
    let at = text.windows(marker.len()).position(|window| black_box(mismatch(window)) == 0)?;
    Some((&text[..at], &text[at + marker.len()..]))
}
