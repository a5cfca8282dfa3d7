//! What a text or a span holds, and how that becomes the [`Contents`] of a file.

use alloc::{boxed::Box, format, string::String, vec::Vec};

use super::entry::{Contents, Entry, Role};
use crate::check::GroupEntry;
use crate::encoding::decoded::{Decoded, Reading, unreadable};
use crate::encoding::dh::read::Parsed;
use crate::encoding::{text, wiping};
use crate::key::Key;
use crate::place::Place;

pub(super) const MAX_ENTRIES: usize = 1_000_000;
/// The unreadable entries that are named one by one.
pub(super) const MOST_LISTED: usize = 100;
const NOWHERE: Place = Place { number: 0, line: None, name: None };

#[derive(Default)]
pub(super) struct Found {
    pub(super) items: Vec<Item>,
    /// That of the first PEM block that holds no key.
    pub(super) keyless_label: Option<String>,
    /// Unreadable entries that have no item.
    pub(super) unlisted: usize,
    /// Whether it is a file of DER alone, bare or in base64.
    pub(super) is_all_der: bool,
    pub(super) has_named_values: bool,
    /// Where the first text starts that belongs to no entry.
    pub(super) other_text: Option<usize>,
}

pub(super) struct Item {
    /// Where its span starts, in the text at hand.
    pub(super) offset: usize,
    /// Empty if there is none. The unused half of an `Option` would take a digit of the key to the heap.
    pub(super) warning: &'static str,
    content: Content,
}

enum Content {
    Key(Box<Entry>),
    Group(Box<GroupEntry>),
    /// An unreadable entry in little room: its role, whether it is private, and the reason.
    Damage(Role, bool, &'static str),
}

fn entry(role: Role, key: Decoded, reading: Reading<'_>) -> Entry {
    let is_private =
        reading.is_private || reading.is_encrypted || matches!(key, Ok(Key::Private(_)));
    if is_private {
        // An entry has padding, which would take what the decoder left on the stack to the heap.
        wiping(|| ());
    }
    Entry {
        place: Place { name: reading.name, ..NOWHERE },
        key,
        is_private,
        is_encrypted: reading.is_encrypted,
        is_certificate: role == Role::Certificate || reading.chain_link.is_some(),
        is_for_pss: reading.is_for_pss,
        is_companion: false,
        conflict: None,
        comment: reading.comment,
        issuers: reading.issuers,
        role,
        attributes: reading.attributes,
        chain_link: reading.chain_link,
    }
}

impl Item {
    /// `key`, with all that its decoder noted.
    pub(super) fn key(role: Role, key: Decoded, reading: Reading<'_>) -> Self {
        Self { offset: 0, warning: "", content: Content::Key(entry(role, key, reading).into()) }
    }

    /// Frees all of an unreadable entry but what the choice of a file's key needs.
    pub(super) fn shrink(&mut self) {
        if !matches!(self.content, Content::Damage(..)) {
            let is_private = self.entry().is_some_and(|entry| entry.is_private);
            self.content = Content::Damage(self.role(), is_private, "it is damaged");
        }
    }

    pub(super) fn group(parsed: Parsed) -> Self {
        let stated = parsed.as_ref().map(|(_, stated)| stated.clone()).unwrap_or_default();
        let entry = GroupEntry { place: NOWHERE, group: parsed.map(|(group, _)| group), stated };
        Self { offset: 0, warning: "", content: Content::Group(entry.into()) }
    }

    pub(super) fn warning(self, warning: Option<&'static str>) -> Self {
        Self { warning: warning.unwrap_or_default(), ..self }
    }

    pub(super) fn entry(&mut self) -> Option<&mut Entry> {
        if let Content::Key(entry) = &mut self.content { Some(entry) } else { None }
    }

    /// A group counts as listed.
    pub(super) fn role(&self) -> Role {
        match self.content {
            Content::Key(ref entry) => entry.role,
            Content::Group(_) => Role::Listed,
            Content::Damage(role, ..) => role,
        }
    }

    pub(super) fn is_read(&self) -> bool {
        match &self.content {
            Content::Key(entry) => entry.is_readable(),
            Content::Group(entry) => entry.group.is_ok(),
            Content::Damage(..) => false,
        }
    }
}

impl From<Item> for Found {
    fn from(item: Item) -> Self {
        Self { items: [item].into(), ..Self::default() }
    }
}

impl Found {
    /// One entry that stands for a key that could not be read.
    pub(super) fn damage(reason: &'static str) -> Self {
        Item { offset: 0, warning: "", content: Content::Damage(Role::Damage, false, reason) }
            .into()
    }

    /// Takes over what a span at `offset` holds.
    pub(super) fn add(&mut self, mut inside: Self, offset: usize) {
        inside.items.iter_mut().for_each(|item| item.offset = offset);
        self.items.append(&mut inside.items);
        self.keyless_label = self.keyless_label.take().or(inside.keyless_label);
        self.is_all_der |= inside.is_all_der;
    }

    pub(super) fn has_nothing_above(&self, role: Role) -> bool {
        self.items.iter().all(|item| item.role() <= role)
    }

    /// What is left of a damaged key is not named once more.
    pub(super) fn put_in_order(&mut self) {
        self.items.sort_by_key(|item| item.offset);
        self.items.dedup_by(|next, last| {
            let is_rest = next.role() <= Role::Aside && !next.is_read();
            is_rest && !last.is_read() && next.entry().is_none_or(|entry| !entry.is_encrypted)
        });
    }

    /// Leaves the first hundred unreadable items, and one that stands for all the others.
    fn sum_up_damage(&mut self) {
        let mut seen = 0;
        let mut rest = self.items.extract_if(.., |item| {
            seen += usize::from(!item.is_read());
            seen > MOST_LISTED && !item.is_read()
        });
        let Some(first) = rest.next() else { return };
        let (offset, mut role, mut reading) = (first.offset, Role::Damage, Reading::default());
        for mut item in [first].into_iter().chain(rest) {
            item.shrink();
            role = role.max(item.role());
            reading.is_private |= matches!(item.content, Content::Damage(_, true, _));
        }
        let all = seen + self.unlisted;
        let problem = format!(
            "{all} entries in all cannot be read, and only the first {MOST_LISTED} are named"
        );
        let at = self.items.partition_point(|item| item.offset <= offset);
        self.items
            .insert(at, Item { offset, ..Item::key(role, Err(unreadable(problem)), reading) });
    }

    /// Gives each item its place in `text`, which is absent if the file has no lines to speak of.
    pub(super) fn into_contents(mut self, text: Option<&[u8]>) -> Contents {
        self.sum_up_damage();
        let (mut entries, mut groups, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
        let (mut counted, mut line) = (0, text.map(|_| 1));
        for Item { offset, warning, content } in self.items {
            let passed = core::mem::replace(&mut counted, offset)..offset;
            line = line.zip(text).map(|(line, text)| line + text::line_ends_in(text, passed));
            let before = if let Content::Group(_) = content { groups.len() } else { entries.len() };
            let place = Place { number: before + 1, line, name: None };
            warnings.extend((!warning.is_empty()).then(|| (place.clone(), warning)));
            match content {
                Content::Key(one) => {
                    entries.push(Entry { place: Place { name: one.place.name, ..place }, ..*one })
                }
                Content::Group(one) => groups.push(GroupEntry { place, ..*one }),
                Content::Damage(role, is_private, reason) => {
                    let reading = Reading { is_private, ..Reading::default() };
                    entries.push(Entry { place, ..entry(role, Err(unreadable(reason)), reading) });
                }
            }
        }
        forget_shared_lines(entries.iter_mut().map(|entry| &mut entry.place).collect());
        forget_shared_lines(groups.iter_mut().map(|entry| &mut entry.place).collect());
        let other = self.other_text.zip(text).map(|(at, text)| 1 + text::line_ends_in(text, 0..at));
        Contents { entries, groups, warnings, first_other_line: other }
    }
}

/// Entries on one line are told apart by their numbers.
fn forget_shared_lines(mut places: Vec<&mut Place>) {
    for on_one_line in places.chunk_by_mut(|a, b| a.line == b.line).filter(|run| run.len() > 1) {
        on_one_line.iter_mut().for_each(|place| place.line = None);
    }
}
