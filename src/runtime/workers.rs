//! The threads of one job, its progress reports and its cancellation.

use alloc::vec::Vec;
use core::ops::ControlFlow;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::lock::{Lock, Shareable};
use super::options::{Options, Stats};
use crate::arith::Engine;
use crate::arith::power::{Cancelled, Poll, Power};
use crate::error::{Error, Result};
use crate::miller_rabin::{RoundsInLanes, WORST_CASE_ROUNDS, word};
use crate::number::Number;
use crate::secret::{SecretBytes, with_stack_wiped, zeroed_bytes};

type Observer<'a> = &'a mut (dyn FnMut(&Stats) -> ControlFlow<()> + Send + Sync);

/// Below both, the work is over before a thread has started.
const LEAST_THREADED_BITS: u32 = 256;
const LEAST_THREADED_COUNT: usize = 256;

pub(crate) struct Workers<'a> {
    pub(crate) engine: Engine,
    pub(crate) most_threads: usize,
    threads: usize,
    bits: u32,
    stats: Lock<Stats>,
    observer: Option<Observer<'a>>,
}

/// One thread's link to the others.
pub(crate) struct Worker<'w, 'a> {
    pub(crate) stats: &'w Lock<Stats>,
    stopped: &'w AtomicBool,
    observer: Option<&'w mut Observer<'a>>,
}

impl Worker<'_, '_> {
    /// Reports progress, and fails if the job is cancelled.
    pub(crate) fn poll(&mut self) -> Result<(), Cancelled> {
        if !self.stopped.load(Relaxed)
            && let Some(observer) = &mut self.observer
            // The wipe keeps the registers of a search from the caller's code.
            && observer(&with_stack_wiped(0, || self.stats.with(|stats| *stats))).is_break()
        {
            self.stopped.store(true, Relaxed);
        }
        if self.stopped.load(Relaxed) { Err(Cancelled) } else { Ok(()) }
    }
}

impl Drop for Worker<'_, '_> {
    /// A panicking callback must not leave the other threads searching.
    fn drop(&mut self) {
        #[cfg(feature = "std")]
        if std::thread::panicking() {
            self.stopped.store(true, Relaxed);
        }
    }
}

impl<'a> Workers<'a> {
    pub(crate) fn new(options: &'a mut Options<'_>) -> Result<Self> {
        let engine =
            Engine::new(options.backend).ok_or(Error::BackendUnavailable(options.backend))?;
        Ok(Self {
            engine,
            most_threads: options.threads,
            threads: 1,
            bits: 0,
            stats: Lock::new(Stats { backend: engine.backend(), ..Stats::default() }),
            observer: options.on_progress.as_mut().map(|callback| callback as Observer<'_>),
        })
    }

    /// Runs a job on `count` numbers of up to `bits` bits, reports, and wipes the stack.
    pub(crate) fn run<T>(
        &mut self,
        bits: u32,
        count: usize,
        job: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.prepare(bits, count, |workers| {
            let result = job(workers)?;
            workers.share(1, |worker| worker.poll()).map(|()| result)
        })
    }

    /// [`Workers::run`] for a step before the job, after which there is nothing to report.
    pub(super) fn prepare<T>(
        &mut self,
        bits: u32,
        count: usize,
        step: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let is_short = bits < LEAST_THREADED_BITS && count < LEAST_THREADED_COUNT;
        (self.bits, self.threads) = (bits.max(1), if is_short { 1 } else { self.most_threads });
        // An error has unused room, which holds whatever the stack did. A copy made after the wipe does not.
        with_stack_wiped(64, || {
            with_stack_wiped(self.bits, || step(self))
                .map_err(|error| core::hint::black_box(&error).clone())
        })
    }

    pub(crate) fn record(&self, change: impl FnOnce(&mut Stats)) {
        self.stats.with(change);
    }

    /// Counts `count` more numbers under test, of which `long` are above a word and `sieved_out` had a factor.
    pub(crate) fn record_tests(&self, count: usize, long: usize, sieved_out: usize) {
        self.record(|stats| {
            stats.exact = long == 0 && (stats.exact || stats.drawn == 0);
            stats.rounds = if stats.exact { word::BASES.len() as u32 } else { WORST_CASE_ROUNDS };
            stats.drawn += count as u64;
            stats.sieved_out += sieved_out as u64;
            stats.tested = stats.drawn - stats.sieved_out;
        });
    }

    /// How many jobs [`Workers::exponentiate`] works on at once.
    pub(crate) fn capacity(&self, bits: u32) -> usize {
        self.engine.lanes(bits).saturating_mul(self.threads)
    }

    /// Works out `jobs` in batches. The first `round_count` are Miller-Rabin rounds, for each of which
    /// it gives 1 if it passed. For the others it gives their powers.
    pub(crate) fn exponentiate(
        &mut self,
        jobs: &[Power<'_>],
        round_count: usize,
    ) -> Result<(SecretBytes, Vec<Number>)> {
        let (engine, mut passed) = (self.engine, zeroed_bytes(round_count));
        let lanes = engine.lanes(Power::bit_range(jobs).1);
        let mut of_rounds = passed.chunks_mut(lanes);
        let batches = jobs.chunks(lanes).map(|jobs| (jobs, of_rounds.next().unwrap_or_default()));
        let powers = self.map(batches, |(jobs, passed), poll| {
            RoundsInLanes { jobs, passed, poll }.run_on(engine)
        })?;
        Ok((passed, powers))
    }

    /// For each of `rounds`, 1 if it passed.
    pub(crate) fn rounds(&mut self, rounds: &[Power<'_>]) -> Result<SecretBytes> {
        Ok(self.exponentiate(rounds, rounds.len())?.0)
    }

    pub(crate) fn powers(&mut self, jobs: &[Power<'_>]) -> Result<Vec<Number>> {
        Ok(self.exponentiate(jobs, 0)?.1)
    }

    /// Whether each of `moduli` passes the base-2 filter.
    pub(crate) fn fermat_base_2(&mut self, moduli: &[&Number]) -> Result<Vec<bool>> {
        let (engine, bits) =
            (self.engine, moduli.iter().map(|n| n.reveal_bits()).fold(0, u32::max));
        self.map(moduli.chunks(engine.lanes(bits)), |batch, poll| engine.fermat_base_2(batch, poll))
    }

    /// Shares `items` among the threads, and joins what `work` gives for each, in order.
    pub(crate) fn map<T, R: IntoIterator + Send>(
        &mut self,
        items: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(T, Poll<'_>) -> Result<R, Cancelled> + Shareable,
    ) -> Result<Vec<R::Item>> {
        let count = items.len();
        let waiting = Lock::new(items.enumerate());
        let done = Lock::new((0..count).map(|_| None).collect::<Vec<_>>());
        self.share(count, |worker| {
            while let Some((index, item)) = waiting.with(Iterator::next) {
                worker.poll()?;
                let results = work(item, &mut || worker.poll())?;
                done.with(|done| done[index] = Some(results));
            }
            Ok(())
        })?;
        Ok(done.with(core::mem::take).into_iter().flatten().flatten().collect())
    }

    /// Runs `work` on up to `most` threads, and waits for all.
    pub(crate) fn share(
        &mut self,
        most: usize,
        work: impl Fn(&mut Worker<'_, '_>) -> Result<(), Cancelled> + Shareable,
    ) -> Result<()> {
        let (stats, stopped) = (&self.stats, &AtomicBool::new(false));
        let mut leader = Worker { stats, stopped, observer: self.observer.as_mut() };
        match self.threads.min(most) {
            #[cfg(feature = "std")]
            threads @ 2.. => {
                // `std` moves padded structures to the heap, with whatever the stack held before.
                with_stack_wiped(self.bits, || ());
                work_with_helpers(leader, threads - 1, self.bits, work)
            }
            _ => work(&mut leader),
        }
        .map_err(|Cancelled| Error::Cancelled)
    }
}

#[cfg(feature = "std")]
#[inline(never)]
fn work_with_helpers(
    leader: Worker<'_, '_>,
    helpers: usize,
    bits: u32,
    work: impl Fn(&mut Worker<'_, '_>) -> Result<(), Cancelled> + Sync,
) -> Result<(), Cancelled> {
    use std::sync::mpsc::{RecvTimeoutError, channel};

    let (stats, stopped, work) = (leader.stats, leader.stopped, &work);
    std::thread::scope(|scope| {
        let mut leader = leader;
        let (sender, results) = channel();
        for sender in core::iter::repeat_n(sender, helpers) {
            let help = move || {
                let mut helper = Worker { stats, stopped, observer: None };
                sender.send(with_stack_wiped(bits, || work(&mut helper)))
            };
            // The threads that did start finish the work.
            if std::thread::Builder::new().stack_size(2 << 20).spawn_scoped(scope, help).is_err() {
                break;
            }
        }
        work(&mut leader)?;
        loop {
            match results.recv_timeout(core::time::Duration::from_millis(20)) {
                Ok(result) => result?,
                Err(RecvTimeoutError::Timeout) => leader.poll()?,
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
        }
    })
}
