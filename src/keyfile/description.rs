//! What a tool prints beside a PEM block to describe it: bag attributes, names, or a dump by
//! `openssl -text` or `certtool`. Nothing is read from it as a key.
//!
//! The dump of a private key has its digits, so every row of hex takes the same path.

use alloc::vec::Vec;
use core::hint::black_box;

use super::found::{Content, Item};
use crate::encoding::text::{self, starts_with};
use crate::number::Number;

/// The headings under which a tool prints a certificate's names and extensions, which are any text.
const CERTIFICATES: [&str; 4] = [
    "Certificate:",
    "Certificate Request:",
    "X.509 Certificate Information:",
    "PKCS #10 Certificate Request Information:",
];
const NAMES: [&str; 2] = ["subject=", "issuer="];
/// The other headings that a description can start with, maybe after the name of an algorithm.
const OPENINGS: [&str; 11] = [
    "Bag Attributes",
    "Key Attributes",
    "Private-Key:",
    "Public-Key:",
    "DH Parameters:",
    "Diffie-Hellman-Parameters:",
    "Public Key Info:",
    "Public Key Information:",
    "PKCS #8 information:",
    "Recommended key length:",
    "generator:",
];
/// The headings that can follow. The first five rows are OpenSSL's, and the others those of `certtool`.
#[rustfmt::skip]
const HEADINGS: &[&str] = &[
    "modulus:", "publicExponent:", "privateExponent:", "prime1:", "prime2:", "exponent1:", "exponent2:",
    "coefficient:", "Modulus:", "Exponent:", "PSS parameter restrictions:", "No PSS parameter restrictions",
    "priv:", "pub:", "ASN1 OID:", "NIST CURVE:", "Trusted Uses:", "No Trusted Uses.", "Rejected Uses:",
    "No Rejected Uses.", "Alias:", "Key Id:", "GROUP:", "P:", "Q:", "G:", "J:", "SEED:", "gindex:",
    "pcounter:", "h:", "recommended-private-length:",
    "public exponent:", "private exponent:", "exp1:", "exp2:", "curve:", "private key:", "x:", "y:",
    "prime:", "Validation parameters:", "Other Information:", "Self signature:", "Public Key ID:",
    "Public Key PIN:", "Public Key Usage:", "warning: signed using a broken signature algorithm",
];
const LONGEST_ALGORITHM: usize = "ED25519 ".len();
/// A 512-bit number has this many characters even in base85, so no shorter value is one.
const LONG_VALUE: usize = 80;
/// In bytes, of which each takes three characters.
const LONGEST_ROW: usize = 32;
const TAB_WIDTH: usize = 8;

/// What the last line allows the next to be.
struct Layout {
    /// The indent of the headings.
    margin: usize,
    is_in_certificate: bool,
    follows_heading: bool,
    /// The indent of the last line, if that was a row of hex.
    row_indent: Option<usize>,
}

/// The end of the description whose first line starts `at`, if one does.
pub(super) fn end(text: &[u8], at: usize) -> Option<usize> {
    if !is_opening(&text[at..text::line_end(text, at)]) {
        return None;
    }
    let margin = indent(text, at);
    let mut layout =
        Layout { margin, is_in_certificate: false, follows_heading: false, row_indent: None };
    let mut end = at;
    for line in text::lines(&text[at..]) {
        let place = text::range_of(line, text);
        if !layout.takes(line, indent(text, place.start)) {
            break;
        }
        end = place.end;
    }
    (end > at).then_some(end)
}

impl Layout {
    fn takes(&mut self, line: &[u8], indent: usize) -> bool {
        let follows_heading = self.follows_heading;
        self.follows_heading = indent <= self.margin;
        let row_indent = self.row_indent.take();
        if indent <= self.margin {
            self.is_in_certificate = starts_with_one_of(line, &CERTIFICATES);
            let is_heading = is_opening(line) || starts_with_one_of(line, HEADINGS);
            return is_heading && (starts_with_one_of(line, &NAMES) || has_short_value(line));
        }
        if is_row(line) {
            self.row_indent = Some(indent);
            return row_indent.is_none_or(|last| last == indent);
        }
        // Only the next field, which stands further out, ends the rows of a number.
        if row_indent.is_some_and(|last| indent >= last) {
            return false;
        }
        self.is_in_certificate && indent >= self.margin + TAB_WIDTH
            || has_short_value(line) && (follows_heading || text::find(line, b":").is_some())
    }
}

/// Whether there is one of these `blocks`, and each modulus in `description` is that of one of them.
pub(super) fn is_of_one_of(description: &[u8], blocks: [Option<&Item<'_>>; 2]) -> bool {
    let is_theirs = |digits: &[u8]| {
        let shown = text::from_hex(digits).map(|bytes| Number::from_be_bytes(&bytes));
        blocks.iter().flatten().any(|block| match &block.content {
            Content::Key(found) => {
                found.key.as_ref().ok().map(|key| &key.public_key().n) == shown.as_ref()
            }
            _ => false,
        })
    };
    let mut lines = text::lines(description).peekable();
    while let Some(line) = lines.next() {
        if starts_with_one_of(line, &["modulus:", "Modulus:", "Modulus ("]) {
            let mut digits = Vec::new();
            while let Some(row) = lines.next_if(|row| is_row(row)) {
                digits.extend(row.iter().filter(|byte| byte.is_ascii_hexdigit()));
            }
            if !digits.is_empty() && !is_theirs(&digits) {
                return false;
            }
        }
    }
    blocks.iter().any(Option::is_some)
}

fn is_opening(line: &[u8]) -> bool {
    let (first_word, _) = text::split_word(line);
    let word_len = first_word.len() + 1;
    let after_algorithm = line.get(word_len..).filter(|_| word_len <= LONGEST_ALGORITHM);
    starts_with_one_of(line, &CERTIFICATES)
        || starts_with_one_of(line, &NAMES)
        || starts_with_one_of(line, &OPENINGS)
        || after_algorithm.is_some_and(|rest| starts_with_one_of(rest, &OPENINGS))
}

fn starts_with_one_of(line: &[u8], starts: &[&str]) -> bool {
    starts.iter().any(|start| starts_with(line, start.as_bytes()))
}

/// Whether `line` is too short for a key, on each side of its first colon.
fn has_short_value(line: &[u8]) -> bool {
    let (name, value) = text::split_once(line, b":").unwrap_or((line, &[]));
    name.len() < LONG_VALUE && text::trim(value).len() < LONG_VALUE
}

/// Bytes in hex, with colons between them.
fn is_row(line: &[u8]) -> bool {
    let mut is_row = line.len() <= 3 * LONGEST_ROW && line.len() % 3 != 1;
    for (index, &byte) in line.iter().enumerate() {
        is_row &= if index % 3 == 2 { byte == b':' } else { text::is_hex_digit(byte) };
    }
    black_box(is_row)
}

/// In columns, of the line whose text starts `at`.
fn indent(text: &[u8], at: usize) -> usize {
    let blanks = text[..at].iter().rev().take_while(|&&byte| byte == b' ' || byte == b'\t');
    blanks.map(|&byte| if byte == b'\t' { TAB_WIDTH } else { 1 }).sum()
}
