//! Splits a text into spans, in one pass. Each span ends where its own syntax ends.
//!
//! The text may hold the digits of a secret. So this asks what class a byte has, or whether a whole
//! marker stands at a place, and never which digit a byte is.

mod base64;
mod json;
mod ssh;

use alloc::vec::Vec;
use core::ops::Range;

use json::{Jwk, Nesting};
pub(super) use ssh::key_len as ssh_key_len;

use super::found::MAX_ENTRIES;
use crate::encoding::dh::read::is_moduli_line;
use crate::encoding::pem::{BEGIN, Block};
use crate::encoding::text::{self, is_line_end, starts_with};
use crate::secret::Wiped;

pub(super) const PUTTY: &[u8] = b"PuTTY-User-Key-File-";
pub(super) const RFC_4716_BEGIN: &[u8] = b"---- BEGIN SSH2 PUBLIC KEY ----";
pub(super) const RFC_4716_END: &[u8] = b"---- END SSH2 ";
/// No shorter string holds a key, or a part of one that is worth a look.
const SHORTEST_STRING: usize = 16;

pub(super) struct Span {
    pub(super) range: Range<usize>,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Lines of the file itself that start with `#`.
    Comment,
    Pem,
    Putty,
    Rfc4716,
    SshKey,
    ModuliLine,
    /// The only span that others can stand inside.
    Jwk(Jwk),
    /// A value that the decoder of its JWK reads.
    JwkMember,
    String,
    Base64,
}

impl Kind {
    /// Whether such a span is an entry itself.
    pub(super) fn is_entry(self) -> bool {
        !matches!(self, Self::Comment | Self::JwkMember | Self::String | Self::Base64)
    }
}

/// What one pass over a text finds. Each list is in the order of the starts.
pub(super) struct Split {
    pub(super) spans: Wiped<Span>,
    /// The outermost JSON values that may be sets of keys.
    pub(super) json_values: Vec<Range<usize>>,
}

/// The bytes that the pass takes at once.
struct Piece {
    len: usize,
    /// Absent if they are no span.
    kind: Option<Kind>,
}

impl Piece {
    fn span(len: usize, kind: Kind) -> Self {
        Self { len, kind: Some(kind) }
    }

    fn other(len: usize) -> Self {
        Self { len, kind: None }
    }
}

/// Splits a `text` whose odd spaces are blanked out. If it is a whole `file`, that is given as it stands.
/// It stops once the kinds that can be tiny are too many, for then the file is refused.
pub(super) fn split(text: &[u8], file: Option<&[u8]>) -> Split {
    if base64::is_all(text) {
        let run = Span { range: text::range_of(text::trim(text), text), kind: Kind::Base64 };
        return Split { spans: Wiped::from_iter([run]), json_values: Vec::new() };
    }
    let mut pass = Pass { text, file, starts_line: true, ..Pass::default() };
    let mut at = 0;
    while at < text.len() && pass.nesting.jwks + pass.ssh_keys <= MAX_ENTRIES {
        let piece = pass.piece_at(at);
        if let Some(kind) = piece.kind {
            pass.add(Span { range: at..at + piece.len, kind });
        }
        at += piece.len;
    }
    let Pass { mut spans, nesting, .. } = pass;
    let json_values = nesting.finish(&mut spans);
    spans.sort_unstable_by_key(|span| span.range.start);
    Split { spans, json_values }
}

#[derive(Default)]
struct Pass<'a> {
    text: &'a [u8],
    file: Option<&'a [u8]>,
    spans: Wiped<Span>,
    nesting: Nesting,
    ssh_keys: usize,
    /// Whether the line has had only blanks so far.
    starts_line: bool,
    /// Once a quote has found no partner, no later one on its line can.
    has_lone_quote: bool,
}

impl Pass<'_> {
    #[inline]
    fn piece_at(&mut self, at: usize) -> Piece {
        let rest = &self.text[at..];
        let byte = rest[0];
        if text::is_blank(byte) {
            if is_line_end(byte) {
                self.starts_line = true;
                self.has_lone_quote = false;
            }
            return Piece::other(1);
        }
        let starts_line = core::mem::take(&mut self.starts_line);
        if starts_line && self.file.is_some_and(|file| is_comment(file, at)) {
            Piece::span(text::line_end(rest, 0), Kind::Comment)
        } else if starts_line && is_moduli_line(rest) {
            Piece::span(text::line_end(rest, 0), Kind::ModuliLine)
        } else if text::is_word_digit(byte) {
            at_word(rest)
        } else if byte == b'"' && !self.has_lone_quote && !json::quotes_an_object(rest) {
            self.at_quote(at)
        } else {
            self.nesting.punctuation(byte, at, &mut self.spans);
            Piece::other(base64::escaped_break_len(rest).max(1))
        }
    }

    fn at_quote(&mut self, at: usize) -> Piece {
        let Some(len) = text::quoted_len(&self.text[at..]) else {
            self.has_lone_quote = true;
            return Piece::other(1);
        };
        self.nesting.string(self.text, at..at + len, self.spans.len());
        if len >= SHORTEST_STRING { Piece::span(len, Kind::String) } else { Piece::other(len) }
    }

    /// Comment lines that follow one another are one span.
    fn add(&mut self, span: Span) {
        self.ssh_keys += usize::from(span.kind == Kind::SshKey);
        if span.kind == Kind::Comment
            && let Some(last) = self.spans.last_mut()
            && last.kind == Kind::Comment
        {
            if text::trim_start(&self.text[last.range.end..span.range.start]).is_empty() {
                last.range.end = span.range.end;
                return;
            }
            // Too short to hold a remnant, and a span for each would cost many times the text.
            if span.range.len() < 8 {
                return;
            }
        }
        self.spans.push(span);
    }
}

pub(super) fn is_comment(file: &[u8], at: usize) -> bool {
    file[at] == b'#' && starts_line_for_ssh(file, at)
}

/// OpenSSH ends a line only at an LF, and passes over only spaces and tabs. After anything else, a `#`
/// is a part of a list of hosts to it.
pub(super) fn starts_line_for_ssh(raw: &[u8], at: usize) -> bool {
    let before = text::trim_end_by(&raw[..at], |byte| byte == b' ' || byte == b'\t');
    before.is_empty() || before.ends_with(b"\n") || before == text::BYTE_ORDER_MARK
}

fn at_word(text: &[u8]) -> Piece {
    if starts_with(text, BEGIN) {
        Piece::span(Block::at_start_of(text).len, Kind::Pem)
    } else if starts_with(text, RFC_4716_BEGIN) {
        Piece::span(rfc_4716_len(text), Kind::Rfc4716)
    } else if starts_with(text, PUTTY) {
        Piece::span(putty_len(text), Kind::Putty)
    } else if let Some(len) = ssh::key_len(text) {
        Piece::span(len, Kind::SshKey)
    } else {
        base64::run(text)
    }
}

/// One that has no end is only as long as its first line, so that it hides nothing.
fn rfc_4716_len(text: &[u8]) -> usize {
    let is_edge = |at: &usize| {
        [RFC_4716_END, RFC_4716_BEGIN].iter().any(|edge| starts_with(&text[*at..], edge))
    };
    let end = (RFC_4716_BEGIN.len()..text.len()).find(is_edge);
    end.filter(|&end| starts_with(&text[end..], RFC_4716_END))
        .map_or(RFC_4716_BEGIN.len(), |end| end + RFC_4716_END.len())
}

/// Up to the end of its MAC, or else to the next block.
fn putty_len(text: &[u8]) -> usize {
    let mut end = text::line_end(text, 0);
    let is_next_block = |line: &[u8]| starts_with(line, PUTTY) || starts_with(line, BEGIN);
    for line in text::lines(&text[end..]).take_while(|line| !is_next_block(line)) {
        if starts_with(line, b"Private-MAC:") {
            let mac = text::trim_start(&line["Private-MAC:".len()..]);
            return text::range_of(mac, text).start + text::word_len(mac);
        }
        end = text::range_of(line, text).end;
    }
    end
}
