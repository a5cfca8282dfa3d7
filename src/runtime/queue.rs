//! Exponentiations that the threads of a job take, a batch of lanes at a time.

use alloc::vec::Vec;
use core::ops::{Deref, RangeFrom};

use super::lock::Lock;
use super::worker::Worker;
use crate::arith::Engine;
use crate::arith::lanes::MAX_LANES;
use crate::arith::power::{Power, Result};
use crate::miller_rabin::RoundsInLanes;
use crate::number::Number;
use crate::secret::{SecretBytes, zeroed_bytes};

#[derive(Default)]
pub(crate) struct Outcomes {
    /// For each round, 1 if it passed.
    pub(crate) passed: SecretBytes,
    /// Those of the other jobs.
    pub(crate) powers: Vec<Number>,
}

pub(super) struct Queue<J> {
    engine: Engine,
    jobs: J,
    round_count: usize,
    lanes: usize,
    batches: Lock<RangeFrom<usize>>,
    outcomes: Lock<Outcomes>,
}

impl<'j, J: Deref<Target = [Power<'j>]>> Queue<J> {
    /// The first `round_count` of `jobs` are Miller-Rabin rounds.
    pub(super) fn new(engine: Engine, jobs: J, round_count: usize) -> Self {
        let powers = (round_count..jobs.len()).map(|_| Number::zero(0)).collect();
        let outcomes = Lock::new(Outcomes { passed: zeroed_bytes(round_count), powers });
        let lanes = engine.lanes(Power::bit_range(&jobs).1);
        Self { engine, jobs, round_count, lanes, batches: Lock::new(0..), outcomes }
    }

    pub(super) fn batch_count(&self) -> usize {
        self.jobs.len().div_ceil(self.lanes)
    }

    pub(super) fn work(&self, worker: &mut Worker<'_, '_>) -> Result<()> {
        while let Some(index) = self.batches.with(Iterator::next)
            && let Some(jobs) = self.jobs.chunks(self.lanes).nth(index)
        {
            worker.poll()?;
            let (start, mut passed) = (index * self.lanes, [0; MAX_LANES]);
            let passed = &mut passed[..self.round_count.saturating_sub(start).min(jobs.len())];
            let powers =
                RoundsInLanes { jobs, passed, poll: &mut || worker.tick() }.run_on(self.engine)?;
            self.outcomes.with(|all| {
                all.passed
                    .iter_mut()
                    .skip(start)
                    .zip(passed)
                    .for_each(|(slot, passed)| *slot = *passed);
                let slots = all.powers.iter_mut().skip(start.saturating_sub(self.round_count));
                slots.zip(powers).for_each(|(slot, power)| *slot = power);
            });
        }
        Ok(())
    }

    pub(super) fn outcomes(&self) -> Outcomes {
        self.outcomes.with(core::mem::take)
    }
}
