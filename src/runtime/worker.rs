//! One thread of a job: its progress reports, its cancellation, and its helpers if it leads.

use core::ops::ControlFlow;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
#[cfg(feature = "std")]
use std::{thread, time::Duration, time::Instant, vec::Vec};

use super::lock::Lock;
use super::options::Stats;
use crate::arith::power::{Cancelled, Result};
use crate::secret::with_stack_wiped;

pub(super) type Observer<'a> = &'a mut (dyn FnMut(&Stats) -> ControlFlow<()> + Send + Sync);

/// A millisecond of the kernel at the usual sizes, and some tens at the largest.
const TICKS_A_REPORT: u32 = 32;

pub(crate) struct Worker<'w, 'a> {
    pub(crate) stats: &'w Lock<Stats>,
    stopped: &'w AtomicBool,
    observer: Option<&'w mut Observer<'a>>,
    ticks: u32,
}

impl<'w, 'a> Worker<'w, 'a> {
    pub(super) fn new(
        stats: &'w Lock<Stats>,
        stopped: &'w AtomicBool,
        observer: Option<&'w mut Observer<'a>>,
    ) -> Self {
        Self { stats, stopped, observer, ticks: 0 }
    }

    /// For the kernel's polls, which come far more often than reports are wanted.
    pub(crate) fn tick(&mut self) -> Result<()> {
        self.ticks += 1;
        if self.ticks == TICKS_A_REPORT { self.poll() } else { Ok(()) }
    }

    /// Reports progress, and fails if the job is cancelled.
    pub(crate) fn poll(&mut self) -> Result<()> {
        self.ticks = 0;
        if !self.stopped.load(Relaxed)
            && let Some(observer) = &mut self.observer
            // The wipe keeps the registers of a search from the caller's code.
            && observer(&with_stack_wiped(0, || self.stats.with(|stats| *stats))).is_break()
        {
            self.stopped.store(true, Relaxed);
        }
        if self.stopped.load(Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    /// Most waits are over before a sleeping thread would have woken, so it stays awake for a while.
    #[cfg(feature = "std")]
    pub(super) fn wait_until(&mut self, is_done: impl Fn() -> bool) -> Result<()> {
        // WebAssembly has no clock, and no helper to wait for.
        let Some(start) = (!is_done()).then(Instant::now) else { return Ok(()) };
        while !is_done() {
            match start.elapsed() {
                short if short < Duration::from_millis(1) => thread::yield_now(),
                long => {
                    thread::sleep((long / 16).min(Duration::from_millis(2)));
                    self.poll()?;
                }
            }
        }
        Ok(())
    }

    #[cfg(not(feature = "std"))]
    pub(super) fn wait_until(&mut self, _is_done: impl Fn() -> bool) -> Result<()> {
        Ok(())
    }

    /// Runs `lead` here, and `help` on `count` new threads that work on numbers of `bits` bits.
    #[cfg(feature = "std")]
    #[inline(never)]
    pub(super) fn with_helpers(
        self,
        count: usize,
        bits: u32,
        lead: impl FnOnce(&mut Self) -> Result<()>,
        help: impl Fn(&mut Worker<'_, '_>) -> Result<()> + Sync,
    ) -> Result<()> {
        let (stats, stopped) = (self.stats, self.stopped);
        // A helper fails only if the job was cancelled, and its panic comes out of the scope.
        let help = || _ = with_stack_wiped(bits, || help(&mut Worker::new(stats, stopped, None)));
        thread::scope(|scope| {
            let mut leader = self;
            // The threads that did start finish the work.
            let start =
                |_| thread::Builder::new().stack_size(2 << 20).spawn_scoped(scope, help).ok();
            let helpers: Vec<_> = (0..count).map_while(start).collect();
            lead(&mut leader)?;
            leader.wait_until(|| helpers.iter().all(|helper| helper.is_finished()))
        })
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
