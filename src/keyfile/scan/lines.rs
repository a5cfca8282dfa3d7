//! The walk through a text: line by line, and within a line that is no entry by itself.

use alloc::vec::Vec;
use core::hint::black_box;

use super::blocks::{PUTTY, RFC_4716, WRAPPED};
use super::{Page, Scanner};
use crate::encoding::decoded::{unreadable, with_feature};
use crate::encoding::dh::read as group;
use crate::encoding::pem::BEGIN;
use crate::encoding::text::{self, starts_with};
use crate::keyfile::entry::Role;
use crate::keyfile::ssh_line::{self, Line};
use crate::keyfile::{findings, quirks, signs};

/// A file that starts with an SSH key or a modulus, and has no other kind of entry.
#[derive(Default)]
struct List {
    entries: usize,
    /// The other lines, each with whether it starts with a long word.
    strays: Vec<(Option<usize>, bool)>,
}

impl Scanner<'_> {
    pub(super) fn page(&mut self, page: &mut Page<'_>) {
        let (plain, mut list, mut at) = (page.plain, List::default(), 0);
        while at < plain.len() && !self.found.is_over_limit() {
            let (end, count) = (text::line_end(plain, at), self.found.count());
            let line = text::trim(&plain[at..end]);
            let start = page.offset_of(line);
            self.move_to(page, at);
            at = if line.is_empty() {
                end + 1
            } else if line[0] == b'#' {
                self.account(page, start..end);
                end + 1
            } else if self.listed(page, at, line, list.strays.is_empty() && list.entries == count) {
                list.entries += usize::from(list.entries > 0 || list.strays.is_empty());
                end + 1
            } else {
                let next = self.other_line(page, start, end);
                if self.found.count() == count && (list.entries > 0 || list.strays.is_empty()) {
                    list.strays.push((self.found.line, text::word_len(line) >= 64));
                }
                next
            };
        }
        self.account(page, plain.len()..plain.len());
        if self.depth == 0 {
            self.blame_strays(list);
        }
    }

    /// In a list, any other line is a damaged entry. Beside one entry alone, it must look like one.
    fn blame_strays(&mut self, list: List) {
        let unread = self.found.contents.entries.iter().filter(|entry| entry.role == Role::Unread);
        let blamed: Vec<_> = unread.map(|entry| entry.place.line).collect();
        if list.entries == 0 || list.entries + blamed.len() != self.found.count() {
            return;
        }
        for (line, is_long) in list.strays {
            if (is_long || list.entries > 1)
                && blamed.binary_search(&line).is_err()
                && !self.found.is_over_limit()
            {
                self.found.line = line;
                self.found.add(Role::Unread, Err(unreadable("it is no SSH key or modulus")));
            }
        }
    }

    /// Reads a `line` that is an SSH key or a modulus, and says whether it was. `at` is before its indent.
    fn listed(&mut self, page: &mut Page<'_>, at: usize, line: &[u8], is_in_list: bool) -> bool {
        let (start, end) = (page.offset_of(line), text::line_end(page.plain, at));
        if group::is_moduli_line(line) {
            self.account(page, start..end);
            self.found.add_group(group::in_moduli_line(&page.raw[at..end]));
            return true;
        }
        let Some(fields) = ssh_line::split(line, is_in_list) else { return false };
        let (before, comment) = (fields.before, fields.comment);
        // Quoted options are the key's own.
        self.account(page, start + if before.contains(&b'"') { 0 } else { before.len() }..start);
        let key_end = page.offset_of(fields.base64) + fields.base64.len();
        self.ssh_key(fields);
        self.found.warn(quirks::of_ssh_line(&page.raw[at..], key_end - at, end - at));
        // Two lines that lost the break between them.
        let next_key =
            text::find(comment, signs::SSH_BLOB).map(|found| page.offset_of(comment) + found);
        page.accounted = next_key.unwrap_or(end);
        true
    }

    fn ssh_key(&mut self, Line { key_type, base64, comment, .. }: Line<'_>) {
        let reading = &mut self.found.reading;
        reading.note_comment(comment);
        let key = with_feature!(
            "openssh",
            crate::encoding::ssh::read::public_key_in_base64,
            base64,
            Some(key_type),
            reading
        );
        self.found.add(Role::Listed, key).place.name = findings::name(comment);
    }

    /// Scans the line from `start` to `end`, and any entry that goes on past it. Says where to go on.
    fn other_line(&mut self, page: &mut Page<'_>, start: usize, end: usize) -> usize {
        if starts_with(&page.plain[start..], PUTTY) {
            return self.putty(page, start);
        } else if starts_with(&page.plain[start..], RFC_4716) {
            return self.rfc_4716(page, start);
        }
        let (mut at, mut has_open_quote) = (start, false);
        while at < end && !self.found.is_over_limit() {
            let rest = &page.plain[at..];
            at = if rest[0] == b'"' && !has_open_quote {
                let len = text::quoted_len(&rest[..end - at]);
                has_open_quote = len.is_none();
                len.map_or(at + 1, |len| self.string(page, at..at + len))
            } else if is_bracket(rest[0]) {
                self.bracket(page, at)
            } else if !may_start_an_entry(rest) {
                at + 1
            } else if starts_with(rest, BEGIN) {
                self.pem(page, at)
            } else if WRAPPED.iter().any(|marker| starts_with(rest, marker)) {
                self.wrapped(page, at)
            } else if let Some(fields) = ssh_line::embedded(&rest[..end - at]) {
                let key_end = page.offset_of(fields.comment) + fields.comment.len();
                self.account(page, at..key_end);
                self.ssh_key(fields);
                key_end
            } else {
                at + 1
            };
        }
        at
    }
}

/// Every digit of every alphabet takes the same path.
fn is_bracket(byte: u8) -> bool {
    black_box((byte | 0x20 == b'{') | (byte | 0x20 == b'}'))
}

/// Compares eight bytes with every marker at once, since nearly no place starts one.
fn may_start_an_entry(text: &[u8]) -> bool {
    let Some(start) = text.first_chunk::<8>() else { return false };
    let markers = [BEGIN].into_iter().chain(WRAPPED).chain(ssh_line::EMBEDDED_STARTS);
    black_box(markers.fold(false, |any, marker| any | (marker.first_chunk() == Some(start))))
}
