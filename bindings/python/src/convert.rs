//! Arguments and results, between Python's types and the library's.

use primelane::{Error, MAX_BITS, Number, Zeroizing};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyInt, PyMemoryView};

const MAX_THREADS: u32 = 1024;

/// An `int`, or what can stand for one. A `bool` would be a slip, such as a misplaced `safe`.
fn index<'py>(value: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    if value.is_instance_of::<PyBool>() {
        return Err(PyTypeError::new_err("an int is needed, not a bool"));
    }
    value.py().import("operator")?.call_method1("index", (value,))
}

/// A size in bits, or a number of threads.
pub struct Count(pub u32);

impl FromPyObject<'_, '_> for Count {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let out_of_range =
            |_| PyValueError::new_err("a size or a count is negative, or far too large");
        index(&value)?.extract().map(Self).map_err(out_of_range)
    }
}

impl Count {
    pub fn as_threads(&self) -> PyResult<usize> {
        match self.0 {
            threads @ 1..=MAX_THREADS => Ok(threads as usize),
            _ => Err(PyValueError::new_err(format!("threads must be from 1 to {MAX_THREADS}"))),
        }
    }
}

/// A number to test. Zero stands for a negative one, which is no more prime.
pub struct Integer(pub Number);

impl FromPyObject<'_, '_> for Integer {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let value = index(&value)?;
        let bits: u64 = value.call_method0("bit_length")?.extract()?;
        if value.lt(0)? {
            return Ok(Self(0.into()));
        } else if bits > MAX_BITS.into() {
            return Err(PyValueError::new_err(format!(
                "a number may have at most {MAX_BITS} bits"
            )));
        }
        let bytes = value.call_method1("to_bytes", (bits.div_ceil(8), "big"))?;
        Ok(Self(Number::from_be_bytes(bytes.cast::<PyBytes>()?.as_bytes())))
    }
}

pub struct Seed(pub Zeroizing<Vec<u8>>);

impl FromPyObject<'_, '_> for Seed {
    type Error = PyErr;

    /// Goes a byte at a time, since `bytes(value)` would be a copy that nobody can wipe.
    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let view = PyMemoryView::from(&value)?.call_method1("cast", ("B",))?;
        let mut seed = Zeroizing::new(Vec::with_capacity(view.len()?));
        for byte in view.try_iter()? {
            seed.push(byte?.extract()?);
        }
        Ok(Self(seed))
    }
}

pub fn to_int<'py>(py: Python<'py>, number: &Number) -> PyResult<Bound<'py, PyAny>> {
    let bytes = PyBytes::new(py, &number.to_be_bytes());
    py.get_type::<PyInt>().call_method1("from_bytes", (bytes, "big"))
}

pub fn to_exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Randomness(_) => PyOSError::new_err(message),
        Error::Fault => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
