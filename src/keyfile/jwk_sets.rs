//! Which JSON values are sets of keys, and what else those hold.

use alloc::{format, string::String, vec::Vec};
use core::ops::Range;

use super::found::Found;
use super::level::Level;
use super::split::Kind;
use crate::encoding::decoded::{Decoded, SetMember, with_feature};

/// Of all the sets of a file. They take many times the room of their text.
const MOST_MEMBERS: usize = 1000;

/// Those of `values` that are a JWK set or an array of JWKs. The members of the sets go to `found`,
/// where the items of this level are those from the `first` on.
pub(super) fn among(
    values: Vec<Range<usize>>,
    level: Level<'_>,
    found: &mut Found<'_>,
    first: usize,
) -> Vec<Range<usize>> {
    let mut sets = Vec::new();
    for value in values {
        if let Ok(members) = members(level, value.clone()) {
            note(members, level, found, first);
            sets.push(value);
        }
    }
    sets
}

fn members(level: Level<'_>, value: Range<usize>) -> Decoded<Vec<SetMember>> {
    let depth_of_keys = if level.plain[value.start] == b'[' { 1 } else { 2 };
    let inside =
        level.spans_from(value.start).iter().take_while(|span| span.range.start < value.end);
    let keys = inside
        .filter(|span| matches!(span.kind, Kind::Jwk(jwk) if jwk.depth == depth_of_keys))
        .map(|span| span.range.clone());
    with_feature!("jwk", jwk::set::members, level.plain, value.clone(), keys)
}

fn note(members: Vec<SetMember>, level: Level<'_>, found: &mut Found<'_>, first: usize) {
    let items = &found.items[first..];
    let noted = found.set_members.get_or_insert_default();
    for SetMember { name, value } in members {
        let next_item = items.get(items.partition_point(|item| item.offset < value.start));
        if noted.len() >= MOST_MEMBERS {
            noted.resize(MOST_MEMBERS + 1, ("further members of the set".into(), String::new()));
        } else if next_item.is_some_and(|item| item.offset < value.end) {
            let name = String::from_iter(name.escape_debug().take(32));
            noted.push((format!("the set's member {name}, which holds a key"), String::new()));
        } else {
            noted.push((name, String::from_utf8_lossy(&level.raw[value]).into()));
        }
    }
}
