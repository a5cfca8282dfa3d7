//! A text that is being scanned, and how far the scan has come.

use alloc::vec::Vec;

use super::json::Container;
use crate::keyfile::signs::Part;

pub(super) struct Page<'a> {
    pub(super) raw: &'a [u8],
    /// `raw` with odd spaces blanked out.
    pub(super) plain: &'a [u8],
    /// The JSON objects and arrays that are open, innermost last.
    pub(super) open: Vec<Container>,
    /// How far a JSON parser has already looked.
    pub(super) parsed: usize,
    /// All before this is used, or has been searched for signs.
    pub(super) accounted: usize,
    pub(super) last_sign: Option<Part>,
    /// Whether it has had nothing but entries and comments, as a file for a server does.
    pub(super) is_bare: bool,
    pub(super) lines: LineCounter,
    pub(super) lines_of_signs: LineCounter,
}

impl<'a> Page<'a> {
    pub(super) fn new(raw: &'a [u8], plain: &'a [u8]) -> Self {
        let (lines, lines_of_signs) = Default::default();
        let (open, last_sign) = (Vec::new(), None);
        Self {
            raw,
            plain,
            open,
            parsed: 0,
            accounted: 0,
            last_sign,
            is_bare: true,
            lines,
            lines_of_signs,
        }
    }

    /// Where a `part` of `plain` starts.
    pub(super) fn offset_of(&self, part: &[u8]) -> usize {
        part.as_ptr().addr() - self.plain.as_ptr().addr()
    }
}

/// Gives the lines of offsets that only rise.
#[derive(Default)]
pub(super) struct LineCounter {
    offset: usize,
    line_ends: usize,
}

impl LineCounter {
    pub(super) fn line_of(&mut self, text: &[u8], offset: usize) -> usize {
        let ends_line = |&at: &usize| {
            text[at] == b'\n' || text[at] == b'\r' && text.get(at + 1) != Some(&b'\n')
        };
        self.line_ends += (self.offset..offset).filter(ends_line).count();
        self.offset = offset;
        self.line_ends + 1
    }
}
