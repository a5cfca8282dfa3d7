//! Numbers into and out of the lanes, and the linear-time steps around the multiplications.

use super::lanes::{Lanes, Words, out_of_line};
use super::limbs::Limbs;
use super::montgomery::{Block, Montgomery, SPARE_BITS};
use crate::number::{Number, invert_word};

/// The `len` bits from `offset` up of each of `numbers`, one to a lane. Lanes past the end repeat the last.
#[inline(never)]
pub(super) fn fields(numbers: &[&Number], offset: u32, len: u32) -> Words {
    let mut words = [numbers[numbers.len() - 1].field(offset, len); _];
    for (word, number) in words.iter_mut().zip(numbers) {
        *word = number.field(offset, len);
    }
    words
}

#[inline(never)]
fn negated_inverses(moduli: &[&Number], mask: u64) -> Words {
    let mut words = fields(moduli, 0, 64);
    for low in &mut words[..moduli.len()] {
        *low = invert_word(*low).wrapping_neg() & mask;
    }
    let last = words[moduli.len() - 1];
    words[moduli.len()..].fill(last);
    words
}

#[inline(never)]
fn or_fields(numbers: &mut [Number], offset: u32, words: &Words) {
    for (number, &word) in numbers.iter_mut().zip(words) {
        number.or_field(offset, word);
    }
}

fn load<L: Lanes, const K: usize>(lanes: L, numbers: &[&Number], blocks: usize) -> Limbs<L, K> {
    out_of_line!(lanes, {
        let mut limbs = Limbs::zero(lanes, blocks);
        for (index, limb) in (0..).zip(limbs.as_flattened_mut()) {
            *limb = lanes.load(&fields(numbers, index * L::LIMB_BITS, L::LIMB_BITS));
        }
        limbs
    })
}

impl<L: Lanes, const K: usize> Montgomery<L, K> {
    /// Sets up for odd `moduli` above 1 of at most `bits` bits, one to a lane.
    pub(crate) fn for_moduli(lanes: L, moduli: &[&Number], bits: u32) -> Self {
        out_of_line!(lanes, {
            let blocks = (bits + SPARE_BITS).div_ceil(L::LIMB_BITS * K as u32) as usize;
            let negated_inverse = lanes.load(&negated_inverses(moduli, L::LIMB_MASK));
            Self::new(lanes, load(lanes, moduli, blocks), negated_inverse)
        })
    }

    /// The base-2 logarithm of `R`.
    #[inline(always)]
    pub(crate) fn radix_bits(&self) -> u32 {
        (self.modulus().len() * K) as u32 * L::LIMB_BITS
    }

    #[inline(always)]
    pub(crate) fn load(&self, numbers: &[&Number]) -> Limbs<L, K> {
        load(self.lanes, numbers, self.modulus().len())
    }

    /// Ors each lane of `x` into one of `numbers`.
    #[inline(always)]
    pub(crate) fn unload(&self, x: &[Block<L, K>], numbers: &mut [Number]) {
        for (index, limb) in (0..).zip(x.as_flattened()) {
            or_fields(numbers, index * L::LIMB_BITS, &self.lanes.store(*limb));
        }
    }

    pub(crate) fn copy_of(&self, x: &[Block<L, K>]) -> Limbs<L, K> {
        out_of_line!(self.lanes, {
            let mut copy = Limbs::zero(self.lanes, x.len());
            copy.copy_from_slice(x);
            copy
        })
    }

    /// `n - x`, for `x` below the modulus `n`.
    #[inline(always)]
    pub(crate) fn negated(&self, x: &[Block<L, K>]) -> Limbs<L, K> {
        let mut negated = self.copy_of(self.modulus());
        self.subtract(&mut negated, x);
        negated
    }

    /// `x = y` in the lanes of `mask`.
    #[inline(always)]
    pub(crate) fn copy_masked(&self, x: &mut [Block<L, K>], y: &[Block<L, K>], mask: L::Vector) {
        let lanes = self.lanes;
        for (x, y) in x.as_flattened_mut().iter_mut().zip(y.as_flattened()) {
            *x = lanes.xor(*x, lanes.and(lanes.xor(*x, *y), mask));
        }
    }

    /// `x *= factor`, for a factor that fits a limb and a product below `R`.
    #[inline(always)]
    pub(crate) fn scale(&self, x: &mut [Block<L, K>], factor: L::Vector) {
        let lanes = self.lanes;
        let zero = lanes.widen(lanes.zero());
        let mut carry = zero;
        let mut high = zero;
        for limb in x.as_flattened_mut() {
            let factor = *lanes.steady_factors(&factor);
            // The carry comes in last, so that no product waits for it.
            let column = lanes.add_columns(lanes.mul_add(high, *limb, factor), carry);
            high = lanes.mul_add_high(zero, *limb, factor);
            if L::HIGH_WEIGHT == 1 {
                high = lanes.add_columns(high, high);
            }
            *limb = lanes.limb_of(column);
            carry = lanes.carry_of(column);
        }
    }

    /// `2^exponent` in every lane, not in Montgomery form.
    #[inline(always)]
    fn power_of_two(&self, exponent: u32) -> Limbs<L, K> {
        let mut x = Limbs::zero(self.lanes, self.modulus().len());
        x.as_flattened_mut()[(exponent / L::LIMB_BITS) as usize] =
            self.lanes.splat(1 << (exponent % L::LIMB_BITS));
        x
    }

    /// `R mod n`, which stands for 1. Every modulus has at least `least_bits` bits.
    pub(crate) fn one(&self, least_bits: u32) -> Limbs<L, K> {
        out_of_line!(self.lanes, {
            let lanes = self.lanes;
            let mut x = self.power_of_two(least_bits - 1);
            for _ in least_bits - 1..self.radix_bits() {
                for limb in x.as_flattened_mut() {
                    *limb = lanes.add(*limb, *limb);
                }
                self.reduce_once(&mut x);
            }
            x
        })
    }

    /// Leaves Montgomery form, for a result below the modulus.
    #[inline(always)]
    pub(crate) fn retrieve(&mut self, x: &mut [Block<L, K>]) {
        self.multiply(x, &self.power_of_two(0));
        self.reduce_once(x);
    }

    /// Brings a value below `2n`, whose limbs may be one bit too wide, below `n`.
    #[inline(always)]
    fn reduce_once(&self, x: &mut [Block<L, K>]) {
        let negative = self.subtract(x, self.modulus());
        self.add_masked(x, self.modulus(), negative);
    }

    /// `x -= y` modulo `R`. Returns a mask of the lanes that wrapped.
    fn subtract(&self, x: &mut [Block<L, K>], y: &[Block<L, K>]) -> L::Vector {
        out_of_line!(self.lanes, {
            // Adds the complement of y, plus one, so that every carry is positive.
            let lanes = self.lanes;
            let all_ones = self.lanes.splat(L::LIMB_MASK);
            let mut carry = lanes.splat(1);
            for (x, y) in x.as_flattened_mut().iter_mut().zip(y.as_flattened()) {
                carry = self.add_limb(x, lanes.xor(*y, all_ones), carry);
            }
            lanes.mask_if_zero(carry)
        })
    }

    /// `x += y` modulo `R` in the lanes of `mask`.
    pub(crate) fn add_masked(&self, x: &mut [Block<L, K>], y: &[Block<L, K>], mask: L::Vector) {
        out_of_line!(self.lanes, {
            let mut carry = self.lanes.zero();
            for (x, y) in x.as_flattened_mut().iter_mut().zip(y.as_flattened()) {
                carry = self.add_limb(x, self.lanes.and(*y, mask), carry);
            }
        })
    }

    #[inline(always)]
    fn add_limb(&self, x: &mut L::Vector, y: L::Vector, carry: L::Vector) -> L::Vector {
        let lanes = self.lanes;
        let sum = lanes.add(lanes.add(*x, y), carry);
        *x = lanes.and(sum, lanes.splat(L::LIMB_MASK));
        lanes.shift_right(sum, L::LIMB_BITS)
    }
}

/// A residue to compare with, in both of the forms that it has below `2n`.
pub(crate) struct Target<L: Lanes, const K: usize> {
    lanes: L,
    reduced: Limbs<L, K>,
    unreduced: Limbs<L, K>,
}

impl<L: Lanes, const K: usize> Target<L, K> {
    #[inline(always)]
    pub(crate) fn new(ring: &Montgomery<L, K>, reduced: Limbs<L, K>) -> Self {
        let lanes = ring.lanes;
        let mut unreduced = ring.copy_of(&reduced);
        ring.add_masked(&mut unreduced, ring.modulus(), lanes.splat(u64::MAX));
        Self { lanes, reduced, unreduced }
    }

    /// A mask of the lanes in which `x` is this residue.
    #[inline(always)]
    pub(crate) fn matches(&self, x: &[Block<L, K>]) -> L::Vector {
        let lanes = self.lanes;
        let mut off_reduced = lanes.zero();
        let mut off_unreduced = lanes.zero();
        for ((x, reduced), unreduced) in x.iter().zip(&*self.reduced).zip(&*self.unreduced) {
            for i in 0..K {
                off_reduced = lanes.or(off_reduced, lanes.xor(x[i], reduced[i]));
                off_unreduced = lanes.or(off_unreduced, lanes.xor(x[i], unreduced[i]));
            }
        }
        lanes.or(lanes.mask_if_zero(off_reduced), lanes.mask_if_zero(off_unreduced))
    }
}
