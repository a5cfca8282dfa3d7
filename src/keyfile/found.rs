//! What a text or a span holds, and how that becomes the [`Contents`] of a file.

use alloc::{boxed::Box, string::String, vec::Vec};

use super::entry::{Contents, Entry, Role};
use crate::check::GroupEntry;
use crate::encoding::decoded::{Decoded, Reading, unreadable};
use crate::encoding::dh::read::Parsed;
use crate::encoding::wiping;
use crate::key::Key;
use crate::place::Place;

pub(super) const MAX_ENTRIES: usize = 1_000_000;
const NOWHERE: Place = Place { number: 0, line: None, name: None };

#[derive(Default)]
pub(super) struct Found {
    pub(super) items: Vec<Item>,
    /// That of the first PEM block that holds no key.
    pub(super) keyless_label: Option<String>,
}

pub(super) struct Item {
    /// Where its span starts, in the text at hand.
    pub(super) offset: usize,
    pub(super) warning: Option<&'static str>,
    content: Content,
}

enum Content {
    Key(Box<Entry>),
    Group(Box<GroupEntry>),
}

impl Item {
    /// `key`, with all that its decoder noted.
    pub(super) fn key(role: Role, key: Decoded, reading: Reading<'_>) -> Self {
        let Reading {
            is_encrypted,
            is_for_pss,
            name,
            comment,
            issuers,
            attributes,
            chain_link,
            ..
        } = reading;
        let is_private = reading.is_private || is_encrypted || matches!(key, Ok(Key::Private(_)));
        if is_private {
            // An entry has padding, which would take what the decoder left on the stack to the heap.
            wiping(|| ());
        }
        let (is_certificate, place) =
            (role == Role::Certificate || chain_link.is_some(), Place { name, ..NOWHERE });
        let (is_companion, conflict) = (false, None);
        let entry = Entry {
            place,
            key,
            is_private,
            is_encrypted,
            is_certificate,
            is_for_pss,
            is_companion,
            conflict,
            comment,
            issuers,
            role,
            attributes,
            chain_link,
        };
        Self { offset: 0, warning: None, content: Content::Key(entry.into()) }
    }

    pub(super) fn group(parsed: Parsed) -> Self {
        let stated = parsed.as_ref().map(|(_, stated)| stated.clone()).unwrap_or_default();
        let entry = GroupEntry { place: NOWHERE, group: parsed.map(|(group, _)| group), stated };
        Self { offset: 0, warning: None, content: Content::Group(entry.into()) }
    }

    pub(super) fn warning(self, warning: Option<&'static str>) -> Self {
        Self { warning, ..self }
    }

    pub(super) fn entry(&mut self) -> Option<&mut Entry> {
        if let Content::Key(entry) = &mut self.content { Some(entry) } else { None }
    }

    /// A group counts as listed.
    pub(super) fn role(&self) -> Role {
        if let Content::Key(entry) = &self.content { entry.role } else { Role::Listed }
    }

    pub(super) fn is_read(&self) -> bool {
        match &self.content {
            Content::Key(entry) => entry.is_readable(),
            Content::Group(entry) => entry.group.is_ok(),
        }
    }
}

impl From<Item> for Found {
    fn from(item: Item) -> Self {
        Self { items: [item].into(), keyless_label: None }
    }
}

impl Found {
    /// One entry that stands for a key that could not be read.
    pub(super) fn damage(reason: &str) -> Self {
        Item::key(Role::Damage, Err(unreadable(reason)), Reading::default()).into()
    }

    /// Takes over what a span at `offset` holds.
    pub(super) fn add(&mut self, mut inside: Self, offset: usize) {
        inside.items.iter_mut().for_each(|item| item.offset = offset);
        self.items.append(&mut inside.items);
        self.keyless_label = self.keyless_label.take().or(inside.keyless_label);
    }

    pub(super) fn is_over_limit(&self) -> bool {
        self.items.len() > MAX_ENTRIES
    }

    pub(super) fn has_nothing_above(&self, role: Role) -> bool {
        self.items.iter().all(|item| item.role() <= role)
    }

    /// What is left of a damaged key is not named once more.
    pub(super) fn put_in_order(&mut self) {
        self.items.sort_by_key(|item| item.offset);
        self.items.dedup_by(|next, last| {
            let is_rest = next.role() <= Role::Aside && !next.is_read();
            is_rest && !last.is_read() && next.entry().is_some_and(|entry| !entry.is_encrypted)
        });
    }

    /// Gives each item its place in `text`, which is absent if the file has no lines to speak of.
    pub(super) fn into_contents(self, text: Option<&[u8]>) -> Contents {
        let mut contents =
            Contents { entries: Vec::new(), groups: Vec::new(), warnings: Vec::new() };
        let (mut counted, mut line) = (0, 1);
        for Item { offset, warning, content } in self.items {
            let line = text.map(|text| {
                let ends_line = |&at: &usize| {
                    text[at] == b'\n' || text[at] == b'\r' && text.get(at + 1) != Some(&b'\n')
                };
                line +=
                    (core::mem::replace(&mut counted, offset)..offset).filter(ends_line).count();
                line
            });
            let number = 1 + if let Content::Key(_) = content {
                contents.entries.len()
            } else {
                contents.groups.len()
            };
            contents
                .warnings
                .extend(warning.map(|warning| (Place { number, line, name: None }, warning)));
            match content {
                Content::Key(mut entry) => {
                    (entry.place.number, entry.place.line) = (number, line);
                    contents.entries.push(*entry);
                }
                Content::Group(entry) => contents
                    .groups
                    .push(GroupEntry { place: Place { number, line, name: None }, ..*entry }),
            }
        }
        forget_shared_lines(contents.entries.iter_mut().map(|entry| &mut entry.place).collect());
        forget_shared_lines(contents.groups.iter_mut().map(|entry| &mut entry.place).collect());
        contents
    }
}

/// Entries on one line are told apart by their numbers.
fn forget_shared_lines(mut places: Vec<&mut Place>) {
    for on_one_line in places.chunk_by_mut(|a, b| a.line == b.line).filter(|run| run.len() > 1) {
        on_one_line.iter_mut().for_each(|place| place.line = None);
    }
}
