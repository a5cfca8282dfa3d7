//! Signs of a key in text that no entry accounts for.
//!
//! A sign is a marker that no token or hash spells by chance. The text may be the digits of a
//! damaged secret, so it is compared with whole markers only.

use core::hint::black_box;
use core::ops::Range;

use crate::encoding::der::header::header;
use crate::encoding::text::{self, is_blank, starts_with};

/// Which part of a key a sign is. Signs in rising order belong to one key.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Part {
    Start,
    Body,
    End,
}

/// The end of the identifier of `rsaEncryption` is left off, so that RSA-PSS has it too.
const RSA_IDENTIFIER: &[u8] = b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01";
const PBES2_IDENTIFIER: &[u8] = b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x05\x0d";
const PKCS12_CIPHER_IDENTIFIER: &[u8] = b"\x06\x0a\x2a\x86\x48\x86\xf7\x0d\x01\x0c";
const PKCS7_IDENTIFIER: &[u8] = b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07";
/// How the base64 of an SSH key for RSA starts.
pub(super) const SSH_BLOB: &[u8] = b"AAAAB3NzaC1yc2";

const MARKERS: [(&[u8], Part); 13] = [
    (b"-----BEGIN", Part::Start),
    // A piece in UTF-16, as PowerShell appends it.
    (b"-\0B\0E\0G\0I\0N", Part::Start),
    (b"PuTTY-User-Key-File-", Part::Start),
    (SSH_BLOB, Part::Body),
    // An SSH certificate for RSA, and an OpenSSH private key.
    (b"AAAAHHNzaC1yc2", Part::Body),
    (b"b3BlbnNzaC1rZXkt", Part::Body),
    (b"\0\0\0\x07ssh-rsa", Part::Body),
    (RSA_IDENTIFIER, Part::Body),
    (PBES2_IDENTIFIER, Part::Body),
    (b"06092a864886f70d0101010500", Part::Body),
    (b"06092A864886F70D0101010500", Part::Body),
    // The usual exponent of an SSH key, in case its start is lost.
    (b"AAAADAQAB", Part::End),
    (b"Private-Lines:", Part::End),
];
/// The first eight bytes of each, to rule them all out at once.
const MARKER_STARTS: [u64; MARKERS.len()] = {
    let (mut starts, mut index) = ([0; MARKERS.len()], 0);
    while index < starts.len() {
        starts[index] = u64::from_le_bytes(*MARKERS[index].0.first_chunk().unwrap());
        index += 1;
    }
    starts
};
/// As many digits as a modulus of 480 bits has in base64.
const LONG_VALUE: usize = 80;
/// A certificate's key is within this many digits of its start.
const MOST_DIGITS_DECODED: usize = 4096;

/// The signs that start within `range` of `text`, with their offsets.
pub(super) fn find(text: &[u8], range: Range<usize>) -> impl Iterator<Item = (usize, Part)> {
    let (mut decoded_until, mut follows_digit) = (0, false);
    range.filter_map(move |at| {
        let (rest, is_digit) = (&text[at..], text::is_word_digit(text[at]));
        let starts_word = !core::mem::replace(&mut follows_digit, is_digit) && is_digit;
        let part = marker(rest).or_else(|| armour(text, at)).or_else(|| {
            let is_sign = starts_word
                && (names_a_modulus(rest)
                    || at >= decoded_until && is_der(rest, |len| decoded_until = at + len));
            is_sign.then_some(Part::Body)
        });
        Some((at, part?))
    })
}

pub(super) fn any(text: &[u8]) -> bool {
    find(text, 0..text.len()).next().is_some()
}

fn marker(text: &[u8]) -> Option<Part> {
    let start = u64::from_le_bytes(*text.first_chunk()?);
    black_box(MARKER_STARTS.iter().fold(false, |any, marker| any | (*marker == start)))
        .then_some(())?;
    MARKERS.iter().find(|(marker, _)| starts_with(text, marker)).map(|(_, part)| *part)
}

/// At the space after BEGIN or END, in a line that has lost its case, or some of its dashes.
fn armour(text: &[u8], at: usize) -> Option<Part> {
    let (before, rest) = (text[at] == b' ').then(|| (&text[..at], &text[at + 1..]))?;
    let without = |word: &[u8]| {
        let (before, last) = before.split_at_checked(before.len().checked_sub(word.len())?)?;
        let mismatch = last.iter().zip(word).fold(0, |seen, (a, b)| seen | ((a | 0x20) ^ b));
        (black_box(mismatch) == 0).then_some(before)
    };
    let (before, part) = match without(b"begin") {
        Some(start) if !before.ends_with(b"-----BEGIN") => (start, Part::Start),
        _ => (without(b"end")?, Part::End),
    };
    let is_in_label = |byte: &&u8| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b' ');
    let (label, after) = rest.split_at(rest.iter().take(64).take_while(is_in_label).count());
    let is_dash = |byte: Option<&u8>| byte.is_some_and(|&byte| byte == b'-' || !byte.is_ascii());
    let kinds = ["PRIVATE KEY", "PUBLIC KEY", "CERTIFICATE", "DH PARAMETERS"];
    let has_key = kinds.iter().any(|kind| text::find(label, kind.as_bytes()).is_some());
    (has_key && (is_dash(before.last()) || is_dash(after.first()))).then_some(part)
}

/// `n` or `Modulus` with a long value, in any syntax, or the start of a DNSSEC key.
fn names_a_modulus(word: &[u8]) -> bool {
    let is_long =
        |value: &[u8]| text::word_len(&value[..value.len().min(LONG_VALUE)]) == LONG_VALUE;
    let (name, rest) = word.split_at(text::word_len(&word[..word.len().min(8)]));
    let is_filler = |byte: &&u8| is_blank(**byte) || matches!(byte, b'"' | b'\'' | b'\\');
    let past_filler = |text: &'_ [u8]| text.iter().take(40).take_while(is_filler).count();
    let separators: &[u8] = match name.len() {
        1 if name.eq_ignore_ascii_case(b"n") => b"=:",
        // `openssl -modulus` prints an equals sign.
        7 if starts_with(name, b"Modulus") || starts_with(name, b"modulus") => b">:",
        _ => return starts_with(word, b"AwEAA") && is_long(word),
    };
    match &rest[past_filler(rest)..] {
        [separator, value @ ..] if separators.contains(separator) => {
            let value = &value[past_filler(value)..];
            is_long(value) || name.len() == 1 && text::word_len(value) >= 40 && separator == &b'='
        }
        _ => false,
    }
}

/// Whether `text` starts with the base64 of a DER key. `decoded` is told how far it looked.
fn is_der(text: &[u8], decoded: impl FnOnce(usize)) -> bool {
    // The digits of a SEQUENCE's tag and length.
    if !matches!(text, [b'M', b'E'..=b'I', ..]) || text::word_len(&text[..text.len().min(24)]) < 24
    {
        return false;
    }
    let is_in_it = |&&byte: &&u8| text::is_base64(byte) || is_blank(byte);
    let start = &text[..text.iter().take(MOST_DIGITS_DECODED).take_while(is_in_it).count()];
    let mut digits = text::without_blanks(start);
    let whole_groups = digits.len() / 4 * 4;
    digits.truncate(whole_groups);
    let der = text::from_base64::<base64ct::Base64>(&digits).unwrap_or_default();
    let Some((len, content)) = header(&der) else { return false };
    let content = &content[..len.min(content.len())];
    decoded(content.len() / 3 * 4);
    let has = |marker: &[u8]| text::find(content, marker).is_some();
    let first_integer = content.starts_with(&[2]).then(|| header(content)).flatten();
    match first_integer {
        // A version, and then a modulus.
        Some((1, [_, 2, ..])) => len > 200,
        // An ECDSA signature has two integers as well, but as long as each other.
        Some((first_len @ 64.., _)) => first_len > 67 || len < first_len + 16,
        _ => {
            [1, 10].into_iter().any(|last| has(&[RSA_IDENTIFIER, &[last]].concat()))
                || [PBES2_IDENTIFIER, PKCS12_CIPHER_IDENTIFIER, PKCS7_IDENTIFIER]
                    .into_iter()
                    .any(has)
        }
    }
}
