//! Arguments and errors, between Python's types and the library's.

use primelane::wipe::{Depth, with_stack_wiped};
use primelane::{Error, Zeroizing};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyMemoryView, PySlice};

/// Secret bytes. PyO3 converts them before and after our own functions, so each conversion has a guard.
pub struct Secret(pub Zeroizing<Vec<u8>>);

impl FromPyObject<'_, '_> for Secret {
    type Error = PyErr;

    /// Copies the buffer whole, since iterating would index CPython's table of small integers by
    /// each byte. It goes by way of a `bytearray`, which, unlike `bytes`, can be wiped.
    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        with_stack_wiped(Depth::Copy, || {
            let py = value.py();
            let copy = PyByteArray::from(PyMemoryView::from(&value)?.as_any())?;
            let bytes = Zeroizing::new(copy.to_vec());
            // A slice of the same length is assigned in place.
            copy.set_item(PySlice::full(py), PyByteArray::new(py, &vec![0; bytes.len()]))?;
            Ok(Self(bytes))
        })
    }
}

impl<'py> IntoPyObject<'py> for Secret {
    type Target = PyBytes;
    type Output = Bound<'py, PyBytes>;
    type Error = std::convert::Infallible;

    fn into_pyobject(self, py: Python<'py>) -> Result<Self::Output, Self::Error> {
        Ok(with_stack_wiped(Depth::Copy, || PyBytes::new(py, &self.0)))
    }
}

impl From<&[u8]> for Secret {
    fn from(bytes: &[u8]) -> Self {
        Self(Zeroizing::new(bytes.into()))
    }
}

pub fn to_exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Randomness(_) => PyOSError::new_err(message),
        Error::Fault => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
