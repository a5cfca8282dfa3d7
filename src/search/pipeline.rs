//! Runs candidates through the sieve and the base-2 filter, and keeps the order of their source.

use alloc::vec::Vec;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::source::{Cursor, Position, Source};
use crate::arith::Engine;
use crate::arith::power::Cancelled;
use crate::error::Result;
use crate::miller_rabin::word;
use crate::number::Number;
use crate::runtime::{Lock, Worker};
use crate::secret::reveal_rejection;
use crate::sieve::Sieve;

/// The most draws between two reports.
const REPORT_INTERVAL: u64 = 256;

pub(super) struct Pipeline<'a> {
    pub(super) engine: Engine,
    pub(super) bits: u32,
    /// Absent for word-sized candidates, which get an exact test instead.
    pub(super) sieve: Option<Sieve>,
    pub(super) safe: bool,
    /// An RSA exponent, with which `p - 1` may share no factor.
    pub(super) exponent: Option<u32>,
    pub(super) source: Source<'a>,
    pub(super) found: Lock<Hits>,
}

pub(super) struct Hits {
    /// The candidates that passed, in order.
    pub(super) hits: Vec<(Position, Number)>,
    /// The draws after which the search is given up.
    pub(super) patience: u64,
}

/// A candidate in a lane. For a safe prime that has passed, its half takes the lane next.
struct Lane {
    position: Position,
    candidate: Number,
    half: Option<Number>,
}

/// One thread's part of [`Pipeline::fill`]. It takes a lock for a batch, and none for a draw.
struct SearchThread<'s, 'a> {
    pipeline: &'s Pipeline<'a>,
    wanted: usize,
    is_over: &'s AtomicBool,
    cursor: Cursor<'s, 'a>,
    sieve: Option<Sieve>,
    /// The first `filled` are in use. Their room serves again and again.
    batch: Vec<Lane>,
    filled: usize,
    /// Since the last report.
    drawn: u64,
    tested: u64,
}

impl Pipeline<'_> {
    /// The work of each thread that draws until there are `wanted` hits or the source ends.
    ///
    /// Every candidate of a shared stream is settled, so the hits are its first whatever the timing.
    pub(super) fn fill(
        &self,
        wanted: usize,
    ) -> impl Fn(&mut Worker<'_, '_>) -> Result<(), Cancelled> {
        let is_over = AtomicBool::new(
            self.found.with(|found| found.hits.len() >= wanted || found.patience == 0),
        );
        move |worker| {
            if is_over.load(Relaxed) {
                return Ok(());
            }
            let (cursor, sieve, batch) = (self.source.cursor(), self.sieve.clone(), Vec::new());
            let (is_over, filled, drawn, tested) = (&is_over, 0, 0, 0);
            SearchThread {
                pipeline: self,
                wanted,
                is_over,
                cursor,
                sieve,
                batch,
                filled,
                drawn,
                tested,
            }
            .work(worker)
        }
    }
}

impl SearchThread<'_, '_> {
    fn work(&mut self, worker: &mut Worker<'_, '_>) -> Result<(), Cancelled> {
        let lanes = self.pipeline.engine.lanes(self.pipeline.bits);
        loop {
            while self.filled < lanes && !self.is_over.load(Relaxed) && self.draw().is_some() {
                if self.drawn == REPORT_INTERVAL {
                    self.report(worker)?;
                }
            }
            self.report(worker)?;
            if self.filled == 0 || self.may_stop() {
                return Ok(());
            }
            self.filter(worker);
        }
    }

    /// Nobody can ask again for what a thread's own stream gave, so its last draws need not be settled.
    fn may_stop(&self) -> bool {
        self.cursor.has_own_stream() && self.is_over.load(Relaxed)
    }

    /// Draws into the next lane, which a survivor of the sieve keeps. Nothing if the source ended.
    fn draw(&mut self) -> Option<()> {
        let Pipeline { bits, safe, exponent, .. } = *self.pipeline;
        if self.batch.len() == self.filled {
            self.batch.push(Lane { position: (0, 0), candidate: Number::zero(bits), half: None });
        }
        let Lane { position, candidate, .. } = &mut self.batch[self.filled];
        let is_in_range;
        (*position, is_in_range) = self.cursor.draw(candidate)?;
        self.drawn += 1;
        if !is_in_range
            || self.sieve.as_mut().is_some_and(|sieve| sieve.rejects(candidate))
            || exponent.is_some_and(|exponent| clashes_with(candidate, exponent))
        {
            return Some(());
        }
        self.tested += 1;
        let is_prime =
            |shift| word::find_flaw(candidate.low_u64() >> shift, bits - shift).is_none();
        if self.sieve.is_some() {
            self.filled += 1;
        } else if is_prime(0) && (!safe || is_prime(1)) {
            self.keep(self.filled);
        }
        Some(())
    }

    fn filter(&mut self, worker: &mut Worker<'_, '_>) {
        let slots = self.batch[..self.filled].iter();
        let numbers: Vec<_> =
            slots.map(|slot| slot.half.as_ref().unwrap_or(&slot.candidate)).collect();
        let poll = &mut || if self.may_stop() { Err(Cancelled) } else { worker.tick() };
        // If the job was cancelled, the next report says so.
        let passed = self
            .pipeline
            .engine
            .fermat_base_2(&numbers, poll)
            .unwrap_or_else(|Cancelled| [false].repeat(numbers.len()));
        self.filled = 0;
        for (lane, passed) in passed.into_iter().enumerate() {
            let slot = &mut self.batch[lane];
            let was_half = slot.half.take().is_some();
            if !passed {
                continue;
            } else if self.pipeline.safe && !was_half {
                slot.half = Some(slot.candidate.shifted_right(1));
                self.batch.swap(lane, self.filled);
                self.filled += 1;
            } else {
                self.keep(lane);
            }
        }
    }

    fn keep(&self, lane: usize) {
        let hit = (self.batch[lane].position, self.batch[lane].candidate.clone());
        self.pipeline.found.with(|Hits { hits, .. }| {
            hits.insert(hits.partition_point(|(position, _)| *position < hit.0), hit);
            self.is_over.fetch_or(hits.len() >= self.wanted, Relaxed);
        });
    }

    fn report(&mut self, worker: &mut Worker<'_, '_>) -> Result<(), Cancelled> {
        let (drawn, tested) = (core::mem::take(&mut self.drawn), core::mem::take(&mut self.tested));
        worker.stats.with(|stats| {
            stats.drawn += drawn;
            stats.tested += tested;
            stats.sieved_out += drawn - tested;
        });
        self.pipeline.found.with(|Hits { patience, .. }| {
            *patience = patience.saturating_sub(drawn);
            self.is_over.fetch_or(*patience == 0, Relaxed);
        });
        worker.poll()
    }
}

/// Whether `candidate - 1` shares a factor with `exponent`.
fn clashes_with(candidate: &Number, exponent: u32) -> bool {
    let residue = Number::from(u64::from(candidate.minus_one().rem_u32(exponent)));
    reveal_rejection(!residue.gcd(&u64::from(exponent).into()).is_one())
}
