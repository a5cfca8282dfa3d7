//! The column sums that the kernel works on, few enough to stay in registers.

use super::lanes::Lanes;

pub(crate) type Block<L, const K: usize> = [<L as Lanes>::Vector; K];
pub(super) type Columns<L, const K: usize> = [<L as Lanes>::Column; K];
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

/// The `2K` columns that tiles add to. A tile is the `K` by `K` products of two blocks.
pub(super) struct Accumulator<L: Lanes, const K: usize> {
    pub(super) lanes: L,
    pub(super) sums: Sums<L, K>,
}

impl<L: Lanes, const K: usize> Accumulator<L, K> {
    #[inline(always)]
    pub(super) fn new(lanes: L) -> Self {
        Self::from(lanes, &[[lanes.widen(lanes.zero()); K]; 2])
    }

    #[inline(always)]
    pub(super) fn from(lanes: L, sums: &Sums<L, K>) -> Self {
        let mut sums = *sums;
        if !L::SPLITS_PRODUCTS {
            // No whole product reaches it, and saying so spares a register.
            sums[1][K - 1] = lanes.widen(lanes.zero());
        }
        Self { lanes, sums }
    }

    #[inline(always)]
    fn column(&mut self, index: usize) -> &mut L::Column {
        &mut self.sums[index / K][index % K]
    }

    #[inline(always)]
    fn add_product(&mut self, index: usize, a: L::Vector, b: L::Vector) {
        let lanes = self.lanes;
        let low = self.column(index);
        *low = lanes.mul_add(*low, a, b);
        if L::SPLITS_PRODUCTS {
            let high = self.column(index + 1);
            *high = lanes.mul_add_high(*high, a, b);
        }
    }

    #[inline(always)]
    fn subtract_product(&mut self, index: usize, a: L::Vector, b: L::Vector) {
        *self.column(index) = self.lanes.mul_sub(*self.column(index), a, b);
    }

    #[inline(always)]
    pub(super) fn add_tile(&mut self, a: &Block<L, K>, b: &Block<L, K>) {
        for_each_limb::<K>(
            #[inline(always)]
            |i| {
                unrolled!(for j in 0..K {
                    self.add_product(i + j, a[i], b[j]);
                })
            },
        );
    }

    /// Adds each `a[i] * b[j]` with `i < j`.
    #[inline(always)]
    pub(super) fn add_triangle(&mut self, a: &Block<L, K>, b: &Block<L, K>) {
        for_each_limb::<K>(
            #[inline(always)]
            |i| {
                unrolled!(for j in 0..K {
                    if i < j {
                        self.add_product(i + j, a[i], b[j]);
                    }
                })
            },
        );
    }

    #[inline(always)]
    pub(super) fn add_squares_of_limbs(&mut self, x: &Block<L, K>) {
        unrolled!(for i in 0..K {
            self.add_product(2 * i, x[i], x[i]);
        });
    }

    /// Subtracts the tile of `a` and `b`, whose limbs are signed. Each of `a` is made only when
    /// needed, to spare registers.
    #[inline(always)]
    pub(super) fn subtract_tile(&mut self, a: impl Fn(usize) -> L::Vector, b: &Block<L, K>) {
        for_each_limb::<K>(
            #[inline(always)]
            |i| {
                let limb = a(i);
                unrolled!(for j in 0..K {
                    self.subtract_product(i + j, limb, b[j]);
                })
            },
        );
    }

    /// Subtracts the tile of `x` and itself, whose limbs are signed.
    #[inline(always)]
    pub(super) fn subtract_square(&mut self, x: &Block<L, K>) {
        for_each_limb::<K>(
            #[inline(always)]
            |i| {
                let twice = self.lanes.add(x[i], x[i]);
                unrolled!(for j in 0..K {
                    if i <= j {
                        self.subtract_product(i + j, if i < j { twice } else { x[i] }, x[j]);
                    }
                })
            },
        );
    }

    #[inline(always)]
    pub(super) fn double(&mut self) {
        let (lanes, [low, high]) = (self.lanes, &mut self.sums);
        unrolled!(for i in 0..K {
            low[i] = lanes.add_columns(low[i], low[i]);
            high[i] = lanes.add_columns(high[i], high[i]);
        });
    }

    /// Subtracts sums of whole products, and wraps.
    #[inline(always)]
    pub(super) fn subtract(&mut self, sums: &Sums<L, K>) {
        let (lanes, [low, high]) = (self.lanes, &mut self.sums);
        unrolled!(for i in 0..K {
            low[i] = lanes.sub_columns(low[i], sums[0][i]);
            if i + 1 < K {
                high[i] = lanes.sub_columns(high[i], sums[1][i]);
            }
        });
    }

    /// Undoes [`Accumulator::subtract`].
    #[inline(always)]
    pub(super) fn add(&mut self, sums: &Sums<L, K>) {
        let mut negated = Self::new(self.lanes);
        negated.subtract(sums);
        self.subtract(&negated.sums);
    }

    #[inline(always)]
    pub(super) fn add_to_low_half(&mut self, columns: &Columns<L, K>) {
        unrolled!(for i in 0..K {
            self.sums[0][i] = self.lanes.add_columns(self.sums[0][i], columns[i]);
        });
    }

    /// Moves the excess of each column to the next.
    #[inline(always)]
    pub(super) fn carry_once(&mut self) {
        let lanes = self.lanes;
        let mut carry = lanes.widen(lanes.zero());
        let mut pass_on = |column: &mut L::Column| {
            let limb = lanes.widen(lanes.limb_of(*column));
            (*column, carry) = (lanes.add_columns(limb, carry), lanes.carry_of(*column));
        };
        let [low, high] = &mut self.sums;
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

    /// The low columns as limbs. Their excess goes to the high ones.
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
                    // The low half of the product would only round the column up to a whole carry.
                    let rounded = lanes.add_columns(column, lanes.widen(lanes.splat(L::LIMB_MASK)));
                    lanes.mul_add_high(lanes.carry_of(rounded), multiple[i], modulus[0])
                } else {
                    lanes.carry_of(lanes.mul_add(column, multiple[i], modulus[0]))
                };
                unrolled!(for j in 0..K {
                    if j > 0 {
                        self.add_product(i + j, multiple[i], modulus[j]);
                    }
                });
                let next = self.column(i + 1);
                *next = lanes.add_columns(*next, carry);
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
