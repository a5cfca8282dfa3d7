//! The helper threads of one call. They stay until the call ends, because to start helpers for each
//! stage would cost a key as much as its rounds.
//!
//! The calling thread is the *leader*. It posts a stage on the [`Board`], works on it, and takes it down
//! again. It then waits only for the helpers that took the stage up, so one that the system has not yet
//! run holds nobody up.
//!
//! Starting a thread puts structures on the heap that we cannot wipe, so it is never done below a guard.
//! The leader starts one helper before its work, and the helpers start the others that a stage can use.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use std::vec::Vec;

use super::shared::Shared;
use super::worker::{Stage, Status, Worker};
use crate::arith::power::Result;
use crate::secret::{Depth, WipedBox, guarded};

/// Most waits are over before a sleeping thread would have woken, so it stays awake for this long.
const AWAKE: Duration = Duration::from_micros(500);
/// The longest that the leader sleeps between two reports.
const NAP: Duration = Duration::from_millis(2);
const STACK_LEN: usize = 2 << 20;

pub(super) struct Crew {
    board: Shared<Board>,
    _first_helper: Helper,
}

struct Board {
    status: Shared<Status>,
    depth: Depth,
    notice: Mutex<Notice>,
    has_changed: Condvar,
    /// Counts the changes, for a thread that waits awake.
    changes: AtomicUsize,
}

#[derive(Default)]
struct Notice {
    stage: Option<Arc<dyn Stage>>,
    /// How many more helpers may take the stage up.
    places: usize,
    /// The helpers that have taken it up, and have not finished.
    at_work: usize,
    /// How many helpers the latest stage can use.
    wanted: usize,
    /// Those that the system refused count too. The others do their work.
    started: usize,
    is_dismissed: bool,
}

impl<S: Stage> Stage for WipedBox<S> {
    fn work(&self, worker: &mut Worker<'_, '_>) -> Result<()> {
        S::work(self, worker)
    }
}

impl Crew {
    /// Gives nothing if the system refuses a thread.
    pub(super) fn start(status: &Shared<Status>, depth: Depth) -> Option<Self> {
        let board = Shared::new(Board {
            status: status.clone(),
            depth,
            notice: Mutex::new(Notice { started: 1, ..Notice::default() }),
            has_changed: Condvar::new(),
            changes: AtomicUsize::new(0),
        });
        Some(Self { _first_helper: Helper::start(&board)?, board })
    }

    /// Works on `stage` with up to `count` helpers, and waits until each has finished with it.
    pub(super) fn lead(
        &self,
        count: usize,
        stage: Arc<dyn Stage>,
        leader: &mut Worker<'_, '_>,
    ) -> Result<()> {
        self.board.change(|notice| {
            notice.stage = Some(stage.clone());
            notice.places = count;
            notice.wanted = count;
        });
        let result = stage.work(leader);
        self.board.lock().stage = None;
        result?;

        let start = Instant::now();
        loop {
            let notice = self.board.lock();
            if notice.at_work == 0 {
                return Ok(());
            }
            self.board.wait(notice, start, Some(NAP));
            if start.elapsed() > NAP {
                leader.poll()?;
            }
        }
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        self.board.change(|notice| notice.is_dismissed = true);
    }
}

/// A thread that takes its duties from a board, until the crew is dismissed.
struct Helper(Option<JoinHandle<()>>);

enum Duty<'a> {
    StartHelper,
    Work(Shift<'a>),
}

impl Helper {
    fn start(board: &Shared<Board>) -> Option<Self> {
        let board = board.clone();
        let thread = thread::Builder::new().stack_size(STACK_LEN).spawn(move || help(&board));
        Some(Self(Some(thread.ok()?)))
    }
}

impl Drop for Helper {
    /// Waits until the thread has wiped its stack and ended, and passes on its panic.
    fn drop(&mut self) {
        if let Some(thread) = self.0.take()
            && let Err(panic) = thread.join()
            && !thread::panicking()
        {
            std::panic::resume_unwind(panic);
        }
    }
}

fn help(board: &Shared<Board>) {
    let mut own_helpers = Vec::new();
    let mut worker = Worker::new(&board.status, None);
    while let Some(duty) = board.next_duty() {
        match duty {
            Duty::StartHelper => own_helpers.extend(Helper::start(board)),
            Duty::Work(shift) => guarded(board.depth, || shift.work(&mut worker)),
        }
    }
}

impl Board {
    fn lock(&self) -> MutexGuard<'_, Notice> {
        self.notice.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut Notice)) {
        change(&mut self.lock());
        self.changes.fetch_add(1, Relaxed);
        self.has_changed.notify_all();
    }

    /// Lets go of `notice`, and returns when it may have changed, or after `most`. A thread that has been
    /// idle `since` long ago sleeps.
    fn wait(&self, notice: MutexGuard<'_, Notice>, since: Instant, most: Option<Duration>) {
        if since.elapsed() < AWAKE {
            let changes = self.changes.load(Relaxed);
            drop(notice);
            while self.changes.load(Relaxed) == changes && since.elapsed() < AWAKE {
                core::hint::spin_loop();
            }
        } else if let Some(most) = most {
            drop(self.has_changed.wait_timeout(notice, most));
        } else {
            drop(self.has_changed.wait(notice));
        }
    }

    /// Waits for something to do. Gives nothing once the crew is dismissed.
    fn next_duty(&self) -> Option<Duty<'_>> {
        let idle_since = Instant::now();
        loop {
            let mut notice = self.lock();
            if notice.is_dismissed {
                return None;
            }
            let has_place = notice.stage.is_some() && notice.places > 0;
            if has_place && notice.started < notice.wanted {
                notice.started += 1;
                return Some(Duty::StartHelper);
            }
            if has_place {
                notice.places -= 1;
                notice.at_work += 1;
                return Some(Duty::Work(Shift { board: self, stage: notice.stage.clone() }));
            }
            self.wait(notice, idle_since, None);
        }
    }
}

/// A helper's time at one stage. It ends on drop, and so also if the helper panics.
struct Shift<'a> {
    board: &'a Board,
    stage: Option<Arc<dyn Stage>>,
}

impl Shift<'_> {
    fn work(self, worker: &mut Worker<'_, '_>) {
        if let Some(stage) = &self.stage {
            // It fails only if the job was cancelled, which the leader knows.
            _ = stage.work(worker);
        }
    }
}

impl Drop for Shift<'_> {
    fn drop(&mut self) {
        self.stage = None;
        self.board.change(|notice| {
            notice.at_work -= 1;
            // The stage has no more work to give.
            notice.places = 0;
        });
    }
}
