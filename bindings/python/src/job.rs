//! Work on a thread of its own, whose stack is large enough whatever the caller's is.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use primelane::wipe::{Depth, with_stack_wiped};
use primelane::{Error, Stats};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::convert::to_exception;

const INTERVAL: Duration = Duration::from_millis(25);
/// How long a cancel waits for a thread that cannot be stopped. The usual passphrase takes less.
const PATIENCE: Duration = Duration::from_secs(1);
const STACK_NEEDED: usize = 320 << 10;
const STACK_LEN: usize = 2 << 20;
/// Up to this size, the work is over in milliseconds, and a thread would be a good part of it.
const MOST_QUICK_BITS: u32 = 256;

/// Makes the Python object of a result, once there is a thread that may.
type Output = Box<dyn FnOnce(Python<'_>) -> PyResult<Py<PyAny>> + Send>;

/// The guard of every call and job. It moves to another stack if little of this thread's own is left.
pub fn guarded<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_NEEDED, STACK_LEN, || with_stack_wiped(Depth::Hash, work))
}

#[derive(Clone, Copy)]
struct Progress {
    drawn: u64,
    expected: u64,
}

#[derive(Default)]
struct State {
    progress: Option<Progress>,
    has_ended: bool,
    outcome: Option<Result<Output, Error>>,
}

/// What a job and its thread share.
#[derive(Default)]
pub struct Link {
    state: Mutex<State>,
    ended: Condvar,
    is_stopped: AtomicBool,
    has_passphrase: AtomicBool,
}

impl Link {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn state_after(&self, wait: Duration) -> MutexGuard<'_, State> {
        let waited = self.ended.wait_timeout_while(self.state(), wait, |state| !state.has_ended);
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    /// An outcome that nobody waits for is wiped first.
    fn end(&self, outcome: Result<Output, Error>) {
        let mut state = self.state();
        if self.is_stopped.load(Relaxed) {
            drop(outcome);
        } else {
            state.outcome = Some(outcome);
        }
        state.has_ended = true;
        self.ended.notify_one();
    }

    /// Deriving a key from a passphrase cannot be stopped, and a file may ask for minutes of it.
    pub fn note_passphrase(&self) {
        self.has_passphrase.store(true, Relaxed);
    }

    pub fn report(&self, stats: &Stats) -> ControlFlow<()> {
        self.state().progress =
            Some(Progress { drawn: stats.drawn, expected: stats.expected.max(1) });
        if self.is_stopped.load(Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

#[pyclass(module = "primelane._native", frozen)]
pub struct Job(Arc<Link>);

impl Job {
    /// Starts `work` on numbers of `bits` bits.
    pub fn start<T: for<'py> IntoPyObject<'py> + Send + 'static>(
        py: Python<'_>,
        bits: u32,
        work: impl FnOnce(&Link) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<Self> {
        let link = Arc::new(Link::default());
        let job = Self(link.clone());
        let run = move || {
            let outcome = guarded(|| catch_unwind(AssertUnwindSafe(|| work(&link))));
            let output = |value: T| Box::new(|py: Python<'_>| value.into_py_any(py)) as Output;
            link.end(outcome.unwrap_or(Err(Error::Fault)).map(output));
        };
        if bits <= MOST_QUICK_BITS {
            py.detach(run);
        } else {
            std::thread::Builder::new().stack_size(STACK_LEN).spawn(run)?;
        }
        Ok(job)
    }
}

#[pymethods]
impl Job {
    /// Waits a moment. Gives whether the job has ended, and its latest progress.
    fn wait(&self, py: Python<'_>) -> (bool, Option<(u64, u64)>) {
        py.detach(|| {
            let state = self.0.state_after(INTERVAL);
            (state.has_ended, state.progress.map(|now| (now.drawn, now.expected)))
        })
    }

    fn result(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let outcome = self.0.state().outcome.take();
        let outcome = outcome.ok_or_else(|| PyRuntimeError::new_err("the job has not ended"))?;
        outcome.map_err(to_exception)?(py)
    }

    /// Waits until the thread has wiped its secrets, and wipes a result that nobody took.
    fn stop(&self, py: Python<'_>) {
        let link = &self.0;
        link.is_stopped.store(true, Relaxed);
        if !link.state().has_ended {
            let is_over =
                || link.state_after(PATIENCE).has_ended || link.has_passphrase.load(Relaxed);
            py.detach(|| while !is_over() {});
        }
        link.state().outcome = None;
    }
}

impl Drop for Job {
    /// For an exception that comes before anything waits for the job.
    fn drop(&mut self) {
        self.0.is_stopped.store(true, Relaxed);
    }
}
