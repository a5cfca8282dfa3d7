//! The ways of writing one number. No message quotes it, since it may be a secret.

use anyhow::{Context, Result, anyhow, bail};
use primelane::Number;

pub use super::literal::{Base, Integer};
use super::{after_hex_prefix, expression, is_padding, literal};

/// Reads digits, or a sum of products of powers.
pub fn parse(text: &str, base: Base) -> Result<Integer> {
    // Long lists are plain digits, which need no copy.
    if base != Base::Hex
        && let Ok(magnitude) = Number::from_decimal(text)
    {
        return Ok(Integer { magnitude, is_negative: false });
    }
    let text = text.trim_matches(is_padding);
    if expression::is_one(text) {
        expression::evaluate(text, base)
    } else {
        literal::parse(text, base)
    }
}

/// Reads the bytes of a C array, from which white space is gone.
pub(super) fn from_c_array(text: &str) -> Result<Number> {
    const PROBLEM: &str =
        "it has a comma, and is not the body of a C array of bytes, such as `0xff, 0xc9,`";
    let body = text.trim_start_matches('{').trim_end_matches([';', '}']);
    let mut digits = String::new();
    for item in body.strip_suffix(',').unwrap_or(body).split(',') {
        let byte =
            after_hex_prefix(item).filter(|byte| matches!(byte.len(), 1 | 2)).context(PROBLEM)?;
        digits.extend([&"0"[byte.len() - 1..], byte]);
    }
    Number::from_hex(&digits).map_err(|error| {
        let is_hex = digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        if is_hex { error.into() } else { anyhow!(PROBLEM) }
    })
}

/// The value of an option, which may not be negative.
pub fn option(name: &str, text: &str) -> Result<Number> {
    match parse(text, Base::DecimalUnlessPrefixed) {
        Ok(Integer { magnitude, is_negative: false }) => Ok(magnitude),
        Ok(_) => bail!("{name} may not be negative"),
        Err(cause) => Err(anyhow!("{name}: {cause:#}")),
    }
}
