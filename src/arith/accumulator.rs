//! The column sums that the kernel works on, few enough to stay in registers.
//!
//! A *tile* is the `K` by `K` products of two blocks. Product `a[i] * b[j]` belongs to column `i + j`,
//! so a tile covers `2K` columns. For `K = 3`:
//!
//! ```text
//! column     0      1      2   |  3      4      5
//!          a0 b0  a0 b1  a0 b2 |
//!                 a1 b0  a1 b1 | a1 b2
//!                        a2 b0 | a2 b1  a2 b2
//!          '---- low half ----' '--- high half ---'
//! ```
//!
//! IFMA splits each product at bit 52, and the high part goes to the next column. With limbs of 51
//! bits, that part counts twice there. So an accumulator has sums of three weights, and a column is
//! `sums[0] + 2 * sums[1] + 4 * sums[2]`. The same weights double the products that a square has twice.
//! Whole products use only the first, and the compiler drops the others.

use super::lanes::Lanes;

pub(crate) type Block<L, const K: usize> = [<L as Lanes>::Vector; K];
pub(super) type Columns<L, const K: usize> = [<L as Lanes>::Column; K];
/// A low half and a high half.
pub(super) type Sums<L, const K: usize> = [Columns<L, K>; 2];

/// A loop over `0..K` that is always unrolled. One index that the compiler cannot resolve would
/// move a whole accumulator from registers to memory.
macro_rules! unrolled {
    (for $index:ident in 0..$count:ident $body:block) => {
        unrolled!($index $count $body 0 1 2 3 4 5 6 7 8)
    };
    ($index:ident $count:ident $body:block $($value:literal)*) => {{
        const { assert!($count <= [$($value),*].len()) };
        $(if const { $value < $count } {
            let $index = $value % $count;
            $body
        })*
    }};
}

/// How the products of a tile are taken in.
pub(super) const PLAIN: bool = false;
/// As the back end takes a pair: added if products are split, and else subtracted, as signed numbers.
pub(super) const PAIRED: bool = true;

pub(super) struct Accumulator<L: Lanes, const K: usize> {
    pub(super) lanes: L,
    sums: [Sums<L, K>; 3],
}

impl<L: Lanes, const K: usize> Accumulator<L, K> {
    #[inline(always)]
    pub(super) fn new(lanes: L) -> Self {
        Self { lanes, sums: [[[lanes.widen(lanes.zero()); K]; 2]; 3] }
    }

    #[inline(always)]
    pub(super) fn from(lanes: L, sums: &Sums<L, K>) -> Self {
        let mut new = Self::new(lanes);
        new.add(0, sums);
        new
    }

    #[inline(always)]
    fn sum(&mut self, weight: usize, column: usize) -> &mut L::Column {
        &mut self.sums[weight][column / K][column % K]
    }

    /// Brings all of a column into its first sum.
    #[inline(always)]
    fn column(&mut self, column: usize) -> &mut L::Column {
        let (lanes, zero) = (self.lanes, self.lanes.widen(self.lanes.zero()));
        if const { L::SPLITS_PRODUCTS } {
            let fours = core::mem::replace(self.sum(2, column), zero);
            let twos = core::mem::replace(self.sum(1, column), zero);
            let twos = lanes.add_columns(twos, lanes.add_columns(fours, fours));
            *self.sum(0, column) =
                lanes.add_columns(*self.sum(0, column), lanes.add_columns(twos, twos));
        }
        self.sum(0, column)
    }

    #[inline(always)]
    pub(super) fn columns(&mut self) -> Sums<L, K> {
        unrolled!(for i in 0..K {
            self.column(i);
            self.column(K + i);
        });
        self.sums[0]
    }

    /// Takes in `a * b`, times `2^weight`.
    #[inline(always)]
    fn add_product<const WAY: bool>(
        &mut self,
        weight: usize,
        column: usize,
        a: L::Vector,
        b: L::Vector,
    ) {
        let lanes = self.lanes;
        let low = self.sum(weight, column);
        *low = if const { WAY == PAIRED && !L::SPLITS_PRODUCTS } {
            lanes.mul_sub(*low, a, b)
        } else {
            lanes.mul_add(*low, a, b)
        };
        if const { L::SPLITS_PRODUCTS } {
            let high = self.sum(weight + L::HIGH_WEIGHT, column + 1);
            *high = lanes.mul_add_high(*high, a, b);
        }
    }

    /// The tile of `a` and `b`, times `2^weight`. Each limb of `a` is made only when it is needed, to
    /// spare registers.
    #[inline(always)]
    pub(super) fn add_tile<const WAY: bool>(
        &mut self,
        weight: usize,
        a: impl Fn(usize) -> L::Vector,
        b: &Block<L, K>,
    ) {
        for_each_limb::<K>(
            #[inline(always)]
            |i| {
                let limb = a(i);
                unrolled!(for j in 0..K {
                    self.add_product::<WAY>(weight, i + j, limb, b[j]);
                })
            },
        );
    }

    /// The tile of `x` and itself, in which each product off the diagonal stands twice. It is
    /// cheapest to double a limb, if a factor `has_room` for that.
    #[inline(always)]
    pub(super) fn add_square<const WAY: bool>(&mut self, x: &Block<L, K>, has_room: bool) {
        for_each_limb::<K>(
            #[inline(always)]
            |i| {
                let (weight, limb) =
                    if has_room { (0, self.lanes.add(x[i], x[i])) } else { (1, x[i]) };
                self.add_product::<WAY>(0, 2 * i, x[i], x[i]);
                unrolled!(for j in 0..K {
                    if i < j {
                        self.add_product::<WAY>(weight, i + j, limb, x[j]);
                    }
                })
            },
        );
    }

    /// Adds `sums`, times `2^weight`, and wraps.
    #[inline(always)]
    pub(super) fn add(&mut self, weight: usize, sums: &Sums<L, K>) {
        self.combine(weight, sums, L::add_columns);
    }

    #[inline(always)]
    pub(super) fn subtract(&mut self, weight: usize, sums: &Sums<L, K>) {
        self.combine(weight, sums, L::sub_columns);
    }

    #[inline(always)]
    fn combine(
        &mut self,
        weight: usize,
        sums: &Sums<L, K>,
        operation: impl Fn(L, L::Column, L::Column) -> L::Column,
    ) {
        let (lanes, [low, high]) = (self.lanes, &mut self.sums[weight]);
        unrolled!(for i in 0..K {
            low[i] = operation(lanes, low[i], sums[0][i]);
            // No whole product reaches the last column, and saying so spares a register.
            if L::SPLITS_PRODUCTS || i + 1 < K {
                high[i] = operation(lanes, high[i], sums[1][i]);
            }
        });
    }

    #[inline(always)]
    pub(super) fn add_to_low_half(&mut self, columns: &Columns<L, K>) {
        unrolled!(for i in 0..K {
            *self.sum(0, i) = self.lanes.add_columns(*self.sum(0, i), columns[i]);
        });
    }

    /// Moves the excess of each column of whole products to the next.
    #[inline(always)]
    pub(super) fn carry_once(&mut self) {
        let lanes = self.lanes;
        let mut carry = lanes.widen(lanes.zero());
        let mut pass_on = |column: &mut L::Column| {
            let limb = lanes.widen(lanes.limb_of(*column));
            (*column, carry) = (lanes.add_columns(limb, carry), lanes.carry_of(*column));
        };
        let [low, high] = &mut self.sums[0];
        unrolled!(for i in 0..K {
            pass_on(&mut low[i])
        });
        unrolled!(for i in 0..K {
            if i + 1 < K {
                pass_on(&mut high[i]);
            }
        });
        high[K - 1] = lanes.add_columns(high[K - 1], carry);
    }

    /// The low columns as limbs. After each, the limbs so far and the columns above them have the
    /// value that the accumulator had.
    #[inline(always)]
    pub(super) fn take_limbs(&mut self) -> Block<L, K> {
        let lanes = self.lanes;
        let mut limbs = [lanes.zero(); K];
        unrolled!(for i in 0..K {
            let column = *self.column(i);
            limbs[i] = lanes.limb_of(column);
            *self.column(i + 1) = lanes.add_columns(*self.column(i + 1), lanes.carry_of(column));
        });
        limbs
    }

    /// Picks the `K` limbs of the multiple that clear the low columns, and adds their first tile.
    /// After limb `i`, the columns up to `i` count as zero, and their carry is in the next.
    #[inline(always)]
    pub(super) fn clear_low_half(
        &mut self,
        modulus: &Block<L, K>,
        negated_inverse: L::Vector,
    ) -> Block<L, K> {
        let lanes = self.lanes;
        let mut multiple = [lanes.zero(); K];
        for_each_limb::<K>(
            #[inline(always)]
            |i| {
                let column = *self.column(i);
                multiple[i] = lanes.mul_modulo(lanes.narrow(column), negated_inverse, L::LIMB_BITS);
                let carry = if L::SPLITS_PRODUCTS {
                    // The low limb of the product would only round the column up to a whole carry.
                    let rounded = lanes.add_columns(column, lanes.widen(lanes.splat(L::LIMB_MASK)));
                    lanes.add_high_limb(lanes.carry_of(rounded), multiple[i], modulus[0])
                } else {
                    lanes.carry_of(lanes.mul_add(column, multiple[i], modulus[0]))
                };
                // The next limb waits for this column, so all that is known of it is summed first.
                self.column(i + 1);
                unrolled!(for j in 0..K {
                    if j > 0 {
                        self.add_product::<PLAIN>(0, i + j, multiple[i], modulus[j]);
                    }
                });
                *self.sum(0, i + 1) = lanes.add_columns(*self.sum(0, i + 1), carry);
            },
        );
        multiple
    }
}

/// The block whose limbs `limb` gives.
#[inline(always)]
pub(super) fn block<L: Lanes, const K: usize>(
    lanes: L,
    limb: impl Fn(usize) -> L::Vector,
) -> Block<L, K> {
    let mut block = [lanes.zero(); K];
    unrolled!(for i in 0..K {
        block[i] = limb(i);
    });
    block
}

/// An outer unrolled loop. Nesting the macro would square the code that the compiler must check.
#[inline(always)]
fn for_each_limb<const K: usize>(mut work: impl FnMut(usize)) {
    unrolled!(for i in 0..K {
        work(i)
    });
}
