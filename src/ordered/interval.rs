//! The sieve of Eratosthenes, over a run of public numbers `first + step * k`.

use alloc::{sync::Arc, vec::Vec};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::arith::Task;
use crate::arith::lanes::Lanes;
use crate::arith::power::{Cancelled, Pacer};
use crate::error::{Error, Result};
use crate::number::{Number, invert_word};
use crate::runtime::Workers;
use crate::sampler::Progression;
use crate::secret::WipedBox;
use crate::sieve::odd_primes;

/// Up to this step, a table has the inverse of each number modulo it.
const MOST_TABLED_STEP: u64 = 256;
/// Montgomery products of values below twice a prime then stay below twice the prime.
const GREATEST_BOUND: u32 = 1 << 30;
/// The primes are found, used and dropped this many numbers at a time.
const SEGMENT: u32 = 1 << 18;
/// For each thread.
const SEGMENTS_A_REPORT: usize = 16;
/// Primes that are worked on side by side, in loops that the compiler vectorises.
const WAYS: usize = 32;

/// A small prime strikes a long run for a good part of a second, so it is done in pieces.
const STRIKES_TOGETHER: usize = 1 << 13;
/// In the units of a [`Pacer`]: of one strike, and of one word for one prime.
const STRIKE_COST: u64 = 1 << 13;
const WORD_COST: u64 = 1 << 12;

type Row = [u64; WAYS];

/// What the threads share while they sieve one run.
struct Interval {
    /// The first term, in 32-bit words from the lowest.
    first: Vec<u64>,
    step: Number,
    /// Modulo the step, if that is small.
    inverses: Vec<u32>,
    safe: bool,
    survives: Vec<AtomicBool>,
}

/// A term of a run, after the sieve.
pub(crate) struct Term {
    pub(crate) index: u64,
    pub(crate) survives: bool,
}

/// A term of `run` survives if no odd prime below `bound` divides it or, for safe primes, its half.
pub(crate) fn survivors_vartime(
    workers: &mut Workers<'_>,
    run: &Progression,
    bound: u32,
) -> Result<impl DoubleEndedIterator<Item = Term> + Send + use<>> {
    let len = run.len().ok_or(Error::Fault)?;
    let Progression { first, step, safe, .. } = run;
    let tabled = if *step <= MOST_TABLED_STEP.into() { step.low_u64() as u32 } else { 0 };
    let interval = Arc::new(WipedBox::new(Interval {
        first: (0..first.bits()).step_by(32).map(|offset| first.field(offset, 32)).collect(),
        step: step.clone(),
        inverses: (0..tabled).map(|value| inverse(value, tabled)).collect(),
        safe: *safe,
        survives: (0..len).map(|_| AtomicBool::new(true)).collect(),
    }));
    let engine = workers.engine;
    let bound = bound.min(GREATEST_BOUND);
    let starts = Vec::from_iter((0..bound).step_by(SEGMENT as usize));
    let together = SEGMENTS_A_REPORT.saturating_mul(workers.most_threads);
    for (round, some) in starts.chunks(together).enumerate() {
        let percent = (100 * round * together / starts.len()).max(1);
        workers.record(|stats| stats.sieving = percent as u8);
        let interval = interval.clone();
        workers.map(some.iter().copied(), move |start, poll| {
            let primes = &odd_primes(start, bound.min(start + SEGMENT));
            engine.run(Strike { interval: &interval, primes, pacer: Pacer::new(poll) })
        })?;
    }
    workers.record(|stats| stats.sieving = 0);
    let term =
        move |index| Term { index, survives: interval.survives[index as usize].load(Relaxed) };
    Ok((0..len).map(term))
}

impl Interval {
    /// Strikes out the term at `index`, and each that is a multiple of `stride` further on.
    #[inline(always)]
    fn strike(
        &self,
        mut index: usize,
        stride: usize,
        pacer: &mut Pacer<'_>,
    ) -> Result<(), Cancelled> {
        while index < self.survives.len() {
            let mut strikes = 0;
            while strikes < STRIKES_TOGETHER
                && let Some(term) = self.survives.get(index)
            {
                term.store(false, Relaxed);
                index += stride;
                strikes += 1;
            }
            pacer.spend(strikes as u64 * STRIKE_COST)?;
        }
        Ok(())
    }

    /// `-1/step` modulo `prime`, or 0 if that divides the step.
    #[inline]
    fn negated_inverse_of_step(&self, prime: u32) -> u64 {
        // If `t` is the inverse of the prime modulo the step, then `(prime * t - 1) / step` is it.
        let from = |step: u32, t: u32| (u64::from(prime) * u64::from(t) - 1) / u64::from(step);
        let tabled_step = self.inverses.len() as u32;
        if (1..prime).contains(&tabled_step) {
            return from(tabled_step, self.inverses[(prime % tabled_step) as usize]);
        }
        match self.step.rem_u32(prime) {
            0 => 0,
            step => from(step, inverse(prime % step, step)),
        }
    }
}

/// From 1 to `modulus`, by Euclid's algorithm. It means nothing if the two share a factor.
fn inverse(value: u32, modulus: u32) -> u32 {
    /// A remainder, and what `value` was multiplied by to give it.
    struct Step {
        remainder: u32,
        factor: i64,
    }
    let mut old = Step { remainder: modulus, factor: 0 };
    let mut new = Step { remainder: value, factor: 1 };
    while new.remainder != 0 {
        let quotient = i64::from(old.remainder / new.remainder);
        let next = Step {
            remainder: old.remainder % new.remainder,
            factor: old.factor - quotient * new.factor,
        };
        old = new;
        new = next;
    }
    (old.factor + if old.factor > 0 { 0 } else { modulus.into() }) as u32
}

/// Strikes out the multiples of these primes.
struct Strike<'a> {
    interval: &'a Interval,
    primes: &'a [u32],
    pacer: Pacer<'a>,
}

impl Task for Strike<'_> {
    type Output = Result<(), Cancelled>;

    #[inline(always)]
    fn run<L: Lanes, const K: usize>(self, _lanes: L) -> Self::Output {
        let Self { interval, primes, mut pacer } = self;
        let words = interval.first.len() + interval.step.words().len();
        for primes in primes.chunks(WAYS) {
            let rings = Rings::new(primes);
            let factors = row(|way| interval.negated_inverse_of_step(rings.primes[way] as u32));
            let starts = rings.first_strikes(&interval.first, &row(|way| factors[way].max(1)));
            pacer.spend((WAYS * words) as u64 * WORD_COST)?;
            for (way, &prime) in primes.iter().enumerate() {
                for row in &starts[..=usize::from(interval.safe)] {
                    // A prime that divides the step divides all of the terms, or none.
                    match (factors[way], row[way]) {
                        (0, 0) => interval.strike(0, 1, &mut pacer)?,
                        (0, _) => {}
                        (_, start) => {
                            interval.strike(start as usize, prime as usize, &mut pacer)?
                        }
                    }
                }
            }
        }
        Ok(())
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
        let negated_inverses = row(|way| invert_word(primes[way]).wrapping_neg());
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

    /// The least `k` at which a term is 0, and the least at which it is 1, if `factor` is `-1/step`.
    #[inline(always)]
    fn first_strikes(&self, words: &[u64], factor: &Row) -> [Row; 2] {
        let mut folded = [0; WAYS];
        for word in words {
            folded = self.reduce(|way| folded[way] + word);
        }
        // Each word cost a factor of R, and so will each of the last two products.
        let radix = row(|way| u64::MAX % self.primes[way] + 1);
        let exponent = words.len() + 1;
        let mut scale = radix;
        for bit in (0..exponent.ilog2()).rev() {
            scale = self.multiply(&scale, &scale);
            if exponent >> bit & 1 == 1 {
                scale = self.multiply(&scale, &radix);
            }
        }
        let below_prime = |value: u64, way: usize| value.min(value.wrapping_sub(self.primes[way]));
        let at_zero = self.multiply(&self.multiply(&folded, &scale), factor);
        let at_zero = row(|way| below_prime(at_zero[way], way));
        [at_zero, row(|way| below_prime(at_zero[way] + self.primes[way] - factor[way], way))]
    }
}
