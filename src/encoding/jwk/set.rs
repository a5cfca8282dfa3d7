//! What stands around the keys of a JWK set.

use alloc::{collections::BTreeMap, string::String, vec::Vec};
use core::ops::Range;

use serde_json::value::RawValue;

use super::read::MAX_LEN;
use crate::encoding::decoded::{Decoded, SetMember, unreadable};
use crate::encoding::text;

/// Fails unless the `value` in `text` is a set, or a bare array, whose list has these `keys` and nothing
/// else. Gives its other members.
pub(crate) fn members(
    text: &[u8],
    value: Range<usize>,
    keys: impl Iterator<Item = Range<usize>>,
) -> Decoded<Vec<SetMember>> {
    other_members(text, value, keys).ok_or_else(|| unreadable("it is no JWK set"))
}

fn other_members(
    text: &[u8],
    value: Range<usize>,
    mut keys: impl Iterator<Item = Range<usize>>,
) -> Option<Vec<SetMember>> {
    let mut all_keys = keys.next().unwrap_or_default();
    for key in keys {
        if text.get(all_keys.end..key.start)?.trim_ascii() != b"," {
            return None;
        }
        all_keys.end = key.end;
    }
    if value.len() - all_keys.len() > MAX_LEN {
        return None;
    }
    let json = &text[value];
    let mut members = BTreeMap::<String, &RawValue>::new();
    let list = if json.starts_with(b"[") {
        json
    } else {
        members = serde_json::from_slice(json).ok()?;
        members.remove("keys")?.get().as_bytes()
    };
    let listed = list.strip_prefix(b"[")?.strip_suffix(b"]")?.trim_ascii();
    if !(listed.is_empty() && all_keys.is_empty()) && text::range_of(listed, text) != all_keys {
        return None;
    }
    let place = |value: &RawValue| text::range_of(value.get().as_bytes(), text);
    Some(members.into_iter().map(|(name, value)| SetMember { name, value: place(value) }).collect())
}
