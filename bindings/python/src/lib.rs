//! The module behind the package in `python/`. It takes and gives plain values, and never calls
//! Python code: an interpreter that is ending may stop a thread there, which Rust's frames forbid.

mod convert;
#[path = "../../generate.rs"]
mod generate;
mod job;
mod key;
mod load;

use std::alloc::System;

use primelane::wipe::WipeOnFree;
use primelane::{
    Error, Number, PrimalityTest, PrimeGenerator, PublicDhGenerator, PublicPrimes, RsaGenerator,
};
use pyo3::prelude::*;

use convert::Secret;
use generate::{first_of, generate};
use job::Job;
use key::Key;

#[global_allocator]
static ALLOCATOR: WipeOnFree<System> = WipeOnFree(System);

#[derive(FromPyObject)]
struct Search {
    bits: u32,
    seed: Option<Secret>,
    threads: usize,
}

impl Search {
    fn seed(&self) -> Option<&[u8]> {
        self.seed.as_ref().map(|Secret(seed)| &seed[..])
    }
}

struct Conditions {
    safe: bool,
    blum: bool,
    /// A modulus and a residue.
    congruence: Option<[Secret; 2]>,
}

/// The derived one would hide why a field was refused.
impl FromPyObject<'_, '_> for Conditions {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (safe, blum, congruence) = value.extract()?;
        Ok(Self { safe, blum, congruence })
    }
}

fn numbers(pair: &Option<[Secret; 2]>) -> Option<[Number; 2]> {
    pair.as_ref().map(|pair| pair.each_ref().map(|Secret(bytes)| Number::from_be_bytes(bytes)))
}

/// With `bounds`, the size is that of the greater.
#[pyfunction]
fn prime(
    py: Python<'_>,
    search: Search,
    conditions: Conditions,
    full_range: bool,
    bounds: Option<[Secret; 2]>,
) -> PyResult<Job> {
    Job::start(py, search.bits, move |link| {
        let generator = match numbers(&bounds) {
            Some([min, max]) => PrimeGenerator::between(&min, &max),
            None if full_range => PrimeGenerator::new(search.bits).full_range(),
            None => PrimeGenerator::new(search.bits),
        };
        let congruence = numbers(&conditions.congruence);
        let generator =
            generator.with_conditions(conditions.safe, conditions.blum, congruence.as_ref());
        let mut generator =
            generator.threads(search.threads).on_progress(|stats| link.report(stats));
        Ok(vec![Secret(generate!(generator, search.seed())?.to_be_bytes())])
    })
}

#[pyfunction]
fn next_prime(
    py: Python<'_>,
    n: &[u8],
    down: bool,
    conditions: Conditions,
    threads: usize,
) -> PyResult<Job> {
    let n = Number::from_be_bytes(n);
    let congruence = numbers(&conditions.congruence);
    let bits = congruence.iter().flatten().map(Number::bits).fold(n.bits(), u32::max);
    Job::start(py, bits, move |link| {
        let primes = if down { PublicPrimes::below(&n) } else { PublicPrimes::above(&n) };
        let primes = primes.with_conditions(conditions.safe, conditions.blum, congruence.as_ref());
        let mut primes = primes.threads(threads).on_progress(|stats| link.report(stats));
        Ok(vec![Secret(first_of!(primes)?.to_be_bytes())])
    })
}

#[pyfunction]
fn provable_prime(py: Python<'_>, search: Search) -> PyResult<Job> {
    Job::start(py, search.bits, move |link| {
        let mut generator = PrimeGenerator::new(search.bits)
            .threads(search.threads)
            .on_progress(|stats| link.report(stats))
            .provable();
        let proof = generate!(generator, search.seed())?;
        Ok(vec![Secret(proof.number().to_be_bytes()), proof.to_text().as_bytes().into()])
    })
}

#[pyfunction]
fn rsa_key(
    py: Python<'_>,
    search: Search,
    exponent: u32,
    safe: bool,
    legacy: bool,
) -> PyResult<Job> {
    Job::start(py, search.bits, move |link| {
        let generator = RsaGenerator::new(search.bits).exponent(exponent);
        let generator = if safe { generator.safe() } else { generator };
        let generator = if legacy { generator.legacy() } else { generator };
        let mut generator =
            generator.threads(search.threads).on_progress(|stats| link.report(stats));
        Ok(Key(generate!(generator, search.seed())?))
    })
}

#[pyfunction]
fn group(py: Python<'_>, search: Search, legacy: bool) -> PyResult<Job> {
    Job::start(py, search.bits, move |link| {
        let generator = PublicDhGenerator::new(search.bits);
        let generator = if legacy { generator.legacy() } else { generator };
        let mut generator =
            generator.threads(search.threads).on_progress(|stats| link.report(stats));
        let group = generate!(generator, search.seed())?;
        let [p, g] = [group.p(), group.g()].map(|number| Secret(number.to_be_bytes()));
        Ok(vec![p, g, group.to_pem()?.as_bytes().into()])
    })
}

#[pyfunction]
fn test(py: Python<'_>, n: &[u8], safe: bool, threads: usize) -> PyResult<Job> {
    let n = Number::from_be_bytes(n);
    Job::start(py, n.bits(), move |link| {
        let test = PrimalityTest::new().threads(threads).on_progress(|stats| link.report(stats));
        let mut test = if safe { test.safe() } else { test };
        let verdict = test.test(&n)?;
        Ok(vec![Secret::from(&[verdict.is_prime().into()][..])])
    })
}

#[pyfunction]
fn load_key(py: Python<'_>, data: Secret, passphrase: Option<Secret>) -> PyResult<Job> {
    Job::start(py, u32::MAX, move |link| {
        let passphrase = passphrase.as_ref().map(|Secret(bytes)| &bytes[..]);
        load::checked_key(&data.0, passphrase, link).map(Key)
    })
}

#[pymodule(name = "_native")]
mod module {
    #[pymodule_export]
    use super::{Job, Key, group, load_key, next_prime, prime, provable_prime, rsa_key, test};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
