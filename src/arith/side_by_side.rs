//! Several vectors of a back end as one wider one.

use super::lanes::{Lanes, Words};

/// `N` vectors of `L`. Their work is independent, so the CPU can overlap it.
///
/// It is also the form of a back end for short numbers, of at most `BLOCKS` blocks if that is not 0.
#[derive(Clone, Copy)]
pub(crate) struct SideBySide<L, const N: usize, const BLOCKS: usize = 0>(pub(crate) L);

/// Methods that do the same to each of the vectors. The arguments after a `;` are shared.
macro_rules! for_each_vector {
    ($indices:tt $($method:ident($($each:ident: $kind:ident),* $(; $shared:ident: $type:ty)?) -> $result:ident;)*) => {$(
        #[inline(always)]
        fn $method(self, $($each: Self::$kind,)* $($shared: $type)?) -> Self::$result {
            for_each_vector!(@calls $indices self.0, $method, ($($each)*; $($shared)?))
        }
    )*};
    (@calls [$($index:literal)*] $lanes:expr, $method:ident, $arguments:tt) => {
        [$(for_each_vector!(@call $index $lanes, $method, $arguments)),*]
    };
    (@call $index:literal $lanes:expr, $method:ident, ($($each:ident)*; $($shared:ident)?)) => {
        $lanes.$method($($each[$index],)* $($shared)?)
    };
}

/// Each count is spelled out, because a loop in every instruction would double the time of a build.
macro_rules! side_by_side {
    ($count:literal, $indices:tt) => {
        impl<L: Lanes, const BLOCKS: usize> Lanes for SideBySide<L, $count, BLOCKS> {
            const LANES: usize = $count * L::LANES;
            const WORD_BITS: u32 = L::WORD_BITS;
            // Short numbers have no pairs, which need the spare bit of a split product's factor.
            const LIMB_BITS: u32 =
                L::LIMB_BITS + if BLOCKS > 0 { L::HIGH_WEIGHT as u32 } else { 0 };
            const SPLITS_PRODUCTS: bool = L::SPLITS_PRODUCTS;
            const BLOCK: usize = L::BLOCK;
            const PRODUCTS_IN_COLUMN: usize = L::PRODUCTS_IN_COLUMN;
            const IS_ONE_BLOCK: bool = BLOCKS == 1;
            const MULTIPLIER_BITS: u32 = L::MULTIPLIER_BITS;

            type Vector = [L::Vector; $count];
            type Column = [L::Column; $count];

            fn detect() -> Option<Self> {
                L::detect().map(Self)
            }

            #[inline(always)]
            fn enter<R>(self, work: impl FnOnce() -> R) -> R {
                self.0.enter(work)
            }

            #[inline(always)]
            fn load(self, lanes: &[u64]) -> Self::Vector {
                let mut vectors = self.zero();
                for (index, vector) in vectors.iter_mut().enumerate() {
                    *vector = self.0.load(&lanes[index * L::LANES..]);
                }
                vectors
            }

            #[inline(always)]
            fn store(self, vectors: Self::Vector) -> Words {
                let mut words = Words::default();
                for (part, vector) in words.chunks_exact_mut(L::LANES).zip(vectors) {
                    part.copy_from_slice(&self.0.store(vector)[..L::LANES]);
                }
                words
            }

            #[inline(always)]
            fn top_bits(self, vectors: Self::Vector) -> u32 {
                let mut any = 0;
                for vector in vectors {
                    any |= self.0.top_bits(vector);
                }
                any
            }

            for_each_vector! {
                $indices
                splat(; value: u64) -> Vector;
                add(a: Vector, b: Vector) -> Vector;
                sub(a: Vector, b: Vector) -> Vector;
                and(a: Vector, b: Vector) -> Vector;
                or(a: Vector, b: Vector) -> Vector;
                xor(a: Vector, b: Vector) -> Vector;
                shift_right(a: Vector; bits: u32) -> Vector;
                double_if(a: Vector, bit: Vector) -> Vector;
                splat_column(; value: u128) -> Column;
                widen(a: Vector) -> Column;
                narrow(column: Column) -> Vector;
                add_columns(a: Column, b: Column) -> Column;
                sub_columns(a: Column, b: Column) -> Column;
                shift_column(column: Column; bits: u32) -> Column;
                mul_add(sum: Column, a: Vector, b: Vector) -> Column;
                mul_sub(sum: Column, a: Vector, b: Vector) -> Column;
                mul_add_high(sum: Column, a: Vector, b: Vector) -> Column;
                mul_low(a: Vector, b: Vector) -> Vector;
            }
        }
    };
}

side_by_side!(1, [0]);
side_by_side!(2, [0 1]);
#[cfg(test)]
side_by_side!(4, [0 1 2 3]);
