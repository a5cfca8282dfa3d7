//! A test for numbers that stay secret even if they are composite: the half of a prime, or what
//! should be a factor of a key. The work is the same for every number of a size.

use alloc::vec::Vec;

use crate::error::{Error, Result};
use crate::miller_rabin::{self, Rounds, Trial, WORST_CASE_ROUNDS, word};
use crate::number::Number;
use crate::runtime::Workers;
use crate::sampler::Seed;
use crate::secret::reveal_verdict;

/// The numbers whose rounds are in memory at once.
const TESTED_TOGETHER: usize = 16;

/// Whether each of `numbers` is prime. Nothing else shows but their sizes.
pub(crate) fn are_prime(
    workers: &mut Workers<'_>,
    numbers: &[&Number],
    seed: &Seed,
) -> Result<Vec<bool>> {
    let mut verdicts = Vec::with_capacity(numbers.len());
    for some in numbers.chunks(TESTED_TOGETHER) {
        let long = some.iter().filter(|n| n.reveal_bits() > 64);
        let trials = Vec::from_iter(long.map(|n| trial(n, seed)));
        record_tests(workers, some.len(), trials.len(), 0);
        let mut outcomes = miller_rabin::run(workers, trials)?.into_iter();
        for n in some {
            let is_prime = match n.reveal_bits() {
                bits @ ..=64 => word::is_prime(n.low_u64(), bits),
                _ => outcomes.next().ok_or(Error::Fault)?.has_passed() & n.is_odd(),
            };
            verdicts.push(reveal_verdict(is_prime));
        }
    }
    Ok(verdicts)
}

/// The rounds need an odd number, so an even one has them on the next.
fn trial(n: &Number, seed: &Seed) -> Trial {
    let mut odd = n.resized(n.reveal_bits());
    odd.set_bit(0);
    Rounds::new(&odd).random(seed).take(WORST_CASE_ROUNDS as usize).collect()
}

/// Counts `count` more numbers under test, of which `long` are above a word and `sieved_out` had a factor.
pub(super) fn record_tests(workers: &Workers<'_>, count: usize, long: usize, sieved_out: usize) {
    workers.record(|stats| {
        stats.exact = long == 0 && (stats.exact || stats.drawn == 0);
        stats.rounds = if stats.exact { word::BASES.len() as u32 } else { WORST_CASE_ROUNDS };
        stats.drawn += count as u64;
        stats.sieved_out += sieved_out as u64;
        stats.tested = stats.drawn - stats.sieved_out;
    });
}
