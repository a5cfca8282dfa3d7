//! Primes in order. They are public, so their search steps, branches and divides.
//!
//! Every number that is searched here is public. The one secret that comes in is the seed of a group,
//! which is only passed on to draw the bases of the rounds.

pub(crate) mod interval;

use alloc::{format, vec::Vec};

use interval::Term;

use crate::error::{Error, Result};
use crate::miller_rabin::word;
use crate::number::{MAX_BITS, Number};
use crate::runtime::{Options, Workers, option_setters};
use crate::sampler::{Conditions, Pool, Progression, Range, Seed, Split, condition_setters};
use crate::search::{Request, Search, source::Source};

/// A run has four times the terms that one prime takes on average, but fits 32 MiB.
const MOST_TERMS: u64 = 1 << 25;
/// While more primes are asked for, runs double up to this length, which fits a cache.
const STEADY_TERMS: u64 = 1 << 18;
/// The squared sizes of the primes that are found together: some tens of milliseconds' worth.
const WORK_TOGETHER: usize = 1 << 23;
const MOST_PRIMES_TOGETHER: usize = 256;

/// The primes above or below a number, in order.
///
/// **They are not for secrets.** They are not random, and their search is not constant time. For a
/// secret prime in a range, use [`PrimeGenerator::between`](crate::PrimeGenerator::between).
///
/// A result is exact below 2^64. A longer one has passed 64 rounds, with bases that are a hash of it.
///
/// ```
/// use primelane::{Number, PublicPrimes};
///
/// let next = PublicPrimes::above(&1000.into()).iter()?.next().transpose()?;
/// assert_eq!(next, Some(Number::from(1009)));
///
/// let mut down = PublicPrimes::below(&60.into()).ending_at(&11.into()).safe();
/// assert_eq!(down.iter()?.collect::<Result<Vec<_>, _>>()?, [59, 47, 23, 11].map(Number::from));
/// # Ok::<(), primelane::Error>(())
/// ```
#[derive(Debug)]
pub struct PublicPrimes<'a> {
    start: Number,
    limit: Option<Number>,
    is_descending: bool,
    conditions: Conditions,
    options: Options<'a>,
}

impl<'a> PublicPrimes<'a> {
    /// From the least prime above `n` upwards. They end below 2^16384.
    pub fn above(n: &Number) -> Self {
        Self {
            start: n.trimmed(),
            limit: None,
            is_descending: false,
            conditions: Conditions::default(),
            options: Options::default(),
        }
    }

    /// From the greatest prime below `n` downwards. They end with 2.
    pub fn below(n: &Number) -> Self {
        Self { is_descending: true, ..Self::above(n) }
    }

    /// Ends them at `limit`, which is included.
    #[must_use]
    pub fn ending_at(mut self, limit: &Number) -> Self {
        self.limit = Some(limit.trimmed());
        self
    }

    condition_setters!();

    option_setters!('a);

    /// The primes, in constant memory. If the conditions rule out every one, there are none.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidParameter`] for a number above 16384 bits or a bad congruence, and
    /// [`Error::BackendUnavailable`]. The last item may be [`Error::Cancelled`] or [`Error::Fault`].
    pub fn iter(&mut self) -> Result<impl Iterator<Item = Result<Number>> + Send> {
        self.conditions.validate()?;
        if self.limit.iter().chain([&self.start]).any(|number| number.bits() > MAX_BITS) {
            return Err(Error::InvalidParameter(format!(
                "a bound is longer than the limit of {MAX_BITS} bits"
            )));
        }
        let parts = self.ranges().map(|range| Progression::new(&range, &self.conditions));
        let mut parts = Vec::from_iter(parts.into_iter().flatten());
        if !self.is_descending {
            parts.reverse();
        }
        let bits = parts.iter().map(|part| part.step.bits()).fold(self.start.bits(), u32::max);
        let walk = Walk {
            parts,
            is_descending: self.is_descending,
            len: 0,
            search: None,
            has_ended: false,
        };
        let workers = Workers::new(&mut self.options)?;
        Ok(InOrder { workers, bits, walk: Some(walk), given: 0, found: Vec::new().into_iter() })
    }

    /// What is below 8, and the rest, in which every prime is odd and every safe prime is 3 modulo 4.
    fn ranges(&self) -> [Range; 2] {
        let start = &self.start;
        let limit = self.limit.clone();
        let end = Number::power_of_two(MAX_BITS);
        let Range { least, greatest } = if self.is_descending {
            Range { least: limit.unwrap_or(0.into()), greatest: start.max(&1.into()).minus_one() }
        } else {
            Range { least: start.plus(&1.into()), greatest: limit.unwrap_or(end.minus_one()) }
        };
        [
            Range { least: least.clone().max(2.into()), greatest: greatest.clone().min(7.into()) },
            Range { least: least.max(8.into()), greatest },
        ]
    }
}

/// Hands out the primes of a walk one at a time.
struct InOrder<'a> {
    workers: Workers<'a>,
    bits: u32,
    /// Absent once it has ended or failed.
    walk: Option<Walk>,
    given: usize,
    found: alloc::vec::IntoIter<Number>,
}

impl InOrder<'_> {
    /// Threads pay only for many short primes at a time. But the caller may stop at any of them, so
    /// the work that is done ahead is at most an eighth of what has been asked for.
    fn count_to_find(&self) -> usize {
        let most = if self.bits > 64 { WORK_TOGETHER / (self.bits as usize).pow(2) } else { 1 };
        (self.given / 8).min(most).clamp(1, MOST_PRIMES_TOGETHER)
    }
}

impl Iterator for InOrder<'_> {
    type Item = Result<Number>;

    fn next(&mut self) -> Option<Result<Number>> {
        while self.found.len() == 0 {
            let mut walk = self.walk.take().filter(|walk| !walk.has_ended)?;
            let count = self.count_to_find();
            match self.workers.run(self.bits, count, |workers| walk.next_primes(workers, count)) {
                Ok(primes) => self.found = primes.into_iter(),
                Err(error) => return Some(Err(error)),
            }
            self.walk = Some(walk);
        }
        self.given = self.given.saturating_add(1);
        self.found.next().map(Ok)
    }
}

/// Sieves and searches one run of terms after another.
struct Walk {
    /// What is left. The last comes next.
    parts: Vec<Progression>,
    is_descending: bool,
    /// That of the last run.
    len: u64,
    /// Through that run, if it has long numbers.
    search: Option<Search>,
    has_ended: bool,
}

impl Walk {
    /// The next long primes, at most `count`, or all of the next run of words. There may be none.
    fn next_primes(&mut self, workers: &mut Workers<'_>, count: usize) -> Result<Vec<Number>> {
        loop {
            if let Some(search) = &mut self.search {
                if let Some(primes) = search.next_primes_vartime(workers, count)? {
                    return Ok(primes);
                }
                self.search = None;
            }
            let Some(part) = self.parts.pop() else {
                self.has_ended = true;
                return Ok(Vec::new());
            };
            let mean = part.split(1, self.is_descending).run.expected_draws() as u64 + 1;
            self.len = run_len(mean).max(STEADY_TERMS.min(2 * self.len));
            let Split { run, rest } = part.split(self.len, self.is_descending);
            self.parts.extend(rest);
            workers.record(|stats| stats.expected = mean);
            let bits = run.bits;
            if bits <= 64 {
                return words_in(workers, &run, self.is_descending);
            }
            // At this depth, one more prime costs as much as the filter work that it saves.
            let saving =
                run.len().unwrap_or(0) * u64::from(bits).pow(2) / workers.engine.lanes(bits) as u64;
            let bound = (saving >> if run.safe { 14 } else { 11 }).try_into().unwrap_or(u32::MAX);
            self.search = Some(search_run(workers, run, bound, self.is_descending, Seed::empty())?);
        }
    }
}

/// The terms to sieve at once, if one prime takes `mean` on average.
pub(crate) fn run_len(mean: u64) -> u64 {
    (4 * mean).clamp(64, MOST_TERMS)
}

/// Sieves `run` by the primes below `bound`, and starts a search through what is left.
pub(crate) fn search_run(
    workers: &mut Workers<'_>,
    run: Progression,
    bound: u32,
    is_descending: bool,
    seed: Seed,
) -> Result<Search> {
    let mut terms = interval::survivors_vartime(workers, &run, bound.min(sieve_limit(&run)))?;
    let pool = Pool::Progression(run.clone());
    let request =
        Request { pool, personalization: Vec::new(), exponent: None, greatest_sieve_bound: 0 };
    let draws = move |term: &mut Number| {
        let Term { index, survives } =
            if is_descending { terms.next_back() } else { terms.next() }?;
        if survives {
            run.term(&index.into(), term);
        }
        Some(survives)
    };
    Ok(Search::over(workers, &request, seed, Source::shared(draws)))
}

/// No prime below this is itself a term, or half of one.
fn sieve_limit(run: &Progression) -> u32 {
    if run.first.bits() > 32 { u32::MAX } else { run.first.low_u64() as u32 / 2 }
}

/// The primes of a run that fits a word. A sieve that reaches the square root needs no other test.
fn words_in(
    workers: &mut Workers<'_>,
    run: &Progression,
    is_descending: bool,
) -> Result<Vec<Number>> {
    let first = run.first.low_u64();
    let step = run.step.low_u64();
    let len = run.len().ok_or(Error::Fault)?;
    let past_root = (first + step * (len - 1)).isqrt() + 1;
    let bound = past_root.min(4 * len).min(sieve_limit(run).into());
    let terms = interval::survivors_vartime(workers, run, bound as u32)?;
    let survivors = terms.filter(|term| term.survives);
    let mut primes = Vec::from_iter(survivors.map(|term| first + step * term.index));
    workers.record(|stats| {
        stats.drawn += len;
        stats.tested += primes.len() as u64;
        stats.sieved_out = stats.drawn - stats.tested;
        if stats.rounds == 0 {
            stats.rounds = word::BASES.len() as u32;
            stats.exact = true;
        }
    });
    // The sieve has only odd primes, and below 8 a term or its half may be even.
    let is_settled = bound == past_root && first >= 8;
    primes.retain(|&n| is_settled || word::passes(n, n.ilog2() + 1, run.safe));
    if is_descending {
        primes.reverse();
    }
    Ok(primes.into_iter().map(Number::from).collect())
}
