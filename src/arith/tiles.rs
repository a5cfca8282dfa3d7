//! The tiles of `x * y + m * n` that fall in one accumulator: those of a run of blocks with the same
//! run reversed. `SQUARE` says that `y` is `x`.
//!
//! Whole products are paired by Karatsuba's identity, which turns two tiles into one:
//! `a[i] b[j] + a[j] b[i] = a[i] b[i] + a[j] b[j] - (a[i] - a[j]) (b[i] - b[j])`. The tiles of each
//! block with itself are summed once, for all accumulators. Columns may wrap on the way, and have their
//! true values at each carry. A split product's factors have no room for the sign.

use super::accumulator::{Accumulator, Block, Sums, block};
use super::lanes::Lanes;

pub(super) const PRODUCTS_IN_COLUMN: usize = 63;

/// All that the kernel keeps about one block, side by side, so that a loop needs two pointers.
#[derive(Clone, Copy)]
pub(super) struct Cell<L: Lanes, const K: usize> {
    pub(super) x: Block<L, K>,
    pub(super) multiple: Block<L, K>,
    pub(super) modulus: Block<L, K>,
    /// Zero less the own tiles of every cell from the second to this one.
    pub(super) diagonals: Sums<L, K>,
    pub(super) y: Block<L, K>,
}

impl<L: Lanes, const K: usize> Accumulator<L, K> {
    /// How many tiles of whole products an accumulator may take between two carries.
    const MOST_TILES: usize = PRODUCTS_IN_COLUMN / K;

    /// The tiles of `x * y` for the run `cells`, unpaired.
    #[inline(always)]
    pub(super) fn of_factors<const SQUARE: bool>(lanes: L, cells: &[Cell<L, K>]) -> Self {
        let (mut accumulator, mut inner) = (Self::new(lanes), cells);
        if !SQUARE {
            for (rising, falling) in cells.iter().zip(cells.iter().rev()) {
                accumulator.add_tile(&rising.x, &falling.y);
            }
            return accumulator;
        }
        while let [low, between @ .., high] = inner {
            accumulator.add_tile(&low.x, &high.x);
            inner = between;
        }
        match inner {
            [middle] => accumulator.finish_square(&middle.x),
            _ => accumulator.double(),
        }
        accumulator
    }

    /// The tile of `x` and `y`.
    #[inline(always)]
    pub(super) fn of_tile<const SQUARE: bool>(lanes: L, x: &Block<L, K>, y: &Block<L, K>) -> Self {
        let mut accumulator = Self::new(lanes);
        if !SQUARE {
            accumulator.add_tile(x, y);
        } else if L::SPLITS_PRODUCTS {
            accumulator.finish_square(x);
        } else {
            accumulator.add_squares_of_limbs(x);
            accumulator.add_triangle(&accumulator.twice(x), x);
        }
        accumulator
    }

    /// Doubles the sums, and adds the tile of `x` and itself.
    #[inline(always)]
    fn finish_square(&mut self, x: &Block<L, K>) {
        self.add_triangle(x, x);
        self.double();
        self.add_squares_of_limbs(x);
    }

    /// The tiles of `m * n` for the run `cells`, unpaired.
    #[inline(always)]
    pub(super) fn add_multiples(&mut self, cells: &[Cell<L, K>]) {
        for (rising, falling) in cells.iter().zip(cells.iter().rev()) {
            self.add_tile(&rising.multiple, &falling.modulus);
        }
    }

    /// The two tiles of `x * y` that join `first` and `last`, in whole products.
    #[inline(always)]
    pub(super) fn add_ends<const SQUARE: bool>(&mut self, first: &Cell<L, K>, last: &Cell<L, K>) {
        if SQUARE {
            self.add_tile(&last.x, &self.twice(&first.x));
        } else {
            self.add_tile(&first.x, &last.y);
            self.add_tile(&last.x, &first.y);
        }
    }

    /// Subtracts the tiles of `cell` with itself.
    #[inline(always)]
    pub(super) fn subtract_own<const SQUARE: bool>(&mut self, cell: &Cell<L, K>) {
        if SQUARE {
            self.subtract_square(&cell.x);
        } else {
            self.subtract_tile(|i| cell.x[i], &cell.y);
        }
        self.subtract_tile(|i| cell.multiple[i], &cell.modulus);
    }

    /// All tiles for the run `cells`, paired. The accumulator must start from the diagonals of the cell
    /// before the run, and `spent` is at most 3 tiles on top of that. It leaves room for one more.
    #[inline(always)]
    pub(super) fn add_paired<const SQUARE: bool>(&mut self, cells: &[Cell<L, K>], spent: usize) {
        let Some(last) = cells.last() else { return };
        self.subtract(&last.diagonals);
        // A cell stands for two tiles, and a pair for four.
        let (mut inner, mut room) = (cells, Self::MOST_TILES - spent);
        while 2 * inner.len() >= room {
            let (outer, rest) = inner.split_at(room / 4);
            for (low, high) in outer.iter().zip(rest.iter().rev()) {
                self.subtract_pair::<SQUARE>(low, high);
            }
            let (before, end) = (&inner[outer.len() - 1], &inner[rest.len() - 1]);
            let mut still_due = Self::from(self.lanes, &before.diagonals);
            still_due.subtract(&end.diagonals);
            self.subtract(&still_due.sums);
            self.carry_once();
            self.add(&still_due.sums);
            (inner, room) = (&inner[outer.len()..rest.len()], Self::MOST_TILES);
        }
        while let [low, between @ .., high] = inner {
            self.subtract_pair::<SQUARE>(low, high);
            inner = between;
        }
    }

    #[inline(always)]
    fn subtract_pair<const SQUARE: bool>(&mut self, low: &Cell<L, K>, high: &Cell<L, K>) {
        let lanes = self.lanes;
        let of_x = |i: usize| lanes.sub(low.x[i], high.x[i]);
        if SQUARE {
            self.subtract_square(&block(lanes, of_x));
        } else {
            self.subtract_tile(of_x, &block(lanes, |i| lanes.sub(low.y[i], high.y[i])));
        }
        self.subtract_tile(
            |i| lanes.sub(low.multiple[i], high.multiple[i]),
            &block(lanes, |i| lanes.sub(low.modulus[i], high.modulus[i])),
        );
    }

    #[inline(always)]
    fn twice(&self, x: &Block<L, K>) -> Block<L, K> {
        block(self.lanes, |i| self.lanes.add(x[i], x[i]))
    }
}
