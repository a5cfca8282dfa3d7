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
    let is_made_of =
        |text: &str, radix| !text.is_empty() && text.chars().all(|c| c.is_digit(radix));
    let joined = digits.replace(is_between_pieces, "");
    let is_hex = base == Base::Hex || digits.contains(':') || !is_made_of(&joined, 10);
    let is_digits = is_made_of(&joined, 16);
    let for_hex = match base {
        _ if !is_digits => "",
        Base::DecimalUnlessPrefixed => "put 0x before it",
        _ => "add --hex",
    };
    let for_pieces = match base {
        _ if !is_digits => "",
        Base::DecimalUnlessPrefixed if is_hex => "; leave that out, and put 0x before hex",
        Base::DecimalUnlessPrefixed => "; leave that out",
        Base::DecimalUnlessFlagged if is_hex => {
            "; give one number a line, or add --hex --join to read all as one"
        }
        _ => "; give one number a line, or add --join to read all as one",
    };
    let has_prefix = |letter: char, radix| {
        let rest = digits
            .strip_prefix('0')
            .and_then(|rest| rest.strip_prefix([letter, letter.to_ascii_uppercase()]));
        rest.is_some_and(|rest| is_made_of(rest, radix))
    };
    let scientific = instead_of_scientific(digits);
    Some(match base {
        _ if digits.is_empty() => "it has no digits".into(),
        _ if is_made_of(digits, if base == Base::Hex { 16 } else { 10 }) => return None,
        _ if digits.contains(',') => {
            "it has a comma; group digits with _ or not at all, and give one number at a time"
                .into()
        }
        _ if digits.contains('.') => "it has a decimal point; give a whole number".into(),
        _ if digits.contains(is_padding) => format!("it has a space inside{for_pieces}"),
        _ if digits.contains([':', '\\']) => format!("it has a colon or a backslash{for_pieces}"),
        _ if digits.contains(['\'', '"']) => "it has a quotation mark; leave that out".into(),
        Base::Hex => "it has a character that is not a hex digit".into(),
        _ if has_prefix('b', 2) || has_prefix('o', 8) => {
            "binary and octal are not read; write it in decimal, or in hex after 0x".into()
        }
        _ if scientific.is_some() && for_hex.is_empty() => scientific?,
        _ if scientific.is_some() => format!("{}, or, if it is hex, {for_hex}", scientific?),
        _ if is_made_of(digits, 16) => {
            format!("it has hex digits, and the base is never guessed; {for_hex}")
        }
        _ => "it has a character that is not one of the digits 0 to 9".into(),
    })
}
