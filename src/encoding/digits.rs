//! Numbers in decimal and in hex.

use alloc::{string::String, vec::Vec};
use core::str::FromStr;

use crypto_bigint::{Choice, CtSelect};
use zeroize::Zeroizing;

use super::text::{self, SecretText};
use crate::error::{Error, Result};
use crate::number::{MAX_BITS, Number, too_long};
use crate::secret::{
    self, Depth, SecretBytes, guarded, reveal_length, reveal_verdict, try_guarded,
};

/// As many decimal digits as fit 32 bits.
const CHUNK_DIGITS: usize = 9;
const CHUNK: u64 = 10u64.pow(CHUNK_DIGITS as u32);
/// Far more than [`MAX_BITS`] needs, to leave room for leading zeros.
const MAX_DIGITS: usize = MAX_BITS as usize;

#[derive(Clone, Copy)]
pub(super) enum Base {
    Decimal,
    Hex,
}

impl Number {
    /// Reads decimal digits, and nothing else. The value may have up to 16384 bits.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidNumber`] for any other text, or a larger value.
    pub fn from_decimal(digits: &str) -> Result<Self> {
        try_guarded(Depth::Copy, || Self::from_digits(digits.as_bytes(), Base::Decimal))
    }

    pub(crate) fn from_decimal_digits(digits: &[u8]) -> Option<Self> {
        let mut number = Self::zero((digits.len() as u32 * 3322).div_ceil(1000));
        let mut excess = 0;
        for chunk in digits.chunks(CHUNK_DIGITS) {
            let mut value = 0u32;
            let mut scale = 1;
            for digit in chunk.iter().map(|&byte| u32::from(byte ^ b'0')) {
                excess |= 9u32.wrapping_sub(digit);
                value = value.wrapping_mul(10).wrapping_add(digit);
                scale *= 10;
            }
            number.scale_and_add(scale, value);
        }
        reveal_verdict(!Choice::from_u32_lsb(excess >> 31)).then_some(number)
    }

    /// Reads hex digits in either case, with no prefix. The value may have up to 16384 bits.
    ///
    /// ```
    /// assert_eq!(primelane::Number::from_hex("0Ff")?, 255.into());
    /// # Ok::<(), primelane::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidNumber`] for any other text, or a larger value.
    pub fn from_hex(digits: &str) -> Result<Self> {
        try_guarded(Depth::Hash, || Self::from_digits(digits.as_bytes(), Base::Hex))
    }

    /// Decimal digits, with no leading zero.
    pub fn to_decimal(&self) -> Zeroizing<String> {
        guarded(Depth::Copy, || self.decimal_text())
    }

    /// Lower-case hex digits, with no prefix and no leading zero.
    pub fn to_hex(&self) -> Zeroizing<String> {
        guarded(Depth::Copy, || without_leading_zeros(&text::to_hex(&self.padded_bytes(1))))
    }

    pub(super) fn decimal_text(&self) -> SecretText {
        without_leading_zeros(&self.padded_decimal_digits())
    }

    /// Divides by [`CHUNK`] again and again. The divisions are multiplications, at any optimisation level.
    fn padded_decimal_digits(&self) -> SecretBytes {
        const RECIPROCAL: u128 = (1 << 92) / CHUNK as u128 + 1;
        let halves = (0..self.width()).step_by(32).rev().map(|offset| self.field(offset, 32));
        let mut halves = Zeroizing::new(Vec::from_iter(halves));
        // A chunk takes at least 29 bits off the number.
        let mut digits = secret::zeroed_bytes(CHUNK_DIGITS * self.width().div_ceil(29) as usize);
        for (taken, chunk) in digits.rchunks_mut(CHUNK_DIGITS).enumerate() {
            let mut remainder = 0;
            for half in &mut halves[taken * 29 / 32..] {
                let dividend = remainder << 32 | *half;
                *half = (u128::from(dividend).wrapping_mul(RECIPROCAL) >> 92) as u64;
                remainder = dividend - *half * CHUNK;
            }
            for digit in chunk.iter_mut().rev() {
                let tenth = (remainder * 0xcccc_cccd) >> 35;
                *digit = b'0' + (remainder - 10 * tenth) as u8;
                remainder = tenth;
            }
        }
        digits
    }

    pub(super) fn from_digits(digits: &[u8], base: Base) -> Result<Self> {
        if digits.len() > MAX_DIGITS {
            return Err(too_long());
        }
        let number = match base {
            _ if digits.is_empty() => None,
            Base::Decimal => Self::from_decimal_digits(digits),
            Base::Hex => text::from_hex(digits).map(|bytes| Self::of_bytes(&bytes)),
        };
        match (number, base) {
            (Some(number), _) => number.reveal_length_within_limit(),
            (None, Base::Decimal) => Err(Error::InvalidNumber("not a decimal number".into())),
            (None, Base::Hex) => Err(Error::InvalidNumber("not a hex number".into())),
        }
    }
}

/// Reads decimal, or hex after `0x`. Blanks around it, a `+` and underscores between digits are allowed.
///
/// ```
/// use primelane::Number;
///
/// assert_eq!("0x1_0001".parse::<Number>()?, "65537".parse()?);
/// assert!("ff".parse::<Number>().is_err() && "-1".parse::<Number>().is_err());
/// # Ok::<(), primelane::Error>(())
/// ```
impl FromStr for Number {
    type Err = Error;

    fn from_str(written: &str) -> Result<Self> {
        try_guarded(Depth::Hash, || parse(written.as_bytes().trim_ascii()))
    }
}

fn parse(written: &[u8]) -> Result<Number> {
    let unsigned = written.strip_prefix(b"+").unwrap_or(written);
    let after_prefix = text::after_hex_prefix(unsigned);
    let base = if after_prefix.is_some() { Base::Hex } else { Base::Decimal };
    let grouped = after_prefix.unwrap_or(unsigned);
    if grouped.first() == Some(&b'_') || grouped.last() == Some(&b'_') {
        return Err(Error::InvalidNumber("an underscore must stand between digits".into()));
    }
    let digits = secret::concat(&Vec::from_iter(grouped.split(|&byte| byte == b'_')));
    Number::from_digits(&digits, base)
}

fn without_leading_zeros(digits: &[u8]) -> SecretText {
    let mut len = 1u32;
    for (place, &digit) in (1..).zip(digits.iter().rev()) {
        len = len.ct_select(&place, Choice::from_u32_nz((digit ^ b'0').into()));
    }
    text::join(&[&digits[digits.len() - reveal_length(len) as usize..]])
}
