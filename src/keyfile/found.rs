//! Gathers what all levels of one file hold, within bounds.

use alloc::{format, string::String, vec::Vec};
use core::num::NonZero;

use super::entry::Role;
use crate::encoding::decoded::{Decoded, Reading, Refusal, unreadable};
use crate::encoding::{dh::read::Parsed, text};
use crate::error::{Error, Result};
use crate::key::Key;
use crate::secret::{Wiped, WipedBox};

pub(super) const MAX_ENTRIES: usize = 1_000_000;
/// The unreadable entries that are named one by one.
pub(super) const MOST_LISTED: usize = 100;

/// Lines are counted from 1.
pub(super) type LineNumber = NonZero<usize>;

#[derive(Default)]
pub(super) struct Found<'a> {
    pub(super) passphrase: Option<&'a [u8]>,
    pub(super) items: Wiped<Item<'a>>,
    /// That of each item. They are counted at the end, and only in a file that has lines.
    pub(super) lines: Vec<LineNumber>,
    /// The items that were ever added, and the unreadable ones among them.
    added: usize,
    unreadable: usize,
    /// Unreadable entries that have no item.
    pub(super) unlisted: usize,
    /// That of the first PEM block that holds no key.
    pub(super) keyless_label: Option<String>,
    /// Whether it is a file of DER alone, bare or in base64.
    pub(super) is_all_der: bool,
    pub(super) first_other_line: Option<LineNumber>,
    pub(super) line_with_room_for_key: Option<LineNumber>,
    pub(super) set_members: Option<Vec<(String, String)>>,
}

pub(super) struct Item<'a> {
    /// Where its span starts, in the text at hand.
    pub(super) offset: usize,
    pub(super) role: Role,
    pub(super) is_private: bool,
    pub(super) is_read: bool,
    pub(super) content: Content<'a>,
}

pub(super) enum Content<'a> {
    Key(WipedBox<FoundKey<'a>>),
    Group(WipedBox<FoundGroup>),
    /// An unreadable entry that keeps only its reason, since a file may have a million.
    Damage(&'static str),
}

/// A key, with all that its decoder noted.
pub(super) struct FoundKey<'a> {
    pub(super) key: Decoded,
    pub(super) is_certificate: bool,
    pub(super) reading: Reading<'a>,
    pub(super) warning: Option<&'static str>,
}

pub(super) struct FoundGroup {
    pub(super) parsed: Parsed,
    pub(super) warning: Option<&'static str>,
}

impl<'a> Item<'a> {
    pub(super) fn key(role: Role, key: Decoded, reading: Reading<'a>) -> Self {
        let is_private =
            reading.is_private || reading.is_encrypted || matches!(key, Ok(Key::Private(_)));
        let is_read = !matches!(key, Err(Refusal::Unreadable(_)));
        let is_certificate = role == Role::Certificate || reading.chain_link.is_some();
        let content =
            Content::Key(WipedBox::new(FoundKey { key, is_certificate, reading, warning: None }));
        Self { is_private, ..Self::new(role, is_read, content) }
    }

    pub(super) fn group(parsed: Parsed) -> Self {
        let is_read = parsed.is_ok();
        let content = Content::Group(WipedBox::new(FoundGroup { parsed, warning: None }));
        Self::new(Role::Listed, is_read, content)
    }

    /// One entry that stands for a key that could not be read.
    pub(super) fn damage(reason: &'static str) -> Self {
        Self::new(Role::Damage, false, Content::Damage(reason))
    }

    fn new(role: Role, is_read: bool, content: Content<'a>) -> Self {
        Self { offset: 0, role, is_private: false, is_read, content }
    }

    pub(super) fn at(self, offset: usize) -> Self {
        Self { offset, ..self }
    }

    pub(super) fn with_warning(mut self, warning: Option<&'static str>) -> Self {
        match &mut self.content {
            Content::Key(found) => found.warning = warning,
            Content::Group(found) => found.warning = warning,
            Content::Damage(_) => {}
        }
        self
    }

    pub(super) fn warning(&self) -> Option<&'static str> {
        match &self.content {
            Content::Key(found) => found.warning,
            Content::Group(found) => found.warning,
            Content::Damage(_) => None,
        }
    }

    pub(super) fn is_group(&self) -> bool {
        matches!(self.content, Content::Group(_))
    }

    /// Whether it could be what is left of a damaged key before it.
    fn may_be_rest(&self) -> bool {
        let is_encrypted = matches!(&self.content, Content::Key(key) if key.reading.is_encrypted);
        self.role <= Role::Aside && !self.is_read && !is_encrypted
    }
}

impl<'a> Found<'a> {
    pub(super) fn new(passphrase: Option<&'a [u8]>) -> Self {
        Self { passphrase, ..Self::default() }
    }

    /// Only the first unreadable items can be named, so the others keep no more than a reason.
    pub(super) fn add(&mut self, mut item: Item<'a>) -> Result<()> {
        self.added += 1;
        self.unreadable += usize::from(!item.is_read);
        if self.added > MAX_ENTRIES {
            let problem = format!("it has more than the limit of {MAX_ENTRIES} entries");
            return Err(Error::UnreadableKey(problem));
        }
        if !item.is_read && item.role > Role::Damage && self.unreadable > 10 * MOST_LISTED {
            item.content = Content::Damage("it is damaged");
        }
        self.items.push(item);
        Ok(())
    }

    /// A list that grew step by step would be in memory twice over at each step.
    pub(super) fn make_room(&mut self, items: usize) {
        self.items.make_room(items.min(MAX_ENTRIES));
    }

    /// Sorts the items from the `first` on. What is left of a damaged key is not named once more.
    pub(super) fn put_in_order(&mut self, first: usize) {
        if !self.items[first..].is_sorted_by_key(|item| item.offset) {
            self.items[first..].sort_by_cached_key(|item| item.offset);
        }
        let mut kept = first;
        let mut follows_damage = false;
        for index in first..self.items.len() {
            let is_rest = follows_damage && self.items[index].may_be_rest();
            follows_damage = !self.items[index].is_read;
            if !is_rest {
                self.items.swap(kept, index);
                kept += 1;
            }
        }
        self.items.truncate(kept);
    }

    /// Leaves the first hundred unreadable items, and one that stands for all the others.
    pub(super) fn sum_up_damage(&mut self) {
        let mut unread = (0..self.items.len()).filter(|&index| !self.items[index].is_read);
        let Some(index) = unread.nth(MOST_LISTED) else { return };
        let offset = self.items[index].offset;
        let mut all = MOST_LISTED + self.unlisted;
        let mut role = Role::Damage;
        let mut reading = Reading::default();
        for item in self.items.extract_if(index.., |item| !item.is_read) {
            all += 1;
            role = role.max(item.role);
            reading.is_private |= item.is_private;
        }
        let named = format!("only the first {MOST_LISTED} are named");
        let sum = unreadable(format!("{all} entries in all cannot be read, and {named}"));
        self.items.insert(index, Item::key(role, Err(sum), reading).at(offset));
    }

    pub(super) fn number_lines(&mut self, text: &[u8]) {
        let mut line = LineNumber::MIN;
        let mut counted = 0;
        for item in self.items.iter() {
            line = line.saturating_add(text::line_ends_in(text, counted..item.offset));
            counted = item.offset;
            self.lines.push(line);
        }
    }
}
