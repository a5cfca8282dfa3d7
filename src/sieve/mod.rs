//! The second stage: drops candidates that have a small divisor.

mod table;

use alloc::vec::Vec;

use zeroize::Zeroizing;

use crate::arith::Engine;
use crate::arith::divisors::{FoldedOne, Group};
use crate::number::Number;

/// Trial division of odd numbers of one size, which is above 64 bits.
pub(crate) struct Sieve {
    engine: Engine,
    word_bits: u32,
    word_count: u32,
    /// For safe primes, a stage also has what 1 folds to.
    stages: Vec<(&'static [Group], Option<Vec<FoldedOne>>)>,
}

impl Sieve {
    /// Divides by the primes up to at most `bound`. If `safe`, it divides `(n-1)/2` too.
    pub(crate) fn new(engine: Engine, bits: u32, bound: u32, safe: bool) -> Self {
        let layout = engine.layout();
        let (word_bits, word_count) = (layout.word_bits, bits.div_ceil(layout.word_bits));
        let mut sieve = Self { engine, word_bits, word_count, stages: Vec::new() };
        let one = sieve.words(&Number::from(1));
        let stage_count = table::STAGE_BOUNDS.partition_point(|&end| end <= bound).max(1);
        for groups in (0..stage_count).map(|index| table::stage(engine, index)) {
            sieve.stages.push((groups, safe.then(|| engine.fold_one(groups, &one))));
        }
        sieve
    }

    /// The bound at which one more prime costs as much as the filter work that it saves.
    ///
    /// The filter's cost grows with the cube of the size and a division's with the size. A prime
    /// removes twice as many candidates when they must be safe.
    pub(crate) fn best_bound(engine: Engine, bits: u32, safe: bool) -> u32 {
        let at_1024_bits: u64 = if engine.layout().word_bits <= 32 { 40_000 } else { 80_000 };
        let bound = (at_1024_bits << u32::from(safe)) * u64::from(bits).pow(2) / (1024 * 1024);
        bound.try_into().unwrap_or(u32::MAX)
    }

    /// Whether `candidate` has a small odd divisor. That answer becomes public.
    pub(crate) fn rejects(&self, candidate: &Number) -> bool {
        let words = self.words(candidate);
        let mut stages = self.stages.iter();
        stages.any(|(groups, ones)| self.engine.any_divides(groups, ones.as_deref(), &words))
    }

    fn words(&self, number: &Number) -> Zeroizing<Vec<u64>> {
        let word = |index| number.field(index * self.word_bits, self.word_bits);
        Zeroizing::new((0..self.word_count).map(word).collect())
    }
}

/// The least odd prime below `bound` that divides the public `number`.
pub(crate) fn least_odd_factor_vartime(number: &Number, bound: u32) -> Option<u32> {
    // Most numbers have a tiny factor, which is found without the longer list.
    [(0, 256), (256, bound)].into_iter().find_map(|(start, end)| {
        table::odd_primes(start, end).into_iter().find(|&prime| number.rem_u32(prime) == 0)
    })
}
