//! Spreads the items of `--count` over threads.

use std::sync::Mutex;
use std::thread;

use anyhow::Result;

use crate::process::{STACK_LEN, in_wiped_thread, lock};
use crate::progress::Progress;

/// Takes items from an iterator for as long as more are wanted.
pub type Drain<'a, T> = &'a dyn Fn(&mut dyn Iterator<Item = Result<T>>) -> Result<()>;

/// Drains a generator through `encode`: its one result if there is a `seed`, and else many.
macro_rules! drain_generator {
    ($generator:expr, $seed:expr, $encode:expr, $drain:expr) => {
        match (&mut $generator, $seed) {
            (it, Some(seed)) => $drain(&mut std::iter::once($encode(it.generate_from_seed(seed)?))),
            (it, None) => $drain(&mut it.generate_many()?.map(|item| $encode(item?))),
        }
    };
}
pub(crate) use drain_generator;

/// Hands each of `count` items to `deliver` as soon as it is made. One that it does not take is
/// made anew.
///
/// Whole items go to threads, since that wastes no work. Each thread calls `make` once, with how
/// many threads that may use itself. The first error stops them all.
pub fn produce<T>(
    count: u64,
    threads: usize,
    progress: &Progress,
    make: impl Fn(usize, Drain<'_, T>) -> Result<()> + Sync,
    deliver: impl FnMut(T) -> Result<bool> + Send,
) -> Result<()> {
    let workers = threads.min(count.try_into().unwrap_or(usize::MAX));
    let (waiting, outlet) = (Mutex::new(0..count), Mutex::new((deliver, Ok(()))));
    let drain = |items: &mut dyn Iterator<Item = Result<T>>| {
        let mut owes_one = false;
        while (owes_one || lock(&waiting).next().is_some())
            && let Some(item) = items.next().transpose()?
            && let (deliver, outcome @ Ok(())) = &mut *lock(&outlet)
        {
            let is_taken = deliver(item).inspect_err(|_| progress.cancel());
            *outcome = is_taken.map(|is_taken| owes_one = !is_taken);
            if !owes_one {
                progress.item_done();
            }
        }
        Ok(())
    };
    let work = || {
        if let Err(error) = make(threads / workers, &drain)
            && let (_, outcome @ Ok(())) = &mut *lock(&outlet)
        {
            *outcome = Err(error);
            progress.cancel();
        }
    };
    let work = &work;
    thread::scope(|scope| {
        // The threads that do start finish the work.
        let helper = || thread::Builder::new().stack_size(STACK_LEN);
        (1..workers).all(|_| helper().spawn_scoped(scope, move || in_wiped_thread(work)).is_ok());
        work();
    });
    std::mem::replace(&mut lock(&outlet).1, Ok(()))
}
