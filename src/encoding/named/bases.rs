//! Whether the values of `name=value` lines are in hex or in decimal. It is never guessed.

use crypto_bigint::Choice;

use crate::encoding::digits::Base;
use crate::encoding::text;
use crate::secret::reveal_verdict;

/// Hex of this length has no letter with a chance below 10^-8.
const TELLING_LEN: usize = 40;

/// What stands after each `=`, with its blanks.
pub(super) type Values<'a> = [Option<&'a [u8]>; 8];

/// What the way that a value is written says of its base.
#[derive(Clone, Copy, PartialEq)]
enum Look {
    Prefixed,
    /// It has a letter.
    Hex,
    /// It is long, and has no letter.
    Decimal,
    /// One digit, which is the same in both bases.
    Digit,
    /// A leading zero or only zeros and ones, as in 010001.
    LikeHex,
    Either,
}

/// What all the values of one key say together.
pub(super) struct Evidence {
    looks: [Option<Look>; 8],
    is_all_decimal: bool,
    is_as_we_write: bool,
}

impl Evidence {
    pub(super) fn of(values: &Values<'_>) -> Self {
        let given = || values.iter().flatten();
        let is_bare_hex =
            |value: &&[u8]| text::trim(value).len() == value.len() && value.len().is_multiple_of(2);
        Self {
            looks: values.map(|value| value.map(text::trim).map(look)),
            is_all_decimal: are_all_decimal(given().map(|value| text::trim(value))),
            is_as_we_write: values[0].is_some() && given().all(is_bare_hex),
        }
    }

    /// That of the `value` with this `index`, or nothing if it is in doubt.
    pub(super) fn base(&self, index: usize, name: &str, value: &[u8]) -> Option<Base> {
        let has = |look| self.looks.contains(&Some(look));
        match self.looks[index]? {
            // In hex this is the usual exponent, and in decimal it is none that anybody picks.
            _ if self.is_all_decimal => (name != "e" || value != b"10001").then_some(Base::Decimal),
            Look::Prefixed | Look::Hex | Look::Digit => Some(Base::Hex),
            // We write an exponent of any length in hex, and it may have no letter.
            Look::Decimal if has(Look::Hex) => {
                (self.is_as_we_write && name == "e").then_some(Base::Hex)
            }
            Look::Decimal => Some(Base::Decimal),
            // 11 and 101 are primes, and 10001 is none.
            Look::LikeHex if has(Look::Decimal) => {
                (value.len() < 5 && value[0] != b'0').then_some(Base::Decimal)
            }
            Look::LikeHex => Some(Base::Hex),
            Look::Either if has(Look::Decimal) => Some(Base::Decimal),
            Look::Either if has(Look::Prefixed) && !has(Look::Hex) => Some(Base::Decimal),
            Look::Either => self.is_as_we_write.then_some(Base::Hex),
        }
    }
}

fn look(value: &[u8]) -> Look {
    match value {
        _ if text::after_hex_prefix(value).is_some() => Look::Prefixed,
        _ if reveal_verdict(has_above(value, b'9')) => Look::Hex,
        [] | [_] => Look::Digit,
        _ if !reveal_verdict(has_above(value, b'1')) => Look::LikeHex,
        _ if value.len() >= TELLING_LEN => Look::Decimal,
        [b'0', ..] => Look::LikeHex,
        _ => Look::Either,
    }
}

/// Whether no value has a letter, and none a leading zero. An `x` counts as a letter. Only the answer for
/// all of them shows, since the writer asks this of every key.
pub(super) fn are_all_decimal<'a>(values: impl Iterator<Item = &'a [u8]>) -> bool {
    let mut are_decimal = Choice::TRUE;
    for value in values {
        are_decimal &= !has_above(value, b'9');
        if value.len() > 1 {
            are_decimal &= has_above(&value[..1], b'0');
        }
    }
    reveal_verdict(are_decimal)
}

fn has_above(bytes: &[u8], limit: u8) -> Choice {
    let mut differences = 0;
    for &byte in bytes {
        differences |= u32::from(limit).wrapping_sub(byte.into());
    }
    Choice::from_u32_lsb(differences >> 31)
}
