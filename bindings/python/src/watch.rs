//! Runs a search without the GIL, and takes it now and then for signals and progress.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use primelane::{Error, Stats};
use pyo3::exceptions::{PyException, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyBool;

use crate::convert::to_exception;

/// Taking the GIL can mean a wait of 5 ms.
const INTERVAL: Duration = Duration::from_millis(25);

pyo3::create_exception!(primelane, Cancelled, PyException, "The progress callback returned False.");

pub struct Watch {
    callback: Option<Py<PyAny>>,
    due: Instant,
    stopped_by: Option<PyErr>,
}

impl Watch {
    pub fn run<T: Send>(
        py: Python<'_>,
        callback: Option<Py<PyAny>>,
        search: impl FnOnce(&mut Self) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let due = match &callback {
            None => Instant::now() + INTERVAL,
            Some(callback) if callback.bind(py).is_callable() => Instant::now(),
            Some(_) => return Err(PyTypeError::new_err("progress must be callable")),
        };
        let mut watch = Self { callback, due, stopped_by: None };
        let outcome = py.detach(|| search(&mut watch));
        outcome.map_err(|error| watch.stopped_by.unwrap_or_else(|| to_exception(error)))
    }

    pub fn poll(&mut self, stats: &Stats) -> ControlFlow<()> {
        if Instant::now() >= self.due {
            // A daemon thread can be here while the interpreter shuts down.
            self.stopped_by = Python::try_attach(|py| self.report(py, stats).err()).flatten();
            self.due = Instant::now() + INTERVAL;
        }
        if self.stopped_by.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn report(&self, py: Python<'_>, stats: &Stats) -> PyResult<()> {
        py.check_signals()?;
        match &self.callback {
            Some(callback)
                if callback
                    .call1(py, (stats.drawn, stats.expected))?
                    .is(&*PyBool::new(py, false)) =>
            {
                Err(Cancelled::new_err("the progress callback returned False"))
            }
            _ => Ok(()),
        }
    }
}
