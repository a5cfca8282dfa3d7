//! Back ends in plain Rust, for CPUs without them and for Valgrind.

use core::cell::Cell;

use crate::arith::Engine;
use crate::arith::backends::portable::scalar_lanes;
use crate::arith::lanes::{Lanes, Words};
use crate::arith::side_by_side::SideBySide;

pub(crate) type EmulatedIfma = SideBySide<IfmaLane, 8>;
/// The lanes and limbs of `simd128` too.
pub(crate) type EmulatedNeon = SideBySide<NeonLane, 4>;

scalar_lanes!(NeonLane, u32, u64, limb_bits = 29, block = 4, pairs = true);

thread_local! {
    static STAND_IN: Cell<Option<Engine>> = const { Cell::new(None) };
}

/// Makes the name of its back end mean `engine` on this thread, or the real thing again.
pub(crate) fn switch(engine: Option<Engine>) {
    STAND_IN.set(engine);
}

pub(crate) fn is_real(_engine: &Engine) -> bool {
    #[cfg(target_arch = "x86_64")]
    if matches!(_engine, Engine::EmulatedIfma(_) | Engine::EmulatedNeon(_)) {
        return false;
    }
    cfg!(not(target_pointer_width = "64")) || !matches!(_engine, Engine::Portable32(_))
}

pub(crate) fn is_switched_on(engine: &Engine) -> bool {
    match STAND_IN.get().filter(|stand_in| stand_in.backend() == engine.backend()) {
        Some(stand_in) => stand_in.slot() == engine.slot(),
        None => is_real(engine),
    }
}

#[derive(Clone, Copy)]
pub(crate) struct IfmaLane;

/// The instructions read only the low 52 bits of each factor.
#[inline(always)]
fn product(a: u64, b: u64) -> u128 {
    u128::from(a & IfmaLane::LIMB_MASK) * u128::from(b & IfmaLane::LIMB_MASK)
}

/// Column sums use `+`, so that a build with overflow checks tests their bounds.
impl Lanes for IfmaLane {
    const LANES: usize = 1;
    const LIMB_BITS: u32 = 52;
    const SPLITS_PRODUCTS: bool = true;
    const BLOCK: usize = 5;
    const SIEVE_BITS: u32 = 52;

    type Vector = u64;
    type Column = u64;

    fn detect() -> Option<Self> {
        Some(Self)
    }

    fn load(self, lanes: &[u64]) -> u64 {
        lanes[0]
    }

    fn store(self, vector: u64) -> Words {
        [vector; _]
    }

    fn splat(self, value: u64) -> u64 {
        value
    }

    fn add(self, a: u64, b: u64) -> u64 {
        a.wrapping_add(b)
    }

    fn sub(self, a: u64, b: u64) -> u64 {
        a.wrapping_sub(b)
    }

    fn and(self, a: u64, b: u64) -> u64 {
        a & b
    }

    fn or(self, a: u64, b: u64) -> u64 {
        a | b
    }

    fn xor(self, a: u64, b: u64) -> u64 {
        a ^ b
    }

    fn add_columns(self, a: u64, b: u64) -> u64 {
        a + b
    }

    fn sub_columns(self, a: u64, b: u64) -> u64 {
        a.wrapping_sub(b)
    }

    fn mul_sub(self, _: u64, _: u64, _: u64) -> u64 {
        unreachable!("products are split")
    }

    fn mul_low(self, a: u64, b: u64) -> u64 {
        self.mul_add(0, a, b)
    }

    fn shift_right(self, a: u64, bits: u32) -> u64 {
        a >> bits
    }

    fn shift_column(self, column: u64, bits: u32) -> u64 {
        column >> bits
    }

    fn top_bits(self, a: u64) -> u32 {
        (a >> 63) as u32
    }

    fn widen(self, a: u64) -> u64 {
        a
    }

    fn narrow(self, column: u64) -> u64 {
        column
    }

    fn mul_add(self, sum: u64, a: u64, b: u64) -> u64 {
        sum + (product(a, b) as u64 & Self::LIMB_MASK)
    }

    fn mul_add_high(self, sum: u64, a: u64, b: u64) -> u64 {
        sum + (product(a, b) >> Self::LIMB_BITS) as u64
    }
}
