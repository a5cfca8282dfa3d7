//! AVX-512 IFMA: eight lanes of 52-bit limbs.
#![cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#![allow(unsafe_code)]

use core::arch::x86_64::*;

use crate::arith::lanes::{Lanes, Words};

cpufeatures::new!(cpu_support, "avx512f", "avx512ifma");

#[derive(Clone, Copy)]
pub(crate) struct Ifma(());

/// Calls intrinsics that work on registers only. For use where an `Ifma` is at hand.
macro_rules! simd {
    ($intrinsics:expr) => {
        // SAFETY: an `Ifma` exists only after `detect` has seen AVX-512F and IFMA.
        unsafe { $intrinsics }
    };
}

impl Lanes for Ifma {
    const LANES: usize = 8;
    const LIMB_BITS: u32 = 52;
    const SPLITS_PRODUCTS: bool = true;
    const BLOCK: usize = 5;
    const SIEVE_BITS: u32 = 52;

    type Vector = __m512i;
    type Column = __m512i;

    fn detect() -> Option<Self> {
        cpu_support::get().then_some(Self(()))
    }

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx512f,avx512ifma")]
        #[inline(never)]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that the CPU has both features.
        unsafe { enabled(work) }
    }

    #[inline(always)]
    fn load(self, lanes: &[u64]) -> __m512i {
        let lanes = &lanes[..Self::LANES];
        // SAFETY: `self` proves AVX-512F, and `lanes` is 64 readable bytes.
        unsafe { _mm512_loadu_si512(lanes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, vector: __m512i) -> Words {
        let mut lanes = Words::default();
        // SAFETY: `self` proves AVX-512F, and `lanes` is 64 writable bytes.
        unsafe { _mm512_storeu_si512(lanes.as_mut_ptr().cast(), vector) };
        lanes
    }

    #[inline(always)]
    fn splat(self, value: u64) -> __m512i {
        simd!(_mm512_set1_epi64(value as i64))
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        simd!(_mm512_add_epi64(a, b))
    }

    #[inline(always)]
    fn sub(self, a: __m512i, b: __m512i) -> __m512i {
        simd!(_mm512_sub_epi64(a, b))
    }

    #[inline(always)]
    fn and(self, a: __m512i, b: __m512i) -> __m512i {
        simd!(_mm512_and_si512(a, b))
    }

    #[inline(always)]
    fn or(self, a: __m512i, b: __m512i) -> __m512i {
        simd!(_mm512_or_si512(a, b))
    }

    #[inline(always)]
    fn xor(self, a: __m512i, b: __m512i) -> __m512i {
        simd!(_mm512_xor_si512(a, b))
    }

    #[inline(always)]
    fn shift_right(self, a: __m512i, bits: u32) -> __m512i {
        let bits = self.splat(bits.into());
        simd!(_mm512_srlv_epi64(a, bits))
    }

    #[inline(always)]
    fn widen(self, a: __m512i) -> __m512i {
        a
    }

    #[inline(always)]
    fn add_columns(self, a: __m512i, b: __m512i) -> __m512i {
        self.add(a, b)
    }

    #[inline(always)]
    fn narrow(self, column: __m512i) -> __m512i {
        column
    }

    #[inline(always)]
    fn sub_columns(self, a: __m512i, b: __m512i) -> __m512i {
        self.sub(a, b)
    }

    #[inline(always)]
    fn shift_column(self, column: __m512i, bits: u32) -> __m512i {
        self.shift_right(column, bits)
    }

    #[inline(always)]
    fn double_if(self, a: __m512i, bit: __m512i) -> __m512i {
        simd!(_mm512_sllv_epi64(a, bit))
    }

    #[inline(always)]
    fn mul_add(self, sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
        simd!(_mm512_madd52lo_epu64(sum, a, b))
    }

    #[inline(always)]
    fn mul_add_high(self, sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
        simd!(_mm512_madd52hi_epu64(sum, a, b))
    }

    #[inline(always)]
    fn mul_sub(self, _: __m512i, _: __m512i, _: __m512i) -> __m512i {
        unreachable!("products are split")
    }

    #[inline(always)]
    fn mul_low(self, a: __m512i, b: __m512i) -> __m512i {
        self.mul_add(self.zero(), a, b)
    }

    #[inline(always)]
    fn top_bits(self, a: __m512i) -> u32 {
        let zero = self.zero();
        simd!(_mm512_cmplt_epi64_mask(a, zero)).into()
    }
}
