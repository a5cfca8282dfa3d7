//! Montgomery multiplication and squaring, written once over [`Lanes`].
//!
//! A number is a run of blocks of `K` limbs, and limb `i` of every lane shares one vector. Products
//! are formed block column by block column in a [`Window`], whose low half then retires.
//!
//! `R = 2^(limbs * LIMB_BITS)` is at least `16n`. Operands below `2n` give a result, doubled or
//! not, below `8n^2 / R + n <= 1.5n`, so no step needs a conditional subtraction.

use super::lanes::Lanes;
pub(crate) use super::window::Block;
use super::window::{Sums, Window};
use crate::secret::Wiped;

/// One number in each lane, with every limb below `2^LIMB_BITS`.
pub(crate) type Limbs<L, const K: usize> = Wiped<Block<L, K>>;

/// `R` exceeds the modulus by at least this many bits.
pub(crate) const SPARE_BITS: u32 = 4;

/// One odd modulus in each lane, with room to multiply modulo it.
pub(crate) struct Montgomery<L: Lanes, const K: usize> {
    pub(crate) lanes: L,
    /// The modulus, and then a block of zeros.
    padded_modulus: Limbs<L, K>,
    negated_inverse: L::Vector,
    /// Limbs, or whole columns if products are split.
    product: Limbs<L, K>,
    multiple: Limbs<L, K>,
    /// See [`Window::add_paired_tiles`].
    diagonals: Wiped<Sums<L, K>>,
}

impl<L: Lanes, const K: usize> Montgomery<L, K> {
    /// Whether `K` was picked to hold a whole number, which then never leaves the window.
    const IS_ONE_BLOCK: bool = K != L::BLOCK && !L::SPLITS_PRODUCTS;
    const PAIRS_TILES: bool = L::PAIRS_TILES && !Self::IS_ONE_BLOCK;

    #[inline(always)]
    pub(crate) fn new(lanes: L, padded_modulus: Limbs<L, K>, negated_inverse: L::Vector) -> Self {
        let blocks = if Self::IS_ONE_BLOCK { 0 } else { padded_modulus.len() - 1 };
        let diagonals = if Self::PAIRS_TILES { blocks + 1 } else { 0 };
        Self {
            lanes,
            padded_modulus,
            negated_inverse,
            product: Wiped::new([lanes.zero(); K], 2 * blocks),
            multiple: Wiped::new([lanes.zero(); K], blocks),
            diagonals: Wiped::new(Window::<L, K>::new(lanes).sums, diagonals),
        }
    }

    #[inline(always)]
    pub(crate) fn modulus(&self) -> &[Block<L, K>] {
        let blocks = if Self::IS_ONE_BLOCK { 1 } else { self.padded_modulus.len() - 1 };
        &self.padded_modulus[..blocks]
    }

    /// `x = x * y / R`.
    pub(crate) fn multiply(&mut self, x: &mut [Block<L, K>], y: &[Block<L, K>]) {
        self.lanes.enter(
            #[inline(always)]
            || {
                if const { Self::IS_ONE_BLOCK } {
                    let mut window = Window::new(self.lanes);
                    window.add_tile(&x[0], &y[0]);
                    x[0] = self.reduce_in(window);
                } else {
                    self.form_product(x, y);
                    self.reduce(x);
                }
            },
        );
    }

    /// `x = x^2 * 2^bit / R`, where each lane of `bit` is 0 or 1.
    pub(crate) fn square(&mut self, x: &mut [Block<L, K>], bit: &L::Vector) {
        self.lanes.enter(
            #[inline(always)]
            || {
                if const { Self::IS_ONE_BLOCK } {
                    let mut window = Window::new(self.lanes);
                    window.add_square(&x[0], *bit);
                    x[0] = self.reduce_in(window);
                } else {
                    self.form_square(x, *bit);
                    self.reduce(x);
                }
            },
        );
    }

    #[inline(always)]
    fn form_product(&mut self, x: &[Block<L, K>], y: &[Block<L, K>]) {
        let (lanes, diagonals) = (self.lanes, &mut self.diagonals[..]);
        if const { Self::PAIRS_TILES } {
            for (index, (x, y)) in x.iter().zip(y).enumerate() {
                Window::extend_diagonals(lanes, &mut diagonals[index..], x, y);
            }
        }
        let mut window = Window::new(lanes);
        for (index, retired) in self.product.iter_mut().enumerate() {
            // The blocks whose partner in this column is a block too.
            let (start, end) = ((index + 1).saturating_sub(x.len()), x.len().min(index + 1));
            let (x, y) = (&x[start..end], &y[start..end]);
            if const { Self::PAIRS_TILES } {
                window.add_paired_tiles(x, y, &diagonals[start..]);
            } else {
                window.add_tiles::<1>(x, y);
            }
            *retired = window.slide_out_product(None);
        }
    }

    /// Sums each product of two different limbs once, doubles, and adds the limbs' squares.
    #[inline(always)]
    fn form_square(&mut self, x: &[Block<L, K>], bit: L::Vector) {
        let mut window = Window::new(self.lanes);
        let pairs = self.product.as_chunks_mut::<2>().0;
        for (index, (retired, diagonal)) in pairs.iter_mut().zip(x).enumerate() {
            let above = &x[index + 1..];
            window.add_triangle(diagonal, diagonal);
            window.add_tiles::<2>(above, &x[..index]);
            window.finish_square::<0>(diagonal);
            retired[0] = window.slide_out_product(Some(bit));
            window.add_tiles::<2>(above, &x[..=index]);
            window.finish_square::<1>(diagonal);
            retired[1] = window.slide_out_product(Some(bit));
        }
    }

    /// Adds the multiple of the modulus that clears the product's low half, and keeps the rest.
    #[inline(always)]
    fn reduce(&mut self, result: &mut [Block<L, K>]) {
        let (lanes, blocks) = (self.lanes, self.multiple.len());
        let (lowest, rest) = (&self.padded_modulus[0], &self.padded_modulus[1..][..blocks]);
        let (multiple, diagonals) = (&mut self.multiple[..], &mut self.diagonals[..]);
        let (product, result) = (&self.product[..2 * blocks], &mut result[..blocks]);
        let mut window = Window::new(lanes);
        window.start_from::<0>(&product[0]);
        for index in 0..blocks {
            window.start_from::<1>(&product[index + 1]);
            if const { Self::PAIRS_TILES } {
                window.add_paired_tiles(&multiple[..index], rest, diagonals);
            } else {
                window.add_tiles::<1>(&multiple[..index], &rest[..index]);
            }
            let block = window.clear_low_half(lowest, self.negated_inverse);
            multiple[index] = block;
            window.slide();
            if const { Self::PAIRS_TILES } {
                let diagonals = &mut diagonals[index..];
                Window::extend_diagonals(lanes, diagonals, &block, &rest[index]);
            }
        }
        for index in 0..blocks - 1 {
            window.start_from::<1>(&product[blocks + index + 1]);
            if const { Self::PAIRS_TILES } {
                let (multiple, rest) = (&multiple[index..], &rest[index..]);
                window.add_paired_tiles(multiple, rest, &diagonals[index..]);
            } else {
                window.add_tiles::<1>(&multiple[index + 1..], &rest[index..blocks - 1]);
            }
            result[index] = window.slide_out_limbs();
        }
        result[blocks - 1] = window.slide_out_limbs();
    }

    #[inline(always)]
    fn reduce_in(&self, mut window: Window<L, K>) -> Block<L, K> {
        window.clear_low_half(&self.padded_modulus[0], self.negated_inverse);
        window.slide();
        window.slide_out_limbs()
    }
}
