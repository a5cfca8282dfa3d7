//! Constant-time division and square roots.
//!
//! The long division of `crypto-bigint` asserts on secret values. Those branches are never taken, but
//! the taint check cannot know that, so it is built here.

use alloc::vec;

use crypto_bigint::{Choice, CtSelect, Limb, NonZero, WideWord, Word};
use zeroize::Zeroizing;

use super::Number;

/// Quotient bits that one step of the long division finds.
const DIGIT_BITS: u32 = Word::BITS - 6;

pub(crate) struct Division {
    pub(crate) quotient: Number,
    pub(crate) remainder: Number,
}

impl Number {
    /// A zero divisor acts as one.
    pub(crate) fn div_rem(&self, divisor: &Self) -> Division {
        let divisor = Normalized::new(divisor);
        let Normalized { width, shift, .. } = divisor;
        let digit_count = self.width().div_ceil(DIGIT_BITS);
        let dividend = self.resized(digit_count * DIGIT_BITS + width).shifted_left_by_secret(shift);

        let mut rest = Self::zero(0);
        rest.set_slice(&dividend, digit_count * DIGIT_BITS, width + 1);
        let mut digits = Zeroizing::new(vec![0; digit_count as usize]);
        for (index, digit) in (0..digit_count).zip(digits.iter_mut()).rev() {
            *digit = divisor.estimate_digit(&rest);
            let brought_down = dividend.field(index * DIGIT_BITS, DIGIT_BITS) as Word;
            divisor.step(&mut rest, brought_down, *digit);
        }
        let is_one_short = rest.subtract_if_it_fits(&divisor.value);

        let quotient = join_digits(&digits, is_one_short, self.width());
        let remainder = rest.shifted_right_by_secret(shift).resized(width);
        Division { quotient, remainder }
    }

    /// The quotient, rounded down.
    pub(crate) fn div(&self, divisor: &Self) -> Self {
        self.div_rem(divisor).quotient
    }

    pub(crate) fn rem(&self, divisor: &Self) -> Self {
        self.div_rem(divisor).remainder
    }

    pub(crate) fn div_ceil(&self, divisor: &Self) -> Self {
        self.plus(divisor).minus_one().div(divisor)
    }

    /// The remainder by a small public divisor that is not zero.
    pub(crate) fn rem_u32(&self, divisor: u32) -> u32 {
        u64::from(self.0.rem_limb(NonZero::<Limb>::new_unwrap(divisor.into()))) as u32
    }

    /// The square root, rounded down, a bit at a time.
    pub(crate) fn sqrt(&self) -> Self {
        let mut rest = self.copy();
        let mut root = Self::zero(self.width());
        for bit in (0..self.width()).step_by(2).rev() {
            let mut trial = root.copy();
            trial.set_bit(bit);
            let has_fitted = rest.subtract_if_it_fits(&trial);
            root.uint_mut().shr1_assign();
            root.or_field(bit, has_fitted.to_u8().into());
        }
        root
    }

    /// Subtracts `other` unless that is the larger, and says whether it did.
    pub(super) fn subtract_if_it_fits(&mut self, other: &Self) -> Choice {
        let was_below = self.subtract(other);
        self.uint_mut().conditional_add_assign(other.uint(), Limb::ZERO, was_below);
        !was_below
    }
}

/// A divisor that has been shifted left until it has all `width` bits.
struct Normalized {
    /// It has room for one more bit, as the rest of the dividend has.
    value: Number,
    width: u32,
    shift: u32,
    /// That of its top bits, rounded up.
    reciprocal: Word,
}

impl Normalized {
    fn new(divisor: &Number) -> Self {
        let width = divisor.width();
        let mut nonzero = divisor.resized(width + 1);
        nonzero.or_field(0, nonzero.is_zero().to_u8().into());
        let shift = width - nonzero.bit_length();
        let value = nonzero.shifted_left_by_secret(shift);
        let top_bits = value.field(width - Word::BITS + 1, Word::BITS) as Word;
        Self { value, width, shift, reciprocal: reciprocal(top_bits + 1) }
    }

    /// The next digit of the quotient, or one less. Its three roundings lose less than 1/8, 1/8 and
    /// 1/16, and cutting off its fraction less than 1. So `rest` stays below twice the divisor.
    fn estimate_digit(&self, rest: &Number) -> Word {
        let top_bits = rest.field(self.width - 4 - DIGIT_BITS, Word::BITS) as Word;
        let product = WideWord::from(top_bits).wrapping_mul(self.reciprocal.into());
        (product >> (Word::BITS + 3)) as Word
    }

    /// Appends the digit that was `brought_down` to `rest`, and subtracts `digit` times the divisor.
    fn step(&self, rest: &mut Number, brought_down: Word, digit: Word) {
        let mut shifted_in = brought_down;
        let mut owed = Limb::ZERO;
        for (word, limb) in rest.words_mut().iter_mut().zip(self.value.uint().iter()) {
            let shifted = *word << DIGIT_BITS | shifted_in;
            shifted_in = *word >> (Word::BITS - DIGIT_BITS);
            let (low, high) = limb.carrying_mul_add(Limb(digit), Limb::ZERO, owed);
            let (difference, borrowed) = shifted.overflowing_sub(low.0);
            *word = difference;
            owed = Limb(high.0.wrapping_add(borrowed.into()));
        }
    }
}

/// The number that `digits` spell from the lowest, and one more if it `is_one_short`. A digit that makes up
/// for a low estimate has more than `DIGIT_BITS`, and carries into the next.
fn join_digits(digits: &[Word], is_one_short: Choice, width: u32) -> Number {
    let mut number = Number::zero(width);
    let mut carry = Word::from(is_one_short.to_u8());
    for (index, &digit) in (0..).zip(digits) {
        let sum = digit.wrapping_add(carry);
        number.or_field(index * DIGIT_BITS, Limb(sum & ((1 << DIGIT_BITS) - 1)).into());
        carry = sum >> DIGIT_BITS;
    }
    number
}

/// `2^(2w-2) / divisor` for words of `w` bits, and a divisor above `2^(w-2)` and at most `2^(w-1)`, with
/// no division instruction.
fn reciprocal(divisor: Word) -> Word {
    let mut quotient: Word = 0;
    let mut rest: Word = 1 << (Word::BITS - 2);
    for _ in 0..Word::BITS {
        let (difference, borrow) = Limb(rest << 1).borrowing_sub(Limb(divisor), Limb::ZERO);
        rest = difference.0.ct_select(&(rest << 1), !borrow.is_zero());
        quotient = quotient << 1 | !borrow.0 & 1;
    }
    quotient
}
