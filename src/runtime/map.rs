//! The stage that does the same work on each item of a list.

use core::iter::Enumerate;

use super::shared::{Lock, Shareable};
use super::worker::{Stage, Worker};
use crate::arith::power::{Poll, Result};
use crate::secret::{Wiped, WipedIter};

pub(super) struct Map<T, R, F> {
    waiting: Lock<Enumerate<WipedIter<T>>>,
    /// In the order of the items.
    results: Lock<Wiped<Option<R>>>,
    work: F,
}

impl<T, R, F> Map<T, R, F> {
    pub(super) fn new(items: Wiped<T>, work: F) -> Self {
        let results = Lock::new(items.iter().map(|_| None).collect());
        Self { waiting: Lock::new(items.into_iter().enumerate()), results, work }
    }

    /// Nothing if the work on some item was not finished.
    pub(super) fn take_results(&self) -> Option<Wiped<R>> {
        self.results.with(core::mem::take).into_iter().collect()
    }
}

impl<T: Send + 'static, R: Send + 'static, F> Stage for Map<T, R, F>
where
    F: Fn(T, Poll<'_>) -> Result<R> + Shareable + Send + 'static,
{
    fn work(&self, worker: &mut Worker<'_, '_>) -> Result<()> {
        while let Some((index, item)) = self.waiting.with(Iterator::next) {
            worker.poll()?;
            let result = (self.work)(item, &mut || worker.tick())?;
            self.results.with(|results| results[index] = Some(result));
        }
        Ok(())
    }
}
