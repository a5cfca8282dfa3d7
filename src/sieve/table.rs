//! The small primes, in stages that are built on first use and then kept.

use alloc::{boxed::Box, vec, vec::Vec};

use once_cell::race::OnceBox;

use crate::arith::Engine;
use crate::arith::divisors::Divisors;

/// Each stage holds the odd primes below its bound that no earlier stage has.
///
/// Up to 38,400, two primes share a 32-bit word. FIPS 186-5 lets a key's sieve reach 100,000.
pub(super) const STAGE_BOUNDS: [u32; 13] = [
    1536,
    1 << 12,
    1 << 13,
    1 << 14,
    38_400,
    1 << 16,
    100_000,
    180_000,
    360_000,
    720_000,
    1 << 20,
    1 << 21,
    1 << 22,
];

static STAGES: [[OnceBox<Divisors>; STAGE_BOUNDS.len()]; Engine::COUNT] =
    [const { [const { OnceBox::new() }; STAGE_BOUNDS.len()] }; Engine::COUNT];

pub(super) fn stage(engine: Engine, index: usize) -> &'static Divisors {
    STAGES[engine.slot()][index].get_or_init(|| {
        let start = index.checked_sub(1).map_or(0, |previous| STAGE_BOUNDS[previous]);
        Box::new(Divisors::pack(&odd_primes(start, STAGE_BOUNDS[index]), engine.layout()))
    })
}

/// The odd primes from `start`, which is even, to below `end`, by the sieve of Eratosthenes.
pub(crate) fn odd_primes(start: u32, end: u32) -> Vec<u32> {
    let mut is_prime = vec![true; (end - start) as usize / 2];
    let divisors = if end > 9 { odd_primes(0, end.isqrt() + 1) } else { Vec::new() };
    for divisor in divisors {
        let first_multiple = (start.div_ceil(divisor) | 1).max(divisor) * divisor;
        let mut index = (first_multiple - start) as usize / 2;
        while let Some(slot) = is_prime.get_mut(index) {
            *slot = false;
            index += divisor as usize;
        }
    }
    // Every number is written, and only a prime is kept, which spares an unpredictable branch.
    let most = is_prime.iter().filter(|&&is_prime| is_prime).count();
    let mut primes = vec![0; most + 1];
    let mut count = 0;
    for (index, is_prime) in is_prime.into_iter().enumerate() {
        primes[count] = start + 1 + 2 * index as u32;
        count += usize::from(is_prime);
    }
    primes[usize::from(start == 0).min(count)..count].into()
}
