//! One number in digits. No message quotes it, since it may be a secret.

use anyhow::{Result, ensure};
use primelane::Number;

use super::{after_hex_prefix, is_between_pieces, is_padding};

pub struct Integer {
    pub magnitude: Number,
    pub is_negative: bool,
}

/// How the caller could have said that a number is in hex.
#[derive(Clone, Copy, PartialEq)]
pub enum Base {
    Hex,
    DecimalUnlessFlagged,
    DecimalUnlessPrefixed,
}

impl Base {
    /// For arithmetic that is not read. Only `test` has flags, and only it reads what `bc` prints.
    pub(super) fn remedy(self) -> &'static str {
        match self {
            Self::DecimalUnlessPrefixed => "work it out first, as `bc` does",
            _ => "work it out with `bc | primelane test --join`",
        }
    }
}

/// Reads a sign, a `0x` prefix, and digits with underscores between them.
pub(super) fn parse(text: &str, base: Base) -> Result<Integer> {
    let text = text.trim_matches(is_padding);
    ensure!(!text.contains(['(', '/']), "brackets and division are not read; {}", base.remedy());
    ensure!(
        base == Base::DecimalUnlessPrefixed || !(text.contains(',') && text.contains(['x', 'X'])),
        "it has a comma; if it is a C array of bytes, use `primelane test --hex --join`"
    );
    // Typeset text has a minus of its own.
    let negated = text.strip_prefix(['-', '\u{2212}']);
    let unsigned = negated.or(text.strip_prefix('+')).unwrap_or(text);
    let prefixed = after_hex_prefix(unsigned);
    let base = if prefixed.is_some() { Base::Hex } else { base };
    let written = prefixed.unwrap_or(unsigned);
    ensure!(!text.is_empty(), "it is empty");
    // Something stands before the digits, so that the library takes no second sign.
    let plain = [if base == Base::Hex { "0x" } else { "+" }, written].concat();
    let magnitude = plain.parse().map_err(|error: primelane::Error| {
        diagnose(&written.replace('_', ""), base).map_or(error.into(), anyhow::Error::msg)
    })?;
    Ok(Integer { magnitude, is_negative: negated.is_some() })
}

/// Advice for decimal text such as `1e18`, if it is that. A long one may be a secret, and is not repeated.
pub(super) fn instead_of_scientific(text: &str) -> Option<String> {
    let (mantissa, exponent) = text.split_once(['e', 'E'])?;
    let exponent: i16 = exponent.parse().ok().filter(|_| exponent.len() < 6)?;
    if mantissa.is_empty() || !mantissa.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let power = match mantissa {
        _ if exponent < 0 || mantissa.len() > 4 => "a whole number, such as 3*10^18".into(),
        "1" => format!("10^{exponent}"),
        _ => format!("{mantissa}*10^{exponent}"),
    };
    Some(format!("scientific notation is not read; write {power}"))
}

/// Why `digits` are no number, unless it is for their length.
fn diagnose(digits: &str, base: Base) -> Option<String> {
    if is_made_of(digits, if base == Base::Hex { 16 } else { 10 }) {
        return None;
    }
    if digits.is_empty() {
        return Some("it has no digits".into());
    }
    Some(fault_in_punctuation(digits, base).unwrap_or_else(|| fault_in_letters(digits, base)))
}

fn fault_in_punctuation(digits: &str, base: Base) -> Option<String> {
    let fault = if digits.contains(',') {
        "it has a comma; group digits with _ or not at all, and give one number at a time".into()
    } else if digits.contains('.') {
        "it has a decimal point; give a whole number".into()
    } else if digits.contains(is_padding) {
        format!("it has a space inside{}", remedy_for_pieces(digits, base))
    } else if digits.contains([':', '\\']) {
        format!("it has a colon or a backslash{}", remedy_for_pieces(digits, base))
    } else if digits.contains(['\'', '"']) {
        "it has a quotation mark; leave that out".into()
    } else {
        return None;
    };
    Some(fault)
}

/// How to have `digits` read, if all of their pieces are digits.
fn remedy_for_pieces(digits: &str, base: Base) -> &'static str {
    let joined = digits.replace(is_between_pieces, "");
    if !is_made_of(&joined, 16) {
        return "";
    }
    let looks_like_hex = digits.contains(':') || !is_made_of(&joined, 10);
    match base {
        Base::DecimalUnlessPrefixed if looks_like_hex => "; leave that out, and put 0x before hex",
        Base::DecimalUnlessPrefixed => "; leave that out",
        Base::DecimalUnlessFlagged if looks_like_hex => {
            "; give one number a line, or add --hex --join to read all as one"
        }
        _ => "; give one number a line, or add --join to read all as one",
    }
}

fn fault_in_letters(digits: &str, base: Base) -> String {
    let for_hex = match base {
        Base::Hex => return "it has a character that is not a hex digit".into(),
        Base::DecimalUnlessPrefixed => "put 0x before it",
        Base::DecimalUnlessFlagged => "add --hex",
    };
    if has_prefix(digits, ["0b", "0B"], 2) || has_prefix(digits, ["0o", "0O"], 8) {
        return "binary and octal are not read; write it in decimal, or in hex after 0x".into();
    }
    let may_be_hex = is_made_of(digits, 16);
    match instead_of_scientific(digits) {
        Some(advice) if may_be_hex => format!("{advice}, or, if it is hex, {for_hex}"),
        Some(advice) => advice,
        None if may_be_hex => {
            format!("it has hex digits, and the base is never guessed; {for_hex}")
        }
        None => "it has a character that is not one of the digits 0 to 9".into(),
    }
}

/// Whether `text` is one of `prefixes`, and then digits of that `radix`.
fn has_prefix(text: &str, prefixes: [&str; 2], radix: u32) -> bool {
    let rest = prefixes.iter().find_map(|prefix| text.strip_prefix(prefix));
    rest.is_some_and(|rest| is_made_of(rest, radix))
}

fn is_made_of(text: &str, radix: u32) -> bool {
    !text.is_empty() && text.chars().all(|character| character.is_digit(radix))
}
