//! Secret text: building it, its two alphabets, and searching it.
//!
//! A search branches on the class of a character or on a whole marker, never on which digit it is.

use alloc::{string::String, vec::Vec};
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

pub(super) fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// The offset of the first line end from `start` on, or of the end of the text.
pub(super) fn line_end(text: &[u8], start: usize) -> usize {
    start + text[start..].iter().take_while(|&&byte| !is_line_end(byte)).count()
}

pub(super) fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| is_line_end(byte)).map(trim).filter(|line| !line.is_empty())
}

/// For a `marker` that no run of secret digits spells.
#[inline]
pub(super) fn starts_with(text: &[u8], marker: &[u8]) -> bool {
    // Stopping at the first mismatch would show each `-` of base64url.
    let mismatch = |start: &[u8]| start.iter().zip(marker).fold(0, |seen, (a, b)| seen | (a ^ b));
    text.get(..marker.len()).is_some_and(|start| black_box(mismatch(start)) == 0)
}

#[inline]
pub(super) fn find(text: &[u8], marker: &[u8]) -> Option<usize> {
    text.windows(marker.len()).position(|window| starts_with(window, marker))
}

/// What stands before and after the first `marker`.
#[inline]
pub(super) fn split_once<'a>(text: &'a [u8], marker: &[u8]) -> Option<(&'a [u8], &'a [u8])> {
    find(text, marker).map(|at| (&text[..at], &text[at + marker.len()..]))
}

/// The length of the string that `text` starts with, both double quotes included, if it is closed.
pub(super) fn quoted_len(text: &[u8]) -> Option<usize> {
    let mut len = 1;
    while *text.get(len)? != b'"' {
        len += if text[len] == b'\\' { 2 } else { 1 };
    }
    Some(len + 1)
}

/// Undoes the escapes of JSON. Any other backslash is dropped.
pub(super) fn unescaped(mut text: &[u8]) -> SecretBytes {
    let mut plain = Zeroizing::new(Vec::with_capacity(text.len()));
    while let Some((before, escape)) = split_once(text, b"\\") {
        plain.extend_from_slice(before);
        let Some((&letter, rest)) = escape.split_first() else { return plain };
        let unit = rest.get(..4).filter(|_| letter == b'u').and_then(from_hex);
        text = &rest[if unit.is_some() { 4 } else { 0 }..];
        match (letter, unit.as_ref().map(|bytes| u16::from_be_bytes([bytes[0], bytes[1]]))) {
            (_, Some(ascii @ ..0x80)) => plain.push(ascii as u8),
            (_, Some(unit)) => {
                let character = char::from_u32(unit.into()).unwrap_or(char::REPLACEMENT_CHARACTER);
                plain.extend(character.encode_utf8(&mut [0; 4]).bytes());
            }
            (b'n', _) => plain.push(b'\n'),
            (b'r', _) => plain.push(b'\r'),
            (b't' | b'b' | b'f', _) => plain.push(b'\t'),
            (other, _) => plain.push(other),
        }
    }
    plain.extend_from_slice(text);
    plain
}

/// The length of the base64 that `text` starts with, and its bytes if it is whole.
///
/// It goes on for as long as each next line is nothing but base64, and the last had no padding.
pub(super) fn leading_base64(text: &[u8]) -> (usize, Option<SecretBytes>) {
    let word_len = |text: &[u8]| text.iter().take_while(|&&byte| is_base64(byte)).count();
    let (mut len, mut words) = (word_len(text), alloc::vec![&text[..word_len(text)]]);
    while text[len - 1] != b'=' && words[words.len() - 1].len() == words[0].len() {
        let start = len + text[len..].iter().take_while(|&&byte| is_blank(byte)).count();
        let word = &text[start..][..word_len(&text[start..])];
        if word.is_empty()
            || word.len() != words[0].len()
                && !(words.len() * words[0].len() + word.len()).is_multiple_of(4)
            || text.get(start + word.len()).is_some_and(|&next| !is_blank(next))
        {
            break;
        }
        words.push(word);
        len = start + word.len();
    }
    (len, from_base64::<base64ct::Base64>(&secret::concat(&words)))
}

/// Tested by its complement, so that every digit takes the same path.
fn is_base64(byte: u8) -> bool {
    let strays = b"\"'`,;:)]}<>\\-_.".iter().fold(false, |seen, stray| seen | (*stray == byte));
    !is_blank(byte) && !black_box(strays)
}
