//! What follows from the lines that spans stand on: an SSH key's comment and options, and the stray
//! lines of a list.

use alloc::{string::String, vec::Vec};
use core::ops::Range;

use super::entry::Role;
use super::found::{Found, Item};
use super::quirks;
use super::split::{Kind, Span};
use crate::encoding::decoded::name;
use crate::encoding::text::{self, is_blank, starts_with};

/// What ends a value in YAML, in a shell script or in a table.
const ENDS: &[u8] = b"\"'`,;)]}<>|&\\";
/// A stray line that starts with so long a word is the rest of a key.
const LONG_WORD: usize = 64;

/// `spans` and `found` are those of `plain`, in order.
pub(super) fn relate(raw: &[u8], plain: &[u8], spans: &[Span], found: &mut Found, is_file: bool) {
    let (mut spans, mut items) = (spans, &mut found.items[..]);
    let (mut listed, mut strays, mut is_list) = (0, Vec::new(), is_file);
    for line in text::lines(plain).filter(|line| line[0] != b'#') {
        if items.is_empty() && !is_list {
            break;
        }
        let line = text::offset_of(line, plain)..text::offset_of(line, plain) + line.len();
        let count = spans.iter().take_while(|span| span.range.start < line.end).count();
        let spans = spans.split_off(..count).unwrap_or_default();
        let count = items.iter().take_while(|item| item.offset < line.end).count();
        let items = items.split_off_mut(..count).unwrap_or_default();
        if relate_ssh_keys(raw, plain, line.clone(), spans, items)
            || spans.iter().any(|span| span.kind == Kind::ModuliLine)
        {
            listed += 1;
            is_list &= items.iter().filter(|item| item.role() > Role::Damage).count() < 2;
        } else if starts_with(&plain[line.clone()], b"ssh-rsa") || listed > 0 {
            strays.extend((is_list && items.is_empty()).then_some(line));
            is_list &= items.iter().all(|item| item.role() == Role::Damage);
        } else {
            is_list = false;
        }
    }
    // sshd would choke on any other line of a list. Beside one key alone, it must look like another.
    for line in strays.into_iter().filter(|_| is_list) {
        let is_like_key = text::word_len(&plain[line.clone()]) >= LONG_WORD
            || plain[line.clone()]
                .split(|&byte| is_blank(byte))
                .take(2)
                .any(|word| word == b"ssh-rsa");
        if (listed > 1 || is_like_key) && !found.is_over_limit() {
            found.add(Found::damage("it is no SSH key or modulus"), line.start);
        }
    }
    found.items.sort_by_key(|item| item.offset);
}

/// Gives the SSH keys of `line` their comments. Says whether it is a line of `authorized_keys`, of
/// `known_hosts` or of a `.pub` file.
fn relate_ssh_keys(
    raw: &[u8],
    plain: &[u8],
    line: Range<usize>,
    spans: &[Span],
    items: &mut [Item],
) -> bool {
    let (mut has_own_key, mut is_listed) = (false, false);
    for Span { range, .. } in spans.iter().filter(|span| matches!(span.kind, Kind::SshKey(_))) {
        let index = items.partition_point(|item| item.offset < range.start);
        let (before, after) = (&plain[line.start..range.start], &plain[range.end..line.end]);
        let is_own = !has_own_key
            && [before.last(), after.first()].into_iter().flatten().all(|&byte| is_blank(byte));
        // A comment stops short of the next entry. A damaged one may start anywhere.
        let comment = match items.get(index + 1) {
            Some(next) if !next.is_read() => &[],
            Some(next) => &plain[range.end..next.offset.max(range.end)],
            None => after,
        };
        let comment = text::trim(
            comment.split(|byte| !is_own && ENDS.contains(byte)).next().unwrap_or_default(),
        );
        if is_own {
            let is_yaml = before
                .split(|&byte| is_blank(byte))
                .any(|word| word == b"-" || word.ends_with(b":") && !before.contains(&b'"'));
            (has_own_key, is_listed) = (true, !is_yaml);
            let others = items.iter_mut().filter(|item| item.offset != range.start);
            others
                .filter_map(Item::entry)
                .for_each(|entry| entry.role = entry.role.min(Role::Aside));
        }
        let Some(item) = items.get_mut(index) else { continue };
        item.warning =
            is_own.then(|| quirks::of_ssh_line(raw, plain, line.start..range.end)).flatten();
        let Some(entry) = item.entry() else { continue };
        (entry.place.name, entry.comment) =
            (name(comment), (!comment.is_empty()).then(|| String::from_utf8_lossy(comment).into()));
        if is_own && is_listed && !before.is_empty() {
            entry.attributes.push(("the options or hosts".into(), String::new()));
        }
    }
    is_listed
}
