//! The threads of one job, and the ways to share work among them.

use alloc::vec::Vec;
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use super::lock::{Lock, Once, Shareable};
use super::options::{Options, Stats};
use super::queue::{Outcomes, Queue};
use super::worker::{Observer, Worker};
use crate::arith::Engine;
use crate::arith::power::{Cancelled, Poll, Power};
use crate::error::{Error, Result};
use crate::miller_rabin::{WORST_CASE_ROUNDS, word};
use crate::number::Number;
use crate::secret::{SecretBytes, with_stack_wiped};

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

    /// Works out `jobs`, of which the first `round_count` are Miller-Rabin rounds.
    pub(crate) fn exponentiate(
        &mut self,
        jobs: &[Power<'_>],
        round_count: usize,
    ) -> Result<Outcomes> {
        let queue = Queue::new(self.engine, jobs, round_count);
        self.share(queue.batch_count(), |worker| queue.work(worker))?;
        Ok(queue.outcomes())
    }

    /// For each of `rounds`, 1 if it passed.
    pub(crate) fn rounds(&mut self, rounds: &[Power<'_>]) -> Result<SecretBytes> {
        Ok(self.exponentiate(rounds, rounds.len())?.passed)
    }

    pub(crate) fn powers(&mut self, jobs: &[Power<'_>]) -> Result<Vec<Number>> {
        Ok(self.exponentiate(jobs, 0)?.powers)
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
                let results = work(item, &mut || worker.tick())?;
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
        self.lead(most, &work, &work)
    }

    /// Runs `search` on up to `most` threads. Once all have left it, `plan` gives jobs and how many of
    /// them are rounds, and the same threads [exponentiate](Self::exponentiate) those.
    ///
    /// To start helpers for each stage would cost a key as much as all of its rounds.
    pub(crate) fn search_and_exponentiate<'j>(
        &mut self,
        most: usize,
        search: impl Fn(&mut Worker<'_, '_>) -> Result<(), Cancelled> + Shareable,
        plan: impl FnOnce() -> (Vec<Power<'j>>, usize),
    ) -> Result<Outcomes> {
        let (engine, searching, planned) = (self.engine, AtomicUsize::new(0), Once::new());
        let search = |worker: &mut Worker<'_, '_>| {
            searching.fetch_add(1, SeqCst);
            search(worker).map(|()| _ = searching.fetch_sub(1, SeqCst))
        };
        let lead = |leader: &mut Worker<'_, '_>| {
            search(leader)?;
            leader.wait_until(|| searching.load(SeqCst) == 0)?;
            let (jobs, round_count) = plan();
            planned.get_or_init(|| Queue::new(engine, jobs, round_count)).work(leader)
        };
        let help = |helper: &mut Worker<'_, '_>| {
            search(helper)?;
            helper.wait_until(|| planned.get().is_some())?;
            planned.get().map_or(Ok(()), |queue| queue.work(helper))
        };
        self.lead(most, lead, help)?;
        planned.get().map(Queue::outcomes).ok_or(Error::Fault)
    }

    /// Runs `lead` on this thread and `help` on the others, up to `most` in all, and waits for all.
    fn lead(
        &mut self,
        most: usize,
        lead: impl FnOnce(&mut Worker<'_, '_>) -> Result<(), Cancelled>,
        _help: impl Fn(&mut Worker<'_, '_>) -> Result<(), Cancelled> + Shareable,
    ) -> Result<()> {
        let stopped = &AtomicBool::new(false);
        let mut leader = Worker::new(&self.stats, stopped, self.observer.as_mut());
        match self.threads.min(most) {
            #[cfg(feature = "std")]
            threads @ 2.. => {
                // `std` moves padded structures to the heap, with whatever the stack held before.
                with_stack_wiped(self.bits, || ());
                leader.with_helpers(threads - 1, self.bits, lead, _help)
            }
            _ => lead(&mut leader),
        }
        .map_err(|Cancelled| Error::Cancelled)
    }
}
