//! Modular inversion in constant time, by the steps of the gcd. That of `crypto-bigint` leaves copies on
//! the heap, or else takes over 100 KiB of stack.
//!
//! The steps start from `f = m` and `g = x`. Two more numbers go along, such that `dx = f` and `ex = g`
//! modulo `m`. If `f` ends as 1 or -1, then `d` or `-d` is the inverse.

use crypto_bigint::Choice;

use super::Number;
use super::gcd::{
    LIMB_MASK, Matrix, apply, dot, limbs_of, magnitude, matrices_needed, sign, take_steps,
};

pub(crate) struct Inverse {
    /// Zero if there is none.
    pub(crate) value: Number,
    pub(crate) exists: Choice,
}

impl Number {
    /// An even modulus gives none.
    pub(crate) fn invert(&self, modulus: &Self) -> Inverse {
        let width = modulus.width();
        // `d` and `e` need one bit more than the modulus.
        let room = width + 1;
        let m = limbs_of(modulus, room);
        let mut f = limbs_of(modulus, room);
        let mut g = limbs_of(&self.rem(modulus), room);
        let mut d = limbs_of(&0.into(), room);
        let mut e = limbs_of(&1.into(), room);
        let inverse_of_m = invert_word(m[0] as u64) as i64 & LIMB_MASK;
        let mut delta = 1;
        for _ in 0..matrices_needed(width) {
            let matrix = take_steps(&mut delta, f[0], g[0]);
            apply(matrix, &mut f, &mut g, |_| [0, 0]);
            apply_modulo(matrix, &mut d, &mut e, &m, inverse_of_m);
        }
        let exists = magnitude(&f, width).is_one() & modulus.is_odd();
        let size = magnitude(&d, room).rem(modulus);
        let is_negative = Choice::from_u64_lsb((sign(&d) ^ sign(&f)) as u64);
        let value = size.select(&modulus.minus(&size), is_negative & !size.is_zero());
        Inverse { value: Self::zero(width).select(&value, exists), exists }
    }
}

/// Applies `matrix` to `(d, e)` modulo `m`. Both are above `-2m` and below `m`, before and after.
fn apply_modulo(matrix: Matrix, d: &mut [i32], e: &mut [i32], m: &[i32], inverse_of_m: i64) {
    let are_negative = [sign(d) & 1, sign(e) & 1];
    let lowest_limbs = [d[0].into(), e[0].into()];
    let [for_d, for_e] = matrix.map(|row| {
        // Adding `m` to each negative number brings both within `m` of zero.
        let raised = dot(row, are_negative);
        // Taking up to `2^30` times `m` off the sum then clears its lowest limb.
        let lowest_limb = inverse_of_m.wrapping_mul(dot(row, lowest_limbs)).wrapping_add(raised);
        raised.wrapping_sub(lowest_limb & LIMB_MASK)
    });
    apply(matrix, d, e, |index| {
        let limb = i64::from(m[index]);
        [for_d.wrapping_mul(limb), for_e.wrapping_mul(limb)]
    });
}

/// The inverse of an odd word modulo 2^64.
pub(crate) const fn invert_word(odd: u64) -> u64 {
    // The start is right to five bits, and each Newton step doubles that.
    let mut inverse = odd.wrapping_mul(3) ^ 2;
    let mut correct_bits = 5;
    while correct_bits < 64 {
        inverse = inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse)));
        correct_bits *= 2;
    }
    inverse
}
