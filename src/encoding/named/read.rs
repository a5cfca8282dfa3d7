//! Keys as `name=value` lines, in hex or in decimal.

use alloc::format;
use core::iter::Peekable;

use super::NAMES;
use super::bases::{Evidence, Values};
use crate::encoding::decoded::{Decoded, unreadable};
use crate::encoding::digits::Base;
use crate::encoding::parts::{self, FIRST_SECRET, Parts};
use crate::encoding::text;
use crate::number::{MAX_BITS, Number};

/// What other tools call each part. To pass one over would vouch for a value that was not checked.
const OTHER_NAMES: [&str; 8] = [
    "",
    "",
    "",
    "prime1",
    "prime2",
    "dmp1 d_p exponent1",
    "dmq1 d_q exponent2",
    "iqmp qi q_inv inverseq coefficient",
];

pub(crate) struct NamedKey<'a> {
    pub(crate) first_line: &'a [u8],
    pub(crate) key: Decoded,
    pub(crate) is_private: bool,
}

/// One line.
struct NamedValue<'a> {
    /// Of its name, in [`NAMES`].
    index: usize,
    value: &'a [u8],
}

/// A name that comes again starts the next key. Lines that name no part are passed over, as text around
/// a PEM block is.
pub(crate) fn keys(text: &[u8]) -> impl Iterator<Item = NamedKey<'_>> {
    let mut lines = text::lines(text).filter(|line| line[0] != b'#').peekable();
    core::iter::from_fn(move || next_key(&mut lines))
}

fn next_key<'a>(lines: &mut Peekable<impl Iterator<Item = &'a [u8]>>) -> Option<NamedKey<'a>> {
    while lines.next_if(|line| !is_a_value(line)).is_some() {}
    let first_line = *lines.peek()?;
    let mut values = Values::default();
    // The part that the last line named, and the first whose digits go on in the line after it.
    let mut last_named = None;
    let mut wrapped = None;
    while let Some(&line) = lines.peek() {
        match named_value(line) {
            Some(named) if values[named.index].is_some() => break,
            Some(NamedValue { index, value }) => {
                values[index] = Some(value);
                last_named = Some(index);
            }
            None => {
                if last_named.is_some() && is_only_digits(line) {
                    wrapped = wrapped.or(last_named);
                }
                last_named = None;
            }
        }
        lines.next();
    }
    let key = match wrapped.map(|index| NAMES[index]) {
        Some(name) => {
            Err(unreadable(format!("{name} goes on in the next line; put each value on one line")))
        }
        None => key(&values),
    };
    Some(NamedKey {
        first_line,
        key,
        is_private: values[FIRST_SECRET..].iter().any(Option::is_some),
    })
}

pub(crate) fn is_a_value(line: &[u8]) -> bool {
    named_value(line).is_some()
}

/// But for a comment. Every digit takes the same path.
fn is_only_digits(line: &[u8]) -> bool {
    let line = text::trim(without_comment(line));
    line.iter().fold(true, |all, &byte| all & (text::is_hex_digit(byte) | (byte == b'\\')))
}

fn without_comment(line: &[u8]) -> &[u8] {
    text::split_once(line, b"#").map_or(line, |(before, _)| before)
}

fn named_value(line: &[u8]) -> Option<NamedValue<'_>> {
    let (name, value) = text::split_once(line, b"=")?;
    let name = text::trim(name);
    let is_it = |known: &str| name.eq_ignore_ascii_case(known.as_bytes());
    let index = (0..NAMES.len())
        .find(|&index| is_it(NAMES[index]) || OTHER_NAMES[index].split_whitespace().any(is_it))?;
    Some(NamedValue { index, value: without_comment(value) })
}

fn key(values: &Values<'_>) -> Decoded {
    let evidence = Evidence::of(values);
    let mut parts = Parts::default();
    for (index, name) in NAMES.into_iter().enumerate() {
        let Some(value) = values[index].map(text::trim) else { continue };
        let Some(base) = evidence.base(index, name, value) else {
            return Err(unreadable(format!(
                "{name} could be decimal or hex, and the other values do not settle it; put 0x before each hex value"
            )));
        };
        parts[index] = Some(number(text::after_hex_prefix(value).unwrap_or(value), base, name)?);
    }
    parts::key(parts::with_n_and_d(parts)?)
}

fn number(digits: &[u8], base: Base, name: &str) -> Decoded<Number> {
    let bytes = match base {
        _ if digits.is_empty() => None,
        Base::Hex => text::from_hex(digits),
        Base::Decimal if digits.len() > MAX_BITS as usize => return Err(parts::too_large()),
        Base::Decimal => Number::from_decimal_digits(digits).map(|number| number.padded_bytes(1)),
    };
    let no_number = || unreadable(format!("{name} is not a number in hex or decimal"));
    parts::part(&bytes.ok_or_else(no_number)?)
}
