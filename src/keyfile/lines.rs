//! What follows from the lines that spans stand on: an SSH key's comment and options, and the stray
//! lines of a list.

use alloc::{string::String, vec::Vec};
use core::ops::Range;

use super::found::{Content, Found, Item, MOST_LISTED};
use super::split::{self, Kind, Span};
use super::{entry::Role, level::Level, quirks};
use crate::encoding::decoded::name;
use crate::encoding::text::{self, is_blank, starts_with};

/// What ends a value in YAML, in a shell script or in a table.
const ENDS: &[u8] = b"\"'`,;)]}<>|&\\";
/// A stray line that starts with so long a word is the rest of a key.
const LONG_WORD: usize = 64;

/// What the lines so far say of a level, as a list of SSH keys or of moduli.
struct Listing {
    may_be_list: bool,
    listed_lines: usize,
    /// Where each line starts that has nothing which was read. A file may have many millions.
    strays: Vec<u32>,
}

/// The items of `level` are those from the `first` on, and are in order.
pub(super) fn relate(level: Level<'_>, found: &mut Found<'_>, first: usize) {
    let mut spans = level.spans;
    let mut items = &mut found.items[first..];
    let mut listing =
        Listing { may_be_list: level.depth == 0, listed_lines: 0, strays: Vec::new() };
    for line in level.lines() {
        if items.is_empty() && !listing.may_be_list {
            break;
        }
        let count = spans.iter().take_while(|span| span.range.start < line.end).count();
        let own_spans = spans.split_off(..count).unwrap_or_default();
        let count = items.iter().take_while(|item| item.offset < line.end).count();
        let own_items = items.split_off_mut(..count).unwrap_or_default();

        let is_listed = relate_ssh_keys(level, line.clone(), own_spans, own_items)
            || own_spans.iter().any(|span| span.kind == Kind::ModuliLine);
        let entries = own_items.iter().filter(|item| item.role > Role::Damage).count();
        if is_listed {
            listing.listed_lines += 1;
            listing.may_be_list &= entries < 2;
        } else {
            let is_within_list =
                starts_with(&level.plain[line.clone()], b"ssh-rsa") || listing.listed_lines > 0;
            listing.may_be_list &= is_within_list && entries == 0;
            if listing.may_be_list && own_items.is_empty() {
                listing.strays.push(line.start as u32);
            }
        }
    }
    listing.report_strays(level.plain, found);
}

impl Listing {
    /// sshd would choke on any other line of a list. Beside one key alone, it must look like another.
    fn report_strays(mut self, plain: &[u8], found: &mut Found<'_>) {
        let is_fault = |start: usize| {
            self.listed_lines > 1 || looks_like_key(&plain[start..text::line_end(plain, start)])
        };
        self.strays.retain(|&start| self.may_be_list && is_fault(start as usize));
        found.unlisted = self.strays.len().saturating_sub(MOST_LISTED + 1);
        for &start in self.strays.iter().take(MOST_LISTED + 1) {
            let index = found.items.partition_point(|item| item.offset <= start as usize);
            found
                .items
                .insert(index, Item::damage("it is no SSH key or modulus").at(start as usize));
        }
    }
}

fn looks_like_key(line: &[u8]) -> bool {
    let mut first_words = line.split(|&byte| is_blank(byte)).take(2);
    text::word_len(line) >= LONG_WORD || first_words.any(|word| word == b"ssh-rsa")
}

/// Gives the SSH keys of `line` their comments. Says whether it is a line of `authorized_keys`, of
/// `known_hosts` or of a `.pub` file.
fn relate_ssh_keys(
    level: Level<'_>,
    line: Range<usize>,
    spans: &[Span],
    items: &mut [Item<'_>],
) -> bool {
    let Level { raw, plain, .. } = level;
    let mut has_own_key = false;
    let mut is_listed = false;
    for Span { range, .. } in spans.iter().filter(|span| span.kind == Kind::SshKey) {
        let index = items.partition_point(|item| item.offset < range.start);
        let before = &plain[line.start..range.start];
        let after = &plain[range.end..line.end];
        let is_own = !has_own_key && stands_apart(before, after);
        let comment = comment_after(range.end..line.end, plain, items.get(index + 1), is_own);
        if is_own {
            has_own_key = true;
            is_listed = !is_yaml(before);
            set_others_aside(items, range.start);
        }
        let Some(Item { content: Content::Key(found), .. }) = items.get_mut(index) else {
            continue;
        };
        found.warning =
            if is_own { quirks::of_ssh_line(raw, plain, line.start..range.end) } else { None };
        found.reading.name = name(comment);
        found.reading.comment =
            (!comment.is_empty()).then(|| String::from_utf8_lossy(comment).into());
        if is_own && is_listed && !before.is_empty() {
            found.reading.note_extra("the options or hosts");
        }
    }
    is_listed
}

/// The comment in the `rest` of a key's line. It stops short of the `next` item, and at the end of a value
/// unless the key is the line's own.
fn comment_after<'a>(
    rest: Range<usize>,
    plain: &'a [u8],
    next: Option<&Item<'_>>,
    is_own: bool,
) -> &'a [u8] {
    let comment = match next {
        // A damaged key may start anywhere.
        Some(next) if !next.is_read => &[],
        Some(next) => &plain[rest.start..next.offset.max(rest.start)],
        None => &plain[rest],
    };
    let len = text::count_leading(comment, |byte| is_own || !ENDS.contains(&byte));
    text::trim(&comment[..len])
}

/// Whatever shares a line with its own key is a part of that key's options or comment.
fn set_others_aside(items: &mut [Item<'_>], offset_of_own_key: usize) {
    for other in items.iter_mut().filter(|item| item.offset != offset_of_own_key) {
        other.role = other.role.min(Role::Aside);
    }
}

/// Whether what stands `before` a key on its line makes that an item of a list, or a named value.
fn is_yaml(before: &[u8]) -> bool {
    let mut words = before.split(|&byte| is_blank(byte));
    let has_quote = before.contains(&b'"');
    words.any(|word| word == b"-" || word.ends_with(b":") && !has_quote)
}

fn stands_apart(before: &[u8], after: &[u8]) -> bool {
    before.last().into_iter().chain(after.first()).all(|&byte| is_blank(byte))
}

/// Whether all of `line` belongs to an SSH key: OpenSSH finds one in it, as a line of `authorized_keys`
/// or of `known_hosts`, and each that it may find is one that we have read.
pub(super) fn is_ssh_line(level: Level<'_>, line: Range<usize>) -> bool {
    if !split::starts_line_for_ssh(level.raw, line.start) {
        return false;
    }
    let whole = &level.raw[line.clone()];
    let is_key = |rest: &&[u8]| split::ssh_key_len(rest).is_some();
    let unmarked = if whole.starts_with(b"@") { after_field(whole, false) } else { whole };
    let readings = if is_key(&whole) {
        [whole; 2]
    } else {
        [after_field(unmarked, false), after_field(unmarked, true)]
    };
    let was_read = |rest: &[u8]| {
        let start = line.end - rest.len();
        level.spans_from(start).first().is_some_and(|Span { range, kind }| {
            let before = &level.plain[line.start..start];
            *kind == Kind::SshKey
                && range.start == start
                && stands_apart(before, &level.plain[range.end..line.end])
                && !is_yaml(before)
        })
    };
    readings.iter().any(is_key) && readings.into_iter().filter(is_key).all(was_read)
}

/// What follows the first field of `line`. Options `may_be_quoted`, and hosts may not.
fn after_field(line: &[u8], may_be_quoted: bool) -> &[u8] {
    let is_separator = |byte: u8| is_blank(byte) && (byte == b' ' || byte == b'\t');
    let mut is_quoted = false;
    let mut len = 0;
    while len < line.len() && (is_quoted || !is_separator(line[len])) {
        let is_quote = line[len] == b'"' && !line[..len].ends_with(b"\\");
        is_quoted ^= may_be_quoted && is_quote;
        len += 1;
    }
    &line[len + text::count_leading(&line[len..], is_separator)..]
}
