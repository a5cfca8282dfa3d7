//! What the kernel needs from a back end.

pub(crate) const MAX_LANES: usize = 8;
/// Limbs whose products are not split leave six bits of a column spare.
pub(crate) const WHOLE_PRODUCTS_IN_COLUMN: usize = 64;

/// Vectors of 64-bit lanes, each working on a number of its own.
///
/// Holding a value proves that the CPU can run the back end. Every operation is constant time.
pub(crate) trait Lanes: Copy {
    const LANES: usize;
    const LIMB_BITS: u32;
    const LIMB_MASK: u64 = (1 << Self::LIMB_BITS) - 1;
    /// Whether a limb product is split over two columns, rather than added to one whole.
    const SPLITS_PRODUCTS: bool;
    /// The word size of the sieve, which sums no columns and so needs no headroom.
    const SIEVE_BITS: u32;

    type Vector: Copy;
    /// A sum of limb products in each lane.
    type Column: Copy;

    /// Runs `work`, which must be `#[inline(always)]`, with the back end's instructions enabled.
    fn enter<R>(self, work: impl FnOnce() -> R) -> R;

    fn load(self, lanes: &[u64]) -> Self::Vector;
    fn store(self, vector: Self::Vector) -> [u64; MAX_LANES];
    fn splat(self, value: u64) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn shift_right(self, a: Self::Vector, bits: u32) -> Self::Vector;

    fn widen(self, a: Self::Vector) -> Self::Column;
    fn add_columns(self, a: Self::Column, b: Self::Column) -> Self::Column;
    /// The low limb of a column.
    fn limb_of(self, column: Self::Column) -> Self::Vector;
    /// The rest of a column, shifted down.
    fn carry_of(self, column: Self::Column) -> Self::Column;
    /// Doubles the lanes whose `bit` is 1. Unless products are split, `column` holds one limb.
    fn double_if(self, column: Self::Column, bit: Self::Vector) -> Self::Column;

    /// Adds `a * b`, or its low limb if products are split.
    fn mul_add(self, sum: Self::Column, a: Self::Vector, b: Self::Vector) -> Self::Column;
    /// Adds the high limb of `a * b` if products are split, and nothing if not.
    #[inline(always)]
    fn mul_add_high(self, sum: Self::Column, _a: Self::Vector, _b: Self::Vector) -> Self::Column {
        sum
    }
    /// The low limb of `column * b`.
    fn mul_low(self, column: Self::Column, b: Self::Vector) -> Self::Vector;

    /// One Montgomery step on sieve words: `(residue + word) / 2^SIEVE_BITS` modulo `modulus`.
    /// A residue of at most `modulus + 1` stays so. A back end may hold residues negated.
    fn fold(
        self,
        residue: Self::Vector,
        word: Self::Vector,
        modulus: Self::Vector,
        negated_inverse: Self::Vector,
    ) -> Self::Vector;
    /// Sets the top bit of the lanes where `a * b mod 2^SIEVE_BITS` is below `limit`, which is
    /// under 2^63. The other bits are arbitrary.
    fn product_below(self, a: Self::Vector, b: Self::Vector, limit: Self::Vector) -> Self::Vector;
    /// Nonzero if the top bit of any lane is set.
    fn top_bits(self, a: Self::Vector) -> u32;

    #[inline(always)]
    fn zero(self) -> Self::Vector {
        self.splat(0)
    }

    /// Builds a vector lane by lane.
    #[inline(always)]
    fn gather(self, lane: impl Fn(usize) -> u64) -> Self::Vector {
        let mut values = [0; MAX_LANES];
        for (index, value) in values[..Self::LANES].iter_mut().enumerate() {
            *value = lane(index);
        }
        self.load(&values)
    }

    /// All ones in the lanes whose top bit is set, and zero elsewhere.
    #[inline(always)]
    fn mask_if_negative(self, a: Self::Vector) -> Self::Vector {
        // Hidden from the optimiser, which would turn a known mask into a branch or a masked load.
        core::hint::black_box(self.sub(self.zero(), self.shift_right(a, 63)))
    }

    /// All ones in the lanes that are zero. Each lane must be under 2^63.
    #[inline(always)]
    fn mask_if_zero(self, a: Self::Vector) -> Self::Vector {
        self.mask_if_negative(self.sub(a, self.splat(1)))
    }
}

/// `Lanes::fold` for a back end that splits products. Subtracting the multiple saves a carry.
#[inline(always)]
#[allow(dead_code, reason = "only x86-64 and the tests have such a back end")]
pub(crate) fn split_fold<L: Lanes>(
    lanes: L,
    residue: L::Vector,
    word: L::Vector,
    modulus: L::Vector,
    negated_inverse: L::Vector,
) -> L::Column {
    let difference = lanes.sub(word, residue);
    let multiple = lanes.mul_low(lanes.widen(difference), lanes.sub(lanes.zero(), negated_inverse));
    lanes.mul_add_high(lanes.widen(lanes.shift_right(difference, 63)), multiple, modulus)
}
