//! Accounts for all of a file, so that a key in a form that is not read cannot hide in it.

use super::split::{Kind, Span};
use super::{find::Text, found::Item, lines};
use crate::encoding::decoded::{Decoded, with_feature};
use crate::encoding::named;
use crate::encoding::text::{self, is_blank, is_line_end};

/// What follows the span of an RFC 4716 key.
const TAIL: &[u8] = b"PUBLIC KEY ----";

/// The first line with text that is no entry, no comment line and no white space.
pub(super) fn first_other_line(file: Text<'_>, items: &[Item], has_named: bool) -> Option<usize> {
    let (text, is_space) = (file.plain, |byte| is_blank(byte) && byte.is_ascii_whitespace());
    let mut end = 0;
    loop {
        let at = end + text::count_leading(&text[end..], is_space);
        let spans = &file.spans[file.spans.partition_point(|span| span.range.start < at)..];
        let is_known_line = |line: &&[u8]| {
            line[0] == b'#'
                || has_named && named::read::is_a_value(line)
                || lines::is_only_an_ssh_key(line, at, spans)
        };
        if at == text.len() {
            return None;
        }
        let starts_line = end == 0 || text[end..at].iter().any(|&byte| is_line_end(byte));
        let line = starts_line.then(|| &text[at..text::line_end(text, at)]);
        let has_entry = items.binary_search_by_key(&at, |item| item.offset).is_ok();
        let entry = spans.first().filter(|_| has_entry).map(|span| (span.kind, span.range.end));
        let next = match entry {
            Some((Kind::Pem | Kind::Putty | Kind::ModuliLine | Kind::Jwk(_), end)) => Some(end),
            Some((Kind::Rfc4716, end)) => text[end..].starts_with(TAIL).then_some(end + TAIL.len()),
            _ => line.filter(is_known_line).map(|line| at + line.len()),
        };
        match next.or_else(|| jwk_set_end(text, at, spans)) {
            Some(next) => end = next,
            None => return Some(1 + text::line_ends_in(text, 0..at)),
        }
    }
}

/// The end of the array of JWKs, or of the set, that starts `at`. None of `spans` starts before.
fn jwk_set_end(text: &[u8], at: usize, spans: &[Span]) -> Option<usize> {
    let depth = [b'[', b'{'].iter().position(|&start| start == text[at])? as u8 + 1;
    let is_listed = |span: &&Span| matches!(span.kind, Kind::Jwk(jwk) if jwk.depth == depth);
    let ranges = spans.iter().filter(is_listed).map(|it| it.range.start - at..it.range.end - at);
    let len: Decoded<usize> = with_feature!("jwk", jwk::read::set_len, &text[at..], ranges);
    Some(at + len.ok()?)
}
