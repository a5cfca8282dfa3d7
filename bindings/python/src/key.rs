//! A private key, which stays in Rust's memory.

use primelane::{Error, RsaPrivateKey};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{Secret, to_exception};
use crate::job::{Job, guarded};

#[pyclass(module = "primelane._native", frozen, eq)]
#[derive(PartialEq)]
pub struct Key(pub RsaPrivateKey);

#[pymethods]
impl Key {
    /// From PKCS#8 that we wrote ourselves. It is not checked.
    #[staticmethod]
    fn from_der(der: &[u8]) -> PyResult<Self> {
        match guarded(|| primelane::Key::read(der)).map_err(to_exception)? {
            primelane::Key::Private(key) => Ok(Self(key)),
            primelane::Key::Public(_) => Err(PyValueError::new_err("it is a public key")),
        }
    }

    /// A number of the key, big-endian, or an encoding.
    #[pyo3(signature = (form, comment = ""))]
    fn encode(&self, form: &str, comment: &str) -> PyResult<Secret> {
        let key = &self.0;
        let public = self.0.public_key();
        let bytes = |bytes: &[u8]| Secret::from(bytes);
        let encoded = guarded(|| {
            Ok(match form {
                "n" => Secret(public.n().to_be_bytes()),
                "e" => Secret(public.e().to_be_bytes()),
                "d" => Secret(key.d().to_be_bytes()),
                "p" => Secret(key.p().to_be_bytes()),
                "q" => Secret(key.q().to_be_bytes()),
                "der" => Secret(key.to_pkcs8_der()?),
                "pkcs8" => bytes(key.to_pkcs8_pem()?.as_bytes()),
                "pkcs1" => bytes(key.to_pkcs1_pem()?.as_bytes()),
                "openssh" => bytes(key.to_openssh(comment)?.as_bytes()),
                "jwk" => bytes(key.to_jwk()?.as_bytes()),
                "public_der" => bytes(&public.to_spki_der()?),
                "public_pem" => bytes(public.to_spki_pem()?.as_bytes()),
                "public_openssh" => bytes(public.to_openssh(comment)?.as_bytes()),
                "public_jwk" => bytes(public.to_jwk()?.as_bytes()),
                _ => return Err(Error::InvalidParameter("a key has no such form".into())),
            })
        });
        encoded.map_err(to_exception)
    }

    fn encrypt(&self, py: Python<'_>, form: String, passphrase: Secret) -> PyResult<Job> {
        let key = self.0.clone();
        Job::start(py, u32::MAX, move |link| {
            link.note_passphrase();
            let text = match &*form {
                "pkcs8" => key.to_encrypted_pkcs8_pem(&passphrase.0)?,
                "openssh" => key.to_encrypted_openssh("", &passphrase.0)?,
                _ => {
                    let problem = "this format cannot be encrypted; use pkcs8 or openssh";
                    return Err(Error::InvalidParameter(problem.into()));
                }
            };
            Ok(vec![Secret::from(text.as_bytes())])
        })
    }
}
