//! The Python module. Its doc comments are its docstrings, and `primelane.pyi` has its types.

mod convert;
mod key;
mod watch;

use primelane::{PrimalityTest, PrimeGenerator, RsaGenerator};
use pyo3::prelude::*;

use convert::{Count, Integer, Seed, to_int};
use key::RsaKey;
use watch::Watch;

/// A random prime of exactly `bits` bits, from 2 to 16384, with the top two set.
///
/// With `safe`, (p-1)/2 is prime too. A `seed` of at least 16 secret bytes always gives the same
/// prime. `progress(drawn, expected)` is called about 40 times a second: if it returns False the
/// search raises Cancelled, and if it raises, so does the search.
#[pyfunction]
#[pyo3(signature = (bits = Count(2048), safe = false, seed = None, threads = Count(1), *, progress = None))]
#[pyo3(text_signature = "(bits=2048, safe=False, seed=None, threads=1, *, progress=None)")]
fn generate_prime(
    py: Python<'_>,
    bits: Count,
    safe: bool,
    seed: Option<Seed>,
    threads: Count,
    progress: Option<Py<PyAny>>,
) -> PyResult<Bound<'_, PyAny>> {
    let generator = PrimeGenerator::new(bits.0).threads(threads.as_threads()?);
    let generator = if safe { generator.safe() } else { generator };
    let prime = Watch::run(py, progress, |watch| {
        let mut generator = generator.on_progress(move |stats| watch.poll(stats));
        match seed {
            Some(Seed(seed)) => generator.generate_from_seed(&seed),
            None => generator.generate(),
        }
    })?;
    to_int(py, &prime)
}

/// A random RSA key with exponent 65537. `bits` is a multiple of 16 from 2048 to 16384.
///
/// `seed`, `threads` and `progress` are as for generate_prime.
#[pyfunction]
#[pyo3(signature = (bits = Count(2048), seed = None, threads = Count(1), *, progress = None))]
#[pyo3(text_signature = "(bits=2048, seed=None, threads=1, *, progress=None)")]
fn generate_rsa_key(
    py: Python<'_>,
    bits: Count,
    seed: Option<Seed>,
    threads: Count,
    progress: Option<Py<PyAny>>,
) -> PyResult<RsaKey> {
    let generator = RsaGenerator::new(bits.0).threads(threads.as_threads()?);
    let key = Watch::run(py, progress, |watch| {
        let mut generator = generator.on_progress(move |stats| watch.poll(stats));
        match seed {
            Some(Seed(seed)) => generator.generate_from_seed(&seed),
            None => generator.generate(),
        }
    });
    key.map(RsaKey)
}

/// Whether `n`, of up to 16384 bits, is prime.
///
/// Even a crafted composite passes with a chance below 2^-128.
#[pyfunction]
#[pyo3(signature = (n, *, threads = Count(1)), text_signature = "(n, *, threads=1)")]
fn is_prime(py: Python<'_>, n: Integer, threads: Count) -> PyResult<bool> {
    let test = PrimalityTest::new().threads(threads.as_threads()?);
    let verdict =
        Watch::run(py, None, |watch| test.on_progress(move |stats| watch.poll(stats)).test(&n.0));
    Ok(verdict?.is_prime())
}

/// Fast, constant-time generation of random primes and RSA keys.
#[pymodule(name = "primelane")]
mod module {
    #[pymodule_export]
    use super::{RsaKey, generate_prime, generate_rsa_key, is_prime, watch::Cancelled};
}
