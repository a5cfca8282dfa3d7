//! The second stage: drops candidates that have a small divisor.

mod table;

use alloc::vec::Vec;

use zeroize::Zeroizing;

pub(crate) use table::odd_primes;

use crate::arith::Engine;
use crate::arith::divisors::{Folded, Group};
use crate::number::Number;
use crate::secret::reveal_composite;

/// Trial division of odd numbers of one size, which is above 64 bits.
pub(crate) struct Sieve {
    engine: Engine,
    word_bits: u32,
    word_count: u32,
    /// For safe primes, a stage also has what 1 folds to.
    stages: Vec<(&'static [Group], Option<Vec<Folded>>)>,
}

impl Sieve {
    /// Divides by the primes up to at most `bound`. If `safe`, it divides `(n-1)/2` too.
    pub(crate) fn new(engine: Engine, bits: u32, bound: u32, safe: bool) -> Self {
        let layout = engine.layout();
        let (word_bits, word_count) = (layout.word_bits, bits.div_ceil(layout.word_bits));
        let mut sieve = Self { engine, word_bits, word_count, stages: Vec::new() };
        let one = sieve.words(&Number::from(1), word_count);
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
        self.first_hit(&self.words(candidate, self.word_count)).is_some()
    }

    /// The least small odd divisor of `n`, which may have any size. Having one makes `n` public.
    pub(crate) fn least_factor(&self, n: &Number) -> Option<u32> {
        let (group, mut folded) =
            self.first_hit(&self.words(n, n.bits().div_ceil(self.word_bits)))?;
        reveal_composite(&mut folded);
        group.least_divisor_vartime(&folded, self.engine.layout())
    }

    fn first_hit(&self, words: &[u64]) -> Option<(&Group, Folded)> {
        self.stages.iter().find_map(|(groups, ones)| {
            let (index, folded) = self.engine.first_hit(groups, ones.as_deref(), words)?;
            Some((&groups[index], folded))
        })
    }

    fn words(&self, number: &Number, count: u32) -> Zeroizing<Vec<u64>> {
        let word = |index| number.field(index * self.word_bits, self.word_bits);
        Zeroizing::new((0..count).map(word).collect())
    }
}
