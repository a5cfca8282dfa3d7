//! Trial division without dividing, with different divisors in each lane.
//!
//! Several primes share a product `P` of at most `11/32 * 2^w`, for words of `w` bits. A lane folds
//! `n * 2^w` in from the top, `2w - 4` bits at a time, by Horner's rule. Its sum has two words, and
//! each is multiplied by a stored power of two modulo `P`. If the high word is below `20/32 * 2^w`,
//! so is the next, since `11/32 + 20/32 * 11/32 + 1/16` is less than that.
//!
//! A Montgomery step at the end divides by `2^w`. It leaves one word `r` above 0 that is `n` modulo `P`.
//! A prime `l` of `P` divides that exactly when `r * l^-1 mod 2^w` is at most `(2^w - 1) / l`.

use alloc::{vec, vec::Vec};

use crypto_bigint::Choice;

use super::lanes::{Lanes, Task, Words};
use super::unrolled::{block, filled, inlined, unrolled};
use crate::number::{Number, invert_word};
use crate::secret::reveal_rejection;

/// Vectors folded side by side, to hide the multiplier's latency.
const WAYS: usize = 6;
const CACHE_LINE: usize = 64;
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

    pub(crate) fn digit_count(self, bits: u32) -> usize {
        (bits + self.word_bits).div_ceil(self.digit_bits()) as usize
    }

    /// Writes `number * 2^w` into `digits`, from the lowest.
    pub(crate) fn split(self, number: &Number, digits: &mut [Digit]) {
        let word = self.word_bits;
        for (offset, digit) in (0..).map(|index| index * self.digit_bits()).zip(digits) {
            let low = u32::checked_sub(offset, word).map_or(0, |start| number.field(start, word));
            let high = Digit::from(number.field(offset, word - HEADROOM));
            *digit = high << if word > 32 { 64 } else { 32 } | Digit::from(low);
        }
    }

    fn word_mask(self) -> u64 {
        u64::MAX >> (64 - self.word_bits)
    }
}

/// Groups of primes, one after another in memory and each on a cache line, for the prefetcher.
pub(crate) struct Divisors {
    words: Vec<u64>,
    /// Where the first group starts, and where each ends.
    edges: Vec<usize>,
}

/// The primes that one pass over a number tests.
#[derive(Clone, Copy)]
pub(crate) struct DivisorGroup<'a> {
    /// Rows with one word a lane: those of the products, and then, for each prime of a product, a
    /// row of inverses and a row of limits.
    rows: &'a [u64],
}

/// What a number folds to in each lane of a group.
pub(crate) type Folded = [Words; WAYS];
type Row<L> = [<L as Lanes>::Vector; WAYS];
/// A low word, of which only `w` bits count, and a high word.
type Sum<L> = [<L as Lanes>::Vector; 2];

impl Divisors {
    /// Packs odd `primes`, in order.
    pub(crate) fn pack(mut primes: &[u32], layout: Layout) -> Self {
        let row_len = WAYS * layout.lanes;
        let word_mask = layout.word_mask();
        // At worst, each prime has a product of its own. Room that is never touched costs nothing.
        let mut words = Vec::<u64>::with_capacity((PRODUCT_ROWS + 2) * primes.len() + 64 * row_len);
        words.resize(words.as_ptr().align_offset(CACHE_LINE).min(CACHE_LINE), 0);
        let mut edges = vec![words.len()];
        while !primes.is_empty() {
            let start = words.len();
            let mut set = |row: usize, lane: usize, word: u64| {
                // A lane with too few primes keeps a limit of zero, which nothing is below.
                words.resize(words.len().max(start + (row + 1) * row_len), 0);
                words[start + row * row_len + lane] = word;
            };
            for lane in 0..row_len {
                let mut product = 1u64;
                let mut row = PRODUCT_ROWS;
                while let Some(&prime) = primes.first()
                    && product.saturating_mul(prime.into()) <= word_mask / 32 * 11
                {
                    let prime = u64::from(prime);
                    set(row + 1, lane, word_mask / prime + 1);
                    set(row, lane, invert_word(prime) & word_mask);
                    product *= prime;
                    row += 2;
                    primes = &primes[1..];
                }
                let shifted = |x: u64, bits| ((u128::from(x) << bits) % u128::from(product)) as u64;
                let for_low = shifted(1, layout.digit_bits());
                let inverse = invert_word(product) & word_mask;
                let for_high = shifted(for_low, layout.word_bits);
                for (row, word) in [for_low, for_high, product, inverse].into_iter().enumerate() {
                    set(row, lane, word);
                }
            }
            edges.push(words.len());
        }
        Self { words, edges }
    }
}

impl DivisorGroup<'_> {
    /// The least prime of the group that divides the public number that gave `folded`.
    pub(crate) fn least_divisor_vartime(&self, folded: &Folded, layout: Layout) -> Option<u32> {
        let row_len = WAYS * layout.lanes;
        let word_mask = layout.word_mask();
        let residues = folded.iter().flat_map(|words| &words[..layout.lanes]);
        residues.enumerate().find_map(|(lane, residue)| {
            let divides =
                |rows: &&[u64]| residue.wrapping_mul(rows[lane]) & word_mask < rows[row_len + lane];
            let rows = self.rows[PRODUCT_ROWS * row_len..].chunks(2 * row_len).find(divides)?;
            Some((invert_word(rows[lane]) & word_mask) as u32)
        })
    }

    /// What `digits` come to in each lane.
    #[inline(always)]
    fn fold<L: Lanes>(&self, lanes: L, digits: &[Digit]) -> Row<L> {
        let [rest @ .., highest] = digits else { unreachable!("a number has a digit") };
        let rows = &self.rows[..PRODUCT_ROWS * WAYS * L::LANES];
        let factors = [load_row(lanes, rows, 0), load_row(lanes, rows, 1)];
        let mut sums: [Sum<L>; WAYS] = filled(words_of(lanes, *highest));
        let mut rest = rest;
        while let [lower @ .., digit] = rest {
            let [for_low, for_high] = lanes.steady_factors(&factors);
            unrolled!(for way in 0..WAYS {
                sums[way] = step(lanes, *digit, sums[way], [for_low[way], for_high[way]]);
            });
            rest = lower;
        }
        let products = load_row(lanes, rows, 2);
        let inverses = load_row(lanes, rows, 3);
        block(lanes, inlined!(|way| reduce(lanes, sums[way], products[way], inverses[way])))
    }

    /// Sets a top bit if any prime divides the residue of its lane.
    #[inline(always)]
    fn divides<L: Lanes>(&self, lanes: L, residues: &Row<L>) -> L::Vector {
        let row_len = WAYS * L::LANES;
        let mut divisible = lanes.zero();
        let mut rest = &self.rows[PRODUCT_ROWS * row_len..];
        while rest.len() >= 2 * row_len {
            let inverses = load_row(lanes, rest, 0);
            let limits = load_row(lanes, rest, 1);
            unrolled!(for way in 0..WAYS {
                let cofactor = lanes.mul_modulo(residues[way], inverses[way], L::MULTIPLIER_BITS);
                divisible = lanes.or(divisible, is_below(lanes, cofactor, limits[way]));
            });
            rest = &rest[2 * row_len..];
        }
        divisible
    }
}

/// The Montgomery step, which makes one word of a sum.
#[inline(always)]
fn reduce<L: Lanes>(
    lanes: L,
    [low, high]: Sum<L>,
    product: L::Vector,
    inverse: L::Vector,
) -> L::Vector {
    let zero = lanes.splat_column(0);
    let multiple = lanes.mul_low(low, inverse);
    let cleared = if L::SPLITS_PRODUCTS {
        lanes.mul_add_high(zero, multiple, product)
    } else {
        lanes.shift_column(lanes.mul_add(zero, multiple, product), L::MULTIPLIER_BITS)
    };
    lanes.sub(lanes.add(high, product), lanes.narrow(cleared))
}

/// Sets the top bit where `word` is below a `limit` whose own top bit is clear.
#[inline(always)]
fn is_below<L: Lanes>(lanes: L, word: L::Vector, limit: L::Vector) -> L::Vector {
    let difference = lanes.sub(word, limit);
    if L::MULTIPLIER_BITS < L::WORD_BITS {
        return difference;
    }
    lanes.and(difference, lanes.xor(word, lanes.splat(u64::MAX)))
}

#[inline(always)]
fn load_row<L: Lanes>(lanes: L, rows: &[u64], row: usize) -> Row<L> {
    block(lanes, inlined!(|way| lanes.load(&rows[(row * WAYS + way) * L::LANES..])))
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

/// Finds the first group of `stages` with a prime that divides the number `digits` or, if `safe`, that
/// number less 1. `folded` gets its residues in that group.
pub(crate) struct FirstDividing<'a, 'b> {
    pub(crate) stages: &'b [&'a Divisors],
    pub(crate) digits: &'b [Digit],
    pub(crate) safe: bool,
    pub(crate) folded: Option<&'b mut Folded>,
}

impl<'a> Task for FirstDividing<'a, '_> {
    type Output = Option<DivisorGroup<'a>>;

    #[inline(always)]
    fn run<L: Lanes, const K: usize>(self, lanes: L) -> Self::Output {
        let Self { stages, digits, safe, folded } = self;
        for Divisors { words, edges } in stages {
            for edges in edges.windows(2) {
                let group = DivisorGroup { rows: &words[edges[0]..edges[1]] };
                let residues = group.fold(lanes, digits);
                let mut divisible = group.divides(lanes, &residues);
                if safe {
                    let less_one =
                        block(lanes, inlined!(|way| lanes.sub(residues[way], lanes.splat(1))));
                    divisible = lanes.or(divisible, group.divides(lanes, &less_one));
                }
                if reveal_rejection(Choice::from_u32_nz(lanes.top_bits(divisible))) {
                    for (words, residue) in folded.into_iter().flatten().zip(residues) {
                        *words = lanes.store(residue);
                    }
                    return Some(group);
                }
            }
        }
        None
    }
}
