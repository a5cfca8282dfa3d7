//! Quoted strings and brackets, which may turn out to be a JWK.

use core::ops::Range;

use super::{Page, Scanner};
use crate::encoding::decoded::{Decoded, with_feature};
use crate::encoding::text::{self, starts_with};
use crate::keyfile::entry::Role;
use crate::keyfile::findings;
use crate::secret::SecretBytes;

const MAX_JWK_LEN: usize = 256 << 10;
const MAX_OPEN: usize = 1_000_000;
/// The members that a JWK's decoder reads.
const MEMBERS: [&[u8]; 10] = [b"kty", b"n", b"e", b"d", b"p", b"q", b"dp", b"dq", b"qi", b"x5c"];
/// No shorter string holds a key, or a part of one that is worth a look.
const SHORTEST_VALUE: usize = 16;

/// An object or an array that is open.
pub(super) struct Container {
    start: usize,
    line: Option<usize>,
    is_array: bool,
    /// Absent until a member has called for a look at the whole.
    is_jwk: Option<bool>,
    /// A bit for each of [`MEMBERS`] that has come.
    seen: u16,
}

impl Scanner<'_> {
    /// This and the next say where to go on.
    pub(super) fn bracket(&mut self, page: &mut Page<'_>, at: usize) -> usize {
        let (bracket, line) = (page.plain[at], self.found.line);
        let is_array = matches!(bracket, b'[' | b']');
        if matches!(bracket, b'{' | b'[') {
            page.open.truncate(MAX_OPEN);
            page.open.push(Container { start: at, line, is_array, is_jwk: None, seen: 0 });
        } else {
            page.open.pop_if(|open| open.is_array == is_array);
        }
        at + 1
    }

    pub(super) fn string(&mut self, page: &mut Page<'_>, quoted: Range<usize>) -> usize {
        let (plain, Range { start, end }) = (page.plain, quoted);
        // Quotes around a JWK, whose own quotes are not escaped.
        if starts_with(&plain[start..], b"\"{\"")
            && plain.get(start + 3).is_some_and(u8::is_ascii_alphabetic)
        {
            return start + 1;
        }
        let content = text::unescaped(&plain[start + 1..end - 1]);
        if let Some(value_end) = self.member(page, &content, end) {
            self.account(page, start..value_end);
            return value_end;
        } else if content.len() >= SHORTEST_VALUE {
            self.account(page, start..end);
            self.unwrapped(&content);
        }
        end
    }

    /// If `name`, which ends at `at`, is that of a JWK's member: where the member's value ends.
    fn member(&mut self, page: &mut Page<'_>, name: &[u8], at: usize) -> Option<usize> {
        let index = MEMBERS.iter().position(|member| *member == name)?;
        let value = text::trim_start(text::trim_start(&page.plain[at..]).strip_prefix(b":")?);
        let (start, near) = (page.offset_of(value), &value[..value.len().min(MAX_JWK_LEN)]);
        let len = match near.first()? {
            b'"' => text::quoted_len(&near[..text::line_end(near, 0)]),
            b'[' if name == b"x5c" => {
                near.iter().position(|&byte| byte == b']').map(|last| last + 1)
            }
            _ => Some(0),
        };
        self.found.rereads += usize::from(len.is_none());
        let is_telling = index < 2 || len > Some(SHORTEST_VALUE);
        if is_telling
            && page.open.last().is_some_and(|open| !open.is_array && open.is_jwk.is_none())
        {
            self.jwk(page);
        }
        let object = page.open.last_mut().filter(|open| open.is_jwk == Some(true))?;
        // The decoder has read only one of two members with the same name.
        let is_repeated = object.seen >> index & 1 == 1;
        object.seen |= 1 << index;
        if is_repeated {
            let problem = "its JWK has a member twice, and only one is read";
            self.found.add(Role::Unread, Err(crate::encoding::decoded::unreadable(problem)));
        }
        Some(start + len.unwrap_or(0))
    }

    /// Reads the innermost open object.
    fn jwk(&mut self, page: &mut Page<'_>) {
        let [outer @ .., object] = &mut page.open[..] else { return };
        let role = match outer {
            [] => Role::Listed,
            [Container { is_array: true, .. }] => Role::InArray,
            _ => Role::InSet,
        };
        let json = &page.plain[object.start..page.plain.len().min(object.start + MAX_JWK_LEN)];
        let read: Decoded<Option<(usize, Option<SecretBytes>, Decoded)>> =
            with_feature!("jwk", crate::encoding::jwk::read::read, json, &mut self.found.reading);
        object.is_jwk = Some(!matches!(read, Ok(None)));
        let (len, kid, key) = match read {
            Ok(Some(read)) => read,
            Ok(None) => return self.found.rereads += 1,
            Err(refusal) => (0, None, Err(refusal)),
        };
        self.found.rereads += usize::from(len == 0 || object.start < page.parsed);
        page.parsed = page.parsed.max(object.start + len);
        let place = &mut self.found.add(role, key).place;
        (place.line, place.name) = (object.line, kid.and_then(|kid| findings::name(&kid)));
    }
}
