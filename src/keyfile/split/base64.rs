//! Runs of base64, in either alphabet. A run is one because it is long, whatever it starts with.

use core::ops::{Range, RangeInclusive};

use super::{Kind, Piece};
use crate::encoding::text::{self, is_blank, is_word_digit, starts_with};
use crate::keyfile::unwrap;

/// A key of 512 bits has half as many digits again.
const SHORTEST_RUN: usize = 64;
/// Programs wrap base64 into lines of these widths. A wider word is usually a value by itself.
const WIDTHS: RangeInclusive<usize> = 16..=128;

/// The digits that `text` starts with, and their padding. The dashes of a BEGIN line are no digits.
fn word_len(text: &[u8]) -> usize {
    let is_digit = |at: &usize| is_word_digit(text[*at]) && !starts_with(&text[*at..], b"----");
    let digits = (0..text.len()).take_while(is_digit).count();
    digits + text[digits..].iter().take(2).take_while(|&&byte| byte == b'=').count()
}

/// The length of a `\n`, `\r` or `\t` at the start of `text`, or of a `\` that ends its line, or 0.
pub(super) fn escaped_break_len(text: &[u8]) -> usize {
    match text.first().filter(|&&byte| byte == b'\\').and(text.get(1)) {
        Some(b'n' | b'r' | b't') => 2,
        next => matches!(next, Some(b'\n' | b'\r')).into(),
    }
}

/// The word after the one that ends at `end`. It is empty if no break stands between them.
fn next_word(text: &[u8], end: usize) -> Range<usize> {
    let mut start = end;
    while let Some(&byte) = text.get(start)
        && let step @ 1.. = escaped_break_len(&text[start..]).max(is_blank(byte).into())
    {
        start += step;
    }
    let len = if start > end { word_len(&text[start..]) } else { 0 };
    start..start + len
}

/// The run that `text` starts with, or else its first word, which is no span.
///
/// Words of one width are one run, and so is a shorter one after them that is no name and starts nothing
/// else. A shorter one on the line above is its first piece, if the two decode to text or to a key.
pub(super) fn run(text: &[u8]) -> Piece {
    let first = 0..word_len(text);
    let second = next_word(text, first.end);
    let has_piece = second.len() > first.len().max(*WIDTHS.start())
        && text::line_end(&text[..second.start], first.end) < second.start
        && unwrap::go_together(&text[first.clone()], &text[second.clone()]);
    let full_word = if has_piece { second } else { first.clone() };
    let width = full_word.len();
    let is_wrapped = WIDTHS.contains(&width);

    let mut end = full_word.end;
    while width >= *WIDTHS.start() && text[end - 1] != b'=' {
        let word = next_word(text, end);
        if word.len() == width && (is_wrapped || width.is_multiple_of(4)) {
            end = word.end;
            continue;
        }
        let has_several_words = end > first.end;
        let may_be_last = has_several_words || is_wrapped && (width + word.len()).is_multiple_of(4);
        if (1..width).contains(&word.len()) && may_be_last && ends_a_run(text, word.clone()) {
            end = word.end;
        }
        break;
    }
    if end >= SHORTEST_RUN {
        Piece::span(end, Kind::Base64)
    } else {
        Piece::other(first.len().max(1))
    }
}

/// Whether a short `word` is no name, and starts nothing else.
fn ends_a_run(text: &[u8], word: Range<usize>) -> bool {
    let is_last = match text.get(word.end) {
        Some(&byte) if !is_blank(byte) => b"\"'`,;)]}<\\".contains(&byte),
        _ if text[word.end - 1] == b'=' => true,
        // Or else it is the first line of a narrower run.
        _ => next_word(text, word.end).len() != word.len() || word.len() < *WIDTHS.start(),
    };
    is_last && super::ssh::key_len(&text[word.start..]).is_none()
}

/// Whether `text` is nothing but wrapped base64, which is one run however ragged its lines are.
pub(super) fn is_all(text: &[u8]) -> bool {
    let text = text::trim(text);
    let digits = text::trim_end_by(text, |byte| byte == b'=' || is_blank(byte));
    let is_word =
        |word: &[u8]| word.len() <= *WIDTHS.end() && word.iter().all(|&byte| text::is_base64(byte));
    !digits.is_empty()
        && digits.split(|&byte| is_blank(byte)).all(is_word)
        && !super::is_moduli_line(text)
}
