//! The fields of an SSH key: on a line of a `.pub` file, of `authorized_keys` or of `known_hosts`,
//! or within a line of YAML, of an environment file or of a shell script.

use crate::encoding::text::{self, is_blank, starts_with};

const TYPE_STARTS: [&[u8]; 4] = [b"ssh-", b"ecdsa-", b"sk-", b"rsa-sha2-"];
/// A marker and hosts, or principals and options, may come before the type. So may a shell command.
const MOST_WORDS_BEFORE: usize = 8;
const RSA_TYPE: &[u8] = b"ssh-rsa";
/// The first eight bytes of the usual types.
pub(super) const EMBEDDED_STARTS: [&[u8]; 5] =
    [b"ssh-rsa ", b"ssh-rsa-", b"rsa-sha2", b"ssh-ed25", b"ecdsa-sh"];
/// What ends a value in those other syntaxes.
const ENDS: &[u8] = b"\"'`,;)]}<>|&\\";

pub(super) struct Line<'a> {
    pub(super) before: &'a [u8],
    pub(super) key_type: &'a [u8],
    pub(super) base64: &'a [u8],
    pub(super) comment: &'a [u8],
}

/// Every key starts with the length of a short name.
fn is_key(key_type: &[u8], base64: &[u8]) -> bool {
    TYPE_STARTS.iter().any(|start| starts_with(key_type, start)) && starts_with(base64, b"AAAA")
}

/// The first type that a key follows decides, so that neither options nor a comment can. A line
/// that `is_in_list` has nothing but keys above it.
pub(super) fn split(line: &[u8], is_in_list: bool) -> Option<Line<'_>> {
    let (first, after_first) = next_word(line);
    let (mut key_type, mut rest) = (first, after_first);
    for _ in 0..=MOST_WORDS_BEFORE {
        let (base64, comment) = next_word(rest);
        if is_key(key_type, base64) {
            let before = &line[..key_type.as_ptr().addr() - line.as_ptr().addr()];
            let may_be_a_value = !before.is_empty() || !is_in_list;
            let is_a_value = may_be_a_value && base64.iter().any(|byte| ENDS.contains(byte))
                || !before.contains(&b'"') && text::find(before, super::signs::SSH_BLOB).is_some();
            return (!is_a_value).then(|| Line {
                before,
                key_type,
                base64,
                comment: text::trim(comment),
            });
        }
        (key_type, rest) = (base64, comment);
    }
    // No key follows, so the line is damaged if it names the type first or after its hosts.
    let is_type = |word: &[u8]| word.len() == RSA_TYPE.len() && starts_with(word, RSA_TYPE);
    let (second, after_second) = next_word(after_first);
    let is_damaged =
        is_type(first) || is_type(second) && !first.ends_with(b":") && !after_second.is_empty();
    let nothing = &line[line.len()..];
    is_damaged.then_some(Line {
        before: &[],
        key_type: RSA_TYPE,
        base64: nothing,
        comment: nothing,
    })
}

/// The key that `text` starts with, up to whatever ends a value.
pub(super) fn embedded(text: &[u8]) -> Option<Line<'_>> {
    let up_to = |text: &'_ [u8], most: usize, is_end: fn(u8) -> bool| {
        text.iter().take(most).take_while(|&&byte| !is_end(byte) && !ENDS.contains(&byte)).count()
    };
    let (key_type, rest) = text.split_at(up_to(text, 64, is_blank));
    let rest = rest.strip_prefix(b" ").filter(|rest| is_key(key_type, rest))?;
    let (base64, rest) = rest.split_at(up_to(rest, usize::MAX, is_blank));
    let comment = &rest[..up_to(rest, 256, |_| false)];
    // The next key may follow with only a space between.
    let next_type = comment.windows(4).position(|start| start == b"ssh-");
    Some(Line {
        before: &[],
        key_type,
        base64,
        comment: text::trim(&comment[..next_type.unwrap_or(comment.len())]),
    })
}

/// Blanks between double quotes do not end a word.
fn next_word(text: &[u8]) -> (&[u8], &[u8]) {
    let (text, mut len) = (text::trim_start(text), 0);
    while let Some(&byte) = text.get(len).filter(|&&byte| !is_blank(byte)) {
        len += if byte == b'"' {
            text::quoted_len(&text[len..]).unwrap_or(text.len() - len)
        } else {
            1
        };
    }
    text.split_at(len)
}
