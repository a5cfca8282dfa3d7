//! A test for numbers that stay secret even if they are composite: the half of a prime, or what
//! should be a factor of a key. The work is the same for every number of a size.

use alloc::vec::Vec;

use crate::error::Result;
use crate::miller_rabin::{Rounds, WORST_CASE_ROUNDS, all_passed, word};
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
    let (rounds, mut verdicts) = (WORST_CASE_ROUNDS as usize, Vec::with_capacity(numbers.len()));
    for some in numbers.chunks(TESTED_TOGETHER) {
        let sized: Vec<_> = some.iter().map(|&n| (n, n.reveal_bits())).collect();
        let made_odd = |&(n, bits): &(&Number, u32)| {
            let mut odd = n.resized(bits);
            odd.set_bit(0);
            Rounds::new(&odd)
        };
        let long: Vec<_> = sized.iter().filter(|(_, bits)| *bits > 64).map(made_odd).collect();
        workers.record_tests(some.len(), long.len(), 0);
        let jobs: Vec<_> = long.iter().flat_map(|n| n.random(seed).take(rounds)).collect();
        let outcomes = workers.rounds(&jobs)?;
        let mut outcomes = outcomes.chunks(rounds);
        verdicts.extend(sized.into_iter().map(|(n, bits)| {
            reveal_verdict(match (bits > 64).then(|| outcomes.next()).flatten() {
                Some(outcomes) => all_passed(outcomes) & n.is_odd(),
                None => word::is_prime(n.low_u64(), bits),
            })
        }));
    }
    Ok(verdicts)
}
