//! Builds the caller's [`Contents`] from what was found. That is done after the stack has been wiped, and
//! all is copied field by field, so that no unused byte of the finder's values comes along.

use alloc::vec::Vec;

use super::entry::{Contents, Entry, Role};
use super::found::{Content, Found, FoundKey, Item, LineNumber};
use crate::check::{GroupEntry, group::Stated};
use crate::encoding::decoded::{Reading, unreadable};
use crate::encoding::dh::read::Parsed;
use crate::key::Key;
use crate::place::Place;

pub(super) fn of(found: &mut Found<'_>) -> Contents {
    let group_count = found.items.iter().filter(|item| item.is_group()).count();
    let mut entries = Vec::with_capacity(found.items.len() - group_count);
    let mut groups = Vec::with_capacity(group_count);
    let mut warnings = Vec::new();
    for (index, item) in found.items.iter_mut().enumerate() {
        let line = found.lines.get(index).map(|line| line.get());
        let number = 1 + if item.is_group() { groups.len() } else { entries.len() };
        let place = Place { number, line, name: None };
        if let Some(warning) = item.warning() {
            warnings.push((place.clone(), warning));
        }
        match &item.content {
            Content::Key(found) => entries.push(entry(item, place, found)),
            Content::Group(found) => groups.push(group(place, &found.parsed)),
            Content::Damage(reason) => {
                let found = FoundKey {
                    key: Err(unreadable(*reason)),
                    is_certificate: item.role == Role::Certificate,
                    reading: Reading::default(),
                    warning: None,
                };
                entries.push(entry(item, place, &found));
            }
        }
        // A large file must not be in memory twice.
        item.content = Content::Damage("");
    }
    forget_shared_lines(entries.iter_mut().map(|entry| &mut entry.place).collect());
    forget_shared_lines(groups.iter_mut().map(|entry| &mut entry.place).collect());
    Contents {
        entries,
        groups,
        warnings,
        set_members: found.set_members.clone().unwrap_or_default(),
        first_other_line: found.first_other_line.map(LineNumber::get),
        line_with_room_for_key: found.line_with_room_for_key.map(LineNumber::get),
    }
}

fn entry(item: &Item<'_>, place: Place, found: &FoundKey<'_>) -> Entry {
    let FoundKey { key, is_certificate, reading, .. } = found;
    Entry {
        place: Place { name: reading.name.clone(), ..place },
        key: key.clone(),
        is_private: item.is_private,
        is_encrypted: reading.is_encrypted,
        is_certificate: *is_certificate,
        is_for_pss: reading.is_for_pss,
        is_in_set: reading.is_in_set,
        may_be_group: reading.may_be_group,
        is_companion: false,
        conflict: None,
        comment: reading.comment.clone(),
        issuers: reading.issuers.iter().cloned().map(Key::Public).collect(),
        role: item.role,
        attributes: reading.attributes.clone(),
        chain_link: reading.chain_link.clone(),
    }
}

fn group(place: Place, parsed: &Parsed) -> GroupEntry {
    match parsed {
        Ok(found) => {
            GroupEntry { place, group: Ok(found.group.clone()), stated: found.stated.clone() }
        }
        Err(error) => GroupEntry { place, group: Err(error.clone()), stated: Stated::default() },
    }
}

/// Entries on one line are told apart by their numbers.
fn forget_shared_lines(mut places: Vec<&mut Place>) {
    for on_one_line in places.chunk_by_mut(|a, b| a.line == b.line) {
        if on_one_line.len() > 1 {
            for place in on_one_line {
                place.line = None;
            }
        }
    }
}
