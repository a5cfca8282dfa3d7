//! The one rule by which keys are found: split a text into spans, decode each that is a key's, and
//! send what is inside a string or a run of base64 back in at the front.

use alloc::vec::Vec;
use core::{cell::Cell, ops::Range};

use super::entry::Role;
use super::found::{Found, Item, MAX_ENTRIES, MOST_LISTED};
use super::split::{self, Kind, Span, split};
use super::unwrap::{self, Unwrapped, starts_like_der};
use super::{lines, quirks, remnants, strict, unknown};
use crate::encoding::decoded::{Decoded, Holder, Reading, unreadable, with_feature};
use crate::encoding::der::{self, x509};
use crate::encoding::pem::{self, Block};
use crate::encoding::{dh, named, text};

/// Strings and base64 within one another.
const MOST_WRAPPINGS: u32 = 8;
/// What they may hold together, beyond the size of the file.
const WRAPPED_ROOM: usize = 16 << 20;
const TOO_DEEP: &str = "its strings and base64 are nested too deeply to look for keys in them";
const REMNANT: &str = "it looks like a key, but is damaged or in no form that is read";
/// PEM blocks with these labels are not searched. A key inside one only says who signed something.
const PASSED_OVER: [&str; 6] = [
    "SSH SIGNATURE",
    "SSL SESSION PARAMETERS",
    "OCSP RESPONSE",
    "X509 CRL",
    "DSA PARAMETERS",
    "PRIME",
];

/// What all levels of one file share.
struct File<'a> {
    passphrase: Option<&'a [u8]>,
    entries: Cell<usize>,
    unreadable: Cell<usize>,
}

/// A text, and how deep it lies in its file.
#[derive(Clone, Copy)]
struct Text<'a> {
    raw: &'a [u8],
    /// `raw` with odd spaces blanked out.
    plain: &'a [u8],
    depth: u32,
    /// The bytes that the texts inside it may take.
    room: usize,
    file: &'a File<'a>,
}

/// Nothing if the file has too many entries.
pub(super) fn in_file(input: &[u8], passphrase: Option<&[u8]>) -> Option<Found> {
    let file = &File { passphrase, entries: 0.into(), unreadable: 0.into() };
    let found = match starts_like_der(input) {
        true => in_der(input, file, true),
        false => in_text(input, file, 0, WRAPPED_ROOM + input.len()),
    };
    file.has_room().then_some(found)
}

impl File<'_> {
    fn has_room(&self) -> bool {
        self.entries.get() <= MAX_ENTRIES
    }

    /// Counts a new item. Only the first unreadable ones can be named, so the others shrink.
    fn admit(&self, item: impl Into<Found>) -> Found {
        let mut found = item.into();
        for item in &mut found.items {
            self.entries.update(|count| count + 1);
            self.unreadable.update(|count| count + usize::from(!item.is_read()));
            if !item.is_read() && self.unreadable.get() > 10 * MOST_LISTED {
                item.shrink();
            }
        }
        found
    }
}

fn in_text(raw: &[u8], file: &File<'_>, depth: u32, room: usize) -> Found {
    let blanked = (!raw.is_ascii()).then(|| text::with_plain_spaces(raw));
    let text = Text { raw, plain: blanked.as_ref().map_or(raw, |plain| plain), depth, room, file };
    let (spans, mut found) = (split(text.plain, depth == 0), Found::default());
    // The spans so far end at `used`, and the gaps between them are searched for remnants. The text
    // `is_bare` while those gaps are blank, as they are in a file that is meant for a server.
    let (mut remnants, mut used, mut is_bare) = (Vec::new(), 0, true);
    for span in spans.iter().take_while(|_| file.has_room()) {
        let gap = used..span.range.start.max(used);
        is_bare = is_bare && text::trim_start(&text.plain[gap.clone()]).is_empty();
        let inside = text.decode(span, is_bare, spans.len() == 1);
        if span.kind != Kind::Base64 || !inside.items.is_empty() {
            remnants.extend(remnants::first_in(text.plain, gap));
            used = used.max(span.range.end);
        }
        found.add(inside, span.range.start);
    }
    remnants.extend(remnants::first_in(text.plain, used..text.plain.len()));
    // `name=value` lines are too loose a form to be read beside any other.
    found.has_named_values = (depth == 0 || !remnants.is_empty())
        && found.has_nothing_above(Role::Aside)
        && unknown::name(raw).is_none()
        && text.add_named_values(&mut found, &mut remnants);
    for at in remnants.into_iter().take_while(|_| file.has_room()) {
        found.add(file.admit(Found::damage(REMNANT)), at);
    }
    found.put_in_order();
    if file.has_room() {
        lines::relate(text.raw, text.plain, &spans, &mut found, depth == 0);
    }
    if depth == 0 && !found.is_all_der {
        found.other_text = strict::first_other_text(text.plain, &spans, &found);
    }
    found
}

/// Values one after another. Only in a file of DER alone is it a fault if something else follows.
fn in_der(mut rest: &[u8], file: &File<'_>, is_whole_file: bool) -> Found {
    let mut found = Found { is_all_der: is_whole_file, ..Found::default() };
    while starts_like_der(rest) && file.has_room() {
        let (value, mut reading) =
            (x509::first_value(rest).map_or(rest, |value| value.2), Reading::new(file.passphrase));
        rest = rest[value.len()..].trim_ascii_start();
        let goes_on = is_whole_file && !rest.is_empty() && !starts_like_der(rest);
        let item = match dh::read::in_bare_der(value).filter(|_| !goes_on) {
            Some(group) => Item::group(group),
            None => {
                let (holder, key) = der::read::any(value, &mut reading);
                let warning = quirks::of_bare_der(value, &key);
                let key = if goes_on { Err(unreadable("more data follows the key")) } else { key };
                Item::key(if is_whole_file { holder.into() } else { Role::Aside }, key, reading)
                    .warning(warning)
            }
        };
        found.add(file.admit(item), 0);
    }
    if !is_whole_file && remnants::are_in_binary(rest) {
        found.add(file.admit(Found::damage(REMNANT)), 0);
    }
    found
}

impl Text<'_> {
    fn unwrapped(self, bytes: &[u8]) -> Found {
        // Base64 keeps the room of its digits, and a text with odd spaces is copied.
        let cost = bytes.len() / 3 * if bytes.is_ascii() { 4 } else { 7 };
        match self.room.checked_sub(cost).filter(|_| self.depth < MOST_WRAPPINGS) {
            Some(room) => in_text(bytes, self.file, self.depth + 1, room),
            None => self.file.admit(Found::damage(TOO_DEEP)),
        }
    }

    fn decode(self, Span { range, kind }: &Span, is_bare: bool, is_alone: bool) -> Found {
        let (bytes, mut noted) = (&self.plain[range.clone()], Reading::new(self.file.passphrase));
        let (role, key): (_, Decoded) = match *kind {
            Kind::Comment | Kind::JwkMember => return Found::default(),
            Kind::String => return self.unwrapped(&text::unescaped(&bytes[1..bytes.len() - 1])),
            Kind::Base64 => return self.base64(bytes, is_alone),
            Kind::Pem => return self.pem(range.clone(), is_bare),
            Kind::Jwk(jwk) => return self.file.admit(self.jwk(bytes, jwk)),
            Kind::ModuliLine => {
                // An odd space before the line is a fault of the line.
                let start = quirks::with_indent(self.plain, range.start);
                let group = dh::read::in_moduli_line(&self.raw[start..range.end]);
                let warning = group.as_ref().ok().and_then(|it| quirks::of_modulus(&it.0.p));
                return self.file.admit(Item::group(group).warning(warning));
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
        self.file.admit(Item::key(role, key, noted))
    }

    fn base64(self, run: &[u8], is_alone: bool) -> Found {
        let is_whole_file =
            self.depth == 0 && is_alone && run.len() == text::trim(self.plain).len();
        match unwrap::base64(run, is_whole_file) {
            Unwrapped::Der(der, is_whole_file) => in_der(&der, self.file, is_whole_file),
            Unwrapped::Text(text) => self.unwrapped(&text),
            Unwrapped::Remnant => self.file.admit(Found::damage(REMNANT)),
            Unwrapped::Other => Found::default(),
        }
    }

    fn pem(self, range: Range<usize>, is_bare: bool) -> Found {
        let (block, mut reading) =
            (Block::at_start_of(&self.plain[range.clone()]).0, Reading::new(self.file.passphrase));
        let item = if let Some(group) = dh::read::in_block(&block) {
            Item::group(group)
        } else if let Some((holder, key)) = pem::read::read(&block, &mut reading) {
            reading.is_private |=
                key.is_err() && holder == Holder::Key && block.label.ends_with("PRIVATE KEY");
            Item::key(holder.into(), key, reading)
        } else if !PASSED_OVER.contains(&&*block.label)
            && block.body.is_some_and(|body| !self.unwrapped(body).items.is_empty())
        {
            return Found::damage("it holds a key, but its PEM label is not that of one");
        } else {
            return Found { keyless_label: Some(block.label), ..Found::default() };
        };
        let is_for_ssh = block.label.starts_with("OPENSSH");
        let fault = item.is_read().then(|| quirks::of_block(self.raw, range, is_bare, is_for_ssh));
        self.file.admit(item.warning(fault.flatten()))
    }

    fn jwk(self, json: &[u8], jwk: split::Jwk) -> Found {
        let mut reading = Reading::new(self.file.passphrase);
        let key: Decoded = match jwk.can_be_parsed {
            true => with_feature!("jwk", jwk::read::read, json, &mut reading),
            false => Err(unreadable("its JSON is damaged or cut short")),
        };
        let role = match (jwk.depth, jwk.is_in_array) {
            (0, _) => Role::Listed,
            (1, true) => Role::InArray,
            _ => Role::InSet,
        };
        let mut found = Found::from(Item::key(role, key, reading));
        if jwk.has_a_member_twice {
            found.add(Found::damage("its JWK has a member twice, and only one is read"), 0);
        }
        found
    }

    /// Says whether there are any. The lines that this reads are remnants no longer.
    fn add_named_values(self, found: &mut Found, remnants: &mut Vec<usize>) -> bool {
        let (before, start) = (found.items.len(), |line| text::offset_of(line, self.plain));
        for (line, key, is_private) in
            named::read::keys(self.plain).take_while(|_| self.file.has_room())
        {
            let item = Item::key(Role::Listed, key, Reading { is_private, ..Reading::default() });
            found.add(self.file.admit(item), start(line));
        }
        if found.items.len() > before {
            let is_comment = |line: &[u8]| self.depth == 0 && line[0] == b'#';
            let others = text::lines(self.plain)
                .filter(|line| !is_comment(line) && !named::read::is_a_value(line));
            let remnant =
                |line| remnants::first_in(self.plain, start(line)..start(line) + line.len());
            *remnants = others.filter_map(remnant).collect();
        }
        found.items.len() > before
    }
}
