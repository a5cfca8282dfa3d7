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
use crate::secret::{Wiped, reveal_rejection};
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
    pub(super) position: Position,
    pub(crate) candidate: Number,
}

pub(super) struct Found {
    /// In the order of their draws.
    finalists: Vec<Finalist>,
    wanted: usize,
    /// Candidates that were set aside because enough came before them. They are first in line if more
    /// finalists are wanted.
    unsettled: Vec<Drawn>,
    /// The draws after which the search is given up.
    pub(super) patience: u64,
}

/// A candidate that has yet to pass it.
struct Drawn {
    position: Position,
    candidate: Number,
}

/// A candidate in a lane. For a safe prime that has passed, its half takes the lane next.
struct Lane {
    drawn: Drawn,
    half: Option<Number>,
}

impl Lane {
    fn number(&self) -> &Number {
        self.half.as_ref().unwrap_or(&self.drawn.candidate)
    }
}

/// One thread's part of the search. It counts and reports once a batch. Each draw from a shared
/// stream takes that stream's lock, and one from the thread's own stream takes none.
struct SearchThread<'s> {
    pipeline: &'s Pipeline,
    cursor: Cursor<'s>,
    sieve: Option<Sieve>,
    /// The first `filled` are in use. Their room serves again and again.
    batch: Wiped<Lane>,
    filled: usize,
    /// Since the last report.
    drawn: u64,
    tested: u64,
}

impl Pipeline {
    pub(super) fn new(engine: Engine, request: &Request, source: Source) -> Self {
        let bits = request.pool.bits();
        let safe = request.pool.is_safe();
        let bound = Sieve::best_bound(engine, bits, safe).min(request.greatest_sieve_bound);
        let found =
            Found { finalists: Vec::new(), wanted: 0, unsettled: Vec::new(), patience: u64::MAX };
        Self {
            engine,
            least_bits: request.pool.least_bits(),
            bits,
            sieve: (bits > 64).then(|| Sieve::new(engine, bits, bound, safe)),
            safe,
            exponent: request.exponent,
            source,
            found: Lock::new(found),
            is_over: true.into(),
        }
    }

    /// Asks for `count` finalists, and says whether it takes more work to have them.
    pub(super) fn want(&self, count: usize) -> bool {
        self.found.with(|found| {
            let is_over = found.finalists.len() >= count || found.patience == 0;
            found.wanted = count;
            self.is_over.store(is_over, Relaxed);
            !is_over || !found.unsettled.is_empty()
        })
    }

    pub(super) fn add(&self, new: Finalist) {
        self.found.with(|Found { finalists, wanted, .. }| {
            let place = finalists.partition_point(|old| old.position < new.position);
            finalists.insert(place, new);
            self.is_over.fetch_or(finalists.len() >= *wanted, Relaxed);
        });
    }

    /// Whether a candidate could still be among the finalists that are wanted.
    fn needs(&self, found: &Found, drawn: &Drawn) -> bool {
        match found.finalists.get(found.wanted - 1) {
            Some(last) => self.source.is_ordered() && drawn.position < last.position,
            None => true,
        }
    }

    /// A candidate that was set aside, and is needed again.
    fn take_unsettled(&self, found: &mut Found) -> Option<Drawn> {
        let index = found.unsettled.iter().position(|drawn| self.needs(found, drawn))?;
        Some(found.unsettled.swap_remove(index))
    }

    pub(super) fn take(&self, most: usize) -> Vec<Finalist> {
        self.found.with(|found| {
            let count = most.min(found.finalists.len());
            found.finalists.drain(..count).collect()
        })
    }
}

/// Draws until there are enough finalists or the source ends. Every earlier candidate of a shared stream
/// is settled, so the finalists are its first whatever the timing.
impl Stage for Pipeline {
    fn work(&self, worker: &mut Worker<'_, '_>) -> Result<(), Cancelled> {
        let thread = SearchThread {
            pipeline: self,
            cursor: self.source.cursor(),
            sieve: self.sieve.clone(),
            batch: Wiped::default(),
            filled: 0,
            drawn: 0,
            tested: 0,
        };
        thread.work(worker)
    }
}

impl SearchThread<'_> {
    fn work(mut self, worker: &mut Worker<'_, '_>) -> Result<(), Cancelled> {
        loop {
            self.fill_lanes(worker)?;
            if self.filled == 0 {
                return Ok(());
            }
            if !self.is_batch_needed() {
                let unsettled = self.batch.into_iter().take(self.filled).map(|lane| lane.drawn);
                self.pipeline.found.with(|found| found.unsettled.extend(unsettled));
                return Ok(());
            }
            self.filter(worker);
        }
    }

    fn fill_lanes(&mut self, worker: &mut Worker<'_, '_>) -> Result<(), Cancelled> {
        let pipeline = self.pipeline;
        let lanes = pipeline.engine.lanes(pipeline.bits);
        pipeline.found.with(|found| {
            while self.filled < lanes
                && let Some(drawn) = pipeline.take_unsettled(found)
            {
                self.batch.insert(self.filled, Lane { drawn, half: None });
                self.filled += 1;
            }
        });
        while self.filled < lanes && !pipeline.is_over.load(Relaxed) {
            let Some(is_in_range) = self.draw() else { break };
            if is_in_range {
                self.screen();
            }
            if self.drawn == REPORT_INTERVAL {
                self.report(worker)?;
            }
        }
        self.report(worker)
    }

    fn is_batch_needed(&self) -> bool {
        let pipeline = self.pipeline;
        if !pipeline.is_over.load(Relaxed) {
            return true;
        }
        let lanes = &self.batch[..self.filled];
        pipeline.found.with(|found| lanes.iter().any(|lane| pipeline.needs(found, &lane.drawn)))
    }

    /// Draws into the next lane. Says whether the draw fell inside the range, or nothing if the source
    /// has ended.
    fn draw(&mut self) -> Option<bool> {
        if self.batch.len() == self.filled {
            let candidate = Number::zero(self.pipeline.bits);
            let drawn = Drawn { position: Position::default(), candidate };
            self.batch.push(Lane { drawn, half: None });
        }
        let drawn = &mut self.batch[self.filled].drawn;
        let draw = self.cursor.draw(&mut drawn.candidate)?;
        drawn.position = draw.position;
        self.drawn += 1;
        Some(draw.is_in_range)
    }

    /// Sieves the latest draw, which keeps its lane if it survives. A word gets the exact test at once.
    fn screen(&mut self) {
        let Pipeline { least_bits, bits, safe, exponent, .. } = *self.pipeline;
        let candidate = &self.batch[self.filled].drawn.candidate;
        let bits = if least_bits == bits { bits } else { candidate.reveal_bits() };
        if bits > 64
            && let Some(sieve) = &mut self.sieve
            && sieve.rejects(candidate)
        {
            return;
        }
        if exponent.is_some_and(|exponent| clashes_with(candidate, exponent)) {
            return;
        }
        self.tested += 1;
        if bits > 64 {
            self.filled += 1;
        } else if word::passes(candidate.low_u64(), bits, safe) {
            self.keep(self.filled);
        }
    }

    /// Empties the lanes, but for those in which the half of a safe prime comes next.
    fn filter(&mut self, worker: &mut Worker<'_, '_>) {
        let numbers = Vec::from_iter(self.batch[..self.filled].iter().map(Lane::number));
        let poll = &mut || if self.is_batch_needed() { worker.tick() } else { Err(Cancelled) };
        // If it was broken off, the lanes stay as they are, and the caller's next steps find out why.
        let Ok(passed) = self.pipeline.engine.fermat_base_2(&numbers, poll) else { return };
        self.filled = 0;
        for (index, has_passed) in passed.into_iter().enumerate() {
            let lane = &mut self.batch[index];
            let was_half = lane.half.take().is_some();
            if !has_passed {
                continue;
            }
            if self.pipeline.safe && !was_half {
                lane.half = Some(lane.drawn.candidate.shifted_right(1));
                self.batch.swap(index, self.filled);
                self.filled += 1;
            } else {
                self.keep(index);
            }
        }
    }

    /// Makes the candidate in the lane with this `index` a finalist.
    fn keep(&self, index: usize) {
        let Drawn { position, candidate } = &self.batch[index].drawn;
        self.pipeline.add(Finalist { position: *position, candidate: candidate.copy() });
    }

    fn report(&mut self, worker: &mut Worker<'_, '_>) -> Result<(), Cancelled> {
        let drawn = core::mem::take(&mut self.drawn);
        let tested = core::mem::take(&mut self.tested);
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
