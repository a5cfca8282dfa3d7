//! Montgomery multiplication and squaring, written once over [`Lanes`].
//!
//! A number is a run of blocks of `K` limbs, and limb `i` of every lane shares one vector. One pass
//! forms `x * y + m * n`, a [`Accumulator`] of columns at a time. In the low half, each accumulator picks the
//! block of `m` that clears it. In the high half, each gives a block of the result.
//!
//! # Bounds
//!
//! `R = 2^(limbs * LIMB_BITS)` is at least `16n`. If `xy <= nR`, as it is for operands below `4n`,
//! the result is below `xy / R + n <= 2n`, so no step needs a conditional subtraction.
//!
//! With `l` limbs of `w` bits, every limb below `2^w`:
//!
//! - A column of split products is never carried. It sums at most `4l` halves and a carry, which is
//!   under `(4l + 1) * 2^w`. That fits 64 bits up to `l = 1023`, three times the largest size.
//! - A column of whole products has `2w + 6` bits: room for 63, and `2^2w` for the few carries, each
//!   below `2^(w+6)`. A tile gives a column at most `K`, in an accumulator and the one before it together.
//!   So an accumulator is carried after at most `63 / K` tiles.
//! - One block has two tiles in all, and `K` is at most 9: 18 products in a column, and no carry.

pub(crate) use super::accumulator::Block;
use super::accumulator::{Accumulator, Columns};
use super::lanes::Lanes;
use super::limbs::Limbs;
use super::tiles::{Cell, PRODUCTS_IN_COLUMN};
use crate::secret::Wiped;

/// `R` exceeds the modulus by at least this many bits.
pub(crate) const SPARE_BITS: u32 = 4;

/// One odd modulus in each lane, with room to multiply modulo it.
pub(crate) struct Montgomery<L: Lanes, const K: usize> {
    pub(crate) lanes: L,
    modulus: Limbs<L, K>,
    negated_inverse: L::Vector,
    cells: Wiped<Cell<L, K>>,
}

impl<L: Lanes, const K: usize> Montgomery<L, K> {
    #[inline(always)]
    pub(crate) fn new(lanes: L, modulus: Limbs<L, K>, negated_inverse: L::Vector) -> Self {
        const { assert!(if L::IS_ONE_BLOCK { 2 * K } else { 7 * K } <= PRODUCTS_IN_COLUMN) };
        let (zero, diagonals) = ([lanes.zero(); K], Accumulator::<L, K>::new(lanes).sums);
        let empty = Cell { x: zero, y: zero, multiple: zero, modulus: zero, diagonals };
        let mut cells = Wiped::new(empty, if L::IS_ONE_BLOCK { 0 } else { modulus.len() });
        for (cell, block) in cells.iter_mut().zip(&*modulus) {
            cell.modulus = *block;
        }
        Self { lanes, modulus, negated_inverse, cells }
    }

    #[inline(always)]
    pub(crate) fn modulus(&self) -> &[Block<L, K>] {
        &self.modulus
    }

    /// `x = x * y / R`.
    pub(crate) fn multiply(&mut self, x: &mut [Block<L, K>], y: &[Block<L, K>]) {
        self.lanes.enter(
            #[inline(always)]
            || self.product::<false>(x, y),
        );
    }

    /// `x = x^2 / R`.
    pub(crate) fn square(&mut self, x: &mut [Block<L, K>]) {
        self.lanes.enter(
            #[inline(always)]
            || self.product::<true>(x, &[]),
        );
    }

    #[inline(always)]
    fn product<const SQUARE: bool>(&mut self, x: &mut [Block<L, K>], y: &[Block<L, K>]) {
        let (lanes, lowest, inverse) = (self.lanes, &self.modulus[0], self.negated_inverse);
        let mut accumulator =
            Accumulator::of_tile::<SQUARE>(lanes, &x[0], if SQUARE { &x[0] } else { &y[0] });
        let multiple = accumulator.clear_low_half(lowest, inverse);
        let mut carried = accumulator.sums[1];
        if const { !L::IS_ONE_BLOCK } {
            let cells = &mut self.cells[..x.len()];
            let take = |cell: &mut Cell<L, K>, index: usize| {
                cell.x = x[index];
                if !SQUARE {
                    cell.y = y[index];
                }
            };
            take(&mut cells[0], 0);
            cells[0].multiple = multiple;
            for index in 1..cells.len() {
                take(&mut cells[index], index);
                carried = Self::clear::<SQUARE>(lanes, &mut cells[..index + 1], inverse, &carried);
            }
            let mut rest = &*cells;
            for result in &mut *x {
                let [before, cells @ ..] = rest else { break };
                if cells.is_empty() {
                    break;
                }
                let mut accumulator = Self::high_step::<SQUARE>(lanes, before, cells);
                accumulator.add_to_low_half(&carried);
                *result = accumulator.take_limbs();
                (rest, carried) = (cells, accumulator.sums[1]);
            }
        }
        let top = if L::IS_ONE_BLOCK { 0 } else { x.len() - 1 };
        x[top] = Accumulator::<L, K>::from(lanes, &[carried; 2]).take_limbs();
    }

    /// Works the accumulator of the run `cells`, which sets the last one's block of `m`. Takes the high
    /// columns of the accumulator before, and gives its own.
    #[inline(always)]
    fn clear<const SQUARE: bool>(
        lanes: L,
        cells: &mut [Cell<L, K>],
        negated_inverse: L::Vector,
        carried: &Columns<L, K>,
    ) -> Columns<L, K> {
        let mut accumulator = if L::SPLITS_PRODUCTS {
            Accumulator::of_factors::<SQUARE>(lanes, cells)
        } else {
            Accumulator::new(lanes)
        };
        let [first, inner @ .., last] = cells else { unreachable!("the first block is cleared") };
        accumulator.add_tile(&first.multiple, &last.modulus);
        if const { L::SPLITS_PRODUCTS } {
            accumulator.add_multiples(inner);
        } else {
            accumulator.add_ends::<SQUARE>(first, last);
            accumulator.add_paired::<SQUARE>(inner, 3);
        }
        // Added last, so that the tiles above need not wait for the accumulator before.
        accumulator.add_to_low_half(carried);
        last.multiple = accumulator.clear_low_half(&first.modulus, negated_inverse);
        if const { !L::SPLITS_PRODUCTS } {
            let mut diagonals = Accumulator::from(lanes, &inner.last().unwrap_or(first).diagonals);
            diagonals.subtract_own::<SQUARE>(last);
            last.diagonals = diagonals.sums;
        }
        accumulator.sums[1]
    }

    #[inline(always)]
    fn high_step<const SQUARE: bool>(
        lanes: L,
        before: &Cell<L, K>,
        cells: &[Cell<L, K>],
    ) -> Accumulator<L, K> {
        let mut accumulator;
        if const { L::SPLITS_PRODUCTS } {
            accumulator = Accumulator::of_factors::<SQUARE>(lanes, cells);
            accumulator.add_multiples(cells);
        } else {
            accumulator = Accumulator::from(lanes, &before.diagonals);
            accumulator.add_paired::<SQUARE>(cells, 0);
        }
        accumulator
    }
}
