//! The tiles of `x * y + m * n` that fall in one step: those of a run of blocks with the same run
//! reversed. `SQUARE` says that `y` is `x`.
//!
//! Karatsuba's identity turns the two tiles of blocks `i` and `j` into one, as in Michael Scott's
//! "arbitrary degree" form of it:
//!
//! ```text
//! a[i] b[j] + a[j] b[i] =   a[i] b[i] + a[j] b[j]  - (a[i] - a[j]) (b[i] - b[j])    whole products
//!                       = -(a[i] b[i] + a[j] b[j]) + (a[i] + a[j]) (b[i] + b[j])    split products
//! ```
//!
//! IFMA has no sign, but has room for the sum of two limbs. The tile of each block with itself, its
//! *own* tile, is worked out once. Each [`Cell`] keeps the running sum of those, taken in as a pair is,
//! so on every back end a run's own tiles are the sum before it less the sum at its end.

use super::accumulator::{Accumulator, Block, PAIRED, PLAIN, Sums, block};
use super::lanes::Lanes;

/// The whole products that a column has room for.
pub(super) const PRODUCTS_IN_COLUMN: usize = 63;

/// All that the kernel keeps about one block, side by side, so that a loop needs two pointers.
#[derive(Clone, Copy)]
pub(super) struct Cell<L: Lanes, const K: usize> {
    pub(super) x: Block<L, K>,
    pub(super) multiple: Block<L, K>,
    pub(super) modulus: Block<L, K>,
    /// The running sum of the own tiles of the cells from the second to this one.
    pub(super) own_tiles: Sums<L, K>,
    pub(super) y: Block<L, K>,
}

impl<L: Lanes, const K: usize> Accumulator<L, K> {
    /// How many tiles of whole products it may take between two carries.
    const MOST_TILES: usize = PRODUCTS_IN_COLUMN / K;

    /// The tile of `x` and `y`.
    #[inline(always)]
    pub(super) fn add_factors<const SQUARE: bool, const WAY: bool>(
        &mut self,
        x: &Block<L, K>,
        y: &Block<L, K>,
    ) {
        if SQUARE {
            self.add_square::<WAY>(x, L::PAIRS_TILES)
        } else {
            self.add_tile::<WAY>(0, |i| x[i], y)
        }
    }

    /// The tiles that join `first` and `last`, but for the one that waits for the multiple of `last`.
    #[inline(always)]
    pub(super) fn add_ends<const SQUARE: bool>(&mut self, first: &Cell<L, K>, last: &Cell<L, K>) {
        let lanes = self.lanes;
        if SQUARE && !L::PAIRS_TILES {
            self.add_tile::<PLAIN>(1, |i| last.x[i], &first.x);
        } else if SQUARE {
            self.add_tile::<PLAIN>(
                0,
                |i| last.x[i],
                &block(lanes, |i| lanes.add(first.x[i], first.x[i])),
            );
        } else {
            self.add_tile::<PLAIN>(0, |i| first.x[i], &last.y);
            self.add_tile::<PLAIN>(0, |i| last.x[i], &first.y);
        }
        self.add_tile::<PLAIN>(0, |i| first.multiple[i], &last.modulus);
    }

    #[inline(always)]
    pub(super) fn add_own<const SQUARE: bool>(&mut self, cell: &Cell<L, K>) {
        self.add_factors::<SQUARE, PAIRED>(&cell.x, &cell.y);
        self.add_tile::<PAIRED>(0, |i| cell.multiple[i], &cell.modulus);
    }

    /// All tiles of the run that follows the first of `cells`. If the step `clears`, that cell is the
    /// lowest, and the tiles of [`Self::add_ends`] are in the accumulator. It is left with room for one more.
    #[inline(always)]
    pub(super) fn add_run<const SQUARE: bool>(&mut self, cells: &[Cell<L, K>], clears: bool) {
        let [before, run @ ..] = cells else { return };
        let Some(last) = run.last() else { return };
        if !clears && L::PAIRS_TILES {
            self.add(0, &before.own_tiles);
        }
        if L::PAIRS_TILES {
            self.subtract(0, &last.own_tiles);
        }
        // A cell stands for two tiles, and a pair for four. Each turn takes as many pairs from the
        // outside as there is room for, and carries while the columns have their true values.
        let (mut inner, mut room) = (run, Self::MOST_TILES - if clears { 3 } else { 0 });
        while !L::SPLITS_PRODUCTS && 2 * inner.len() >= room {
            let (outer, rest) = inner.split_at(room / 4);
            for (low, high) in outer.iter().zip(rest.iter().rev()) {
                self.add_pair::<SQUARE>(low, high);
            }
            let mut still_due = Self::from(self.lanes, &inner[outer.len() - 1].own_tiles);
            still_due.subtract(0, &inner[rest.len() - 1].own_tiles);
            self.subtract(0, &still_due.columns());
            self.carry_once();
            self.add(0, &still_due.columns());
            (inner, room) = (&inner[outer.len()..rest.len()], Self::MOST_TILES);
        }
        while let [low, between @ .., high] = inner {
            self.add_pair::<SQUARE>(low, high);
            inner = between;
        }
        // A cell in the middle has no partner. Sums have just taken its own tiles away, and owe them twice.
        match inner {
            [middle] if !L::PAIRS_TILES => self.add_own::<SQUARE>(middle),
            [middle] if L::SPLITS_PRODUCTS => {
                self.add(1, &middle.own_tiles);
                self.subtract(1, &cells[run.len() / 2].own_tiles);
            }
            _ => {}
        }
    }

    #[inline(always)]
    fn add_pair<const SQUARE: bool>(&mut self, low: &Cell<L, K>, high: &Cell<L, K>) {
        let lanes = self.lanes;
        if const { !L::PAIRS_TILES } {
            self.add_ends::<SQUARE>(low, high);
            return self.add_tile::<PLAIN>(0, |i| high.multiple[i], &low.modulus);
        }
        let join = |a, b| if L::SPLITS_PRODUCTS { lanes.add(a, b) } else { lanes.sub(a, b) };
        let of_x = |i: usize| join(low.x[i], high.x[i]);
        if SQUARE {
            self.add_square::<PAIRED>(&block(lanes, of_x), !L::SPLITS_PRODUCTS);
        } else {
            self.add_tile::<PAIRED>(0, of_x, &block(lanes, |i| join(low.y[i], high.y[i])));
        }
        self.add_tile::<PAIRED>(
            0,
            |i| join(low.multiple[i], high.multiple[i]),
            &block(lanes, |i| join(low.modulus[i], high.modulus[i])),
        );
    }
}
