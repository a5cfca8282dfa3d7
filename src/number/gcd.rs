//! The greatest common divisor in constant time, by the division steps of Bernstein and Yang, "Fast
//! constant-time gcd computation and modular inversion". That of `crypto-bigint` asserts on secrets.
//!
//! A step looks only at the lowest bit, so a limb's worth of steps can be taken on the lowest limbs
//! alone, and then applied to the whole numbers as one matrix.

use alloc::vec::Vec;
use core::hint::black_box;

use crypto_bigint::{Choice, CtSelect};
use zeroize::Zeroizing;

use super::Number;

/// A row of the matrix sums to at most `2^30` in size, so its product with two limbs fits 64 bits.
const LIMB_BITS: u32 = 30;
pub(super) const LIMB_MASK: i64 = (1 << LIMB_BITS) - 1;

/// From the lowest. Only the highest has a sign.
type Limbs = Zeroizing<Vec<i32>>;
/// What `LIMB_BITS` steps do to `(f, g)`, times `2^LIMB_BITS`.
pub(super) type Matrix = [[i64; 2]; 2];

impl Number {
    pub(crate) fn gcd(&self, other: &Self) -> Self {
        let width = self.width().max(other.width());
        let a = self.resized(width);
        let b = other.resized(width);
        let a_twos = a.uint().trailing_zeros();
        let b_twos = b.uint().trailing_zeros();
        let swap = Choice::from_u32_lt(b_twos, a_twos);
        let twos = a_twos.ct_select(&b_twos, swap);
        // `f` stays odd, and `gcd(f, g)` stays the odd part of the answer.
        let mut f = limbs_of(&a.select(&b, swap).shifted_right_by_secret(twos), width);
        let mut g = limbs_of(&b.select(&a, swap), width);
        let mut delta = 1;
        for _ in 0..matrices_needed(width) {
            let matrix = take_steps(&mut delta, f[0], g[0]);
            apply(matrix, &mut f, &mut g, |_| [0, 0]);
        }
        magnitude(&f, width).shifted_left_by_secret(twos)
    }
}

/// By their theorem 11.2, `g` is zero after this many, for numbers of up to `width` bits.
pub(super) fn matrices_needed(width: u32) -> u32 {
    ((49 * width + 80) / 17).div_ceil(LIMB_BITS)
}

pub(super) fn limbs_of(number: &Number, width: u32) -> Limbs {
    let limb = |index| number.field(index * LIMB_BITS, LIMB_BITS) as i32;
    Limbs::new((0..=width / LIMB_BITS).map(limb).collect())
}

/// Takes `LIMB_BITS` steps on the lowest limbs of `f` and `g`.
pub(super) fn take_steps(delta: &mut i32, f: i32, g: i32) -> Matrix {
    // Each row is a number's lowest limb, and how much of the first `f` and `g` it is.
    let mut f = [f, 1, 0];
    let mut g = [g, 0, 1];
    for _ in 0..LIMB_BITS {
        // Hidden from the optimiser, which would turn a known mask into a branch.
        let is_odd = black_box((g[0] & 1).wrapping_neg());
        let swap = is_odd & black_box(delta.wrapping_neg() >> 31);
        let negated_if_swapped = |value: i32| (value ^ swap).wrapping_sub(swap);
        for (f, g) in f.iter_mut().zip(&mut g) {
            *g = g.wrapping_add(negated_if_swapped(*f) & is_odd);
            *f = f.wrapping_add(*g & swap);
        }
        *delta = negated_if_swapped(*delta).wrapping_add(1);
        g[0] >>= 1;
        f[1] <<= 1;
        f[2] <<= 1;
    }
    [[f[1].into(), f[2].into()], [g[1].into(), g[2].into()]]
}

/// Multiplies `(f, g)` by `matrix`, adds what `addends` gives for each limb of the two, and drops the
/// lowest limbs, which are then zero.
pub(super) fn apply(
    [f_row, g_row]: Matrix,
    f: &mut [i32],
    g: &mut [i32],
    addends: impl Fn(usize) -> [i64; 2],
) {
    let mut f_sum = 0i64;
    let mut g_sum = 0i64;
    let top = f.len() - 1;
    for index in 0..=top {
        let old = [f[index].into(), g[index].into()];
        let [f_addend, g_addend] = addends(index);
        f_sum = f_sum.wrapping_add(dot(f_row, old)).wrapping_add(f_addend);
        g_sum = g_sum.wrapping_add(dot(g_row, old)).wrapping_add(g_addend);
        if index > 0 {
            f[index - 1] = (f_sum & LIMB_MASK) as i32;
            g[index - 1] = (g_sum & LIMB_MASK) as i32;
        }
        f_sum >>= LIMB_BITS;
        g_sum >>= LIMB_BITS;
    }
    f[top] = f_sum as i32;
    g[top] = g_sum as i32;
}

#[inline(always)]
pub(super) fn dot([a, b]: [i64; 2], [x, y]: [i64; 2]) -> i64 {
    a.wrapping_mul(x).wrapping_add(b.wrapping_mul(y))
}

/// All ones if the number is below zero, and else 0.
pub(super) fn sign(limbs: &[i32]) -> i64 {
    black_box(i64::from(limbs[limbs.len() - 1] >> 31))
}

pub(super) fn magnitude(limbs: &[i32], width: u32) -> Number {
    let sign = sign(limbs);
    let mut number = Number::zero(width);
    let mut carry = 0i64;
    for (index, &limb) in (0..).zip(limbs) {
        carry = carry.wrapping_add((i64::from(limb) ^ sign).wrapping_sub(sign));
        number.or_field(index * LIMB_BITS, (carry & LIMB_MASK) as u64);
        carry >>= LIMB_BITS;
    }
    number
}
