//! Constant-time operations that `crypto-bigint` does in place, so that they leave no copies.

use core::hint::black_box;

use crypto_bigint::{Choice, CtEq, CtLt, Limb, UintRef, Word};

use super::Number;

impl Number {
    pub(crate) fn equals(&self, other: &Self) -> Choice {
        self.uint().ct_eq(other.uint())
    }

    pub(crate) fn is_one(&self) -> Choice {
        self.uint().ct_eq(UintRef::new(&[Limb::ONE]))
    }

    pub(crate) fn is_zero(&self) -> Choice {
        self.uint().is_zero()
    }

    pub(crate) fn is_odd(&self) -> Choice {
        self.uint().is_odd()
    }

    pub(crate) fn is_below(&self, other: &Self) -> Choice {
        self.uint().ct_lt(other.uint())
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        let mut sum = self.resized(self.width().max(other.width()) + 1);
        sum.uint_mut().carrying_add_assign(other.uint(), Limb::ZERO);
        sum
    }

    /// The difference, which wraps if `other` is larger.
    pub(crate) fn minus(&self, other: &Self) -> Self {
        let mut difference = self.resized(self.width().max(other.width()));
        difference.subtract(other);
        difference
    }

    pub(crate) fn minus_one(&self) -> Self {
        self.minus(&Self::from(1))
    }

    pub(crate) fn distance(&self, other: &Self) -> Self {
        self.minus(other).select(&other.minus(self), self.is_below(other))
    }

    /// Subtracts a number that is no wider, in place, and says whether that wrapped.
    pub(super) fn subtract(&mut self, other: &Self) -> Choice {
        !self.uint_mut().borrowing_sub_assign(other.uint(), Limb::ZERO).is_zero()
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        let mut product = Self::zero(self.width() + other.width());
        product.add_product(self, other);
        product
    }

    /// Adds `a * b` within the present width. It works a row for each limb of `b`, which at the
    /// sampler's uneven widths beats `crypto-bigint`'s Karatsuba.
    pub(crate) fn add_product(&mut self, a: &Self, b: &Self) {
        let sum = self.uint_mut().as_mut_limbs();
        let mut overflow = Limb::ZERO;
        for (offset, &factor) in b.uint().iter().enumerate().take(sum.len()) {
            let mut carry = Limb::ZERO;
            for (sum, limb) in sum[offset..].iter_mut().zip(a.uint().iter()) {
                (*sum, carry) = limb.carrying_mul_add(factor, *sum, carry);
            }
            if let Some(top) = sum.get_mut(offset + a.words().len()) {
                (*top, overflow) = top.carrying_add(carry, overflow);
            }
        }
        for top in sum.iter_mut().skip(a.words().len() + b.words().len()) {
            (*top, overflow) = top.carrying_add(Limb::ZERO, overflow);
        }
    }

    /// Multiplies by `factor` and adds `addend` within the present width. Returns the overflow.
    pub(crate) fn scale_and_add(&mut self, factor: u32, addend: u32) -> Limb {
        let mut carry = Limb::from(addend);
        for limb in self.uint_mut().iter_mut() {
            (*limb, carry) = limb.carrying_mul_add(Limb::from(factor), Limb::ZERO, carry);
        }
        carry
    }

    /// Shifts right by a public amount.
    pub(crate) fn shifted_right(&self, shift: u32) -> Self {
        let mut shifted = self.copy();
        shifted.uint_mut().unbounded_shr_assign_vartime(shift);
        shifted
    }

    /// Shifts left within the present width: by the bits within a word, and then by each power of two
    /// of whole words, or not.
    pub(super) fn shifted_left_by_secret(mut self, count: u32) -> Self {
        let words = self.words_mut();
        let mut below = 0;
        for word in &mut *words {
            let bits = bits_within_word(count);
            let shifted_out = *word >> 1 >> (Word::BITS - 1 - bits);
            *word = *word << bits | below;
            below = shifted_out;
        }
        for power in 0..=words.len().ilog2() {
            let mask = mask_if_words_hold(count, power);
            for index in (0..words.len()).rev() {
                let moved = index.checked_sub(1 << power).map_or(0, |from| words[from]);
                words[index] ^= (words[index] ^ moved) & mask;
            }
        }
        self
    }

    pub(crate) fn shifted_right_by_secret(mut self, count: u32) -> Self {
        let words = self.words_mut();
        let mut above = 0;
        for word in words.iter_mut().rev() {
            let bits = bits_within_word(count);
            let shifted_out = *word << 1 << (Word::BITS - 1 - bits);
            *word = *word >> bits | above;
            above = shifted_out;
        }
        for power in 0..=words.len().ilog2() {
            let mask = mask_if_words_hold(count, power);
            for index in 0..words.len() {
                let moved = words.get(index + (1 << power)).copied().unwrap_or(0);
                words[index] ^= (words[index] ^ moved) & mask;
            }
        }
        self
    }

    /// `other` if `take_other` is true, and `self` if not.
    pub(crate) fn select(&self, other: &Self, take_other: Choice) -> Self {
        let width = self.width().max(other.width());
        let mut chosen = self.resized(width);
        let other = other.resized(width);
        chosen.uint_mut().conditional_copy_from(other.uint(), take_other);
        chosen
    }
}

/// Hidden anew for each word, since Valgrind cannot follow a vector shift by a secret count.
fn bits_within_word(count: u32) -> u32 {
    black_box(count) % Word::BITS
}

/// All ones if `2^power` is a part of the number of whole words in `count` bits, and else 0.
fn mask_if_words_hold(count: u32, power: u32) -> Word {
    let bit = (count / Word::BITS) >> power & 1;
    // Hidden from the optimiser, which would turn a known mask into a branch.
    black_box(Word::from(bit).wrapping_neg())
}
