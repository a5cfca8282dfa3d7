//! Layouts that we read, and that other programs refuse or take for something else. `tests/cli` lets those judge.

use core::ops::Range;

use super::remnants::is_in_label;
use crate::encoding::pem::DASHES;
use crate::encoding::text::{self, BYTE_ORDER_MARK, is_blank, is_line_end};

macro_rules! refused {
    ($fault:literal) => {
        concat!("OpenSSL or OpenSSH would not read it: ", $fault)
    };
}

/// Of the PEM `block` in `raw`. Unless the text `is_bare`, a block that does not start a line is
/// taken for a value in some other syntax, which is undone before a server sees it.
pub(super) fn of_block(
    raw: &[u8],
    block: Range<usize>,
    is_bare: bool,
    is_for_ssh: bool,
) -> Option<&'static str> {
    let before = &raw[..block.start];
    let after = &raw[block.end..];
    let unindented = text::trim_end_by(before, |byte| is_blank(byte) && !is_line_end(byte));
    let starts_line = before.last().is_none_or(|&byte| byte == b'\n') || before == BYTE_ORDER_MARK;
    if unindented.ends_with(DASHES) {
        return Some(refused!("its BEGIN is on the line of the END before it"));
    } else if !starts_line {
        return is_bare.then_some(refused!("its BEGIN does not start a line"));
    }
    let block = &raw[block];
    let mut rest_of_line = after.iter().take_while(|&&byte| byte != b'\n');
    let is_text = |&byte: &u8| byte.is_ascii_graphic() || is_for_ssh && !is_blank(byte);
    let goes_on = is_bare && rest_of_line.any(is_text) && !after.starts_with(DASHES);
    // OpenSSL drops odd spaces at the end of a line.
    let is_dropped = |byte: u8| !is_for_ssh && !byte.is_ascii();
    let mut lines = block.split(|&byte| byte == b'\n').map(|it| text::trim_end_by(it, is_dropped));
    let first = lines.next()?;
    let last = lines.next_back().unwrap_or_default();
    if !is_armour(first, b"-----BEGIN ") || !is_armour(last, b"-----END ") || goes_on {
        return Some(refused!("its BEGIN and END are not each alone on a line, in capitals"));
    }
    let is_odd = |any: bool, &byte: &u8| any | (byte == b'\\') | !byte.is_ascii();
    if lines.clone().flatten().fold(false, is_odd) {
        return Some(refused!("it has escapes or odd spaces among its digits"));
    }
    if is_for_ssh {
        return of_ssh_block(first, after, is_bare && !before.is_empty());
    }
    // One blank line ends the headers, which only old-style encryption has.
    let has_headers = text::find(block, b"DEK-Info:").is_some();
    let is_empty = |line: &&[u8]| text::trim(line).is_empty();
    let may_have_blank_line = has_headers || lines.clone().next().filter(is_empty).is_some();
    let has_stray_blank_line = lines.filter(is_empty).count() != usize::from(may_have_blank_line);
    has_stray_blank_line.then_some(refused!("it has a blank line out of place"))
}

fn is_armour(line: &[u8], start: &[u8]) -> bool {
    let label =
        line.trim_ascii_end().strip_prefix(start).and_then(|rest| rest.strip_suffix(DASHES));
    label.is_some_and(|label| label.iter().all(|&byte| is_in_label(byte) || byte == b'.'))
}

/// What only OpenSSH minds, in a block that has this `first_line` and this text `after` it.
fn of_ssh_block(first_line: &[u8], after: &[u8], follows_text: bool) -> Option<&'static str> {
    let has_odd_end = after.first().is_some_and(|&byte| is_blank(byte) && byte != b'\n');
    if first_line.last() != Some(&b'-') || has_odd_end {
        Some(refused!("its lines end with a CR or a space, and not with LF alone"))
    } else if after.is_empty() {
        Some(refused!("it has no newline after its END"))
    } else {
        follows_text.then_some(refused!("it does not start its file"))
    }
}

/// Where the spaces before `start` begin.
pub(super) fn with_indent(plain: &[u8], start: usize) -> usize {
    text::trim_end_by(&plain[..start], |byte| byte == b' ').len()
}

/// Of the SSH line whose text, up to the end of its key, is at `range`.
pub(super) fn of_ssh_line(raw: &[u8], plain: &[u8], range: Range<usize>) -> Option<&'static str> {
    let up_to_comment = with_indent(plain, range.start)..raw.len().min(range.end + 1);
    if raw[up_to_comment.clone()] != plain[up_to_comment] {
        return Some(refused!("it has a byte-order mark or an odd space"));
    }
    let next = raw[text::line_end(raw, range.end)..].iter().find(|&&byte| byte != b'\r');
    next.is_some_and(|&byte| byte != b'\n').then_some(refused!("its line ends with a CR alone"))
}

/// Of the prime in a moduli line.
pub(super) fn of_modulus(p: &crate::Number) -> Option<&'static str> {
    (p.bits() > 8192).then_some("sshd picks no group of more than 8192 bits")
}
