//! The one rule by which keys are found: split a text into spans, decode each that is a key's, and
//! send what is inside a string or a run of base64 back in at the front.

use alloc::vec::Vec;
use core::ops::Range;

use super::entry::Role;
use super::found::{Found, Item};
use super::split::{self, Kind, Span, split};
use super::unwrap::{self, Unwrapped, starts_like_der};
use super::{lines, quirks, remnants, unknown};
use crate::encoding::decoded::{Decoded, Holder, Reading, unreadable, with_feature};
use crate::encoding::der::{self, x509};
use crate::encoding::pem::{self, Block};
use crate::encoding::{dh, named, text};

/// Strings and base64 within one another.
const MOST_WRAPPINGS: u32 = 8;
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

/// A text, and how deep it lies in its file.
#[derive(Clone, Copy)]
struct Text<'a> {
    raw: &'a [u8],
    /// `raw` with odd spaces blanked out.
    plain: &'a [u8],
    depth: u32,
    passphrase: Option<&'a [u8]>,
}

pub(super) fn in_file(input: &[u8], passphrase: Option<&[u8]>) -> Found {
    match starts_like_der(input) {
        true => in_der(input, passphrase, true),
        false => in_text(input, passphrase, 0),
    }
}

fn in_text(raw: &[u8], passphrase: Option<&[u8]>, depth: u32) -> Found {
    if depth > MOST_WRAPPINGS {
        return Found::damage(
            "its strings and base64 are nested too deeply to look for keys in them",
        );
    }
    let blanked = (!raw.is_ascii()).then(|| text::with_plain_spaces(raw));
    let text = Text { raw, plain: blanked.as_ref().map_or(raw, |plain| plain), depth, passphrase };
    let (spans, mut found) = (split(text.plain), Found::default());
    // The spans so far end at `used`, and the gaps between them are searched for remnants. The text
    // `is_bare` while those gaps are blank, as they are in a file that is meant for a server.
    let (mut remnants, mut used, mut is_bare) = (Vec::new(), 0, true);
    for span in &spans {
        let gap = used..span.range.start.max(used);
        is_bare = is_bare && text::trim_start(&text.plain[gap.clone()]).is_empty();
        let inside = text.decode(span, is_bare);
        if span.kind != Kind::Base64 || !inside.items.is_empty() {
            remnants.extend(remnants::first_in(text.plain, gap));
            used = used.max(span.range.end);
        }
        found.add(inside, span.range.start);
        if found.is_over_limit() {
            return found;
        }
    }
    remnants.extend(remnants::first_in(text.plain, used..text.plain.len()));
    // `name=value` lines are too loose a form to be read beside any other.
    if (depth == 0 || !remnants.is_empty())
        && found.has_nothing_above(Role::Aside)
        && unknown::name(raw).is_none()
    {
        text.add_named_values(&mut found, &mut remnants);
    }
    remnants.into_iter().for_each(|at| found.add(Found::damage(REMNANT), at));
    found.put_in_order();
    lines::relate(text.raw, text.plain, &spans, &mut found, depth == 0);
    found
}

/// Values one after another. Only in a file of DER alone is it a fault if something else follows.
fn in_der(mut rest: &[u8], passphrase: Option<&[u8]>, is_whole_file: bool) -> Found {
    let mut found = Found::default();
    while starts_like_der(rest) && !found.is_over_limit() {
        let (value, mut reading) =
            (x509::first_value(rest).map_or(rest, |value| value.2), Reading::new(passphrase));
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
        found.items.push(item);
    }
    if !is_whole_file && remnants::are_in_binary(rest) {
        found.items.append(&mut Found::damage(REMNANT).items);
    }
    found
}

impl Text<'_> {
    fn unwrapped(self, bytes: &[u8]) -> Found {
        in_text(bytes, self.passphrase, self.depth + 1)
    }

    fn decode(self, Span { range, kind }: &Span, is_bare: bool) -> Found {
        let (bytes, mut reading) = (&self.plain[range.clone()], Reading::new(self.passphrase));
        let (role, key): (_, Decoded) = match *kind {
            Kind::Comment | Kind::JwkMember => return Found::default(),
            Kind::String => return self.unwrapped(&text::unescaped(&bytes[1..bytes.len() - 1])),
            Kind::Base64 => return self.base64(bytes),
            Kind::Pem => return self.pem(range.clone(), is_bare),
            Kind::Jwk(jwk) => return self.jwk(bytes, jwk),
            Kind::ModuliLine => {
                // An odd space before the line is a fault of the line.
                let start = range.start
                    - self.plain[..range.start]
                        .iter()
                        .rev()
                        .take_while(|&&byte| byte == b' ')
                        .count();
                return Item::group(dh::read::in_moduli_line(&self.raw[start..range.end])).into();
            }
            Kind::Putty => {
                let file = &self.raw[range.start + split::PUTTY.len()..range.end];
                reading.is_private = true;
                (
                    Role::Key,
                    with_feature!("openssh", crate::encoding::ssh::putty::read, file, &mut reading),
                )
            }
            Kind::Rfc4716 => (
                Role::Listed,
                match bytes[split::RFC_4716_BEGIN.len()..].strip_suffix(split::RFC_4716_END) {
                    Some(body) => with_feature!(
                        "openssh",
                        crate::encoding::ssh::read::rfc_4716,
                        body,
                        &mut reading
                    ),
                    None => Err(unreadable("the key has no END line, so it may be cut short")),
                },
            ),
            Kind::SshKey(key) => {
                let (key_type, base64) = (Some(&bytes[..key.type_end]), &bytes[key.base64_start..]);
                (
                    Role::Listed,
                    with_feature!(
                        "openssh",
                        crate::encoding::ssh::read::public_key_in_base64,
                        base64,
                        key_type,
                        &mut reading
                    ),
                )
            }
        };
        Item::key(role, key, reading).into()
    }

    fn base64(self, run: &[u8]) -> Found {
        let is_whole_file = self.depth == 0 && run.len() == text::trim(self.plain).len();
        match unwrap::base64(run, is_whole_file) {
            Unwrapped::Der(der) => in_der(&der, self.passphrase, is_whole_file),
            Unwrapped::Text(text) => self.unwrapped(&text),
            Unwrapped::Remnant => Found::damage(REMNANT),
            Unwrapped::Other => Found::default(),
        }
    }

    fn pem(self, range: Range<usize>, is_bare: bool) -> Found {
        let (block, mut reading) =
            (Block::at_start_of(&self.plain[range.clone()]).0, Reading::new(self.passphrase));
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
        item.warning(fault.flatten()).into()
    }

    fn jwk(self, json: &[u8], jwk: split::Jwk) -> Found {
        let mut reading = Reading::new(self.passphrase);
        let key: Decoded = match jwk.can_be_parsed {
            true => with_feature!("jwk", crate::encoding::jwk::read::read, json, &mut reading),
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

    /// The lines that this reads are remnants no longer.
    fn add_named_values(self, found: &mut Found, remnants: &mut Vec<usize>) {
        let mut read_any = false;
        for (line, key, is_private) in named::read::keys(self.plain) {
            let item = Item::key(Role::Listed, key, Reading { is_private, ..Reading::default() });
            found.add(item.into(), text::offset_of(line, self.plain));
            read_any = true;
            if found.is_over_limit() {
                return;
            }
        }
        if read_any {
            let others = text::lines(self.plain)
                .filter(|line| line[0] != b'#' && !named::read::is_a_value(line));
            let range = |line| {
                text::offset_of(line, self.plain)..text::offset_of(line, self.plain) + line.len()
            };
            *remnants =
                others.filter_map(|line| remnants::first_in(self.plain, range(line))).collect();
        }
    }
}
