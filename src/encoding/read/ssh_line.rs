//! The fields of a line of a `.pub` file, of `authorized_keys` or of `known_hosts`.

use crate::encoding::text::{self, is_blank, starts_with};

const TYPE_STARTS: [&[u8]; 4] = [b"ssh-", b"ecdsa-", b"sk-", b"rsa-sha2-"];
/// A marker and hosts, or principals and options, may come before the type. So may a shell command.
const MOST_WORDS_BEFORE: usize = 8;
const RSA_TYPE: &[u8] = b"ssh-rsa";
/// How the base64 of an RSA key starts.
pub(super) const RSA_BLOB_START: &[u8] = b"AAAAB3NzaC1yc2";

pub(super) struct Line<'a> {
    pub(super) key_type: &'a [u8],
    pub(super) base64: &'a [u8],
    pub(super) comment: &'a [u8],
}

/// The first type that a key follows decides, so that neither options nor a comment can.
pub(super) fn split(line: &[u8]) -> Option<Line<'_>> {
    let (mut key_type, mut rest) = next_word(line);
    for _ in 0..=MOST_WORDS_BEFORE {
        let (base64, comment) = next_word(rest);
        // Every key starts with the length of a short name.
        if TYPE_STARTS.iter().any(|start| starts_with(key_type, start))
            && starts_with(base64, b"AAAA")
        {
            return Some(Line { key_type, base64, comment: text::trim(comment) });
        }
        (key_type, rest) = (base64, comment);
    }
    // No key follows, so the line is damaged if it names the type first or after its hosts.
    let (first, rest) = next_word(line);
    let is_type = |word: &[u8]| word.len() == RSA_TYPE.len() && starts_with(word, RSA_TYPE);
    (is_type(first) || is_type(next_word(rest).0) && !first.ends_with(b":")).then_some(Line {
        key_type: RSA_TYPE,
        base64: b"",
        comment: b"",
    })
}

/// Blanks between double quotes do not end a word.
fn next_word(text: &[u8]) -> (&[u8], &[u8]) {
    let text = &text[text.iter().take_while(|&&byte| is_blank(byte)).count()..];
    let mut len = 0;
    while let Some(&byte) = text.get(len).filter(|&&byte| !is_blank(byte)) {
        len += if byte == b'"' {
            text::quoted_len(&text[len..]).unwrap_or(text.len() - len)
        } else {
            1
        };
    }
    text.split_at(len)
}
