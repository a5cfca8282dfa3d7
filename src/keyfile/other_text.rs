//! Accounts for all of a file, so that a key in a form that is not read cannot hide in it.
//!
//! *Other text* is all that is no entry, comment line or white space. Whether it could hold a key
//! depends on where it stands and on how much of it there is, and never on what it looks like.

use core::ops::Range;

use super::found::Item;
use super::level::Level;
use super::split::{Kind, Span};
use super::{description, lines};
use crate::encoding::named;
use crate::encoding::text::{self, is_line_end};

/// The bytes of a 512-bit modulus, in the densest encoding that there is.
const SHORTEST_KEY: usize = 64;
/// What follows the span of an RFC 4716 key.
const RFC_4716_TAIL: &[u8] = b"PUBLIC KEY ----";
/// The time at the start of a moduli line.
const TIME_LEN: usize = 14;

/// The bytes of other text before the first entry of a level, and after its last. A stretch in between
/// that could hold a key counts as a leading one.
#[derive(Clone, Copy, Default)]
pub(super) struct Margins {
    leading: u8,
    trailing: u8,
}

impl Margins {
    pub(super) fn plus(self, leading: usize, trailing: usize) -> Self {
        let sum = |old: u8, more: usize| (usize::from(old) + more).min(SHORTEST_KEY) as u8;
        Self { leading: sum(self.leading, leading), trailing: sum(self.trailing, trailing) }
    }
}

/// A string or a run of base64 that has entries in it.
pub(super) struct Nested {
    /// It fits, and a file may have a million of these.
    pub(super) offset: u32,
    pub(super) margins: Margins,
}

/// What the finder made of a level. Each list is in order.
pub(super) struct Findings<'a> {
    pub(super) items: &'a [Item<'a>],
    pub(super) nested: &'a [Nested],
    pub(super) jwk_sets: &'a [Range<usize>],
    pub(super) has_named_values: bool,
}

/// The other text of one level.
#[derive(Default)]
pub(super) struct Account {
    /// Where the first of it stands.
    pub(super) first: Option<usize>,
    /// Where the first stretch starts that could hold a key. The count ends there.
    pub(super) room_for_key: Option<usize>,
    /// Absent before the first entry.
    leading: Option<usize>,
    stretch: Stretch,
}

/// The other text since the last entry.
#[derive(Default)]
struct Stretch {
    start: Option<usize>,
    marks: usize,
    spaces: usize,
    /// Among bytes that are no text, a space is data like any other.
    is_binary: bool,
}

impl Stretch {
    fn len(&self) -> usize {
        self.marks + if self.is_binary { self.spaces } else { 0 }
    }
}

impl Account {
    pub(super) fn of(level: Level<'_>, findings: &Findings<'_>) -> Self {
        let mut walk = Walk { level, findings, account: Self::default(), undescribed_until: 0 };
        walk.run();
        walk.account
    }

    pub(super) fn margins(&self) -> Margins {
        let leading = if self.room_for_key.is_some() { Some(SHORTEST_KEY) } else { self.leading };
        Margins::default().plus(leading.unwrap_or(0), self.stretch.len())
    }

    fn add_entry(&mut self) {
        self.leading.get_or_insert(self.stretch.len());
        self.stretch = Stretch::default();
    }

    fn add_marks(&mut self, at: usize, count: usize) {
        if count > 0 {
            self.stretch.start.get_or_insert(at);
            self.stretch.marks += count;
        }
        if self.stretch.len() >= SHORTEST_KEY {
            self.room_for_key = self.room_for_key.or(self.stretch.start);
        }
    }

    fn add_text(&mut self, at: usize, bytes: &[u8]) {
        let spaces = bytes.iter().filter(|&&byte| is_space(byte)).count();
        if self.stretch.start.is_some() || spaces < bytes.len() {
            self.stretch.spaces += spaces;
        }
        self.stretch.is_binary |= str::from_utf8(bytes).is_err();
        self.add_marks(at, bytes.len() - spaces);
    }
}

struct Walk<'a> {
    level: Level<'a>,
    findings: &'a Findings<'a>,
    account: Account,
    /// The lines up to here have been tried as a description, and are none.
    undescribed_until: usize,
}

impl Walk<'_> {
    fn run(&mut self) {
        let text = self.level.plain;
        let mut end = 0;
        while self.account.room_for_key.is_none() {
            let at = end + text::count_leading(&text[end..], is_space);
            let spaces = &text[end..at];
            self.account.add_text(end, spaces);
            if at == text.len() {
                return;
            }
            let starts_line = end == 0 || spaces.iter().any(|&byte| is_line_end(byte));
            let line = starts_line.then(|| at..text::line_end(text, at));
            end = match self.pass_known_text(at, line.clone()) {
                Some(end) => end,
                None => self.pass_other_text(at, line, end),
            };
        }
    }

    /// Gives the end of the entry or the comment that starts `at`, and maybe starts this `line`.
    fn pass_known_text(&mut self, at: usize, line: Option<Range<usize>>) -> Option<usize> {
        let text = self.level.plain;
        if self.level.is_comment(at) {
            return line.map(|line| line.end);
        }
        let is_all_entry = |line: &Range<usize>| {
            self.findings.has_named_values && named::read::is_a_value(&text[line.clone()])
                || lines::is_ssh_line(self.level, line.clone())
        };
        let end = match self.span_with_entry(at).map(|span| (span.kind, span.range.end)) {
            Some((Kind::Pem | Kind::Putty | Kind::Jwk(_), end)) => end,
            Some((Kind::Rfc4716, end)) if text[end..].starts_with(RFC_4716_TAIL) => {
                end + RFC_4716_TAIL.len()
            }
            Some((Kind::ModuliLine, end)) => {
                // sshd takes any word for the time.
                let word_len = text::count_leading(&text[at..], |byte| !is_space(byte));
                if word_len > TIME_LEN {
                    self.account.first.get_or_insert(at);
                    self.account.add_marks(at, word_len - TIME_LEN);
                }
                end
            }
            _ => line.filter(is_all_entry).or_else(|| self.jwk_set_at(at))?.end,
        };
        self.account.add_entry();
        Some(end)
    }

    /// Counts the other text that starts `at`, after text that ended at `last_end`, and gives its end.
    fn pass_other_text(&mut self, at: usize, line: Option<Range<usize>>, last_end: usize) -> usize {
        let text = self.level.plain;
        self.account.first.get_or_insert(at);
        if let Some(line) = line {
            if is_underline(&text[line.clone()]) {
                return line.end;
            } else if let Some(end) = self.description_end(at, last_end) {
                return end;
            }
        }
        let spans = self.level.spans_from(at);
        let Some(span) = spans.first().filter(|span| span.range.start == at) else {
            let next_span = spans.first().map_or(text.len(), |span| span.range.start);
            let end = text::line_end(&text[..next_span], at);
            self.account.add_text(at, &text[at..end]);
            return end;
        };
        let nested = self.findings.nested;
        if let Ok(index) = nested.binary_search_by_key(&at, |one| one.offset as usize) {
            self.account.add_marks(at, nested[index].margins.leading.into());
            self.account.add_entry();
            self.account.add_marks(at, nested[index].margins.trailing.into());
        } else if span.kind == Kind::SshKey {
            self.account.add_entry();
        } else {
            self.account.add_text(at, &text[span.range.clone()]);
        }
        span.range.end
    }

    /// The end of the description that starts `at`, if it belongs to a PEM block next to it.
    fn description_end(&mut self, at: usize, last_end: usize) -> Option<usize> {
        if at < self.undescribed_until {
            return None;
        }
        let text = self.level.plain;
        let end = description::end(text, at)?;
        self.undescribed_until = end;

        let spans = self.level.spans;
        let earlier = &spans[..spans.len() - self.level.spans_from(at).len()];
        let before = earlier.last().filter(|span| span.range.end == last_end);
        let next = end + text::count_leading(&text[end..], is_space);
        let after = self.level.spans_from(next).first().filter(|span| span.range.start == next);
        let blocks = [before, after]
            .map(|span| self.item_at(span.filter(|span| span.kind == Kind::Pem)?.range.start));
        description::is_of_one_of(&text[at..end], blocks).then_some(end)
    }

    fn item_at(&self, at: usize) -> Option<&Item<'_>> {
        let items = self.findings.items;
        items.binary_search_by_key(&at, |item| item.offset).ok().map(|index| &items[index])
    }

    fn span_with_entry(&self, at: usize) -> Option<&Span> {
        self.item_at(at)?;
        self.level.spans_from(at).first().filter(|span| span.range.start == at)
    }

    fn jwk_set_at(&self, at: usize) -> Option<Range<usize>> {
        let sets = self.findings.jwk_sets;
        sets.binary_search_by_key(&at, |set| set.start).ok().map(|index| sets[index].clone())
    }
}

/// Every digit takes the same path.
fn is_space(byte: u8) -> bool {
    text::is_blank(byte) && byte.is_ascii_whitespace()
}

/// One mark over and over, which can say nothing. Every digit takes the same path.
fn is_underline(line: &[u8]) -> bool {
    let line = text::trim_end_by(line, is_space);
    let differences = line.iter().fold(0, |seen, byte| seen | (byte ^ line[0]));
    let is_mark = b"=-_~*#^+".iter().fold(false, |any, &mark| any | (mark == line[0]));
    core::hint::black_box(is_mark & (differences == 0))
}
