//! Secret text: building it, its two alphabets, and searching it.
//!
//! A search branches on the class of a character or on a whole marker, never on which digit it is.

use alloc::{string::String, vec::Vec};
use core::{hint::black_box, ops::Range};

use base64ct::Encoding;
use zeroize::Zeroizing;

use crate::secret::{self, SecretBytes};

pub(crate) type SecretText = Zeroizing<String>;

pub(crate) const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// Joins ASCII `parts`. Checking them as UTF-8 would branch on them.
pub(crate) fn join(parts: &[&[u8]]) -> SecretText {
    let mut text = Zeroizing::new(String::with_capacity(parts.iter().map(|part| part.len()).sum()));
    for byte in parts.iter().copied().flatten() {
        text.push(char::from(byte & 0x7f));
    }
    text
}

pub(crate) fn to_hex(bytes: &[u8]) -> SecretBytes {
    let mut digits = secret::zeroed_bytes(2 * bytes.len());
    base16ct::lower::encode(bytes, &mut digits).expect("there are two digits for each byte");
    digits
}

/// Reads digits in either case. An odd count has a zero put in front.
pub(crate) fn from_hex(digits: &[u8]) -> Option<SecretBytes> {
    let digits = secret::concat(&[&b"0"[..digits.len() % 2], digits]);
    let mut bytes = secret::zeroed_bytes(digits.len() / 2);
    base16ct::mixed::decode(&*digits, &mut bytes).ok()?;
    Some(bytes)
}

/// What follows `0x` or `0X`. The `x` is tested first, since no secret digit is one.
pub(crate) fn after_hex_prefix(text: &[u8]) -> Option<&[u8]> {
    match text {
        [_, second, rest @ ..] if second | 0x20 == b'x' && text[0] == b'0' => Some(rest),
        _ => None,
    }
}

pub(crate) fn to_base64<E: Encoding>(bytes: &[u8]) -> SecretBytes {
    let mut digits = secret::zeroed_bytes(E::encoded_len(bytes));
    E::encode(bytes, &mut digits).expect("the buffer has the encoded length");
    digits
}

pub(crate) fn from_base64<E: Encoding>(digits: &[u8]) -> Option<SecretBytes> {
    let mut bytes = secret::zeroed_bytes(digits.len());
    let len = E::decode(digits, &mut bytes).ok()?.len();
    bytes.truncate(len);
    Some(bytes)
}

/// With its padding or without.
#[cfg(feature = "jwk")]
pub(crate) fn from_loose_base64(digits: &[u8]) -> Option<SecretBytes> {
    from_base64::<base64ct::Base64>(digits)
        .or_else(|| from_base64::<base64ct::Base64Unpadded>(digits))
}

/// Turns each digit of base64url into that of base64, with no branch.
pub(crate) fn in_standard_alphabet(digits: &[u8]) -> SecretBytes {
    let mask =
        |byte: u8, wanted: u8| black_box((u16::from(byte ^ wanted).wrapping_sub(1) >> 8) as u8);
    let standard =
        |&byte: &u8| byte ^ mask(byte, b'-') & (b'-' ^ b'+') ^ mask(byte, b'_') & (b'_' ^ b'/');
    Zeroizing::new(digits.iter().map(standard).collect())
}

pub(crate) fn without_blanks(text: &[u8]) -> SecretBytes {
    let mut rest = Zeroizing::new(Vec::with_capacity(text.len()));
    rest.extend(text.iter().filter(|&&byte| !is_blank(byte)));
    rest
}

/// White space and control characters. Every digit of every alphabet takes the same path.
pub(crate) fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

/// A copy without the byte-order marks and odd spaces that editors and web pages leave, if `text` has any.
pub(crate) fn with_plain_spaces(text: &[u8]) -> Option<SecretBytes> {
    let mut plain = None;
    for at in (0..text.len()).filter(|&at| !text[at].is_ascii()) {
        let marks = ["\u{feff}", "\u{a0}", "\u{200b}"].map(str::as_bytes);
        if let Some(mark) = marks.iter().find(|mark| text[at..].starts_with(mark)) {
            let copy = plain.get_or_insert_with(|| secret::concat(&[text]));
            copy[at..at + mark.len()].fill(b' ');
        }
    }
    plain
}

/// How many bytes of a class `text` starts with.
pub(crate) fn count_leading(text: &[u8], is_in_class: impl Fn(u8) -> bool) -> usize {
    text.iter().take_while(|&&byte| is_in_class(byte)).count()
}

/// `text` without the bytes of a class that it ends with.
pub(crate) fn trim_end_by(text: &[u8], is_in_class: impl Fn(u8) -> bool) -> &[u8] {
    &text[..text.len() - text.iter().rev().take_while(|&&byte| is_in_class(byte)).count()]
}

/// The first word of `text`, and what follows it.
pub(crate) fn split_word(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(count_leading(text, |byte| !is_blank(byte)))
}

pub(crate) fn trim_start(text: &[u8]) -> &[u8] {
    &text[count_leading(text, is_blank)..]
}

pub(crate) fn trim(text: &[u8]) -> &[u8] {
    trim_end_by(trim_start(text), is_blank)
}

pub(crate) fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// The offset of the first line end from `start` on, or of the end of the text.
pub(crate) fn line_end(text: &[u8], start: usize) -> usize {
    start + count_leading(&text[start..], |byte| !is_line_end(byte))
}

/// How many lines end within `range`.
pub(crate) fn line_ends_in(text: &[u8], range: Range<usize>) -> usize {
    range
        .filter(|&at| text[at] == b'\n' || text[at] == b'\r' && text.get(at + 1) != Some(&b'\n'))
        .count()
}

/// Where a `part` of `text` stands.
pub(crate) fn range_of(part: &[u8], text: &[u8]) -> Range<usize> {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    start..start + part.len()
}

pub(crate) fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| is_line_end(byte)).map(trim).filter(|line| !line.is_empty())
}

/// For a `marker` that no run of secret digits spells.
#[inline]
pub(crate) fn starts_with(text: &[u8], marker: &[u8]) -> bool {
    // Stopping at the first mismatch would show each `-` of base64url.
    let mismatch = |start: &[u8]| start.iter().zip(marker).fold(0, |seen, (a, b)| seen | (a ^ b));
    text.get(..marker.len()).is_some_and(|start| black_box(mismatch(start)) == 0)
}

#[inline]
pub(crate) fn find(text: &[u8], marker: &[u8]) -> Option<usize> {
    text.windows(marker.len()).position(|window| starts_with(window, marker))
}

/// What stands before and after the first `marker`.
#[inline]
pub(crate) fn split_once<'a>(text: &'a [u8], marker: &[u8]) -> Option<(&'a [u8], &'a [u8])> {
    find(text, marker).map(|at| (&text[..at], &text[at + marker.len()..]))
}

/// The length of the string that `text` starts with, both double quotes included, if it is closed on its line.
pub(crate) fn quoted_len(text: &[u8]) -> Option<usize> {
    // As one test, or the optimiser would search by halves, and so tell some digits from others.
    let is_plain =
        |byte: &&u8| !black_box((**byte == b'"') | (**byte == b'\\') | is_line_end(**byte));
    let mut len = 1;
    loop {
        len += text[len..].iter().take_while(is_plain).count();
        match text[len..] {
            [b'"', ..] => return Some(len + 1),
            [b'\\', escaped, ..] if !is_line_end(escaped) => len += 2,
            _ => return None,
        }
    }
}

/// Undoes the escapes of JSON. Any other backslash is dropped.
pub(crate) fn unescaped(mut text: &[u8]) -> SecretBytes {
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

/// Every digit takes the same path, here and in the next two.
pub(crate) fn is_base64(byte: u8) -> bool {
    let is_letter = (byte | 0x20).wrapping_sub(b'a') < 26;
    black_box(is_letter | (byte.wrapping_sub(b'/') < 11) | (byte == b'+'))
}

pub(crate) fn is_hex_digit(byte: u8) -> bool {
    black_box((byte.wrapping_sub(b'0') < 10) | ((byte | 0x20).wrapping_sub(b'a') < 6))
}

/// A digit of base64 or of base64url.
pub(crate) fn is_word_digit(byte: u8) -> bool {
    black_box(is_base64(byte) | (byte == b'-') | (byte == b'_'))
}

pub(crate) fn word_len(text: &[u8]) -> usize {
    count_leading(text, is_word_digit)
}
