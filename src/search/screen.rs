//! Runs a stream of candidates through the sieve and the base-2 filter, and keeps its order.

use alloc::vec::Vec;

use super::crew::{Crew, Worker};
use super::lock::Lock;
use crate::arith::Engine;
use crate::arith::power::Cancelled;
use crate::error::Result;
use crate::miller_rabin::word;
use crate::number::Number;
use crate::secret::reveal_rejection;
use crate::sieve::Sieve;

/// Draws between two polls.
const POLL_INTERVAL: u64 = 64;

/// Yields each draw's candidate, or nothing if the draw fell outside the range.
pub(crate) trait Draws: Iterator<Item = Option<Number>> + Send {}
impl<T: Iterator<Item = Option<Number>> + Send> Draws for T {}

pub(super) struct Screen<D> {
    pub(super) engine: Engine,
    /// Absent for word-sized candidates, which get an exact test instead.
    pub(super) sieve: Option<Sieve>,
    pub(super) safe: bool,
    /// An RSA exponent, with which `p - 1` may share no factor.
    pub(super) exponent: Option<u32>,
    pub(super) stream: Lock<Stream<D>>,
}

pub(super) struct Stream<D> {
    draws: core::iter::Zip<core::ops::RangeFrom<u64>, D>,
    /// The candidates that passed, with their places in the stream.
    pub(super) hits: Vec<(u64, Number)>,
}

impl<D: Draws> Stream<D> {
    pub(super) fn new(draws: D) -> Self {
        Self { draws: (0..).zip(draws), hits: Vec::new() }
    }
}

/// A candidate in a lane. For a safe prime that has passed, its half takes the lane next.
struct Entry {
    place: u64,
    candidate: Number,
    half: Option<Number>,
}

impl<D: Draws> Screen<D> {
    /// Draws until there are `wanted` hits or the stream ends, and sorts the hits.
    ///
    /// Every candidate drawn is settled, so the hits are the stream's first whatever the timing.
    pub(super) fn fill(&self, crew: &mut Crew<'_>, wanted: usize, workers: usize) -> Result<()> {
        crew.share(workers, |worker| {
            let mut batch = Vec::new();
            loop {
                self.top_up(worker, &mut batch, wanted)?;
                if batch.is_empty() {
                    return Ok(());
                }
                self.filter(worker, &mut batch)?;
            }
        })?;
        self.stream.with(|stream| stream.hits.sort_unstable_by_key(|(place, _)| *place));
        Ok(())
    }

    fn top_up(
        &self,
        worker: &mut Worker<'_, '_>,
        batch: &mut Vec<Entry>,
        wanted: usize,
    ) -> Result<(), Cancelled> {
        let lanes = if self.sieve.is_some() { self.engine.layout().lanes } else { 1 };
        let draw =
            |stream: &mut Stream<D>| (stream.hits.len() < wanted).then(|| stream.draws.next())?;
        while batch.len() < lanes
            && let Some((place, candidate)) = self.stream.with(draw)
        {
            let survivor = candidate.filter(|candidate| !self.sieves_out(candidate));
            worker.stats.with(|stats| {
                stats.drawn += 1;
                *if survivor.is_some() { &mut stats.tested } else { &mut stats.sieved_out } += 1;
            });
            batch.extend(survivor.map(|candidate| Entry { place, candidate, half: None }));
            if place % POLL_INTERVAL == 0 {
                worker.poll()?;
            }
        }
        Ok(())
    }

    fn sieves_out(&self, candidate: &Number) -> bool {
        let clashes_with = |exponent: u32| {
            let residue = Number::from(u64::from(candidate.minus_one().rem_u32(exponent)));
            reveal_rejection(!residue.gcd(&u64::from(exponent).into()).is_one())
        };
        self.sieve.as_ref().is_some_and(|sieve| sieve.rejects(candidate))
            || self.exponent.is_some_and(clashes_with)
    }

    fn filter(&self, worker: &mut Worker<'_, '_>, batch: &mut Vec<Entry>) -> Result<(), Cancelled> {
        worker.poll()?;
        let numbers = batch.iter().map(|entry| entry.half.as_ref().unwrap_or(&entry.candidate));
        let rejected: Vec<bool> = if self.sieve.is_some() {
            let passed =
                self.engine.fermat_base_2(&numbers.collect::<Vec<_>>(), &mut || worker.poll())?;
            passed.into_iter().map(|passed| reveal_rejection(!passed)).collect()
        } else {
            numbers.map(|number| word::find_flaw(number.low_u64()).is_some()).collect()
        };
        for (entry, rejected) in core::mem::take(batch).into_iter().zip(rejected) {
            if rejected {
                continue;
            } else if self.safe && entry.half.is_none() {
                batch.push(Entry { half: Some(entry.candidate.shifted_right(1)), ..entry });
            } else {
                self.stream.with(|stream| stream.hits.push((entry.place, entry.candidate)));
            }
        }
        Ok(())
    }
}
