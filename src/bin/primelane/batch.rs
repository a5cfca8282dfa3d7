//! Spreads the items of `--count` over threads.

use std::sync::Mutex;
use std::thread;

use anyhow::Result;

use crate::process::lock;
use crate::progress::Progress;

/// Calls `make` for each of `count` items, and hands each to `deliver` as soon as it is made.
///
/// Whole items go to threads, since that wastes no work. `make` is told how many threads it may
/// use itself. The first error stops them all.
pub fn produce<T>(
    count: u64,
    threads: usize,
    progress: &Progress,
    make: impl Fn(usize) -> Result<T> + Sync,
    deliver: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let workers = threads.min(count.try_into().unwrap_or(usize::MAX));
    let (waiting, outlet) = (Mutex::new(0..count), Mutex::new((deliver, Ok(()))));
    let work = || {
        while lock(&waiting).next().is_some() {
            let item = make(threads / workers);
            let (deliver, outcome) = &mut *lock(&outlet);
            if outcome.is_ok() {
                *outcome = item.and_then(deliver);
            }
            if outcome.is_err() {
                return progress.cancel();
            }
            progress.item_done();
        }
    };
    thread::scope(|scope| {
        // The threads that do start finish the work.
        (1..workers).all(|_| thread::Builder::new().spawn_scoped(scope, work).is_ok());
        work();
    });
    std::mem::replace(&mut lock(&outlet).1, Ok(()))
}
