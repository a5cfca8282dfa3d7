//! Montgomery multiplication and squaring, written once over [`Lanes`].
//!
//! A number is a run of blocks of `K` limbs, and limb `i` of every lane shares one vector. Products
//! are formed block column by block column: each `K` by `K` tile adds to a window of `2K` column
//! sums that stays in registers, and the low half of the window then retires.
//!
//! **Values.** `R = 2^(limbs * LIMB_BITS)` is at least `16n`. Operands below `2n` give a result,
//! doubled or not, below `8n^2 / R + n <= 1.5n`, so no step needs a conditional subtraction.
//!
//! **Columns.** With `m` limbs of `w` bits, a column of split products is never carried: it sums
//! `2m` halves, is doubled, and gains `2m` more, which is under `(6m + 1) * 2^w`. That fits 64 bits
//! up to `m = 682`, twice the largest size. A column holds only 64 whole products, so those are
//! carried before the reduction and after every few tiles: see `tiles_between_carries`.

use super::lanes::{Lanes, WHOLE_PRODUCTS_IN_COLUMN};
use crate::secret::Wiped;

pub(crate) type Block<L, const K: usize> = [<L as Lanes>::Vector; K];
/// One number in each lane, with every limb below `2^LIMB_BITS`.
pub(crate) type Limbs<L, const K: usize> = Wiped<Block<L, K>>;
type Columns<L, const K: usize> = [<L as Lanes>::Column; K];

/// `R` exceeds the modulus by at least this many bits.
pub(crate) const SPARE_BITS: u32 = 4;

/// A loop over `0..K` that is always unrolled. One index that the compiler cannot resolve would
/// move a whole window from registers to memory.
macro_rules! unrolled {
    (for $index:ident in 0..$count:ident $body:block) => {
        unrolled!($index $count $body 0 1 2 3 4)
    };
    ($index:ident $count:ident $body:block $($value:literal)*) => {{
        const { assert!($count <= [$($value),*].len()) };
        $(if const { $value < $count } {
            let $index = $value % $count;
            $body
        })*
    }};
}

/// One odd modulus in each lane, with room to multiply modulo it.
pub(crate) struct Montgomery<L: Lanes, const K: usize> {
    pub(crate) lanes: L,
    pub(crate) modulus: Limbs<L, K>,
    negated_inverse: L::Vector,
    product: Wiped<Columns<L, K>>,
    multiple: Limbs<L, K>,
}

impl<L: Lanes, const K: usize> Montgomery<L, K> {
    #[inline(always)]
    pub(crate) fn new(lanes: L, modulus: Limbs<L, K>, negated_inverse: L::Vector) -> Self {
        let blocks = modulus.len();
        Self {
            lanes,
            modulus,
            negated_inverse,
            product: Wiped::new([lanes.widen(lanes.zero()); K], 2 * blocks),
            multiple: Wiped::new([lanes.zero(); K], blocks),
        }
    }

    /// `x = x * y / R`.
    pub(crate) fn multiply(&mut self, x: &mut [Block<L, K>], y: &[Block<L, K>]) {
        self.lanes.enter(
            #[inline(always)]
            || {
                self.form_product(x, y);
                self.reduce(x);
            },
        );
    }

    /// `x = x^2 * 2^bit / R`, where each lane of `bit` is 0 or 1.
    pub(crate) fn square(&mut self, x: &mut [Block<L, K>], bit: &L::Vector) {
        self.lanes.enter(
            #[inline(always)]
            || {
                self.form_square(x, *bit);
                self.reduce(x);
            },
        );
    }

    #[inline(always)]
    fn form_product(&mut self, x: &[Block<L, K>], y: &[Block<L, K>]) {
        let mut window = Window::new(self.lanes);
        for (index, retired) in self.product.iter_mut().enumerate() {
            let span = blocks_meeting_at(index, x.len());
            window.add_tiles::<1>(&x[span.clone()], &y[span]);
            *retired = window.slide();
            for column in retired {
                *column = window.make_headroom(*column);
            }
        }
    }

    /// Sums each product of two different limbs once, doubles, and adds the limbs' squares.
    #[inline(always)]
    fn form_square(&mut self, x: &[Block<L, K>], bit: L::Vector) {
        let lanes = self.lanes;
        let mut window = Window::new(lanes);
        let pairs = self.product.as_chunks_mut::<2>().0;
        for (index, (retired, diagonal)) in pairs.iter_mut().zip(x).enumerate() {
            let (below, above) = (&x[..index], &x[index + 1..]);
            unrolled!(for i in 0..K {
                unrolled!(for j in 0..K {
                    if i < j {
                        window.add_product(i + j, diagonal[i], diagonal[j]);
                    }
                });
            });
            window.add_tiles::<2>(above, below);
            retired[0] = window.finish_square::<0>(diagonal, bit);
            window.add_tiles::<2>(above, &x[..=index]);
            retired[1] = window.finish_square::<1>(diagonal, bit);
        }
    }

    /// Adds the multiple of the modulus that clears the product's low half, and keeps the rest.
    #[inline(always)]
    fn reduce(&mut self, result: &mut [Block<L, K>]) {
        let blocks = self.modulus.len();
        let (modulus, multiple) = (&self.modulus[..], &mut self.multiple[..blocks]);
        let (product, result) = (&self.product[..2 * blocks], &mut result[..blocks]);
        let mut window = Window::new(self.lanes);
        window.sums[0] = product[0];
        for index in 0..blocks {
            window.sums[1] = product[index + 1];
            window.add_tiles::<1>(&multiple[..index], &modulus[..=index]);
            multiple[index] = window.clear_low_half(&modulus[0], self.negated_inverse);
            window.slide();
        }
        for index in 1..blocks {
            window.sums[1] = product[blocks + index];
            window.add_tiles::<1>(&multiple[index..], modulus);
            result[index - 1] = window.slide_out_limbs();
        }
        result[blocks - 1] = window.slide_out_limbs();
    }
}

/// The indices `i` for which `i` and `column - i` are both blocks.
#[inline(always)]
fn blocks_meeting_at(column: usize, blocks: usize) -> core::ops::Range<usize> {
    (column + 1).saturating_sub(blocks)..blocks.min(column + 1)
}

/// A column gains at most `k` products a tile, in both halves of the window together. This leaves
/// room for one more tile, a diagonal or the reduction's first, and for the carries.
const fn tiles_between_carries(k: usize, weight: usize) -> usize {
    (WHOLE_PRODUCTS_IN_COLUMN - 2 - k) / (k * weight)
}

/// The `2K` columns that the current tiles add to, and the carry into them.
struct Window<L: Lanes, const K: usize> {
    lanes: L,
    sums: [Columns<L, K>; 2],
    carry: L::Column,
}

impl<L: Lanes, const K: usize> Window<L, K> {
    #[inline(always)]
    fn new(lanes: L) -> Self {
        let carry = lanes.widen(lanes.zero());
        let sums = [[carry; K]; 2];
        Self { lanes, sums, carry }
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

    /// Adds the tiles that pair `rising`, from its start, with `falling`, from its end. The caller
    /// will multiply the sums by `WEIGHT`.
    #[inline(always)]
    fn add_tiles<const WEIGHT: usize>(&mut self, rising: &[Block<L, K>], falling: &[Block<L, K>]) {
        let count = rising.len().min(falling.len());
        let (mut rising, mut falling) = (&rising[..count], &falling[falling.len() - count..]);
        let most = const { tiles_between_carries(K, WEIGHT) };
        while !L::SPLITS_PRODUCTS && rising.len() > most {
            let (later, now) = falling.split_at(falling.len() - most);
            self.add_few_tiles(&rising[..most], now);
            self.carry_once();
            (rising, falling) = (&rising[most..], later);
        }
        self.add_few_tiles(rising, falling);
    }

    #[inline(always)]
    fn add_few_tiles(&mut self, rising: &[Block<L, K>], falling: &[Block<L, K>]) {
        let falling = &falling[..rising.len()];
        for (a, b) in rising.iter().zip(falling.iter().rev()) {
            unrolled!(for i in 0..K {
                unrolled!(for j in 0..K {
                    self.add_product(i + j, a[i], b[j]);
                });
            });
        }
    }

    /// Moves the excess of each column to the next.
    #[inline(always)]
    fn carry_once(&mut self) {
        let lanes = self.lanes;
        let mut carry = lanes.widen(lanes.zero());
        let [columns @ .., top] = self.sums.as_flattened_mut() else { return };
        for column in columns {
            let limb = lanes.widen(lanes.limb_of(*column));
            (*column, carry) = (lanes.add_columns(limb, carry), lanes.carry_of(*column));
        }
        *top = lanes.add_columns(*top, carry);
    }

    /// Moves on by one block, and returns the columns left behind.
    #[inline(always)]
    fn slide(&mut self) -> Columns<L, K> {
        let [low, high] = self.sums;
        self.sums = [high, [self.lanes.widen(self.lanes.zero()); K]];
        low
    }

    #[inline(always)]
    fn carry_through(&mut self, column: L::Column) -> L::Vector {
        let sum = self.lanes.add_columns(column, self.carry);
        self.carry = self.lanes.carry_of(sum);
        self.lanes.limb_of(sum)
    }

    /// Readies a finished product column for the reduction's sums.
    #[inline(always)]
    fn make_headroom(&mut self, column: L::Column) -> L::Column {
        if L::SPLITS_PRODUCTS {
            column
        } else {
            let limb = self.carry_through(column);
            self.lanes.widen(limb)
        }
    }

    #[inline(always)]
    fn slide_out_limbs(&mut self) -> Block<L, K> {
        let columns = self.slide();
        let mut limbs = [self.lanes.zero(); K];
        unrolled!(for i in 0..K {
            limbs[i] = self.carry_through(columns[i]);
        });
        limbs
    }

    /// Retires the low or high `HALF` of the columns that hold the squares of `diagonal`.
    #[inline(always)]
    fn finish_square<const HALF: usize>(
        &mut self,
        diagonal: &Block<L, K>,
        bit: L::Vector,
    ) -> Columns<L, K> {
        let lanes = self.lanes;
        let mut columns = self.slide();
        unrolled!(for i in 0..K {
            let position = HALF * K + i;
            let limb = diagonal[position / 2];
            let doubled = lanes.add_columns(columns[i], columns[i]);
            let sum = if position & 1 == 0 {
                lanes.mul_add(doubled, limb, limb)
            } else {
                lanes.mul_add_high(doubled, limb, limb)
            };
            columns[i] = lanes.double_if(self.make_headroom(sum), bit);
        });
        columns
    }

    /// Picks the `K` limbs of the multiple that clear the low columns, and adds their first tile.
    #[inline(always)]
    fn clear_low_half(&mut self, modulus: &Block<L, K>, negated_inverse: L::Vector) -> Block<L, K> {
        let lanes = self.lanes;
        let mut multiple = [lanes.zero(); K];
        unrolled!(for i in 0..K {
            let column = *self.column(i);
            multiple[i] = lanes.mul_low(column, negated_inverse);
            let carry = if L::SPLITS_PRODUCTS {
                // The low half of the product would only round the column up to a whole carry.
                let rounded_up = lanes.add_columns(column, lanes.widen(lanes.splat(L::LIMB_MASK)));
                lanes.mul_add_high(lanes.carry_of(rounded_up), multiple[i], modulus[0])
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
        });
        multiple
    }
}
