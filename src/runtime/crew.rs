//! The helper threads of one call. Each starts when a stage first has work for it, and stays until
//! the call ends, because to start helpers for each stage would cost a key as much as its rounds.

use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use std::{sync::Arc, vec::Vec};

use super::shared::Shared;
use super::worker::{Stage, Status, Worker};
use crate::arith::power::Result;
use crate::secret::{Depth, Wiped, with_stack_wiped};

/// Most waits are over before a sleeping thread would have woken, so it stays awake for this long.
const AWAKE: Duration = Duration::from_millis(2);

type Helper = (Sender<Arc<dyn Stage>>, JoinHandle<()>);

#[derive(Default)]
pub(super) struct Crew(Vec<Helper>);

impl<S: Stage> Stage for Wiped<S> {
    fn work(&self, worker: &mut Worker<'_, '_>) -> Result<()> {
        self[0].work(worker)
    }
}

impl Crew {
    /// Starts helpers until there are `count`. If the system refuses one, the others do its work.
    #[inline(never)]
    pub(super) fn grow_to(&mut self, count: usize, status: &Shared<Status>, depth: Depth) {
        while self.0.len() < count {
            let ((sender, inbox), status) = (channel(), Shared(status.0.clone()));
            let help = move || with_stack_wiped(Depth::Word, || help(&inbox, &status, depth));
            let Ok(helper) = thread::Builder::new().stack_size(2 << 20).spawn(help) else { break };
            self.0.push((sender, helper));
        }
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// Works on `stage` with `count` helpers, and waits until each has let go of it.
    pub(super) fn lead(
        &self,
        count: usize,
        stage: Arc<dyn Stage>,
        leader: &mut Worker<'_, '_>,
    ) -> Result<()> {
        let owners = Arc::strong_count(&stage);
        self.0.iter().take(count).for_each(|(sender, _)| _ = sender.send(stage.clone()));
        stage.work(leader)?;
        let start = Instant::now();
        while Arc::strong_count(&stage) > owners {
            if start.elapsed() < AWAKE {
                rest_a_moment();
            } else {
                thread::sleep((start.elapsed() / 16).min(AWAKE));
                leader.poll()?;
            }
        }
        Ok(())
    }
}

/// Leaves the core to others, and most of it to a thread that shares it.
fn rest_a_moment() {
    (0..64).for_each(|_| core::hint::spin_loop());
    thread::yield_now();
}

fn help(inbox: &Receiver<Arc<dyn Stage>>, status: &Status, depth: Depth) {
    let (mut worker, mut idle_since) = (Worker::new(status, None), Instant::now());
    loop {
        let stage = match inbox.try_recv() {
            Err(TryRecvError::Empty) if idle_since.elapsed() < AWAKE => {
                rest_a_moment();
                continue;
            }
            received => received.or_else(|_| inbox.recv()),
        };
        let Ok(stage) = stage else { return };
        // It fails only if the job was cancelled, which the leader knows. The leader does not wait for
        // the wipe, which is slow on a new stack, because the stage is let go first.
        with_stack_wiped(depth, || _ = { stage }.work(&mut worker));
        idle_since = Instant::now();
    }
}

impl Drop for Crew {
    /// Waits until each helper has wiped its stack, and passes on a panic.
    fn drop(&mut self) {
        for helper in Vec::from_iter(self.0.drain(..).map(|(_, helper)| helper)) {
            if let Err(panic) = helper.join()
                && !thread::panicking()
            {
                std::panic::resume_unwind(panic);
            }
        }
    }
}
