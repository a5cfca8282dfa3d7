//! The threads of one job, and the ways to share work among them.

use alloc::vec::Vec;

#[cfg(feature = "std")]
use super::crew::Crew;
use super::map::Map;
use super::options::{Options, Stats};
use super::shared::{Lock, Shareable, Shared};
use super::worker::{Observer, Stage, Status, Worker};
use crate::arith::Engine;
use crate::arith::power::{Cancelled, Poll, Power};
use crate::error::{Error, Result};
use crate::number::Number;
use crate::secret::{Depth, Unpadded, Wiped, try_guarded};

/// Below both, the work is over before a thread has started.
const LEAST_THREADED_BITS: u32 = 256;
const LEAST_THREADED_COUNT: usize = 256;

pub(crate) struct Workers<'a> {
    pub(crate) engine: Engine,
    pub(crate) most_threads: usize,
    threads: usize,
    status: Shared<Status>,
    observer: Option<Observer<'a>>,
    #[cfg(feature = "std")]
    crew: Option<Crew>,
}

impl<'a> Workers<'a> {
    pub(crate) fn new(options: &'a mut Options<'_>) -> Result<Self> {
        let engine =
            Engine::new(options.backend).ok_or(Error::BackendUnavailable(options.backend))?;
        let stats = Lock::new(Stats { backend: engine.backend(), ..Stats::default() });
        Ok(Self {
            engine,
            most_threads: options.threads,
            threads: 1,
            status: Shared::new(Status { stats, is_stopped: false.into() }),
            observer: options.on_progress.as_mut().map(|callback| callback as Observer<'_>),
            #[cfg(feature = "std")]
            crew: None,
        })
    }

    /// Runs a job on `count` numbers of up to `bits` bits below a guard, and makes the last report.
    pub(crate) fn run<T: Unpadded>(
        &mut self,
        bits: u32,
        count: usize,
        job: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let depth = Depth::for_bits(bits);
        let is_short = bits < LEAST_THREADED_BITS && count < LEAST_THREADED_COUNT;
        self.threads = if is_short { 1 } else { self.most_threads };
        #[cfg(feature = "std")]
        if self.threads > 1 {
            self.crew = Crew::start(&self.status, depth);
        }
        let result = try_guarded(depth, || job(self));
        #[cfg(feature = "std")]
        drop(self.crew.take());
        let value = result?;
        Worker::new(&self.status, self.observer.as_mut()).poll().map_err(cancelled)?;
        Ok(value)
    }

    pub(crate) fn record(&self, change: impl FnOnce(&mut Stats)) {
        self.status.stats.with(change);
    }

    /// How many threads the present job may use.
    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    /// How many exponentiations the lanes of all threads hold.
    pub(crate) fn capacity(&self, bits: u32) -> usize {
        self.engine.lanes(bits).saturating_mul(self.threads)
    }

    pub(crate) fn powers<const COUNT: usize>(
        &mut self,
        jobs: [Power; COUNT],
    ) -> Result<[Number; COUNT]> {
        let engine = self.engine;
        let batches = jobs.chunks(engine.lanes(Power::sizes(&jobs).most)).map(<[_]>::to_vec);
        let done = self.map(batches, move |jobs, poll| engine.powers(&jobs, poll))?;
        Vec::from_iter(done.into_iter().flatten()).try_into().map_err(|_| Error::Fault)
    }

    /// Shares `items` among the threads, and gives what `work` made of each, in order.
    pub(crate) fn map<T: Send + 'static, R: Send + 'static>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T, Poll<'_>) -> Result<R, Cancelled> + Shareable + Send + 'static,
    ) -> Result<Wiped<R>> {
        let items = Wiped::from_iter(items);
        let count = items.len();
        let stage = Shared::new(Map::new(items, work));
        self.share(count, &stage)?;
        stage.take_results().ok_or(Error::Fault)
    }

    /// Works on `stage` with up to `most` threads, and waits for all.
    #[cfg_attr(not(feature = "std"), allow(unused_variables, reason = "there is one thread"))]
    pub(crate) fn share(&mut self, most: usize, stage: &Shared<impl Stage>) -> Result<()> {
        let mut leader = Worker::new(&self.status, self.observer.as_mut());
        #[cfg(feature = "std")]
        if let Some(crew) = &self.crew
            && most > 1
        {
            let helpers = self.threads.min(most) - 1;
            return crew.lead(helpers, stage.0.clone(), &mut leader).map_err(cancelled);
        }
        stage.work(&mut leader).map_err(cancelled)
    }
}

fn cancelled(_: Cancelled) -> Error {
    Error::Cancelled
}
