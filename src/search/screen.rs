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
    pub(super) bits: u32,
    /// Absent for word-sized candidates, which get an exact test instead.
    pub(super) sieve: Option<Sieve>,
    pub(super) safe: bool,
    /// An RSA exponent, with which `p - 1` may share no factor.
    pub(super) exponent: Option<u32>,
    pub(super) stream: Lock<Stream<D>>,
}

pub(super) struct Stream<D> {
    draws: D,
    drawn: u64,
    /// The count of draws at which the stream is given up.
    limit: u64,
    /// The candidates that passed, with their places in the stream, in order.
    pub(super) hits: Vec<(u64, Number)>,
}

impl<D: Draws> Stream<D> {
    pub(super) fn new(draws: D) -> Self {
        Self { draws, drawn: 0, limit: u64::MAX, hits: Vec::new() }
    }

    pub(super) fn allow(&mut self, draws: u64) {
        self.limit = self.drawn.saturating_add(draws);
    }

    fn add_hit(&mut self, place: u64, candidate: Number) {
        self.hits
            .insert(self.hits.partition_point(|(other, _)| *other < place), (place, candidate));
    }

    /// The next draw and its place, unless there are `wanted` hits.
    fn next(&mut self, wanted: usize) -> Option<(u64, Option<Number>)> {
        let draw =
            (self.hits.len() < wanted && self.drawn < self.limit).then(|| self.draws.next())??;
        self.drawn += 1;
        Some((self.drawn - 1, draw))
    }
}

/// A candidate in a lane. For a safe prime that has passed, its half takes the lane next.
struct Entry {
    place: u64,
    candidate: Number,
    half: Option<Number>,
}

impl<D: Draws> Screen<D> {
    /// Draws until there are `wanted` hits or the stream ends.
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
        })
    }

    fn top_up(
        &self,
        worker: &mut Worker<'_, '_>,
        batch: &mut Vec<Entry>,
        wanted: usize,
    ) -> Result<(), Cancelled> {
        let lanes = self.engine.lanes(self.bits);
        while batch.len() < lanes
            && let Some((place, candidate)) = self.stream.with(|stream| stream.next(wanted))
        {
            let survivor = candidate.filter(|candidate| !self.sieves_out(candidate));
            worker.stats.with(|stats| {
                stats.drawn += 1;
                *if survivor.is_some() { &mut stats.tested } else { &mut stats.sieved_out } += 1;
            });
            match survivor {
                Some(candidate) if self.sieve.is_some() => {
                    batch.push(Entry { place, candidate, half: None });
                }
                Some(candidate) if self.accepts_word(candidate.low_u64()) => {
                    self.stream.with(|stream| stream.add_hit(place, candidate));
                }
                _ => {}
            }
            if place % POLL_INTERVAL == 0 {
                worker.poll()?;
            }
        }
        Ok(())
    }

    fn accepts_word(&self, candidate: u64) -> bool {
        let is_prime = |shift| word::find_flaw(candidate >> shift, self.bits - shift).is_none();
        is_prime(0) && (!self.safe || is_prime(1))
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
        let passed =
            self.engine.fermat_base_2(&numbers.collect::<Vec<_>>(), &mut || worker.poll())?;
        for (entry, passed) in core::mem::take(batch).into_iter().zip(passed) {
            if reveal_rejection(!passed) {
                continue;
            } else if self.safe && entry.half.is_none() {
                batch.push(Entry { half: Some(entry.candidate.shifted_right(1)), ..entry });
            } else {
                self.stream.with(|stream| stream.add_hit(entry.place, entry.candidate));
            }
        }
        Ok(())
    }
}
