//! The IFMA back end in plain Rust, for CPUs without it and for Valgrind.

use core::array::from_fn;
use core::cell::Cell;

use crate::arith::lanes::{Lanes, MAX_LANES, split_fold};

thread_local! {
    static SWITCHED_ON: Cell<bool> = const { Cell::new(false) };
}

/// Makes `Backend::Ifma` mean the emulation on this thread, or the real thing again.
pub(crate) fn switch(on: bool) {
    SWITCHED_ON.set(on);
}

pub(crate) fn is_switched_on() -> bool {
    SWITCHED_ON.get()
}

#[derive(Clone, Copy)]
pub(crate) struct Emulated;

type Vector = [u64; MAX_LANES];

#[inline(always)]
fn each(a: Vector, b: Vector, operation: impl Fn(u64, u64) -> u64) -> Vector {
    from_fn(|lane| operation(a[lane], b[lane]))
}

/// The instructions read only the low 52 bits of each factor.
#[inline(always)]
fn product(a: u64, b: u64) -> u128 {
    u128::from(a & Emulated::LIMB_MASK) * u128::from(b & Emulated::LIMB_MASK)
}

/// Column sums use `+`, so that a build with overflow checks tests their bounds.
impl Lanes for Emulated {
    const LANES: usize = 8;
    const LIMB_BITS: u32 = 52;
    const SPLITS_PRODUCTS: bool = true;
    const SIEVE_BITS: u32 = 52;

    type Vector = Vector;
    type Column = Vector;

    #[inline(never)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    fn load(self, lanes: &[u64]) -> Vector {
        from_fn(|lane| lanes[lane])
    }

    fn store(self, vector: Vector) -> Vector {
        vector
    }

    fn splat(self, value: u64) -> Vector {
        [value; MAX_LANES]
    }

    fn add(self, a: Vector, b: Vector) -> Vector {
        each(a, b, u64::wrapping_add)
    }

    fn sub(self, a: Vector, b: Vector) -> Vector {
        each(a, b, u64::wrapping_sub)
    }

    fn and(self, a: Vector, b: Vector) -> Vector {
        each(a, b, |a, b| a & b)
    }

    fn or(self, a: Vector, b: Vector) -> Vector {
        each(a, b, |a, b| a | b)
    }

    fn xor(self, a: Vector, b: Vector) -> Vector {
        each(a, b, |a, b| a ^ b)
    }

    fn shift_right(self, a: Vector, bits: u32) -> Vector {
        a.map(|a| a >> bits)
    }

    fn widen(self, a: Vector) -> Vector {
        a
    }

    fn add_columns(self, a: Vector, b: Vector) -> Vector {
        each(a, b, |a, b| a + b)
    }

    fn limb_of(self, column: Vector) -> Vector {
        self.and(column, self.splat(Self::LIMB_MASK))
    }

    fn carry_of(self, column: Vector) -> Vector {
        self.shift_right(column, Self::LIMB_BITS)
    }

    fn double_if(self, column: Vector, bit: Vector) -> Vector {
        each(column, bit, |column, bit| column + (column & bit.wrapping_neg()))
    }

    fn mul_add(self, sum: Vector, a: Vector, b: Vector) -> Vector {
        self.add_columns(sum, each(a, b, |a, b| product(a, b) as u64 & Self::LIMB_MASK))
    }

    fn mul_add_high(self, sum: Vector, a: Vector, b: Vector) -> Vector {
        self.add_columns(sum, each(a, b, |a, b| (product(a, b) >> Self::LIMB_BITS) as u64))
    }

    fn mul_low(self, column: Vector, b: Vector) -> Vector {
        self.mul_add(self.zero(), column, b)
    }

    fn fold(self, residue: Vector, word: Vector, modulus: Vector, inverse: Vector) -> Vector {
        split_fold(self, residue, word, modulus, inverse)
    }

    fn product_below(self, a: Vector, b: Vector, limit: Vector) -> Vector {
        self.sub(self.mul_low(a, b), limit)
    }

    fn top_bits(self, a: Vector) -> u32 {
        (a.into_iter().fold(0, |all, lane| all | lane) >> 63) as u32
    }
}
