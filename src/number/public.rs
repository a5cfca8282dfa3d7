//! Arithmetic for public numbers only: it takes variable time.

use crypto_bigint::{Limb, Word};

use super::{Number, invert_word};

/// Montgomery arithmetic a word at a time, with `R` as 2 to the width of the modulus. That of
/// `crypto-bigint` puts a structure with unused bytes on the heap.
struct Ring<'a> {
    modulus: &'a Number,
    /// `-1 / modulus`, in one word.
    negated_inverse: Limb,
}

impl<'a> Ring<'a> {
    fn new(modulus: &'a Number) -> Self {
        let negated_inverse = Limb(invert_word(modulus.low_u64()).wrapping_neg() as Word);
        Self { modulus, negated_inverse }
    }

    /// `a * b / R`, for factors below the modulus.
    fn multiply(&self, a: &Number, b: &Number) -> Number {
        let width = self.modulus.width();
        let modulus = self.modulus.uint().as_limbs();
        let mut sum = Number::zero(2 * width + 1);
        sum.add_product(a, b);
        let limbs = sum.uint_mut().as_mut_limbs();
        let mut overflow = Limb::ZERO;
        for row in 0..modulus.len() {
            // This multiple of the modulus clears the row's lowest limb.
            let factor = limbs[row].wrapping_mul(self.negated_inverse);
            let mut carry = Limb::ZERO;
            for (sum, limb) in limbs[row..].iter_mut().zip(modulus) {
                (*sum, carry) = limb.carrying_mul_add(factor, *sum, carry);
            }
            let top = &mut limbs[row + modulus.len()];
            (*top, overflow) = top.carrying_add(carry, overflow);
        }
        limbs[2 * modulus.len()] = overflow;
        let mut product = Number::zero(width + 1);
        product.words_mut().copy_from_slice(&sum.words()[modulus.len()..]);
        product.subtract_if_it_fits(self.modulus);
        product.resized(width)
    }
}

impl Number {
    /// `self^exponent` modulo an odd `modulus`.
    pub(crate) fn pow_mod_vartime(&self, exponent: &Self, modulus: &Self) -> Self {
        let Some(top_bit) = exponent.bit_length().checked_sub(1) else {
            return Self::from(1).rem(modulus);
        };
        let ring = Ring::new(modulus);
        let base = self.times(&Self::power_of_two(modulus.width())).rem(modulus);
        let mut power = base.copy();
        for bit in (0..top_bit).rev() {
            power = ring.multiply(&power, &power);
            if exponent.field(bit, 1) == 1 {
                power = ring.multiply(&power, &base);
            }
        }
        ring.multiply(&power, &1.into())
    }

    /// `self^exponent`, for a short exponent above 0.
    pub(crate) fn pow_vartime(&self, exponent: u32) -> Self {
        let mut power = Self::from(1);
        for bit in (0..=exponent.ilog2()).rev() {
            power = power.times(&power);
            if exponent >> bit & 1 == 1 {
                power = power.times(self);
            }
            power = power.trimmed();
        }
        power
    }

    /// The `k`-th root, rounded down.
    pub(crate) fn root_vartime(&self, k: u32) -> Self {
        if k == 2 {
            return Self(self.0.floor_sqrt_vartime()).trimmed();
        }
        let bits = self.bit_length().div_ceil(k);
        let mut root = Self::zero(bits);
        for bit in (0..bits).rev() {
            let mut larger = root.copy();
            larger.set_bit(bit);
            if larger.pow_vartime(k) <= *self {
                root = larger;
            }
        }
        root
    }
}
