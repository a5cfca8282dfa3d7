//! Splits an input into entries, in one pass from its start, and accounts for every byte.
//!
//! What starts first decides how text is read, so nothing in a comment or inside an entry can.
//! A quoted string or a run of base64 is unwrapped, and scanned in the same way. What no entry
//! uses is searched for [`signs`] of a key, each of which is an unreadable entry.

mod blocks;
mod json;
mod lines;
mod page;

use alloc::format;
use core::ops::Range;

use page::Page;

use super::entry::{Contents, Role};
use super::findings::Findings;
use super::{signs, unknown};
use crate::encoding::decoded::{Holder, unreadable};
use crate::encoding::der::{read as asn1, x509};
use crate::encoding::text;
use crate::encoding::{dh::read as group, named::read as named};
use crate::error::{Error, Result};

/// Strings within strings.
const MAX_DEPTH: u32 = 4;

pub(super) fn contents(input: &[u8], passphrase: Option<&[u8]>) -> Result<Contents> {
    let mut scanner = Scanner { found: Findings::new(passphrase), depth: 0 };
    scanner.whole(input, true);
    let found = scanner.found;
    let known = || unknown::name(input).filter(|_| !found.has_any()).map(Into::into);
    let problem = if let Some(problem) = found.limit_passed().or_else(known) {
        problem
    } else if found.count() > 0 {
        return Ok(found.numbered());
    } else if let Some(label) = found.keyless_label {
        format!("it is a PEM block labelled {label}")
    } else {
        match text::trim(&text::with_plain_spaces(&input[..input.len().min(4096)])) {
            [] => "it is empty",
            [b'{' | b'[', ..] => "it is JSON, but has no \"kty\" of \"RSA\" and no PEM block",
            _ => "it is not PEM, DER, SSH, PuTTY, JWK or name=value lines",
        }
        .into()
    };
    Err(Error::UnreadableKey(problem))
}

struct Scanner<'a> {
    found: Findings<'a>,
    depth: u32,
}

impl Scanner<'_> {
    /// An input, or what its base64 holds. Each way is tried only if those before find nothing.
    fn whole(&mut self, input: &[u8], may_be_base64: bool) {
        if starts_like_der(input) {
            return self.der_values(input);
        } else if input.starts_with(unknown::SSH_WIRE) && self.depth == 0 {
            return;
        }
        let plain = text::with_plain_spaces(input);
        self.page(&mut Page::new(input, &plain));
        if self.found.has_any() {
            return;
        }
        let unread = core::mem::take(&mut self.found.contents.entries);
        if may_be_base64 && let Some(bytes) = text::from_loose_base64(&text::without_blanks(&plain))
        {
            self.found.line = None;
            self.inside(|scanner| scanner.whole(&bytes, false));
        }
        if self.found.count() == 0 && unknown::name(input).is_none() {
            self.named_values(&mut Page::new(input, &plain));
        }
        if self.found.count() == 0 {
            self.found.contents.entries = unread;
        }
    }

    fn der_values(&mut self, mut rest: &[u8]) {
        let found = &mut self.found;
        while !rest.is_empty() && !found.is_over_limit() {
            if !starts_like_der(rest) {
                // As for any other damage, the key before it does not count.
                let more = Err(unreadable("more data follows the key"));
                match found.contents.entries.last_mut() {
                    Some(last) => last.key = more,
                    None => _ = found.add(Role::Unread, more),
                }
                return;
            }
            let der = x509::first_value(rest).map_or(rest, |value| value.2);
            if let Some(group) = group::in_bare_der(der) {
                found.add_group(group);
            } else if asn1::is_signed(der) {
                let is_request = x509::public_key_info(der, Holder::Request).is_some();
                let kind = if is_request { Holder::Request } else { Holder::Certificate };
                let key = asn1::certified_key(der, kind, &mut found.reading);
                found.add(kind.into(), key);
            } else {
                let key = asn1::key(der, &mut found.reading);
                found.add(Role::Key, key);
            }
            rest = rest[der.len()..].trim_ascii_start();
        }
    }

    fn named_values(&mut self, page: &mut Page<'_>) {
        let (plain, mut has_key) = (page.plain, false);
        for (line, key, is_private) in named::keys(plain) {
            self.move_to(page, page.offset_of(line));
            self.found.reading.is_private = is_private;
            self.found.add(Role::Listed, key);
            has_key = true;
            if self.found.is_over_limit() {
                return;
            }
        }
        if has_key {
            for line in text::lines(plain).filter(|line| line[0] == b'#' || named::is_a_value(line))
            {
                let start = page.offset_of(line);
                self.account(page, start..start + line.len());
            }
            self.account(page, plain.len()..plain.len());
        }
    }

    fn inside(&mut self, scan: impl FnOnce(&mut Self)) {
        self.depth += 1;
        scan(self);
        self.depth -= 1;
    }

    /// The text of a string, or of a run of base64.
    fn unwrapped(&mut self, raw: &[u8]) {
        let plain = text::with_plain_spaces(raw);
        let page = &mut Page::new(raw, &plain);
        self.inside(|scanner| match scanner.depth <= MAX_DEPTH {
            true => scanner.page(page),
            false => scanner.account(page, raw.len()..raw.len()),
        });
    }

    fn move_to(&mut self, page: &mut Page<'_>, offset: usize) {
        if self.depth == 0 {
            self.found.line = Some(page.lines.line_of(page.plain, offset));
        }
    }

    /// Says that `used` is an entry or a comment, and looks for signs in what lies before it.
    fn account(&mut self, page: &mut Page<'_>, used: Range<usize>) {
        let (gap, line) = (page.accounted..used.start.max(page.accounted), self.found.line);
        page.is_bare &= text::trim(&page.plain[gap.clone()]).is_empty();
        for (at, part) in signs::find(page.plain, gap) {
            let is_new = page.last_sign.replace(part).is_none_or(|last| part <= last);
            if self.found.is_over_limit() {
                break;
            } else if is_new {
                let sign_line = page.lines_of_signs.line_of(page.plain, at);
                self.found.line = if self.depth == 0 { Some(sign_line) } else { line };
                let problem = "it looks like a key, but is damaged or in no form that is read";
                self.found.add(Role::Unread, Err(unreadable(problem)));
            }
        }
        (self.found.line, page.accounted, page.last_sign) =
            (line, used.end.max(page.accounted), None);
    }
}

/// A SEQUENCE with a long length, which no text starts with, or with a short one and a first field.
fn starts_like_der(input: &[u8]) -> bool {
    match input {
        [0x30, 0x81..=0x84, ..] | [0x30, ..=0x7f, 2, ..] | [0x30, ..=0x7f, 0x30, ..0x20, ..] => {
            true
        }
        _ => matches!(input, [0x30, len, rest @ ..] if usize::from(*len) == rest.len()),
    }
}
