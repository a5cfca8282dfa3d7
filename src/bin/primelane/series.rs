//! Spreads the items of `--count` over threads.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::thread;

use anyhow::{Context, Result};
use primelane::wipe::{Depth, with_stack_wiped};

use crate::marks;
use crate::process::{STACK_LEN, in_wiped_thread, lock};
use crate::progress::Progress;

/// A number of items, and what they are made from.
pub struct Batch<'a> {
    pub count: u64,
    /// With one, the items are delivered in the order of their indices.
    pub seed: Option<&'a [u8]>,
    pub threads: usize,
    pub progress: &'a Progress,
}

/// Says whether it took the item. One that it does not take is replaced by a new one.
type Deliver<'a, T> = &'a mut (dyn FnMut(T) -> Result<bool> + Send);

/// Where the threads take their next index, and hand in what they made.
pub struct Outlet<'a, T> {
    pub batch: &'a Batch<'a>,
    /// How many threads the generator of each item may use.
    pub threads: usize,
    state: Mutex<State<'a, T>>,
}

struct State<'a, T> {
    deliver: Deliver<'a, T>,
    /// The items that are still wanted, and that no thread has begun.
    unclaimed: u64,
    next_to_begin: u64,
    next_to_deliver: u64,
    /// Items that were finished before their turn.
    early: BTreeMap<u64, T>,
    first_error: Option<anyhow::Error>,
}

/// Fills an outlet from the library generators that `new_generator` gives. Their results go through `encode`.
macro_rules! fill_outlet {
    ($outlet:expr, $new_generator:expr, $encode:expr) => {
        match $outlet.batch.seed {
            Some(seed) => $outlet.fill(|index| {
                let seed = $crate::series::seed_of_item(seed, index)?;
                $encode($new_generator().generate_from_seed(&seed)?)
            }),
            None if $outlet.batch.count == 1 => {
                $outlet.fill(|_| $encode($new_generator().generate()?))
            }
            None => {
                // The program never forks, so one seed serves a whole series, which is quicker.
                let mut generator = $new_generator();
                let mut items = generator.generate_many_with_fill($crate::series::fill_from_os)?;
                $outlet.fill(|_| $encode(items.next().ok_or(primelane::Error::Fault)??))
            }
        }
    };
}
pub(crate) use fill_outlet;

/// The first item has the seed itself, and each later one has its index after that.
pub fn seed_of_item(seed: &[u8], index: u64) -> Result<Vec<u8>> {
    let index = u32::try_from(index).ok().context("a seed gives at most 2^32 results")?;
    let suffix: &[u8] = if index == 0 { &[] } else { &index.to_be_bytes() };
    Ok([seed, suffix].concat())
}

pub fn fill_from_os(bytes: &mut [u8]) -> Result<(), getrandom::Error> {
    getrandom::fill(bytes)?;
    marks::mark_random_key(bytes);
    Ok(())
}

impl Batch<'_> {
    /// Calls `make` once on each thread, and hands each item to `deliver` as soon as it may.
    ///
    /// Whole items go to threads, since that wastes no work. The first error stops them all.
    pub fn produce<T: Send>(
        &self,
        make: impl Fn(&Outlet<'_, T>) -> Result<()> + Sync,
        mut deliver: impl FnMut(T) -> Result<bool> + Send,
    ) -> Result<()> {
        let makers = self.threads.min(self.count.try_into().unwrap_or(usize::MAX));
        let state = State {
            deliver: &mut deliver,
            unclaimed: self.count,
            next_to_begin: 0,
            next_to_deliver: 0,
            early: BTreeMap::new(),
            first_error: None,
        };
        let outlet =
            Outlet { batch: self, threads: self.threads / makers, state: Mutex::new(state) };
        let work = || {
            if let Err(error) = make(&outlet) {
                outlet.fail(&mut lock(&outlet.state), error);
            }
        };
        thread::scope(|scope| {
            for _ in 1..makers {
                let helper = thread::Builder::new().stack_size(STACK_LEN);
                // If the system refuses a thread, those that did start finish the work.
                if helper.spawn_scoped(scope, || in_wiped_thread(work)).is_err() {
                    break;
                }
            }
            work();
        });
        let first_error = lock(&outlet.state).first_error.take();
        first_error.map_or(Ok(()), Err)
    }
}

impl<T> Outlet<'_, T> {
    /// Makes items, each from its index, for as long as more are wanted.
    pub fn fill(&self, mut make: impl FnMut(u64) -> Result<T>) -> Result<()> {
        while let Some(index) = self.claim() {
            // A series may run for hours, and must keep nothing of the items that it has given.
            with_stack_wiped(Depth::Hash, || make(index).map(|item| self.hand_in(index, item)))?;
        }
        Ok(())
    }

    fn claim(&self) -> Option<u64> {
        let mut state = lock(&self.state);
        if state.unclaimed == 0 || state.first_error.is_some() {
            return None;
        }
        state.unclaimed -= 1;
        state.next_to_begin += 1;
        Some(state.next_to_begin - 1)
    }

    fn hand_in(&self, index: u64, item: T) {
        let state = &mut *lock(&self.state);
        if self.batch.seed.is_some() && index != state.next_to_deliver {
            state.early.insert(index, item);
            return;
        }
        let mut due = Some(item);
        while let Some(item) = due
            && state.first_error.is_none()
        {
            match (state.deliver)(item) {
                Ok(true) => self.batch.progress.item_done(),
                Ok(false) => state.unclaimed += 1,
                Err(error) => self.fail(state, error),
            }
            state.next_to_deliver += 1;
            due = state.early.remove(&state.next_to_deliver);
        }
    }

    fn fail(&self, state: &mut State<'_, T>, error: anyhow::Error) {
        state.first_error.get_or_insert(error);
        self.batch.progress.cancel();
    }
}
