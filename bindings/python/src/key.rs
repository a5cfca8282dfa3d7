//! The key class.

use primelane::RsaPrivateKey;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes, PyString};

use crate::convert::{to_exception, to_int};

/// An RSA private key, from generate_rsa_key. Its repr shows no secret, and it is wiped when freed.
#[pyclass(module = "primelane", frozen, eq)]
#[derive(PartialEq)]
pub struct RsaKey(pub RsaPrivateKey);

#[pymethods]
impl RsaKey {
    /// The modulus.
    #[getter]
    fn n<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_int(py, self.0.public_key().n())
    }

    /// The public exponent.
    #[getter]
    fn e<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_int(py, self.0.public_key().e())
    }

    /// The private exponent.
    #[getter]
    fn d<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_int(py, self.0.d())
    }

    /// The first prime.
    #[getter]
    fn p<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_int(py, self.0.p())
    }

    /// The second prime.
    #[getter]
    fn q<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_int(py, self.0.q())
    }

    /// PKCS#8, as a PRIVATE KEY block.
    fn to_pem<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyString>> {
        Ok(PyString::new(py, &self.0.to_pkcs8_pem().map_err(to_exception)?))
    }

    /// PKCS#8, as DER.
    fn to_der<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &self.0.to_pkcs8_der().map_err(to_exception)?))
    }

    /// The public key, as a PUBLIC KEY block.
    fn public_pem(&self) -> PyResult<String> {
        self.0.public_key().to_spki_pem().map_err(to_exception)
    }

    /// The same key for the cryptography package, which must be installed.
    ///
    /// That package's own validation is skipped, since the key passed ours when it was made.
    fn to_cryptography<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let options = [("unsafe_skip_rsa_key_validation", true)].into_py_dict(py)?;
        let module = py.import("cryptography.hazmat.primitives.serialization")?;
        module.call_method("load_der_private_key", (self.to_der(py)?, py.None()), Some(&options))
    }

    fn __repr__(&self) -> String {
        format!("<primelane.RsaKey of {} bits>", self.0.public_key().bits())
    }
}
