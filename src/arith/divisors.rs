//! Trial division without dividing, with different divisors in each lane.
//!
//! Several primes share a word-sized product `P`. Folding a number of `m` words into a lane with
//! Montgomery steps leaves `r = n / 2^(wm) mod P`, which a prime `l` of `P` divides exactly when it
//! divides `n`. That is so when `r * l^-1 mod 2^w` is at most `(2^w - 1) / l`.

use alloc::{vec, vec::Vec};

use crypto_bigint::Choice;

use super::lanes::{Lanes, Words};
use crate::secret::reveal_rejection;

/// Vectors folded side by side, to hide the multiplier's latency.
const WAYS: usize = 4;

/// How a back end lays out its divisors.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) lanes: usize,
    pub(crate) word_bits: u32,
}

/// The primes that one pass over a number tests.
pub(crate) struct Group {
    /// Rows with one word a lane: the products, their negated inverses, and then, for each prime
    /// of a product, a row of inverses and a row of limits.
    rows: Vec<u64>,
}

/// What a number folds to in each lane of a group.
pub(crate) type Folded = [Words; WAYS];

impl Group {
    /// Packs odd `primes`, in order. Products stay below `2^(w-1)`, so `r + P` fits a word.
    pub(crate) fn pack(mut primes: &[u32], layout: Layout) -> Vec<Self> {
        let (row_len, word_mask) = (WAYS * layout.lanes, u64::MAX >> (64 - layout.word_bits));
        let mut groups = Vec::new();
        while !primes.is_empty() {
            // A lane with too few primes keeps a limit of zero, which nothing is below.
            let mut rows = vec![0; 2 * row_len];
            for lane in 0..row_len {
                let (mut product, mut row) = (1u64, 2);
                while let Some(&prime) = primes.first()
                    && product.saturating_mul(prime.into()) <= word_mask >> 1
                {
                    let prime = u64::from(prime);
                    rows.resize(rows.len().max((row + 2) * row_len), 0);
                    rows[row * row_len + lane] = super::invert_word(prime) & word_mask;
                    rows[(row + 1) * row_len + lane] = word_mask / prime + 1;
                    (product, row, primes) = (product * prime, row + 2, &primes[1..]);
                }
                rows[lane] = product;
                rows[row_len + lane] = super::invert_word(product).wrapping_neg() & word_mask;
            }
            groups.push(Self { rows });
        }
        groups
    }

    /// The least prime of the group that divides the public number that gave `folded`.
    pub(crate) fn least_divisor_vartime(&self, folded: &Folded, layout: Layout) -> Option<u32> {
        let (row_len, word_mask) = (WAYS * layout.lanes, u64::MAX >> (64 - layout.word_bits));
        let residues = folded.iter().flat_map(|words| &words[..layout.lanes]);
        residues.enumerate().find_map(|(lane, residue)| {
            let divides =
                |rows: &&[u64]| residue.wrapping_mul(rows[lane]) & word_mask < rows[row_len + lane];
            let rows = self.rows.chunks(2 * row_len).skip(1).find(divides)?;
            Some((super::invert_word(rows[lane]) & word_mask) as u32)
        })
    }

    #[inline(always)]
    fn row<L: Lanes>(lanes: L, words: &[u64]) -> [L::Vector; WAYS] {
        let mut row = [lanes.zero(); WAYS];
        for (way, vector) in row.iter_mut().enumerate() {
            *vector = lanes.load(&words[way * L::LANES..]);
        }
        row
    }

    #[inline(always)]
    fn fold<L: Lanes>(&self, lanes: L, words: &[u64]) -> [L::Vector; WAYS] {
        let products = Self::row(lanes, &self.rows);
        let inverses = Self::row(lanes, &self.rows[WAYS * L::LANES..]);
        let mut residues = [lanes.zero(); WAYS];
        for &word in words {
            let word = lanes.splat(word);
            for way in 0..WAYS {
                residues[way] = fold(lanes, residues[way], word, products[way], inverses[way]);
            }
        }
        residues
    }

    /// Sets a top bit if any prime divides the residue of its lane.
    #[inline(always)]
    fn divides<L: Lanes>(&self, lanes: L, residues: [L::Vector; WAYS]) -> L::Vector {
        let row_len = WAYS * L::LANES;
        let mut hits = lanes.zero();
        for rows in self.rows[2 * row_len..].chunks_exact(2 * row_len) {
            let (inverses, limits) = (Self::row(lanes, rows), Self::row(lanes, &rows[row_len..]));
            for way in 0..WAYS {
                let cofactor = lanes.mul_modulo(residues[way], inverses[way], L::SIEVE_BITS);
                hits = lanes.or(hits, lanes.sub(cofactor, limits[way]));
            }
        }
        hits
    }
}

/// One Montgomery step: `(residue + word) / 2^w` modulo `modulus`. A residue of at most
/// `modulus + 1` stays so. Where products are split, residues are held negated, which saves a carry.
#[inline(always)]
fn fold<L: Lanes>(
    lanes: L,
    residue: L::Vector,
    word: L::Vector,
    modulus: L::Vector,
    negated_inverse: L::Vector,
) -> L::Vector {
    lanes.narrow(if L::SPLITS_PRODUCTS {
        let difference = lanes.sub(word, residue);
        let multiple = lanes.mul_low(difference, lanes.sub(lanes.zero(), negated_inverse));
        let borrow = lanes.shift_right(difference, L::WORD_BITS - 1);
        lanes.mul_add_high(lanes.widen(borrow), multiple, modulus)
    } else {
        let sum = lanes.add(residue, word);
        let multiple = lanes.sieve_factor(lanes.mul_low(sum, negated_inverse));
        lanes.shift_column(lanes.mul_add(lanes.widen(sum), multiple, modulus), L::SIEVE_BITS)
    })
}

/// Folds `one`, the number 1 in as many words as a candidate has, into each group.
#[inline(always)]
pub(crate) fn fold_one<L: Lanes>(lanes: L, groups: &[Group], one: &[u64]) -> Vec<Folded> {
    let mut folded = Vec::with_capacity(groups.len());
    for group in groups {
        folded.push(store(lanes, group.fold(lanes, one)));
    }
    folded
}

#[inline(always)]
fn store<L: Lanes>(lanes: L, residues: [L::Vector; WAYS]) -> Folded {
    let mut folded = Folded::default();
    for (words, residue) in folded.iter_mut().zip(residues) {
        *words = lanes.store(residue);
    }
    folded
}

/// The first of `groups` with a prime that divides the number `words`, or, given `ones`, that
/// number less 1. Its index comes with the last residues that were tried.
#[inline(always)]
pub(crate) fn first_hit<L: Lanes>(
    lanes: L,
    groups: &[Group],
    ones: Option<&[Folded]>,
    words: &[u64],
) -> Option<(usize, Folded)> {
    for (index, group) in groups.iter().enumerate() {
        let mut residues = group.fold(lanes, words);
        let mut hits = group.divides(lanes, residues);
        if let Some(ones) = ones {
            let products = Group::row(lanes, &group.rows);
            for way in 0..WAYS {
                let minus_one = lanes.sub(products[way], lanes.load(&ones[index][way]));
                residues[way] = lanes.add(residues[way], minus_one);
            }
            hits = lanes.or(hits, group.divides(lanes, residues));
        }
        if reveal_rejection(Choice::from_u32_nz(lanes.top_bits(hits))) {
            return Some((index, store(lanes, residues)));
        }
    }
    None
}
