//! AVX2: four lanes of 29-bit limbs.
#![cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#![allow(unsafe_code)]

use core::arch::x86_64::*;

use crate::arith::lanes::{Lanes, Words};

cpufeatures::new!(cpu_support, "avx2");

#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

/// Calls intrinsics that work on registers only. For use where an `Avx2` is at hand.
macro_rules! simd {
    ($intrinsics:expr) => {
        // SAFETY: an `Avx2` exists only after `detect` has seen AVX2.
        unsafe { $intrinsics }
    };
}

/// Keeps the optimiser from regrouping a sum into a tree, which needs more registers than there are.
#[target_feature(enable = "avx2")]
#[inline]
fn in_order(mut sum: __m256i) -> __m256i {
    // SAFETY: there is no instruction.
    unsafe {
        core::arch::asm!("/* {} */", inout(ymm_reg) sum, options(pure, nomem, nostack, preserves_flags))
    };
    sum
}

impl Lanes for Avx2 {
    const LANES: usize = 4;
    const LIMB_BITS: u32 = 29;
    const BLOCK: usize = 4;
    const ABREAST: usize = 2;
    const SIEVE_BITS: u32 = 32;

    type Vector = __m256i;
    type Column = __m256i;

    fn detect() -> Option<Self> {
        cpu_support::get().then_some(Self(()))
    }

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2")]
        #[inline(never)]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe { enabled(work) }
    }

    #[inline(always)]
    fn load(self, lanes: &[u64]) -> __m256i {
        let lanes = &lanes[..Self::LANES];
        // SAFETY: `self` proves AVX2, and `lanes` is 32 readable bytes.
        unsafe { _mm256_loadu_si256(lanes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, vector: __m256i) -> Words {
        let mut lanes = Words::default();
        // SAFETY: `self` proves AVX2, and `lanes` has more than 32 writable bytes.
        unsafe { _mm256_storeu_si256(lanes.as_mut_ptr().cast(), vector) };
        lanes
    }

    #[inline(always)]
    fn splat(self, value: u64) -> __m256i {
        simd!(_mm256_set1_epi64x(value as i64))
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        simd!(_mm256_add_epi64(a, b))
    }

    #[inline(always)]
    fn sub(self, a: __m256i, b: __m256i) -> __m256i {
        simd!(_mm256_sub_epi64(a, b))
    }

    #[inline(always)]
    fn and(self, a: __m256i, b: __m256i) -> __m256i {
        simd!(_mm256_and_si256(a, b))
    }

    #[inline(always)]
    fn or(self, a: __m256i, b: __m256i) -> __m256i {
        simd!(_mm256_or_si256(a, b))
    }

    #[inline(always)]
    fn xor(self, a: __m256i, b: __m256i) -> __m256i {
        simd!(_mm256_xor_si256(a, b))
    }

    #[inline(always)]
    fn shift_right(self, a: __m256i, bits: u32) -> __m256i {
        let bits = self.splat(bits.into());
        simd!(_mm256_srlv_epi64(a, bits))
    }

    #[inline(always)]
    fn widen(self, a: __m256i) -> __m256i {
        a
    }

    #[inline(always)]
    fn add_columns(self, a: __m256i, b: __m256i) -> __m256i {
        self.add(a, b)
    }

    #[inline(always)]
    fn narrow(self, column: __m256i) -> __m256i {
        column
    }

    #[inline(always)]
    fn sub_columns(self, a: __m256i, b: __m256i) -> __m256i {
        self.sub(a, b)
    }

    #[inline(always)]
    fn shift_column(self, column: __m256i, bits: u32) -> __m256i {
        self.shift_right(column, bits)
    }

    #[inline(always)]
    fn double_if(self, a: __m256i, bit: __m256i) -> __m256i {
        simd!(_mm256_sllv_epi64(a, bit))
    }

    #[inline(always)]
    fn mul_add(self, sum: __m256i, a: __m256i, b: __m256i) -> __m256i {
        self.add(sum, self.mul_low(a, b))
    }

    #[inline(always)]
    fn mul_sub(self, sum: __m256i, a: __m256i, b: __m256i) -> __m256i {
        simd!(in_order(_mm256_sub_epi64(sum, _mm256_mul_epi32(a, b))))
    }

    #[inline(always)]
    fn mul_low(self, a: __m256i, b: __m256i) -> __m256i {
        simd!(_mm256_mul_epu32(a, b))
    }

    /// A multiplication reads only the low 32 bits of each lane.
    #[inline(always)]
    fn sieve_factor(self, a: __m256i) -> __m256i {
        a
    }

    #[inline(always)]
    fn top_bits(self, a: __m256i) -> u32 {
        simd!(_mm256_movemask_pd(_mm256_castsi256_pd(a))) as u32
    }
}
