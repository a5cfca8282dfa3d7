//! Notes the members of each JSON object as they pass, to tell at its end whether it was a JWK.

use alloc::vec::Vec;
use core::ops::Range;

use super::{Kind, SHORTEST_STRING, Span};
use crate::encoding::text;
use crate::keyfile::{entry::Role, remnants::LONG_MODULUS};
use crate::secret::Wiped;

/// The members that a JWK's decoder reads.
const MEMBERS: [&[u8]; 10] = [b"kty", b"n", b"e", b"d", b"p", b"q", b"dp", b"dq", b"qi", b"x5c"];
const KTY: u16 = 1;
const N: u16 = 2;
const E: u16 = 4;
const X5C: u16 = 1 << 9;
/// Objects and arrays that are deeper than this take one another's place.
const MOST_OPEN: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::keyfile) struct Jwk {
    /// False if it has no end, or has JWKs in its JWKs, which would take a parser quadratic time.
    pub(in crate::keyfile) can_be_parsed: bool,
    pub(in crate::keyfile) has_a_member_twice: bool,
    /// The objects and arrays around it, up to 3.
    pub(in crate::keyfile) depth: u8,
    pub(in crate::keyfile) is_in_array: bool,
    pub(in crate::keyfile) role: Role,
}

/// An object or an array that is open. Each `u16` has a bit for each of [`MEMBERS`].
#[derive(Default)]
struct Open {
    range: Range<usize>,
    is_array: bool,
    /// The member whose value comes next.
    current: u16,
    seen: u16,
    seen_twice: u16,
    strings: u16,
    has_long_modulus: bool,
    has_keys: bool,
    /// How deep JWKs nest inside it.
    inner_jwks: u8,
    /// The indices of the spans that are values of those members.
    values: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Nesting {
    open: Wiped<Open>,
    pub(super) jwks: usize,
    /// The outermost values that may be sets of keys.
    may_be_sets: Vec<Range<usize>>,
}

/// Whether `text` starts with a quote around an object whose own quotes are not escaped.
pub(super) fn quotes_an_object(text: &[u8]) -> bool {
    let inside = text[1..].strip_prefix(b"[").unwrap_or(&text[1..]);
    inside.starts_with(b"{\"") && inside.get(2).is_some_and(u8::is_ascii_alphabetic)
}

impl Nesting {
    /// Takes the string at `range` of `text`. If it is long, it will be the span of this `index`.
    pub(super) fn string(&mut self, text: &[u8], range: Range<usize>, index: usize) {
        let object = match &mut self.open[..] {
            [.., object, Open { is_array: true, .. }] if object.current == X5C => object,
            [.., object] if !object.is_array => object,
            _ => return,
        };
        if text::trim_start(&text[range.end..]).first() == Some(&b':') {
            let name = text::unescaped(&text[range.start + 1..range.end - 1]);
            object.current =
                MEMBERS.iter().position(|member| **member == **name).map_or(0, |at| 1 << at);
            object.seen_twice |= object.seen & object.current;
            object.seen |= object.current;
            object.has_keys |= **name == *b"keys";
        } else if object.current != 0 {
            object.strings |= object.current;
            object.has_long_modulus |= object.current == N
                && range.len() > LONG_MODULUS
                && text::word_len(&text[range.start + 1..]) >= LONG_MODULUS;
            object.values.extend((range.len() >= SHORTEST_STRING).then_some(index));
            object.range.end = range.end;
        }
    }

    pub(super) fn punctuation(&mut self, byte: u8, at: usize, spans: &mut Wiped<Span>) {
        let is_array = byte == b'[' || byte == b']';
        if byte == b'{' || byte == b'[' {
            if self.open.len() == MOST_OPEN {
                self.close(None, spans);
            }
            self.open.push(Open { range: at..at + 1, is_array, ..Open::default() });
        } else if (byte == b'}' || byte == b']')
            && self.open.last().is_some_and(|open| open.is_array == is_array)
        {
            self.close(Some(at + 1), spans);
        }
    }

    pub(super) fn finish(mut self, spans: &mut Wiped<Span>) -> Vec<Range<usize>> {
        while !self.open.is_empty() {
            self.close(None, spans);
        }
        self.may_be_sets
    }

    fn close(&mut self, end: Option<usize>, spans: &mut Wiped<Span>) {
        let Some(open) = self.open.pop() else { return };
        let is_jwk =
            open.seen & KTY != 0 || open.has_long_modulus || open.strings & (N | E) == N | E;
        if let Some(outer) = self.open.last_mut() {
            outer.inner_jwks = outer.inner_jwks.max(open.inner_jwks.saturating_add(is_jwk.into()));
        }
        if is_jwk {
            self.jwks += 1;
            for &index in &open.values {
                spans[index].kind = Kind::JwkMember;
            }
            let role = match &self.open[..] {
                [] => Role::Listed,
                [Open { is_array: true, .. }] => Role::InArray,
                _ => Role::InSet,
            };
            let jwk = Jwk {
                can_be_parsed: end.is_some() && open.inner_jwks < 2,
                has_a_member_twice: open.seen_twice != 0,
                depth: self.open.len().min(3) as u8,
                is_in_array: self.open.last().is_some_and(|outer| outer.is_array),
                role,
            };
            let range = open.range.start..end.unwrap_or(open.range.end);
            spans.push(Span { range, kind: Kind::Jwk(jwk) });
        } else if self.open.is_empty() && (open.has_keys || open.is_array && open.inner_jwks > 0) {
            self.may_be_sets.extend(end.map(|end| open.range.start..end));
        }
    }
}
