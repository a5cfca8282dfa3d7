//! Arguments and errors, between Python's types and the library's.

use primelane::{Error, Zeroizing};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyMemoryView;

/// Bytes that are wiped on drop.
pub struct Secret(pub Zeroizing<Vec<u8>>);

impl FromPyObject<'_, '_> for Secret {
    type Error = PyErr;

    /// Goes a byte at a time, since `bytes(view)` would be a copy that nobody can wipe.
    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let view = PyMemoryView::from(&value)?;
        let mut bytes = Zeroizing::new(Vec::with_capacity(view.len()?));
        for byte in view.try_iter()? {
            bytes.push(byte?.extract()?);
        }
        Ok(Self(bytes))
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
