//! The one rule by which keys are found: split a text into spans, decode each that is a key's, and
//! send what is inside a string or a run of base64 back in at the front.

use alloc::vec::Vec;
use core::ops::Range;

use super::entry::Role;
use super::found::{Found, Item, LineNumber};
use super::level::Level;
use super::other_text::{Account, Findings, Margins, Nested};
use super::split::{self, Kind, Span, Split, split};
use super::unwrap::{self, Form, Unwrapped, starts_like_der};
use super::{jwk_sets, lines, quirks, remnants, unknown};
use crate::encoding::decoded::{Decoded, Holder, Reading, unreadable, with_feature};
use crate::encoding::der::{self, x509};
use crate::encoding::named::read::NamedKey;
use crate::encoding::pem::{self, Block};
use crate::encoding::{dh, named, text};
use crate::error::Result;
use crate::key::Key;
use crate::secret::Wiped;

/// Strings and base64 within one another.
const MOST_WRAPPINGS: u32 = 8;
/// What they may hold together, beyond the size of the file, unless its blanked copy takes that.
const WRAPPED_ROOM: usize = 16 << 20;
const TOO_DEEP: &str = "its strings and base64 are nested too deeply to look for keys in them";
const REMNANT: &str = "it looks like a key, but is damaged or in no form that is read";
const WRONG_LABEL: &str = "it holds a key, but its PEM label is not that of one";
const MEMBER_TWICE: &str = "its JWK has a member twice, and only one is read";
/// PEM blocks with these labels are not searched. A key inside one only says who signed something.
const PASSED_OVER: [&str; 6] = [
    "SSH SIGNATURE",
    "SSL SESSION PARAMETERS",
    "OCSP RESPONSE",
    "X509 CRL",
    "DSA PARAMETERS",
    "PRIME",
];

/// It fails only if the file has too many entries, as do all functions here.
pub(super) fn in_file(input: &[u8], found: &mut Found<'_>) -> Result<()> {
    if starts_like_der(input) {
        return in_der(input, true, found).map(drop);
    }
    let account = in_text(input, 0, WRAPPED_ROOM + input.len(), found)?;
    if !found.is_all_der {
        let line_of = |at: usize| LineNumber::MIN.saturating_add(text::line_ends_in(input, 0..at));
        found.first_other_line = account.first.map(line_of);
        found.line_with_room_for_key = account.room_for_key.map(line_of);
    }
    Ok(())
}

/// Gives the account of the other text in it.
fn in_text(raw: &[u8], depth: u32, room: usize, found: &mut Found<'_>) -> Result<Account> {
    let blanked = text::with_plain_spaces(raw);
    let plain = blanked.as_deref().map_or(raw, |plain| plain);
    let room = room.saturating_sub(if blanked.is_some() { raw.len() } else { 0 });
    let Split { spans, json_values } = split(plain, (depth == 0).then_some(raw));
    let level = Level { raw, plain, spans: &spans, depth, room };

    let first = found.items.len();
    let Leftovers { nested, mut remnants } = level.decode_spans(found)?;
    // `name=value` lines are too loose a form to be read beside any other.
    let has_named_values = (depth == 0 || !remnants.is_empty())
        && found.items[first..].iter().all(|item| item.role <= Role::Aside)
        && unknown::name(raw).is_none()
        && level.named_values(&mut remnants, found)?;
    for at in remnants {
        found.add(Item::damage(REMNANT).at(at))?;
    }
    found.put_in_order(first);
    lines::relate(level, found, first);

    let jwk_sets = &jwk_sets::among(json_values, level, found, first);
    let findings =
        Findings { items: &found.items[first..], nested: &nested, jwk_sets, has_named_values };
    Ok(Account::of(level, &findings))
}

/// Reads values one after another, and gives the length of what follows them. Only in a file of DER
/// alone is that a fault.
fn in_der(mut rest: &[u8], is_whole_file: bool, found: &mut Found<'_>) -> Result<usize> {
    found.is_all_der = is_whole_file;
    while starts_like_der(rest) {
        let value = x509::first_value(rest).map_or(rest, |value| value.whole);
        rest = rest[value.len()..].trim_ascii_start();
        let goes_on = is_whole_file && !rest.is_empty() && !starts_like_der(rest);
        if let Some(group) = dh::read::in_bare_der(value).filter(|_| !goes_on) {
            found.add(Item::group(group))?;
            continue;
        }
        let mut reading = Reading::new(found.passphrase);
        let (holder, key) = der::read::any(value, &mut reading);
        let key = if goes_on { Err(unreadable("more data follows the key")) } else { key };
        reading.may_be_group = matches!(key, Ok(Key::Public(_))) && dh::read::is_ambiguous(value);
        let role = if is_whole_file { holder.into() } else { Role::Aside };
        found.add(Item::key(role, key, reading))?;
    }
    if !is_whole_file && remnants::are_in_binary(rest) {
        found.add(Item::damage(REMNANT))?;
    }
    Ok(rest.len())
}

/// What the spans of a level leave, beside its items.
#[derive(Default)]
struct Leftovers {
    nested: Wiped<Nested>,
    /// Where the first remnant of each gap between the spans stands.
    remnants: Vec<usize>,
}

impl Level<'_> {
    fn decode_spans(self, found: &mut Found<'_>) -> Result<Leftovers> {
        found.make_room(self.spans.iter().filter(|span| span.kind.is_entry()).count());
        let mut leftovers = Leftovers::default();
        // The spans so far end here.
        let mut used = 0;
        // The text is bare while the gaps are blank, as they are in a file that is meant for a server.
        let mut is_bare = true;
        for span in self.spans {
            let gap = used..span.range.start.max(used);
            is_bare = is_bare && text::trim_start(&self.plain[gap.clone()]).is_empty();
            let before = found.items.len();
            let margins = self.decode(span, is_bare, found)?;
            let has_items = found.items.len() > before;
            for item in &mut found.items[before..] {
                item.offset = span.range.start;
            }
            if has_items && let Some(margins) = margins {
                leftovers.nested.push(Nested { offset: span.range.start as u32, margins });
            }
            // A run of base64 that held nothing counts as a part of the gap.
            if has_items || span.kind != Kind::Base64 {
                leftovers.remnants.extend(remnants::first_in(self.plain, gap));
                used = used.max(span.range.end);
            }
        }
        leftovers.remnants.extend(remnants::first_in(self.plain, used..self.plain.len()));
        Ok(leftovers)
    }

    fn unwrapped(self, bytes: &[u8], found: &mut Found<'_>) -> Result<Margins> {
        // Base64 keeps the room of its digits.
        let needed = bytes.len() / 3 * 4;
        if needed > self.room || self.depth == MOST_WRAPPINGS {
            found.add(Item::damage(TOO_DEEP))?;
            return Ok(Margins::default());
        }
        Ok(in_text(bytes, self.depth + 1, self.room - needed, found)?.margins())
    }

    /// For a span that holds another level, it gives the margins of that.
    fn decode(self, span: &Span, is_bare: bool, found: &mut Found<'_>) -> Result<Option<Margins>> {
        let bytes = &self.plain[span.range.clone()];
        match span.kind {
            Kind::Comment | Kind::JwkMember => {}
            Kind::String => {
                let margins =
                    self.unwrapped(&text::unescaped(&bytes[1..bytes.len() - 1]), found)?;
                // The quotes are other text too.
                return Ok(Some(margins.plus(1, 1)));
            }
            Kind::Base64 => return self.base64(bytes, found),
            Kind::Pem => self.pem(span.range.clone(), is_bare, found)?,
            Kind::ModuliLine => {
                // An odd space before the line is a fault of the line.
                let start = quirks::with_indent(self.plain, span.range.start);
                let group = dh::read::in_moduli_line(&self.raw[start..span.range.end]);
                let warning = group.as_ref().ok().and_then(|it| quirks::of_modulus(&it.group.p));
                found.add(Item::group(group).with_warning(warning))?;
            }
            Kind::Jwk(jwk) => {
                let mut reading = Reading::new(found.passphrase);
                reading.is_in_set = jwk.is_in_array;
                let key: Decoded = if jwk.can_be_parsed {
                    with_feature!("jwk", jwk::read::read, bytes, &mut reading)
                } else {
                    Err(unreadable("its JSON is damaged or cut short"))
                };
                found.add(Item::key(jwk.role, key, reading))?;
                if jwk.has_a_member_twice {
                    found.add(Item::damage(MEMBER_TWICE))?;
                }
            }
            Kind::Putty => {
                let file = &self.raw[span.range.start + split::PUTTY.len()..span.range.end];
                let mut reading = Reading { is_private: true, ..Reading::new(found.passphrase) };
                let key = with_feature!("openssh", ssh::putty::read, file, &mut reading);
                found.add(Item::key(Role::Key, key, reading))?;
            }
            Kind::Rfc4716 => {
                let body = bytes[split::RFC_4716_BEGIN.len()..].strip_suffix(split::RFC_4716_END);
                let mut reading = Reading::default();
                let key = with_feature!("openssh", ssh::read::rfc_4716, body, &mut reading);
                found.add(Item::key(Role::Listed, key, reading))?;
            }
            Kind::SshKey => {
                let mut reading = Reading::default();
                let key = with_feature!("openssh", ssh::read::typed_key, bytes, &mut reading);
                found.add(Item::key(Role::Listed, key, reading))?;
            }
        }
        Ok(None)
    }

    fn base64(self, run: &[u8], found: &mut Found<'_>) -> Result<Option<Margins>> {
        let is_whole_file =
            self.depth == 0 && self.spans.len() == 1 && run.len() == text::trim(self.plain).len();
        let Some(Unwrapped { bytes, form, skipped }) = unwrap::base64(run, is_whole_file) else {
            return Ok(None);
        };
        let margins = match form {
            Form::Der => {
                let rest_len = in_der(&bytes, is_whole_file && skipped == 0, found)?;
                Margins::default().plus(0, rest_len)
            }
            Form::Text => self.unwrapped(&bytes, found)?,
            Form::Remnant => {
                found.add(Item::damage(REMNANT))?;
                Margins::default()
            }
        };
        Ok(Some(margins.plus(skipped, 0)))
    }

    fn pem(self, range: Range<usize>, is_bare: bool, found: &mut Found<'_>) -> Result<()> {
        let block = Block::at_start_of(&self.plain[range.clone()]);
        let mut reading = Reading::new(found.passphrase);
        let before = found.items.len();
        let item = if let Some(group) = dh::read::in_block(&block) {
            Item::group(group)
        } else if let Some((holder, key)) = pem::read::read(&block, &mut reading) {
            reading.is_private |=
                key.is_err() && holder == Holder::Key && block.label.ends_with("PRIVATE KEY");
            Item::key(holder.into(), key, reading)
        } else {
            let body = block.body.filter(|_| !PASSED_OVER.contains(&&*block.label));
            found.keyless_label.get_or_insert(block.label);
            if let Some(body) = body {
                self.unwrapped(body, found)?;
            }
            let has_key = found.items.len() > before;
            found.items.truncate(before);
            return if has_key { found.add(Item::damage(WRONG_LABEL)) } else { Ok(()) };
        };
        let is_for_ssh = block.label.starts_with("OPENSSH");
        let fault = item.is_read.then(|| quirks::of_block(self.raw, range, is_bare, is_for_ssh));
        found.add(item.with_warning(fault.flatten()))
    }

    /// Says whether there are any. The lines that this reads are remnants no longer.
    fn named_values(self, remnants: &mut Vec<usize>, found: &mut Found<'_>) -> Result<bool> {
        let before = found.items.len();
        for NamedKey { first_line, key, is_private } in named::read::keys(self.plain) {
            let item = Item::key(Role::Listed, key, Reading { is_private, ..Reading::default() });
            found.add(item.at(text::range_of(first_line, self.plain).start))?;
        }
        if found.items.len() > before {
            let others =
                self.lines().filter(|it| !named::read::is_a_value(&self.plain[it.clone()]));
            *remnants = others.filter_map(|line| remnants::first_in(self.plain, line)).collect();
        }
        Ok(found.items.len() > before)
    }
}
