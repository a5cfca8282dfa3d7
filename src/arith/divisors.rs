//! Trial division without dividing, with different divisors in each lane.
//!
//! Several primes share a product `P` of at most `15/32 * 2^w`, for words of `w` bits. A lane folds
//! a number in from the top, `2w - 4` bits at a time, by Horner's rule. Its sum has two words, and
//! each is multiplied by a stored power of two modulo `P`, so the next sum is below
//! `2P * 2^w + 2^(2w-4) <= 2^2w`.
//!
//! A Montgomery step at the end leaves one word `r = n / 16 mod P`, which a prime `l` of `P` divides
//! exactly when it divides `n`. That is so when `r * l^-1 mod 2^w` is at most `(2^w - 1) / l`.

use alloc::{vec, vec::Vec};

use crypto_bigint::Choice;

use super::accumulator::block;
use super::lanes::{Lanes, Words};
use crate::number::Number;
use crate::secret::reveal_rejection;

/// Vectors folded side by side, to hide the multiplier's latency.
const WAYS: usize = 4;
const HEADROOM: u32 = 4;
/// The factors for the low and the high word of a sum, the products, and their inverses.
const PRODUCT_ROWS: usize = 4;

/// How a back end lays out its divisors.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) lanes: usize,
    pub(crate) word_bits: u32,
}

/// The bits that one step folds in. Long words are kept apart, one in each half.
pub(crate) type Digit = u128;

impl Layout {
    pub(crate) fn digit_bits(self) -> u32 {
        2 * self.word_bits - HEADROOM
    }

    /// Writes `number` into `digits`, from the lowest.
    pub(crate) fn split(self, number: &Number, digits: &mut [Digit]) {
        let (word, digit_bits) = (self.word_bits, self.digit_bits());
        for (offset, digit) in (0..).map(|index| index * digit_bits).zip(digits) {
            *digit = if digit_bits <= 64 {
                number.field(offset, digit_bits).into()
            } else {
                let high = number.field(offset + word, word - HEADROOM);
                Digit::from(high) << 64 | Digit::from(number.field(offset, word))
            };
        }
    }

    fn word_mask(self) -> u64 {
        u64::MAX >> (64 - self.word_bits)
    }
}

/// The primes that one pass over a number tests.
pub(crate) struct DivisorGroup {
    /// Rows with one word a lane: those of the products, and then, for each prime of a product, a
    /// row of inverses and a row of limits.
    rows: Vec<u64>,
}

/// What a number folds to in each lane of a group.
pub(crate) type Folded = [Words; WAYS];
type Row<L> = [<L as Lanes>::Vector; WAYS];
/// A low word, of which only `w` bits count, and a high word.
type Sum<L> = [<L as Lanes>::Vector; 2];

impl DivisorGroup {
    /// Packs odd `primes`, in order.
    pub(crate) fn pack(mut primes: &[u32], layout: Layout) -> Vec<Self> {
        let (row_len, word_mask) = (WAYS * layout.lanes, layout.word_mask());
        let mut groups = Vec::new();
        while !primes.is_empty() {
            // A lane with too few primes keeps a limit of zero, which nothing is below.
            let mut rows = vec![0; (PRODUCT_ROWS + 2) * row_len];
            for lane in 0..row_len {
                let (mut product, mut row) = (1u64, PRODUCT_ROWS);
                while let Some(&prime) = primes.first()
                    && product.saturating_mul(prime.into()) <= word_mask / 32 * 15
                {
                    let prime = u64::from(prime);
                    rows.resize(rows.len().max((row + 2) * row_len), 0);
                    rows[row * row_len + lane] = super::invert_word(prime) & word_mask;
                    rows[(row + 1) * row_len + lane] = word_mask / prime + 1;
                    (product, row, primes) = (product * prime, row + 2, &primes[1..]);
                }
                let shifted = |x: u64, bits| ((u128::from(x) << bits) % u128::from(product)) as u64;
                let for_low = shifted(1, layout.digit_bits());
                let (inverse, for_high) =
                    (super::invert_word(product) & word_mask, shifted(for_low, layout.word_bits));
                for (row, word) in [for_low, for_high, product, inverse].into_iter().enumerate() {
                    rows[row * row_len + lane] = word;
                }
            }
            groups.push(Self { rows });
        }
        groups
    }

    /// The least prime of the group that divides the public number that gave `folded`.
    pub(crate) fn least_divisor_vartime(&self, folded: &Folded, layout: Layout) -> Option<u32> {
        let (row_len, word_mask) = (WAYS * layout.lanes, layout.word_mask());
        let residues = folded.iter().flat_map(|words| &words[..layout.lanes]);
        residues.enumerate().find_map(|(lane, residue)| {
            let divides =
                |rows: &&[u64]| residue.wrapping_mul(rows[lane]) & word_mask < rows[row_len + lane];
            let rows = self.rows[PRODUCT_ROWS * row_len..].chunks(2 * row_len).find(divides)?;
            Some((super::invert_word(rows[lane]) & word_mask) as u32)
        })
    }

    /// Folds the last digit into `sums`, and gives one word for each that is a sixteenth of it.
    #[inline(always)]
    fn finish<L: Lanes>(&self, lanes: L, digit: Digit, sums: &[Sum<L>; WAYS]) -> Row<L> {
        let [for_low, for_high, products, inverses] = load_rows(lanes, &self.rows);
        let (scale, zero) =
            (lanes.splat(1 << (L::MULTIPLIER_BITS - HEADROOM)), lanes.splat_column(0));
        block(
            lanes,
            #[inline(always)]
            |way| {
                let sum = step(lanes, digit, sums[way], [for_low[way], for_high[way]]);
                // The sum times 2^(w-4), whose high word is below P + 2^(w-4).
                let [low, high] = step(lanes, 0, sum, [scale, for_low[way]]);
                let multiple = lanes.mul_low(low, inverses[way]);
                let cleared = if L::SPLITS_PRODUCTS {
                    lanes.mul_add_high(zero, multiple, products[way])
                } else {
                    lanes.shift_column(
                        lanes.mul_add(zero, multiple, products[way]),
                        L::MULTIPLIER_BITS,
                    )
                };
                lanes.sub(lanes.add(high, products[way]), lanes.narrow(cleared))
            },
        )
    }

    /// Sets a top bit if any prime divides the residue of its lane.
    #[inline(always)]
    fn divides<L: Lanes>(&self, lanes: L, residues: &Row<L>) -> L::Vector {
        let (row_len, mut divisible) = (WAYS * L::LANES, lanes.zero());
        for rows in self.rows[PRODUCT_ROWS * row_len..].chunks_exact(2 * row_len) {
            let [inverses, limits] = load_rows(lanes, rows);
            for way in 0..WAYS {
                let cofactor = lanes.mul_modulo(residues[way], inverses[way], L::MULTIPLIER_BITS);
                let mut below = lanes.sub(cofactor, limits[way]);
                if L::MULTIPLIER_BITS == L::WORD_BITS {
                    // No limit has its top bit set.
                    below = lanes.and(below, lanes.xor(cofactor, lanes.splat(u64::MAX)));
                }
                divisible = lanes.or(divisible, below);
            }
        }
        divisible
    }
}

#[inline(always)]
fn load_rows<L: Lanes, const COUNT: usize>(lanes: L, words: &[u64]) -> [Row<L>; COUNT] {
    let (words, mut rows) = (&words[..COUNT * WAYS * L::LANES], [[lanes.zero(); WAYS]; COUNT]);
    for (index, vector) in rows.as_flattened_mut().iter_mut().enumerate() {
        *vector = lanes.load(&words[index * L::LANES..]);
    }
    rows
}

/// The two words of `digit + sum[0] * factors[0] + sum[1] * factors[1]`.
#[inline(always)]
fn step<L: Lanes>(lanes: L, digit: Digit, sum: Sum<L>, factors: Sum<L>) -> Sum<L> {
    let low = lanes.mul_add(lanes.splat_column(digit), sum[0], factors[0]);
    let low = lanes.mul_add(low, sum[1], factors[1]);
    let mut high = lanes.shift_column(low, L::MULTIPLIER_BITS);
    if L::SPLITS_PRODUCTS {
        let halves = lanes.mul_add_high(lanes.splat_column(digit >> 64), sum[0], factors[0]);
        high = lanes.add_columns(high, lanes.mul_add_high(halves, sum[1], factors[1]));
    }
    [lanes.narrow(low), lanes.narrow(high)]
}

#[inline(always)]
fn words_of<L: Lanes>(lanes: L, digit: Digit) -> Sum<L> {
    let high = digit >> if L::MULTIPLIER_BITS > 32 { 64 } else { 32 };
    [lanes.splat(digit as u64), lanes.splat(high as u64)]
}

/// The first of `groups` with a prime that divides the odd number `digits` or, if `safe`, that
/// number less 1. `folded` gets the last residues that were tried.
#[inline(always)]
pub(crate) fn first_dividing<'a, L: Lanes>(
    lanes: L,
    groups: &[&'a [DivisorGroup]],
    digits: &[Digit],
    safe: bool,
    folded: Option<&mut Folded>,
) -> Option<&'a DivisorGroup> {
    let [lowest, between @ .., highest] = digits else { unreachable!("two digits or more") };
    for group in groups.iter().copied().flatten() {
        let [for_low, for_high] = load_rows(lanes, &group.rows);
        let mut sums = [words_of(lanes, *highest); WAYS];
        for &digit in between.iter().rev() {
            for way in 0..WAYS {
                sums[way] = step(lanes, digit, sums[way], [for_low[way], for_high[way]]);
            }
        }
        let mut residues = group.finish(lanes, *lowest, &sums);
        let mut divisible = group.divides(lanes, &residues);
        if safe {
            residues = group.finish(lanes, lowest ^ 1, &sums);
            divisible = lanes.or(divisible, group.divides(lanes, &residues));
        }
        if reveal_rejection(Choice::from_u32_nz(lanes.top_bits(divisible))) {
            for (words, residue) in folded.into_iter().flatten().zip(residues) {
                *words = lanes.store(residue);
            }
            return Some(group);
        }
    }
    None
}
