//! A proof of the kernel. It takes the same steps for every input, so one run on symbols covers all
//! inputs of a size. The run shows that nothing overflows, and that the result is right.
//!
//! It runs on x86-64, where stand-ins have the sizes of the other CPUs' back ends.
#![cfg_attr(
    not(target_arch = "x86_64"),
    allow(dead_code, unused_imports, reason = "only the sizes are compared")
)]

#[cfg(target_arch = "x86_64")]
mod algebra;
#[cfg(target_arch = "x86_64")]
mod claims;
#[cfg(target_arch = "x86_64")]
mod lanes;
#[cfg(target_arch = "x86_64")]
mod machine;
#[cfg(target_arch = "x86_64")]
mod terms;
#[cfg(target_arch = "x86_64")]
mod waiting;

use crate::arith::backends::{self, portable::scalar_lanes};
use crate::arith::lanes::Lanes;
use crate::instruments::emulated::NeonLane;

scalar_lanes!(Simd128Lane, u32, u64, limb_bits = 29, block = 2);

/// Whether the proof for `A` holds for `B` too.
const fn covers<A: Lanes, B: Lanes>() -> bool {
    A::WORD_BITS == B::WORD_BITS
        && A::LIMB_BITS == B::LIMB_BITS
        && A::MULTIPLIER_BITS == B::MULTIPLIER_BITS
        && A::BLOCK == B::BLOCK
        && A::PRODUCTS_IN_COLUMN == B::PRODUCTS_IN_COLUMN
        && A::SPLITS_PRODUCTS == B::SPLITS_PRODUCTS
        && size_of::<A::Column>() / A::LANES == size_of::<B::Column>() / B::LANES
}

#[cfg(target_arch = "x86_64")]
const _: () = {
    use backends::x86::{Avx2, Avx512, AvxIfma, Ifma};
    assert!(covers::<Avx2, Avx512>() && covers::<Ifma, AvxIfma>());
};
#[cfg(target_arch = "aarch64")]
const _: () = assert!(covers::<NeonLane, backends::neon::Neon>());
#[cfg(target_feature = "simd128")]
const _: () = assert!(
    covers::<Simd128Lane, backends::simd128::Simd128>()
        && covers::<NeonLane, backends::portable32::Portable32>()
);
