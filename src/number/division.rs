//! Constant-time division and square roots.
//!
//! The long division of `crypto-bigint` asserts on secret values. Those branches are never taken, but
//! the taint check cannot know that, so it is built here.

use alloc::vec;

use crypto_bigint::{CtSelect, Limb, NonZero, WideWord, Word};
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
        let width = divisor.width();
        let digit_count = self.width().div_ceil(DIGIT_BITS);
        let mut divisor = divisor.resized(width + 1);
        divisor.or_field(0, divisor.is_zero().to_u8().into());
        let shift = width - divisor.bit_length();
        let dividend = self.resized(digit_count * DIGIT_BITS + width).shifted_left_by_secret(shift);
        let divisor = divisor.shifted_left_by_secret(shift);
        let reciprocal = reciprocal(divisor.field(width - Word::BITS + 1, Word::BITS) as Word + 1);

        // `rest` stays below twice the divisor: the three roundings of a digit lose less than 1/8, 1/8
        // and 1/16, and cutting off its fraction less than 1.
        let mut rest = Self::zero(0);
        let mut digits = Zeroizing::new(vec![0; digit_count as usize]);
        rest.set_slice(&dividend, digit_count * DIGIT_BITS, width + 1);
        for (index, digit) in (0..digit_count).zip(digits.iter_mut()).rev() {
            let top = rest.field(width - 4 - DIGIT_BITS, Word::BITS) as Word;
            *digit =
                (WideWord::from(top).wrapping_mul(reciprocal.into()) >> (Word::BITS + 3)) as Word;
            let mut shifted_in = dividend.field(index * DIGIT_BITS, DIGIT_BITS) as Word;
            let mut owed = Limb::ZERO;
            for (word, limb) in rest.words_mut().iter_mut().zip(divisor.uint().iter()) {
                let (low, high) = limb.carrying_mul_add(Limb(*digit), Limb::ZERO, owed);
                let (difference, borrowed) =
                    (*word << DIGIT_BITS | shifted_in).overflowing_sub(low.0);
                shifted_in = *word >> (Word::BITS - DIGIT_BITS);
                *word = difference;
                owed = Limb(high.0.wrapping_add(borrowed.into()));
            }
        }
        let was_below = rest.subtract(&divisor);
        rest.uint_mut().conditional_add_assign(divisor.uint(), Limb::ZERO, was_below);

        let mut quotient = Self::zero(self.width());
        let mut carry = Word::from((!was_below).to_u8());
        for (index, &digit) in (0..).zip(digits.iter()) {
            let sum = digit.wrapping_add(carry);
            quotient.or_field(index * DIGIT_BITS, Limb(sum & ((1 << DIGIT_BITS) - 1)).into());
            carry = sum >> DIGIT_BITS;
        }
        Division { quotient, remainder: rest.shifted_right_by_secret(shift).resized(width) }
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
            let is_too_large = rest.subtract(&trial);
            rest.uint_mut().conditional_add_assign(trial.uint(), Limb::ZERO, is_too_large);
            root.uint_mut().shr1_assign();
            root.or_field(bit, (!is_too_large).to_u8().into());
        }
        root
    }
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
