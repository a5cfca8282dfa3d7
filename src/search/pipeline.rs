//! Runs candidates through the sieve and the base-2 filter, and keeps the order of their source.

use alloc::vec::Vec;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::Request;
use super::source::{Cursor, Position, Source};
use crate::arith::Engine;
use crate::arith::power::Cancelled;
use crate::error::Result;
use crate::miller_rabin::word;
use crate::number::Number;
use crate::runtime::{Lock, Stage, Worker};
use crate::secret::reveal_rejection;
use crate::sieve::Sieve;

/// The most draws between two reports.
const REPORT_INTERVAL: u64 = 256;

pub(super) struct Pipeline {
    engine: Engine,
    least_bits: u32,
    bits: u32,
    /// Absent if every candidate fits a word. Those get an exact test instead.
    sieve: Option<Sieve>,
    pub(super) safe: bool,
    /// An RSA exponent, with which `p - 1` may share no factor.
    exponent: Option<u32>,
    source: Source,
    pub(super) found: Lock<Found>,
    /// Whether to stop drawing, because there are enough finalists or patience has run out.
    is_over: AtomicBool,
}

/// A candidate that passed the filter.
pub(crate) struct Finalist {
    position: Position,
    pub(crate) candidate: Number,
}

pub(super) struct Found {
    /// In the order of their draws.
    finalists: Vec<Finalist>,
    wanted: usize,
    /// The draws after which the search is given up.
    pub(super) patience: u64,
}

/// A candidate in a lane. For a safe prime that has passed, its half takes the lane next.
struct Lane {
    position: Position,
    candidate: Number,
    half: Option<Number>,
}

/// One thread's part of the search. It counts and reports once a batch. Each draw from a shared
/// stream takes that stream's lock, and one from the thread's own stream takes none.
struct SearchThread<'s> {
    pipeline: &'s Pipeline,
    cursor: Cursor<'s>,
    sieve: Option<Sieve>,
    /// The first `filled` are in use. Their room serves again and again.
    batch: Vec<Lane>,
    filled: usize,
    /// Since the last report.
    drawn: u64,
    tested: u64,
}

impl Pipeline {
    pub(super) fn new(engine: Engine, request: &Request, source: Source) -> Self {
        let Request { ref pool, exponent, greatest_sieve_bound, .. } = *request;
        let (least_bits, bits, safe) = (pool.least_bits(), pool.bits(), pool.is_safe());
        let bound = Sieve::best_bound(engine, bits, safe).min(greatest_sieve_bound);
        let sieve = (bits > 64).then(|| Sieve::new(engine, bits, bound, safe));
        let found = Lock::new(Found { finalists: Vec::new(), wanted: 0, patience: u64::MAX });
        let is_over = true.into();
        Self { engine, least_bits, bits, sieve, safe, exponent, source, found, is_over }
    }

    /// Asks for `count` finalists, and says whether it takes more draws to have them.
    pub(super) fn want(&self, count: usize) -> bool {
        self.found.with(|found| {
            let is_over = found.finalists.len() >= count || found.patience == 0;
            found.wanted = count;
            self.is_over.store(is_over, Relaxed);
            !is_over
        })
    }

    pub(super) fn add(&self, new: Finalist) {
        self.found.with(|Found { finalists, wanted, .. }| {
            finalists.insert(finalists.partition_point(|old| old.position < new.position), new);
            self.is_over.fetch_or(finalists.len() >= *wanted, Relaxed);
        });
    }

    pub(super) fn take<const COUNT: usize>(&self) -> Option<[Finalist; COUNT]> {
        self.found.with(|Found { finalists, .. }| {
            (finalists.len() >= COUNT).then(|| core::array::from_fn(|_| finalists.remove(0)))
        })
    }
}

/// Draws until there are enough finalists or the source ends. Every candidate of a shared stream is
/// settled, so the finalists are its first whatever the timing.
impl Stage for Pipeline {
    fn work(&self, worker: &mut Worker<'_, '_>) -> Result<(), Cancelled> {
        let (cursor, sieve, batch) = (self.source.cursor(), self.sieve.clone(), Vec::new());
        SearchThread { pipeline: self, cursor, sieve, batch, filled: 0, drawn: 0, tested: 0 }
            .work(worker)
    }
}

impl SearchThread<'_> {
    fn work(&mut self, worker: &mut Worker<'_, '_>) -> Result<(), Cancelled> {
        let Pipeline { engine, bits, is_over, .. } = self.pipeline;
        let lanes = engine.lanes(*bits);
        loop {
            while self.filled < lanes && !is_over.load(Relaxed) && self.draw().is_some() {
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
        self.cursor.has_own_stream() && self.pipeline.is_over.load(Relaxed)
    }

    /// Draws into the next lane, which a survivor of the sieve keeps. Nothing if the source ended.
    fn draw(&mut self) -> Option<()> {
        let Pipeline { least_bits, bits, safe, exponent, .. } = *self.pipeline;
        if self.batch.len() == self.filled {
            self.batch.push(Lane { position: (0, 0), candidate: Number::zero(bits), half: None });
        }
        let Lane { position, candidate, .. } = &mut self.batch[self.filled];
        let is_in_range;
        (*position, is_in_range) = self.cursor.draw(candidate)?;
        self.drawn += 1;
        if !is_in_range {
            return Some(());
        }
        let bits = if least_bits == bits { bits } else { candidate.reveal_bits() };
        if bits > 64 && self.sieve.as_mut()?.rejects(candidate)
            || exponent.is_some_and(|exponent| clashes_with(candidate, exponent))
        {
            return Some(());
        }
        self.tested += 1;
        let is_prime =
            |shift| word::find_flaw(candidate.low_u64() >> shift, bits - shift).is_none();
        if bits > 64 {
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
        // If the job was cancelled, none has passed, and the next report says so.
        let passed = self.pipeline.engine.fermat_base_2(&numbers, poll);
        let passed = passed.unwrap_or_else(|Cancelled| [false].repeat(numbers.len()));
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
        let Lane { position, candidate, .. } = &self.batch[lane];
        self.pipeline.add(Finalist { position: *position, candidate: candidate.clone() });
    }

    fn report(&mut self, worker: &mut Worker<'_, '_>) -> Result<(), Cancelled> {
        let (drawn, tested) = (core::mem::take(&mut self.drawn), core::mem::take(&mut self.tested));
        worker.record(|stats| {
            stats.drawn += drawn;
            stats.tested += tested;
            stats.sieved_out += drawn - tested;
        });
        self.pipeline.found.with(|Found { patience, .. }| {
            *patience = patience.saturating_sub(drawn);
            self.pipeline.is_over.fetch_or(*patience == 0, Relaxed);
        });
        worker.poll()
    }
}

/// Whether `candidate - 1` shares a factor with `exponent`.
fn clashes_with(candidate: &Number, exponent: u32) -> bool {
    let residue = Number::from(u64::from(candidate.minus_one().rem_u32(exponent)));
    reveal_rejection(!residue.gcd(&u64::from(exponent).into()).is_one())
}
