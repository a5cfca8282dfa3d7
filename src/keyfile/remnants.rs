//! Remnants: what shows that there is a key in bytes that no span could use.
//!
//! Each is a marker that no token or hash spells by chance. The bytes may be those of a damaged
//! secret, so they are compared with whole markers only.

use core::{hint::black_box, ops::Range};

use crate::encoding::der::header::header;
use crate::encoding::text::{self, is_blank, starts_with};

const MARKERS: [&[u8]; 16] = [
    b"-----BEGIN",
    // A piece in UTF-16, as PowerShell appends it.
    b"-\0B\0E\0G\0I\0N",
    b"PuTTY-User-Key-File-",
    b"Private-Lines:",
    // SSH: a key, a certificate, a private key, and the usual exponent in case the start is lost.
    b"\0\0\0\x07ssh-rsa",
    b"\0\0\0\x1cssh-rsa-cert",
    b"openssh-key-v1\0",
    b"\0\0\0\x03\x01\0\x01\0",
    // The identifiers of RSA, of RSA-OAEP and of RSA-PSS, and the first again in hex.
    b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01\x01",
    b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01\x07",
    b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01\x0a",
    b"06092a864886f70d0101010500",
    b"06092A864886F70D0101010500",
    // Those of PBES2, of the ciphers of PKCS#12, and of PKCS#7.
    b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x05\x0d",
    b"\x06\x0a\x2a\x86\x48\x86\xf7\x0d\x01\x0c",
    b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07",
];
/// As many digits as a modulus of 480 bits has in base64.
pub(super) const LONG_MODULUS: usize = 80;

/// The offset of the first remnant that starts within `range` of `text`.
pub(super) fn first_in(text: &[u8], range: Range<usize>) -> Option<usize> {
    let mut follows_digit = false;
    for at in range {
        let is_digit = text::is_word_digit(text[at]);
        let starts_word = is_digit && !follows_digit;
        if is_marker(&text[at..])
            || is_armour(text, at)
            || starts_word && names_a_modulus(&text[at..])
        {
            return Some(at);
        }
        follows_digit = is_digit;
    }
    None
}

pub(super) fn are_in_binary(bytes: &[u8]) -> bool {
    // A DNSSEC key starts with the length of its exponent.
    (0..bytes.len()).any(|at| is_marker(&bytes[at..])) || starts_with(bytes, &[3, 1, 0, 1])
}

/// Whether the DER that `bytes` start with, whole or not, is that of an RSA key or of a group.
pub(super) fn is_der_of_key(bytes: &[u8]) -> bool {
    let Some((len, content)) = header(bytes) else { return false };
    match content.starts_with(&[2]).then(|| header(content)).flatten() {
        // A version, and then a modulus.
        Some((1, [_, 2, ..])) => len > 200,
        // An ECDSA signature has two integers as well, but as long as each other.
        Some((first_len @ 64.., _)) => first_len > 67 || len < first_len + 16,
        _ => are_in_binary(content),
    }
}

fn is_marker(text: &[u8]) -> bool {
    // The first eight bytes rule all of them out at once.
    let Some(start) = text.first_chunk::<8>() else { return false };
    black_box(MARKERS.iter().fold(false, |any, marker| any | (marker.first_chunk() == Some(start))))
        && MARKERS.iter().any(|marker| starts_with(text, marker))
}

/// At the space after BEGIN or END, in a line that has lost its case, or some of its dashes.
fn is_armour(text: &[u8], at: usize) -> bool {
    let before = &text[..at];
    let rest = &text[at + 1..];
    let without = |word: &[u8]| {
        let (before, last) = before.split_at_checked(before.len().checked_sub(word.len())?)?;
        let mismatch = last.iter().zip(word).fold(0, |seen, (a, b)| seen | ((a | 0x20) ^ b));
        (black_box(mismatch) == 0).then_some(before)
    };
    let Some(before) = (text[at] == b' ').then(|| without(b"begin").or(without(b"end"))).flatten()
    else {
        return false;
    };
    let (label, after) =
        rest.split_at(text::count_leading(&rest[..rest.len().min(64)], is_in_label));
    let is_dash = |byte: Option<&u8>| byte.is_some_and(|&byte| byte == b'-' || !byte.is_ascii());
    let kinds = ["PRIVATE KEY", "PUBLIC KEY", "CERTIFICATE", "DH PARAMETERS"];
    let has_key = kinds.iter().any(|kind| text::find(label, kind.as_bytes()).is_some());
    has_key && (is_dash(before.last()) || is_dash(after.first()))
}

pub(super) fn is_in_label(byte: u8) -> bool {
    matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b' ')
}

/// `n` or `Modulus` with a long value, in any syntax.
fn names_a_modulus(word: &[u8]) -> bool {
    let (name, rest) = word.split_at(text::word_len(&word[..word.len().min(8)]));
    let is_filler = |byte: &&u8| is_blank(**byte) || matches!(byte, b'"' | b'\'' | b'\\');
    let past_filler = |text: &'_ [u8]| text.iter().take(40).take_while(is_filler).count();
    let separators: &[u8] = match name.len() {
        1 if name.eq_ignore_ascii_case(b"n") => b"=:",
        // `openssl -modulus` prints an equals sign.
        7 if starts_with(name, b"Modulus") || starts_with(name, b"modulus") => b">:",
        _ => return false,
    };
    match &rest[past_filler(rest)..] {
        [separator, value @ ..] if separators.contains(separator) => {
            let value = &value[past_filler(value)..];
            // A name in a program has few of the digits 0 to 9. Base64 has one in six, and hex most.
            let len = text::word_len(value);
            let numerals: usize =
                value[..len].iter().map(|byte| usize::from(byte.wrapping_sub(b'0') < 10)).sum();
            let is_assigned = name.len() == 1 && separator == &b'=';
            len >= LONG_MODULUS && 32 * numerals >= len
                || is_assigned && len >= 40 && 3 * numerals >= len
        }
        _ => false,
    }
}
