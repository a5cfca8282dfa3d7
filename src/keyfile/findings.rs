//! Collects what the scanner finds, and gives each item its place.

use alloc::{format, string::String, vec::Vec};

use super::entry::{Contents, Entry, Role};
use crate::check::GroupEntry;
use crate::encoding::decoded::{Decoded, Reading};
use crate::encoding::dh::read::Parsed;
use crate::encoding::wiping;
use crate::key::Key;
use crate::place::Place;

const MAX_ENTRIES: usize = 1_000_000;
/// With the size of a JWK, it bounds what is read more than once.
const MAX_REREADS: usize = 1000;
const MAX_NAME_CHARS: usize = 100;

pub(super) struct Findings<'a> {
    pub(super) contents: Contents,
    pub(super) reading: Reading<'a>,
    /// In the outermost text.
    pub(super) line: Option<usize>,
    /// JSON objects that started like a key and were none, or stood inside one.
    pub(super) rereads: usize,
    pub(super) keyless_label: Option<String>,
}

impl<'a> Findings<'a> {
    pub(super) fn new(passphrase: Option<&'a [u8]>) -> Self {
        let contents = Contents { entries: Vec::new(), groups: Vec::new(), warnings: Vec::new() };
        Self {
            contents,
            reading: Reading::new(passphrase),
            line: None,
            rereads: 0,
            keyless_label: None,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.contents.entries.len() + self.contents.groups.len()
    }

    /// Whether there is more than signs of a key.
    pub(super) fn has_any(&self) -> bool {
        let Contents { entries, groups, .. } = &self.contents;
        !groups.is_empty() || entries.iter().any(|entry| entry.role != Role::Unread)
    }

    pub(super) fn is_over_limit(&self) -> bool {
        self.count() > MAX_ENTRIES || self.rereads > MAX_REREADS
    }

    pub(super) fn limit_passed(&self) -> Option<String> {
        self.is_over_limit().then(|| match self.rereads > MAX_REREADS {
            true => format!(
                "it has more than {MAX_REREADS} JSON objects that start like a key and are none"
            ),
            false => format!("it has more than the limit of {MAX_ENTRIES} entries"),
        })
    }

    fn place(&self) -> Place {
        Place { number: 0, line: self.line, name: None }
    }

    /// Adds `key`, with all that its decoder noted.
    pub(super) fn add(&mut self, role: Role, key: Decoded) -> &mut Entry {
        let fresh = Reading::new(self.reading.passphrase);
        let Reading { is_private, is_encrypted, is_for_pss, comment, issuers, .. } =
            core::mem::replace(&mut self.reading, fresh);
        let is_private = is_private || is_encrypted || matches!(key, Ok(Key::Private(_)));
        if is_private {
            // An entry has padding, which would take what the decoder left on the stack to the heap.
            wiping(|| ());
        }
        let (place, entries) = (self.place(), &mut self.contents.entries);
        entries.push(Entry {
            place,
            key,
            is_private,
            is_encrypted,
            is_certificate: role == Role::Certificate,
            is_for_pss,
            is_companion: false,
            conflict: None,
            comment,
            issuers,
            role,
        });
        entries.last_mut().expect("one was just added")
    }

    pub(super) fn add_group(&mut self, parsed: Parsed) {
        let stated = parsed.as_ref().map(|(_, stated)| stated.clone()).unwrap_or_default();
        self.contents.groups.push(GroupEntry {
            place: self.place(),
            group: parsed.map(|(group, _)| group),
            stated,
        });
    }

    /// About the entry that was added last.
    pub(super) fn warn(&mut self, fault: Option<&'static str>) {
        if self.contents.warnings.len() < MAX_ENTRIES {
            self.contents.warnings.extend(fault.map(|fault| (self.place(), fault)));
        }
    }

    pub(super) fn numbered(mut self) -> Contents {
        let Contents { entries, groups, .. } = &mut self.contents;
        entries.sort_by_key(|entry| entry.place.line);
        number(&mut Vec::from_iter(entries.iter_mut().map(|entry| &mut entry.place)));
        number(&mut Vec::from_iter(groups.iter_mut().map(|group| &mut group.place)));
        self.contents
    }
}

fn number(places: &mut [&mut Place]) {
    (1..).zip(&mut *places).for_each(|(number, place)| place.number = number);
    for on_one_line in places.chunk_by_mut(|a, b| a.line == b.line).filter(|run| run.len() > 1) {
        on_one_line.iter_mut().for_each(|place| place.line = None);
    }
}

pub(super) fn name(text: &[u8]) -> Option<String> {
    let name: String = String::from_utf8_lossy(text).chars().take(MAX_NAME_CHARS).collect();
    (!name.is_empty()).then_some(name)
}
