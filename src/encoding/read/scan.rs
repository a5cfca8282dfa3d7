//! Splits an input into entries, in one pass from its start.
//!
//! What starts first decides how text is read, so nothing in a comment or inside an entry can.
//! A quoted string or a run of base64 is unwrapped, and scanned in the same way.

use alloc::{format, string::String, vec::Vec};

use super::entry::{Decoded, Entry, Passphrase, Place, Role, unreadable, with_feature};
use super::x509::{self, Kind};
use super::{asn1, named, pem, ssh_line, unknown};
use crate::encoding::pem::{BEGIN, Block, decode_base64};
use crate::encoding::text::{self, starts_with};
use crate::error::{Error, Result};
use crate::keygen::Key;
use crate::secret::SecretBytes;

const MAX_ENTRIES: usize = 1_000_000;
/// Strings within strings.
const MAX_DEPTH: u32 = 4;
/// Of a JWK. With [`MAX_FALSE_STARTS`], it bounds what is read more than once.
const MAX_JWK_LEN: usize = 256 << 10;
const MAX_FALSE_STARTS: usize = 1000;
const MAX_NAME_CHARS: usize = 100;

const PUTTY: &[u8] = b"PuTTY-User-Key-File-";
const RFC_4716: &[u8] = b"---- BEGIN SSH2 PUBLIC KEY ----";
const BEGIN_IN_BASE64: &[u8] = b"LS0tLS1CRUdJTi";

pub(super) fn entries(input: &[u8], passphrase: Option<&[u8]>) -> Result<Vec<Entry>> {
    let mut scanner = Scanner {
        entries: Vec::new(),
        passphrase: Passphrase { bytes: passphrase, is_needed: false },
        line: None,
        depth: 0,
        false_starts: 0,
        keyless_label: None,
    };
    scanner.whole(input, true);
    let problem = if scanner.entries.len() > MAX_ENTRIES {
        format!("it has more than the limit of {MAX_ENTRIES} entries")
    } else if scanner.false_starts > MAX_FALSE_STARTS {
        format!(
            "it has more than {MAX_FALSE_STARTS} JSON objects that start like a key and are none"
        )
    } else if !scanner.entries.is_empty() {
        return Ok(numbered(scanner.entries));
    } else if let Some(label) = scanner.keyless_label {
        format!("it is a PEM block labelled {label}")
    } else {
        let otherwise = match text::trim(&text::with_plain_spaces(&input[..input.len().min(4096)]))
        {
            [] => "it is empty",
            [b'{' | b'[', ..] => "it is JSON, but has no \"kty\" of \"RSA\" and no PEM block",
            _ => "it is not PEM, DER, SSH, PuTTY, JWK or name=value lines",
        };
        unknown::name(input).unwrap_or(otherwise).into()
    };
    Err(Error::UnreadableKey(problem))
}

fn numbered(mut entries: Vec<Entry>) -> Vec<Entry> {
    entries.sort_by_key(|entry| entry.place.line);
    (1..).zip(&mut entries).for_each(|(number, entry)| entry.place.number = number);
    for on_one_line in entries.chunk_by_mut(|a, b| a.place.line == b.place.line) {
        if on_one_line.len() > 1 {
            on_one_line.iter_mut().for_each(|entry| entry.place.line = None);
        }
    }
    entries
}

struct Scanner<'a> {
    entries: Vec<Entry>,
    passphrase: Passphrase<'a>,
    /// In the outermost text.
    line: Option<usize>,
    depth: u32,
    false_starts: usize,
    keyless_label: Option<String>,
}

/// A text that is being scanned.
struct Text<'a> {
    raw: &'a [u8],
    /// `raw` with odd spaces blanked out.
    plain: &'a [u8],
    /// The JSON objects that are open, innermost last.
    objects: Vec<Object>,
    lines: LineCounter,
}

impl<'a> Text<'a> {
    fn new(raw: &'a [u8], plain: &'a [u8]) -> Self {
        Self { raw, plain, objects: Vec::new(), lines: LineCounter::default() }
    }
}

struct Object {
    start: usize,
    line: Option<usize>,
    entries_before: usize,
    is_tried: bool,
}

/// Gives the lines of offsets that only rise.
#[derive(Default)]
struct LineCounter {
    offset: usize,
    line_ends: usize,
}

impl LineCounter {
    fn line_of(&mut self, text: &[u8], offset: usize) -> usize {
        let ends_line = |&at: &usize| {
            text[at] == b'\n' || text[at] == b'\r' && text.get(at + 1) != Some(&b'\n')
        };
        self.line_ends += (self.offset..offset).filter(ends_line).count();
        self.offset = offset;
        self.line_ends + 1
    }
}

impl Scanner<'_> {
    fn is_over_limit(&self) -> bool {
        self.entries.len() > MAX_ENTRIES || self.false_starts > MAX_FALSE_STARTS
    }

    fn add(&mut self, role: Role, key: Decoded) -> &mut Entry {
        // An entry has padding, which would take whatever the decoder left on the stack to the heap.
        crate::encoding::wiping(|| ());
        let is_encrypted = core::mem::take(&mut self.passphrase.is_needed);
        let index = self.entries.len();
        self.entries.push(Entry {
            place: Place { number: 0, line: self.line, name: None },
            is_private: is_encrypted || matches!(key, Ok(Key::Private(_))),
            key,
            is_encrypted,
            is_companion: false,
            conflict: None,
            role,
        });
        &mut self.entries[index]
    }

    fn move_to(&mut self, text: &mut Text<'_>, offset: usize) {
        if self.depth == 0 {
            self.line = Some(text.lines.line_of(text.plain, offset));
        }
    }

    fn inside(&mut self, scan: impl FnOnce(&mut Self)) {
        if self.depth < MAX_DEPTH {
            self.depth += 1;
            scan(self);
            self.depth -= 1;
        }
    }

    fn unwrapped(&mut self, raw: &[u8]) {
        self.inside(|scanner| scanner.text(&mut Text::new(raw, &text::with_plain_spaces(raw))));
    }

    /// An input, or what its base64 holds. Each way is tried only if those before find nothing.
    fn whole(&mut self, input: &[u8], may_be_base64: bool) {
        if starts_like_der(input) {
            return self.der_values(input);
        }
        let plain = text::with_plain_spaces(input);
        let text = &mut Text::new(input, &plain);
        self.text(text);
        if self.entries.is_empty()
            && may_be_base64
            && let Some(bytes) = decode_base64(&plain)
        {
            self.line = None;
            self.inside(|scanner| scanner.whole(&bytes, false));
        }
        if self.entries.is_empty() && unknown::name(input).is_none() {
            text.lines = LineCounter::default();
            for (line, key) in named::keys(&plain).take(MAX_ENTRIES + 1) {
                self.move_to(text, line.as_ptr().addr() - plain.as_ptr().addr());
                self.add(Role::Listed, key);
            }
        }
    }

    fn der_values(&mut self, mut rest: &[u8]) {
        while !rest.is_empty() && !self.is_over_limit() {
            if !starts_like_der(rest) {
                // As for any other damage, the key before it does not count.
                if let Some(last) = self.entries.last_mut() {
                    last.key = Err(unreadable("more data follows the key"));
                }
                return;
            }
            let der = x509::first_value(rest).map_or(rest, |value| value.2);
            if asn1::is_signed(der) {
                self.add(
                    Role::Certificate,
                    asn1::certified_key(der, &[Kind::Certificate, Kind::Request]),
                );
            } else {
                let key = asn1::key(der, &mut self.passphrase);
                self.add(Role::Key, key);
            }
            rest = rest[der.len()..].trim_ascii_start();
        }
    }

    fn text(&mut self, text: &mut Text<'_>) {
        let (mut at, mut ssh_lines, mut strays) = (0, 0, Vec::new());
        while at < text.plain.len() && !self.is_over_limit() {
            let (end, entries_before) = (text::line_end(text.plain, at), self.entries.len());
            let line = text::trim(&text.plain[at..end]);
            self.move_to(text, at);
            at = if line.first().is_none_or(|&first| first == b'#') {
                end + 1
            } else if let Some(fields) = ssh_line::split(line) {
                let ssh_line::Line { key_type, base64, comment } = fields;
                let key = with_feature!(
                    "openssh",
                    super::ssh::public_key_in_base64,
                    base64,
                    Some(key_type)
                );
                self.add(Role::Listed, key).place.name = name(comment);
                ssh_lines += 1;
                end + 1
            } else {
                let start = line.as_ptr().addr() - text.plain.as_ptr().addr();
                let next = self.other_line(text, start, end);
                if self.entries.len() == entries_before && strays.len() <= MAX_ENTRIES {
                    strays.push(self.line);
                }
                next
            };
        }
        // In a list of SSH keys, any other line is a damaged one.
        if ssh_lines > 1 && ssh_lines == self.entries.len() {
            for line in strays {
                self.add(Role::Listed, Err(unreadable("it is no SSH key"))).place.line = line;
            }
        }
    }

    /// Scans the line from `start` to `end`, and any entry that goes on past it. Says where to go on.
    fn other_line(&mut self, text: &mut Text<'_>, start: usize, end: usize) -> usize {
        let rest = &text.plain[start..];
        if starts_with(rest, PUTTY) {
            return start + self.putty(&text.raw[start..]);
        } else if starts_with(rest, RFC_4716) {
            return end + self.rfc_4716(&text.plain[end..]);
        }
        let (mut at, mut has_open_quote) = (start, false);
        while at < end && !self.is_over_limit() {
            let rest = &text.plain[at..];
            at += if rest[0] == b'{' {
                let (line, entries_before) = (self.line, self.entries.len());
                text.objects.truncate(MAX_ENTRIES);
                text.objects.push(Object { start: at, line, entries_before, is_tried: false });
                1
            } else if rest[0] == b'}' {
                text.objects.pop();
                1
            } else if rest[0] == b'"' && !has_open_quote {
                let len = text::quoted_len(&rest[..end - at]);
                has_open_quote = len.is_none();
                len.map_or(1, |len| self.string(text, at, len))
            } else if starts_with(rest, BEGIN) {
                self.pem(rest)
            } else if starts_with(rest, BEGIN_IN_BASE64) {
                self.wrapped_pem(rest)
            } else if starts_with(rest, ssh_line::RSA_BLOB_START) {
                let problem = "it is an SSH key, but its type is missing or a quote is not closed";
                self.add(Role::Listed, Err(unreadable(problem)));
                end - at
            } else {
                1
            };
        }
        at
    }

    /// A quoted string of `len` bytes. It may name a member that makes its object a JWK.
    fn string(&mut self, text: &mut Text<'_>, at: usize, len: usize) -> usize {
        // Quotes around a JWK, whose own quotes are not escaped.
        if starts_with(&text.plain[at..], b"\"{\"")
            && text.plain.get(at + 3).is_some_and(u8::is_ascii_alphabetic)
        {
            return 1;
        }
        let content = text::unescaped(&text.plain[at + 1..at + len - 1]);
        let mut after = text.plain[at + len..].iter().skip_while(|&&byte| text::is_blank(byte));
        if matches!(&content[..], b"kty" | b"n") && after.next() == Some(&b':') {
            return self.jwk(text).map_or(len, |end| end.saturating_sub(at).max(len));
        }
        self.unwrapped(&content);
        len
    }

    /// Reads the innermost open object. Gives its end if it is a JWK.
    fn jwk(&mut self, text: &mut Text<'_>) -> Option<usize> {
        let role = if text.objects.len() > 1 { Role::InSet } else { Role::Listed };
        let object = text.objects.last_mut().filter(|object| !object.is_tried)?;
        let Object { start, line, entries_before, .. } = *object;
        object.is_tried = true;
        let json = &text.plain[start..text.plain.len().min(start + MAX_JWK_LEN)];
        let read: Decoded<Option<(usize, Option<SecretBytes>, Decoded)>> =
            with_feature!("jwk", super::jwk::read, json);
        let Ok(Some((len, kid, key))) = read else {
            self.false_starts += 1;
            self.add(role, Err(read.err()?)).place.line = line;
            return None;
        };
        text.objects.pop();
        self.entries.truncate(entries_before);
        let place = &mut self.add(role, key).place;
        (place.line, place.name) = (line, kid.and_then(|kid| name(&kid)));
        Some(start + len)
    }

    /// This and the next three take text that starts with their entry, and give its length.
    fn pem(&mut self, text: &[u8]) -> usize {
        let (block, len) = Block::at_start_of(text);
        match pem::read(&block, &mut self.passphrase) {
            Some((role, key)) => {
                let entry = self.add(role, key);
                entry.is_private |= entry.key.is_err() && block.label.ends_with("PRIVATE KEY");
            }
            None => _ = self.keyless_label.get_or_insert(block.label),
        }
        len
    }

    /// The base64 may be spread over lines, and may end with the padding or with the word.
    fn wrapped_pem(&mut self, text: &[u8]) -> usize {
        let (len, bytes) = text::leading_base64(text);
        match bytes {
            Some(bytes) => self.unwrapped(&bytes),
            None => {
                _ = self
                    .add(Role::Certificate, Err(unreadable("its base64 is damaged or cut short")))
            }
        }
        len
    }

    fn putty(&mut self, text: &[u8]) -> usize {
        let mut len = text::line_end(text, 0);
        while len < text.len() {
            let end = text::line_end(text, len + 1);
            let line = text::trim(&text[len..end]);
            if starts_with(line, PUTTY) || starts_with(line, BEGIN) {
                break;
            }
            len = end;
            if starts_with(line, b"Private-MAC:") {
                break;
            }
        }
        let key = with_feature!(
            "openssh",
            super::putty::read,
            &text[PUTTY.len()..len],
            &mut self.passphrase
        );
        self.add(Role::Key, key).is_private = true;
        len
    }

    fn rfc_4716(&mut self, body: &[u8]) -> usize {
        let mut edges = text::lines(body).filter(|line| starts_with(line, b"----"));
        let Some(end) = edges.next().filter(|line| starts_with(line, b"---- END SSH2 ")) else {
            self.add(
                Role::Listed,
                Err(unreadable("the key has no END line, so it may be cut short")),
            );
            return 0;
        };
        let len = end.as_ptr().addr() - body.as_ptr().addr();
        let key = with_feature!("openssh", super::ssh::rfc_4716, &body[..len]);
        self.add(Role::Listed, key);
        len + end.len()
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

fn name(text: &[u8]) -> Option<String> {
    let name: String = String::from_utf8_lossy(text).chars().take(MAX_NAME_CHARS).collect();
    (!name.is_empty()).then_some(name)
}
