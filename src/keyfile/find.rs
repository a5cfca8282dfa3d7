//! The one rule by which keys are found: split a text into spans, decode each that is a key's, and
//! send what is inside a string or a run of base64 back in at the front.

use alloc::vec::Vec;
use core::ops::Range;

use super::entry::Role;
use super::found::{Found, Item};
use super::split::{self, Kind, Span, split};
use super::unwrap::{self, Unwrapped, starts_like_der};
use super::{lines, quirks, remnants, strict, unknown};
use crate::encoding::decoded::{Decoded, Holder, Reading, unreadable, with_feature};
use crate::encoding::der::{self, x509};
use crate::encoding::pem::{self, Block};
use crate::encoding::{dh, named, text};
use crate::error::Result;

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

/// A text, and how deep it lies in its file.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub(super) raw: &'a [u8],
    /// `raw` with odd spaces blanked out.
    pub(super) plain: &'a [u8],
    pub(super) spans: &'a [Span],
    pub(super) depth: u32,
    /// The bytes that the texts inside it may take.
    room: usize,
}

/// It fails only if the file has too many entries, as do all functions here.
pub(super) fn in_file(input: &[u8], found: &mut Found<'_>) -> Result<()> {
    if starts_like_der(input) {
        return in_der(input, true, found);
    }
    in_text(input, 0, WRAPPED_ROOM + if input.is_ascii() { input.len() } else { 0 }, found)
}

fn in_text(raw: &[u8], depth: u32, room: usize, found: &mut Found<'_>) -> Result<()> {
    let blanked = (!raw.is_ascii()).then(|| text::with_plain_spaces(raw));
    let (plain, first) = (blanked.as_ref().map_or(raw, |plain| plain), found.items.len());
    let text = Text { raw, plain, spans: &split(plain, depth == 0), depth, room };
    // The spans so far end at `used`, and the gaps between them are searched for remnants. The text
    // `is_bare` while those gaps are blank, as they are in a file that is meant for a server.
    let (mut remnants, mut used, mut is_bare) = (Vec::new(), 0, true);
    for span in text.spans {
        let (gap, before) = (used..span.range.start.max(used), found.items.len());
        is_bare = is_bare && text::trim_start(&plain[gap.clone()]).is_empty();
        text.decode(span, is_bare, found)?;
        found.items[before..].iter_mut().for_each(|item| item.offset = span.range.start);
        if span.kind != Kind::Base64 || found.items.len() > before {
            remnants.extend(remnants::first_in(plain, gap));
            used = used.max(span.range.end);
        }
    }
    remnants.extend(remnants::first_in(plain, used..plain.len()));
    // `name=value` lines are too loose a form to be read beside any other.
    let has_named_values = (depth == 0 || !remnants.is_empty())
        && found.items[first..].iter().all(|item| item.role <= Role::Aside)
        && unknown::name(raw).is_none()
        && text.named_values(&mut remnants, found)?;
    remnants.into_iter().try_for_each(|at| found.add(Item::damage(REMNANT).at(at)))?;
    found.put_in_order(first);
    lines::relate(text, found, first);
    if depth == 0 && !found.is_all_der {
        found.first_other_line = strict::first_other_line(text, &found.items, has_named_values);
    }
    Ok(())
}

/// Values one after another. Only in a file of DER alone is it a fault if something else follows.
fn in_der(mut rest: &[u8], is_whole_file: bool, found: &mut Found<'_>) -> Result<()> {
    found.is_all_der = is_whole_file;
    while starts_like_der(rest) {
        let value = x509::first_value(rest).map_or(rest, |value| value.2);
        rest = rest[value.len()..].trim_ascii_start();
        let goes_on = is_whole_file && !rest.is_empty() && !starts_like_der(rest);
        if let Some(group) = dh::read::in_bare_der(value).filter(|_| !goes_on) {
            found.add(Item::group(group))?;
            continue;
        }
        let mut reading = Reading::new(found.passphrase);
        let (holder, key) = der::read::any(value, &mut reading);
        let warning = quirks::of_bare_der(value, &key);
        let key = if goes_on { Err(unreadable("more data follows the key")) } else { key };
        let role = if is_whole_file { holder.into() } else { Role::Aside };
        found.add(Item::key(role, key, reading).warning(warning))?;
    }
    let has_remnant = !is_whole_file && remnants::are_in_binary(rest);
    if has_remnant { found.add(Item::damage(REMNANT)) } else { Ok(()) }
}

impl Text<'_> {
    fn unwrapped(self, bytes: &[u8], found: &mut Found<'_>) -> Result<()> {
        // Base64 keeps the room of its digits, and a text with odd spaces is copied.
        let cost = bytes.len() / 3 * if bytes.is_ascii() { 4 } else { 7 };
        match self.room.checked_sub(cost).filter(|_| self.depth < MOST_WRAPPINGS) {
            Some(room) => in_text(bytes, self.depth + 1, room, found),
            None => found.add(Item::damage(TOO_DEEP)),
        }
    }

    fn decode(self, Span { range, kind }: &Span, is_bare: bool, found: &mut Found) -> Result<()> {
        let (bytes, mut noted) = (&self.plain[range.clone()], Reading::new(found.passphrase));
        let (role, key): (_, Decoded) = match *kind {
            Kind::Comment | Kind::JwkMember => return Ok(()),
            Kind::String => {
                return self.unwrapped(&text::unescaped(&bytes[1..bytes.len() - 1]), found);
            }
            Kind::Base64 => return self.base64(bytes, found),
            Kind::Pem => return self.pem(range.clone(), is_bare, found),
            Kind::Jwk(jwk) if !jwk.can_be_parsed => {
                (jwk.role, Err(unreadable("its JSON is damaged or cut short")))
            }
            Kind::Jwk(jwk) => (jwk.role, with_feature!("jwk", jwk::read::read, bytes, &mut noted)),
            Kind::ModuliLine => {
                // An odd space before the line is a fault of the line.
                let start = quirks::with_indent(self.plain, range.start);
                let group = dh::read::in_moduli_line(&self.raw[start..range.end]);
                let warning = group.as_ref().ok().and_then(|it| quirks::of_modulus(&it.0.p));
                return found.add(Item::group(group).warning(warning));
            }
            Kind::Putty => {
                let file = &self.raw[range.start + split::PUTTY.len()..range.end];
                noted.is_private = true;
                (Role::Key, with_feature!("openssh", ssh::putty::read, file, &mut noted))
            }
            Kind::Rfc4716 => {
                let body = bytes[split::RFC_4716_BEGIN.len()..].strip_suffix(split::RFC_4716_END);
                (Role::Listed, with_feature!("openssh", ssh::read::rfc_4716, body, &mut noted))
            }
            Kind::SshKey => {
                (Role::Listed, with_feature!("openssh", ssh::read::typed_key, bytes, &mut noted))
            }
        };
        found.add(Item::key(role, key, noted))?;
        let has_twins = matches!(kind, Kind::Jwk(jwk) if jwk.has_a_member_twice);
        if has_twins { found.add(Item::damage(MEMBER_TWICE)) } else { Ok(()) }
    }

    fn base64(self, run: &[u8], found: &mut Found<'_>) -> Result<()> {
        let is_whole_file =
            self.depth == 0 && self.spans.len() == 1 && run.len() == text::trim(self.plain).len();
        match unwrap::base64(run, is_whole_file) {
            Some(Unwrapped::Der(der, is_whole_file)) => in_der(&der, is_whole_file, found),
            Some(Unwrapped::Text(text)) => self.unwrapped(&text, found),
            Some(Unwrapped::Remnant) => found.add(Item::damage(REMNANT)),
            None => Ok(()),
        }
    }

    fn pem(self, range: Range<usize>, is_bare: bool, found: &mut Found<'_>) -> Result<()> {
        let block = Block::at_start_of(&self.plain[range.clone()]).0;
        let (mut reading, before) = (Reading::new(found.passphrase), found.items.len());
        let item = if let Some(group) = dh::read::in_block(&block) {
            Item::group(group)
        } else if let Some((holder, key)) = pem::read::read(&block, &mut reading) {
            reading.is_private |=
                key.is_err() && holder == Holder::Key && block.label.ends_with("PRIVATE KEY");
            Item::key(holder.into(), key, reading)
        } else {
            let body = block.body.filter(|_| !PASSED_OVER.contains(&&*block.label));
            found.keyless_label.get_or_insert(block.label);
            body.map_or(Ok(()), |body| self.unwrapped(body, found))?;
            let has_key = found.items.drain(before..).len() > 0;
            return if has_key { found.add(Item::damage(WRONG_LABEL)) } else { Ok(()) };
        };
        let is_for_ssh = block.label.starts_with("OPENSSH");
        let fault = item.is_read.then(|| quirks::of_block(self.raw, range, is_bare, is_for_ssh));
        found.add(item.warning(fault.flatten()))
    }

    /// Says whether there are any. The lines that this reads are remnants no longer.
    fn named_values(self, remnants: &mut Vec<usize>, found: &mut Found<'_>) -> Result<bool> {
        let before = found.items.len();
        for (line, key, is_private) in named::read::keys(self.plain) {
            let item = Item::key(Role::Listed, key, Reading { is_private, ..Reading::default() });
            found.add(item.at(text::range_of(line, self.plain).start))?;
        }
        if found.items.len() > before {
            let others =
                self.lines().filter(|it| !named::read::is_a_value(&self.plain[it.clone()]));
            *remnants = others.filter_map(|line| remnants::first_in(self.plain, line)).collect();
        }
        Ok(found.items.len() > before)
    }

    /// Where each line stands, without its indent. The comments of the file itself are left out.
    pub(super) fn lines(self) -> impl Iterator<Item = Range<usize>> {
        let lines = text::lines(self.plain).filter(move |line| self.depth > 0 || line[0] != b'#');
        lines.map(move |line| text::range_of(line, self.plain))
    }
}
