//! A deep sieve over a run of public numbers `first + 24k`, for safe primes.

use alloc::{sync::Arc, vec::Vec};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::arith::Task;
use crate::arith::lanes::Lanes;
use crate::error::Result;
use crate::number::Number;
use crate::runtime::Workers;
use crate::sieve::odd_primes;

pub(crate) const STEP: u32 = 24;
/// Montgomery products of values below twice a prime then stay below twice the prime.
const GREATEST_BOUND: u32 = 1 << 30;
/// The primes are found, used and dropped this many numbers at a time.
const SEGMENT: u32 = 1 << 18;
/// For each thread.
const SEGMENTS_A_REPORT: usize = 16;
/// Primes that are worked on side by side, in loops that the compiler vectorises.
const WAYS: usize = 32;

type Row = [u64; WAYS];

/// The depth at which one more prime costs as much as the filter work that it saves.
pub(super) fn best_bound(bits: u32, lanes: usize) -> u32 {
    ((u64::from(bits).pow(4) >> 15) / lanes as u64).min(GREATEST_BOUND.into()) as u32
}

/// For each of `len` terms, whether no prime from 5 to below `bound` divides it or its half.
pub(crate) fn survivors_vartime(
    workers: &mut Workers<'_>,
    first: &Number,
    len: usize,
    bound: u32,
) -> Result<impl Iterator<Item = bool> + Send + use<>> {
    let words: Arc<[u64]> =
        (0..first.bits()).step_by(32).map(|offset| first.field(offset, 32)).collect();
    let survives: Arc<[_]> = (0..len).map(|_| AtomicBool::new(true)).collect();
    let engine = workers.engine;
    let starts = Vec::from_iter((4..bound).step_by(SEGMENT as usize));
    let together = SEGMENTS_A_REPORT * workers.most_threads;
    for (round, some) in starts.chunks(together).enumerate() {
        workers
            .record(|stats| stats.sieving = (100 * round * together / starts.len()).max(1) as u8);
        let (words, survives) = (words.clone(), survives.clone());
        workers.map(some.iter().copied(), move |start, _| {
            let primes = odd_primes(start, bound.min(start + SEGMENT));
            engine.run(Strike { words: &words, primes: &primes, survives: &survives });
            Ok(())
        })?;
    }
    workers.record(|stats| stats.sieving = 0);
    Ok((0..len).map(move |index| survives[index].load(Relaxed)))
}

struct Strike<'a> {
    /// The first term, in 32-bit words from the lowest.
    words: &'a [u64],
    primes: &'a [u32],
    survives: &'a [AtomicBool],
}

impl Task for Strike<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes, const K: usize>(self, _lanes: L) {
        for primes in self.primes.chunks(WAYS) {
            let [at_zero, at_one] = Rings::new(primes).first_strikes(self.words);
            for (way, &prime) in primes.iter().enumerate() {
                for mut index in [at_zero[way] as usize, at_one[way] as usize] {
                    while let Some(term) = self.survives.get(index) {
                        term.store(false, Relaxed);
                        index += prime as usize;
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn row(value: impl Fn(usize) -> u64) -> Row {
    let mut row = [0; WAYS];
    for (way, slot) in row.iter_mut().enumerate() {
        *slot = value(way);
    }
    row
}

/// The product of the low halves, which is one vector instruction.
#[inline(always)]
fn times(a: u64, b: u64) -> u64 {
    u64::from(a as u32) * u64::from(b as u32)
}

/// Montgomery arithmetic with `R = 2^32`, modulo one prime in each way.
struct Rings {
    primes: Row,
    negated_inverses: Row,
}

impl Rings {
    #[inline(always)]
    fn new(primes: &[u32]) -> Self {
        let primes = row(|way| primes[way.min(primes.len() - 1)].into());
        let negated_inverses = row(|way| crate::arith::invert_word(primes[way]).wrapping_neg());
        Self { primes, negated_inverses }
    }

    /// `value / R`.
    #[inline(always)]
    fn reduce(&self, value: impl Fn(usize) -> u64) -> Row {
        row(
            #[inline(always)]
            |way| {
                let value = value(way);
                (value + times(times(value, self.negated_inverses[way]), self.primes[way])) >> 32
            },
        )
    }

    #[inline(always)]
    fn multiply(&self, a: &Row, b: &Row) -> Row {
        self.reduce(|way| times(a[way], b[way]))
    }

    /// The least `k` at which a term is 0, and the least at which it is 1.
    #[inline(always)]
    fn first_strikes(&self, words: &[u64]) -> [Row; 2] {
        let mut folded = [0; WAYS];
        for word in words {
            folded = self.reduce(|way| folded[way] + word);
        }
        // Each word cost a factor of R, and so will each of the last two products.
        let (radix, exponent) = (row(|way| u64::MAX % self.primes[way] + 1), words.len() + 1);
        let mut scale = radix;
        for bit in (0..exponent.ilog2()).rev() {
            scale = self.multiply(&scale, &scale);
            if exponent >> bit & 1 == 1 {
                scale = self.multiply(&scale, &radix);
            }
        }
        // Every prime is its own inverse modulo 24, so this is -1/24.
        let factor = row(|way| {
            let prime = self.primes[way] as u32;
            u64::from(prime / STEP * (prime % STEP) + (prime % STEP).pow(2) / STEP)
        });
        let below_prime = |value: u64, way: usize| value.min(value.wrapping_sub(self.primes[way]));
        let at_zero = self.multiply(&self.multiply(&folded, &scale), &factor);
        let at_zero = row(|way| below_prime(at_zero[way], way));
        [at_zero, row(|way| below_prime(at_zero[way] + self.primes[way] - factor[way], way))]
    }
}
