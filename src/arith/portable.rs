//! Plain Rust for any target: one lane, with 61-bit limbs and 128-bit columns.

use super::lanes::{Lanes, MAX_LANES};

const SIEVE_MASK: u64 = u64::MAX >> 1;

#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Lanes for Portable {
    const LANES: usize = 1;
    const LIMB_BITS: u32 = 61;
    const SPLITS_PRODUCTS: bool = false;
    const SIEVE_BITS: u32 = 63;

    type Vector = u64;
    type Column = u128;

    #[inline(never)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn load(self, lanes: &[u64]) -> u64 {
        lanes[0]
    }

    #[inline(always)]
    fn store(self, vector: u64) -> [u64; MAX_LANES] {
        [vector; MAX_LANES]
    }

    #[inline(always)]
    fn splat(self, value: u64) -> u64 {
        value
    }

    #[inline(always)]
    fn add(self, a: u64, b: u64) -> u64 {
        a.wrapping_add(b)
    }

    #[inline(always)]
    fn sub(self, a: u64, b: u64) -> u64 {
        a.wrapping_sub(b)
    }

    #[inline(always)]
    fn and(self, a: u64, b: u64) -> u64 {
        a & b
    }

    #[inline(always)]
    fn or(self, a: u64, b: u64) -> u64 {
        a | b
    }

    #[inline(always)]
    fn xor(self, a: u64, b: u64) -> u64 {
        a ^ b
    }

    #[inline(always)]
    fn shift_right(self, a: u64, bits: u32) -> u64 {
        a >> bits
    }

    #[inline(always)]
    fn widen(self, a: u64) -> u128 {
        a.into()
    }

    #[inline(always)]
    fn add_columns(self, a: u128, b: u128) -> u128 {
        a + b
    }

    #[inline(always)]
    fn limb_of(self, column: u128) -> u64 {
        column as u64 & Self::LIMB_MASK
    }

    #[inline(always)]
    fn carry_of(self, column: u128) -> u128 {
        column >> Self::LIMB_BITS
    }

    #[inline(always)]
    fn double_if(self, column: u128, bit: u64) -> u128 {
        // A 64-bit shift by a secret count may branch on 32-bit targets.
        let limb = column as u64;
        (limb + (limb & bit.wrapping_neg())).into()
    }

    #[inline(always)]
    fn mul_add(self, sum: u128, a: u64, b: u64) -> u128 {
        sum + u128::from(a).wrapping_mul(b.into())
    }

    #[inline(always)]
    fn mul_low(self, column: u128, b: u64) -> u64 {
        (column as u64).wrapping_mul(b) & Self::LIMB_MASK
    }

    #[inline(always)]
    fn fold(self, residue: u64, word: u64, modulus: u64, inverse: u64) -> u64 {
        let sum = residue + word;
        let multiple = sum.wrapping_mul(inverse) & SIEVE_MASK;
        (self.mul_add(sum.into(), multiple, modulus) >> Self::SIEVE_BITS) as u64
    }

    #[inline(always)]
    fn product_below(self, a: u64, b: u64, limit: u64) -> u64 {
        (a.wrapping_mul(b) & SIEVE_MASK).wrapping_sub(limit)
    }

    #[inline(always)]
    fn top_bits(self, a: u64) -> u32 {
        (a >> 63) as u32
    }
}
