//! The column sums that the kernel works on, few enough to stay in registers.
//!
//! With `m` limbs of `w` bits, a column of split products is never carried: it sums `2m` halves, is
//! doubled, and gains `2m` more, which is under `(6m + 1) * 2^w`. That fits 64 bits up to
//! `m = 682`, twice the largest size. A column holds only 64 whole products, so those are carried
//! before the reduction and after every few tiles: see [`tiles_between_carries`].

use super::lanes::{Lanes, WHOLE_PRODUCTS_IN_COLUMN};

pub(crate) type Block<L, const K: usize> = [<L as Lanes>::Vector; K];
type Columns<L, const K: usize> = [<L as Lanes>::Column; K];
pub(super) type Sums<L, const K: usize> = [Columns<L, K>; 2];

/// A loop over `0..K` that is always unrolled. One index that the compiler cannot resolve would
/// move a whole window from registers to memory.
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

/// A column gains at most `k` products a tile, in both halves of the window together. This leaves
/// room for one more tile, a diagonal or the reduction's first, and for the carries.
const fn tiles_between_carries(k: usize) -> usize {
    (WHOLE_PRODUCTS_IN_COLUMN - 2 - k) / k
}

/// The `2K` columns that the current tiles add to, and the carry into them. A tile is the `K` by
/// `K` products of two blocks.
pub(super) struct Window<L: Lanes, const K: usize> {
    lanes: L,
    pub(super) sums: Sums<L, K>,
    carry: L::Column,
}

impl<L: Lanes, const K: usize> Window<L, K> {
    #[inline(always)]
    pub(super) fn new(lanes: L) -> Self {
        let carry = lanes.widen(lanes.zero());
        Self { lanes, sums: [[carry; K]; 2], carry }
    }

    #[inline(always)]
    pub(super) fn start_from<const HALF: usize>(&mut self, block: &Block<L, K>) {
        unrolled!(for i in 0..K {
            self.sums[HALF][i] = self.lanes.widen(block[i]);
        });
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
    pub(super) fn add_tiles<const WEIGHT: usize>(
        &mut self,
        rising: &[Block<L, K>],
        falling: &[Block<L, K>],
    ) {
        let count = rising.len().min(falling.len());
        let (mut rising, mut falling) = (&rising[..count], &falling[falling.len() - count..]);
        let most = const { tiles_between_carries(K) / WEIGHT };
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
        for (a, b) in rising.iter().zip(falling[..rising.len()].iter().rev()) {
            self.add_tile(a, b);
        }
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

    /// Adds `x^2 * 2^bit` in whole products, whose factors have room to be doubled.
    #[inline(always)]
    pub(super) fn add_square(&mut self, x: &Block<L, K>, bit: L::Vector) {
        let (lanes, mut twice) = (self.lanes, *x);
        unrolled!(for i in 0..K {
            let scaled = lanes.double_if(x[i], bit);
            self.add_product(2 * i, x[i], scaled);
            twice[i] = lanes.add(scaled, scaled);
        });
        self.add_triangle(x, &twice);
    }

    /// Subtracts a tile of signed limbs. Each of `a` is made only when needed, to spare registers.
    #[inline(always)]
    fn subtract_tile(&mut self, a: impl Fn(usize) -> L::Vector, b: &Block<L, K>) {
        let lanes = self.lanes;
        for_each_limb::<K>(
            #[inline(always)]
            |i| {
                let limb = a(i);
                unrolled!(for j in 0..K {
                    let column = self.column(i + j);
                    *column = lanes.mul_sub(*column, limb, b[j]);
                })
            },
        );
    }

    /// Sets `diagonals[1]` to `diagonals[0]` less the tile of `a` and `b`.
    #[inline(always)]
    pub(super) fn extend_diagonals(
        lanes: L,
        diagonals: &mut [Sums<L, K>],
        a: &Block<L, K>,
        b: &Block<L, K>,
    ) {
        let mut window = Self { sums: diagonals[0], ..Self::new(lanes) };
        window.subtract_tile(
            #[inline(always)]
            |i| a[i],
            b,
        );
        diagonals[1] = window.sums;
    }

    /// [`Window::add_tiles`] for equal lengths, with half the products, by Karatsuba's identity
    /// `x[i] y[j] + x[j] y[i] = x[i] y[i] + x[j] y[j] - (x[i] - x[j]) (y[i] - y[j])`.
    ///
    /// `diagonals[i] - diagonals[j]` is the sum of `x[k] y[k]` for `k` in `i..j`. Columns may wrap
    /// on the way, and have their true values at each carry.
    #[inline(always)]
    pub(super) fn add_paired_tiles(
        &mut self,
        x: &[Block<L, K>],
        y: &[Block<L, K>],
        diagonals: &[Sums<L, K>],
    ) {
        let most = const { tiles_between_carries(K) };
        let (mut x, mut y, mut diagonals) = (x, &y[..x.len()], &diagonals[..=x.len()]);
        while x.len() > most {
            let (start, end) = (most / 2, x.len() - most / 2);
            self.subtract_pairs(x, y, start);
            self.add_difference(&diagonals[0], &diagonals[start]);
            self.add_difference(&diagonals[end], &diagonals[x.len()]);
            self.carry_once();
            (x, y, diagonals) = (&x[start..end], &y[start..end], &diagonals[start..=end]);
        }
        self.subtract_pairs(x, y, x.len() / 2);
        self.add_difference(&diagonals[0], &diagonals[x.len()]);
    }

    /// Goes from the inside out, since the last block of `x` may only just have been worked out.
    #[inline(always)]
    fn subtract_pairs(&mut self, x: &[Block<L, K>], y: &[Block<L, K>], pairs: usize) {
        let (lanes, end) = (self.lanes, x.len() - pairs);
        let falling = x[..pairs].iter().zip(&y[..pairs]).rev();
        for ((x_low, y_low), (x_high, y_high)) in falling.zip(x[end..].iter().zip(&y[end..])) {
            let mut difference = *y_low;
            unrolled!(for i in 0..K {
                difference[i] = lanes.sub(y_low[i], y_high[i]);
            });
            self.subtract_tile(
                #[inline(always)]
                |i| lanes.sub(x_low[i], x_high[i]),
                &difference,
            );
        }
    }

    #[inline(always)]
    fn add_difference(&mut self, more: &Sums<L, K>, less: &Sums<L, K>) {
        let lanes = self.lanes;
        unrolled!(for i in 0..K {
            let [low, high] = &mut self.sums;
            low[i] = lanes.sub_columns(low[i], lanes.sub_columns(less[0][i], more[0][i]));
            if i + 1 < K {
                high[i] = lanes.sub_columns(high[i], lanes.sub_columns(less[1][i], more[1][i]));
            }
        });
    }

    /// Moves the excess of each column to the next.
    #[inline(always)]
    fn carry_once(&mut self) {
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

    /// Moves on by one block, and returns the columns left behind.
    #[inline(always)]
    pub(super) fn slide(&mut self) -> Columns<L, K> {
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

    #[inline(always)]
    pub(super) fn slide_out_limbs(&mut self) -> Block<L, K> {
        let columns = self.slide();
        let mut limbs = [self.lanes.zero(); K];
        unrolled!(for i in 0..K {
            limbs[i] = self.carry_through(columns[i]);
        });
        limbs
    }

    /// Retires a block of a product, with room for the reduction's sums, and doubles it by `bit`.
    #[inline(always)]
    pub(super) fn slide_out_product(&mut self, bit: Option<L::Vector>) -> Block<L, K> {
        let (lanes, columns) = (self.lanes, self.slide());
        let mut block = [lanes.zero(); K];
        unrolled!(for i in 0..K {
            let column = columns[i];
            block[i] =
                if L::SPLITS_PRODUCTS { lanes.narrow(column) } else { self.carry_through(column) };
            if let Some(bit) = bit {
                block[i] = lanes.double_if(block[i], bit);
            }
        });
        block
    }

    /// Doubles the low columns, and adds one `HALF` of the squares of `diagonal`.
    #[inline(always)]
    pub(super) fn finish_square<const HALF: usize>(&mut self, diagonal: &Block<L, K>) {
        let lanes = self.lanes;
        unrolled!(for i in 0..K {
            let (position, column) = (HALF * K + i, self.column(i));
            let (limb, doubled) = (diagonal[position / 2], lanes.add_columns(*column, *column));
            *column = if position & 1 == 0 {
                lanes.mul_add(doubled, limb, limb)
            } else {
                lanes.mul_add_high(doubled, limb, limb)
            };
        });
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

/// An outer unrolled loop. Nesting the macro would square the code that the compiler must check.
#[inline(always)]
fn for_each_limb<const K: usize>(mut work: impl FnMut(usize)) {
    unrolled!(for i in 0..K {
        work(i)
    });
}
