//! The integer type, and constant-time arithmetic off the hot path.

mod arithmetic;
mod division;
mod gcd;
mod inverse;
mod public;

use alloc::{format, vec::Vec};
use core::{cmp::Ordering, fmt};

use crypto_bigint::{BoxedUint, Choice, CtSelect, Limb, Uint, UintRef, Word};
use zeroize::{Zeroize, Zeroizing};

pub(crate) use division::Division;
pub(crate) use inverse::invert_word;

use crate::error::{Error, Result};
use crate::secret::{self, Depth, SecretBytes, Unpadded, guarded};

/// The size of the largest prime, modulus or number that any call accepts.
pub const MAX_BITS: u32 = 16384;

pub(crate) fn too_long() -> Error {
    Error::InvalidNumber(format!("the number is longer than the limit of {MAX_BITS} bits"))
}

/// An unsigned integer that is treated as a secret: a prime, or a part of a key.
///
/// It is wiped on drop, has a redacted `Debug` and no `Display`, and is compared and converted in
/// time that depends on its length only.
///
/// ```
/// use primelane::{Number, crypto_bigint::U64};
///
/// let n = Number::from_decimal("65537")?;
/// assert_eq!(n, Number::from(65537));
/// assert_eq!(*n.to_be_bytes(), [1, 0, 1]);
/// assert_eq!(n.to_uint(), Some(U64::from_u32(65537)));
/// assert_eq!(format!("{n:?}"), "Number(<redacted>)");
/// # Ok::<(), primelane::Error>(())
/// ```
pub struct Number(BoxedUint);

impl Unpadded for Number {}

/// [`Number::to_uint`] passes only `Some` through its guard, and a second copy would not be wiped.
impl<const LIMBS: usize> Unpadded for Option<Uint<LIMBS>> {}

impl Number {
    /// Reads big-endian bytes. Leading zeros are allowed.
    pub fn from_be_bytes(bytes: &[u8]) -> Self {
        guarded(Depth::Copy, || Self::of_bytes(bytes))
    }

    /// [`Number::from_be_bytes`], for work that is below a guard already.
    pub(crate) fn of_bytes(bytes: &[u8]) -> Self {
        let mut number = Self::zero((bytes.len() as u32).saturating_mul(8));
        number.set_be_bytes(bytes);
        number
    }

    /// Big-endian bytes with no leading zero. Zero gives one zero byte.
    pub fn to_be_bytes(&self) -> Zeroizing<Vec<u8>> {
        guarded(Depth::Copy, || self.padded_bytes(1))
    }

    /// The position of the highest set bit, counted from 1. Zero has no bits.
    pub fn bits(&self) -> u32 {
        guarded(Depth::Copy, || self.bit_length())
    }

    /// [`Number::bits`], for work that is below a guard already.
    pub(crate) fn bit_length(&self) -> u32 {
        self.uint().bit_width()
    }

    /// A fixed-size `crypto-bigint` integer, if the value fits. The copy is yours to wipe.
    pub fn to_uint<const LIMBS: usize>(&self) -> Option<Uint<LIMBS>> {
        if self.bits() > Uint::<LIMBS>::BITS {
            return None;
        }
        // The value is copied from frame to frame.
        let depth = match Uint::<LIMBS>::BITS {
            ..=1024 => Depth::Copy,
            1025..=8192 => Depth::Hash,
            _ => Depth::Job,
        };
        guarded(depth, || Some(self.truncated()))
    }

    /// A heap-allocated `crypto-bigint` integer. The copy is yours to wipe.
    pub fn to_boxed_uint(&self) -> BoxedUint {
        guarded(Depth::Copy, || self.0.clone())
    }

    /// Zero, with room for `width` bits. A number's width is public; its value is not.
    pub(crate) fn zero(width: u32) -> Self {
        Self(BoxedUint::zero_with_precision(width.max(1)))
    }

    /// Has room for `width` bits, and any value. It keeps the room that it has if that is the right size.
    #[inline]
    fn make_room(&mut self, width: u32) {
        if self.words().len() != width.max(1).div_ceil(Word::BITS) as usize {
            *self = Self::zero(width);
        }
    }

    /// Becomes [`Number::zero`].
    pub(crate) fn clear(&mut self, width: u32) {
        self.make_room(width);
        self.words_mut().fill(0);
    }

    pub(crate) fn set_be_bytes(&mut self, bytes: &[u8]) {
        self.make_room((bytes.len() as u32).saturating_mul(8));
        let (top, chunks) = bytes.as_rchunks();
        let (words, rest) = self.words_mut().split_at_mut(chunks.len());
        for (word, chunk) in words.iter_mut().zip(chunks.iter().rev()) {
            *word = Word::from_be_bytes(*chunk);
        }
        rest.fill(top.iter().fold(0, |word, &byte| word << 8 | Word::from(byte)));
    }

    pub(crate) fn power_of_two(exponent: u32) -> Self {
        let mut number = Self::zero(exponent + 1);
        number.set_bit(exponent);
        number
    }

    /// The bits that it has room for, which are public. The program asks it of each number of a list, where
    /// a guard would be a good part of the time. It is no part of the API.
    #[doc(hidden)]
    pub fn width(&self) -> u32 {
        self.uint().bits_precision()
    }

    /// [`Number::clone`], for work that is below a guard already.
    pub(crate) fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    /// The low `width` bits, with room for that many.
    pub(crate) fn resized(&self, width: u32) -> Self {
        let mut resized = Self::zero(width);
        let shared = resized.words().len().min(self.words().len());
        resized.words_mut()[..shared].copy_from_slice(&self.words()[..shared]);
        resized.keep_low_bits(width);
        resized
    }

    #[inline]
    pub(crate) fn keep_low_bits(&mut self, bits: u32) {
        let mut mask = (1 << (bits % Word::BITS)) - 1;
        for word in self.words_mut().iter_mut().skip((bits / Word::BITS) as usize) {
            *word &= mask;
            mask = 0;
        }
    }

    /// Becomes the `width` bits of `other` from `offset` up.
    pub(crate) fn set_slice(&mut self, other: &Self, offset: u32, width: u32) {
        self.make_room(width);
        for (index, word) in (0..).zip(self.words_mut()) {
            *word = other.field(offset + index * Word::BITS, Word::BITS) as Word;
        }
        self.keep_low_bits(width);
    }

    /// The same value in the least room, for a public number.
    pub(crate) fn trimmed(&self) -> Self {
        self.resized(self.bit_length())
    }

    /// [`Number::bits`], for a secret whose size is public.
    #[cfg_attr(primelane_instrumented, track_caller)]
    pub(crate) fn reveal_bits(&self) -> u32 {
        secret::reveal_length(self.bit_length())
    }

    /// Whether it has at most [`MAX_BITS`]. For nearly every number, the width settles that.
    pub(crate) fn is_within_limit(&self) -> bool {
        self.width() <= MAX_BITS || secret::reveal_length(self.bits()) <= MAX_BITS
    }

    pub(crate) fn check_limit(&self) -> Result<()> {
        if self.is_within_limit() { Ok(()) } else { Err(too_long()) }
    }

    /// The same value in the fewest words, or that error.
    pub(crate) fn reveal_length_within_limit(self) -> Result<Self> {
        let word = Limb::BITS;
        let width = secret::reveal_length(self.bit_length().wrapping_add(word - 1) & !(word - 1));
        if width > MAX_BITS {
            return Err(too_long());
        }
        Ok(if width == self.width() { self } else { self.resized(width) })
    }

    pub(crate) fn fits(&self, bits: u32) -> Choice {
        Choice::from_u32_le(self.bit_length(), bits)
    }

    /// Big-endian bytes, padded to at least `min_len`. Only the resulting length is revealed.
    pub(crate) fn padded_bytes(&self, min_len: usize) -> SecretBytes {
        let needed = (self.bit_length() + 7) >> 3;
        let min_len = min_len as u32;
        self.low_bytes(needed.ct_select(&min_len, Choice::from_u32_lt(needed, min_len)))
    }

    /// The shortest big-endian bytes whose first bit is clear, as DER and SSH want them.
    pub(crate) fn signed_bytes(&self) -> SecretBytes {
        self.low_bytes((self.bit_length() >> 3) + 1)
    }

    fn low_bytes(&self, len: u32) -> SecretBytes {
        let mut bytes = secret::zeroed_bytes(secret::reveal_length(len) as usize);
        for (index, byte) in (0..).zip(bytes.iter_mut().rev()) {
            *byte = self.field(8 * index, 8) as u8;
        }
        bytes
    }

    /// The `len` bits from `offset` up, where `len` is 1 to 64.
    #[inline]
    pub(crate) fn field(&self, offset: u32, len: u32) -> u64 {
        let first = (offset / Word::BITS) as usize;
        let mut joined = 0u128;
        for index in 0..=64 / Word::BITS {
            let word = self.words().get(first + index as usize).copied();
            joined |= u128::from(word.unwrap_or(0)) << (index * Word::BITS);
        }
        (joined >> (offset % Word::BITS)) as u64 & (u64::MAX >> (64 - len))
    }

    /// Ors `value` in from bit `offset` up. Bits past the width are dropped.
    #[inline]
    pub(crate) fn or_field(&mut self, offset: u32, value: u64) {
        let mut rest = u128::from(value) << (offset % Word::BITS);
        let first = (offset / Word::BITS) as usize;
        for word in self.words_mut().iter_mut().skip(first).take(3) {
            *word |= rest as Word;
            rest >>= Word::BITS;
        }
    }

    pub(crate) fn set_bit(&mut self, index: u32) {
        self.or_field(index, 1);
    }

    pub(crate) fn low_u64(&self) -> u64 {
        self.field(0, 64)
    }

    pub(crate) fn words(&self) -> &[Word] {
        self.0.as_words()
    }

    pub(crate) fn words_mut(&mut self) -> &mut [Word] {
        self.0.as_mut_words()
    }

    pub(crate) fn uint(&self) -> &UintRef {
        self.0.as_uint_ref()
    }

    fn uint_mut(&mut self) -> &mut UintRef {
        self.0.as_mut_uint_ref()
    }

    fn truncated<const LIMBS: usize>(&self) -> Uint<LIMBS> {
        self.uint().to_uint_resize()
    }
}

impl From<u64> for Number {
    fn from(value: u64) -> Self {
        let mut number = Self::zero(64);
        number.or_field(0, value);
        number
    }
}

impl<const LIMBS: usize> From<&Uint<LIMBS>> for Number {
    fn from(value: &Uint<LIMBS>) -> Self {
        guarded(Depth::Copy, || {
            let mut number = Self::zero(Uint::<LIMBS>::BITS);
            number.words_mut().copy_from_slice(value.as_words());
            number
        })
    }
}

impl From<&BoxedUint> for Number {
    fn from(value: &BoxedUint) -> Self {
        Self(guarded(Depth::Copy, || value.clone()))
    }
}

impl Clone for Number {
    fn clone(&self) -> Self {
        guarded(Depth::Copy, || self.copy())
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        guarded(Depth::Copy, || self.equals(other).to_bool())
    }
}

impl Eq for Number {}

/// In time that depends on the lengths only. What you do with the answer may show it.
impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        guarded(Depth::Copy, || other.is_below(self).to_u8().cmp(&self.is_below(other).to_u8()))
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Number(<redacted>)")
    }
}

impl Drop for Number {
    fn drop(&mut self) {
        self.0.zeroize();
    }
}
