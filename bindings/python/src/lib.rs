//! The module behind the package in `python/`. It takes and gives plain values, and never calls
//! Python code: an interpreter that is ending may stop a thread there, which Rust's frames forbid.

mod convert;
#[path = "../../generate.rs"]
mod generate;
mod job;
mod key;
mod load;
#[path = "../../../src/secret/wipe/mod.rs"]
mod wipe;

use primelane::{Number, PrimalityTest, PrimeGenerator, PublicDhGenerator, RsaGenerator};
use pyo3::prelude::*;

use convert::Secret;
use generate::generate;
use job::Job;
use key::Key;

/// The size, the seed and the threads of a search.
#[derive(FromPyObject)]
struct Search(u32, Option<Secret>, usize);

impl Search {
    fn seed(&self) -> Option<&[u8]> {
        self.1.as_ref().map(|Secret(seed)| &seed[..])
    }
}

#[pyfunction]
fn prime(
    py: Python<'_>,
    search: Search,
    safe: bool,
    blum: bool,
    full_range: bool,
    congruence: Option<(Secret, Secret)>,
) -> PyResult<Job> {
    Job::start(py, search.0, move |link| {
        let generator = PrimeGenerator::new(search.0);
        let generator = if safe { generator.safe() } else { generator };
        let generator = if blum { generator.blum() } else { generator };
        let mut generator = if full_range { generator.full_range() } else { generator };
        if let Some((Secret(modulus), Secret(residue))) = &congruence {
            generator = generator
                .congruent(&Number::from_be_bytes(modulus), &Number::from_be_bytes(residue));
        }
        let mut generator = generator.threads(search.2).on_progress(|stats| link.report(stats));
        let prime = generate!(generator, search.seed())?;
        Ok(vec![Secret(prime.to_be_bytes())])
    })
}

#[pyfunction]
fn provable_prime(py: Python<'_>, search: Search) -> PyResult<Job> {
    Job::start(py, search.0, move |link| {
        let mut generator = PrimeGenerator::new(search.0)
            .threads(search.2)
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
    Job::start(py, search.0, move |link| {
        let generator = RsaGenerator::new(search.0).exponent(exponent);
        let generator = if safe { generator.safe() } else { generator };
        let generator = if legacy { generator.legacy() } else { generator };
        let mut generator = generator.threads(search.2).on_progress(|stats| link.report(stats));
        Ok(Key(generate!(generator, search.seed())?))
    })
}

#[pyfunction]
fn group(py: Python<'_>, search: Search, legacy: bool) -> PyResult<Job> {
    Job::start(py, search.0, move |link| {
        let generator = PublicDhGenerator::new(search.0);
        let generator = if legacy { generator.legacy() } else { generator };
        let mut generator = generator.threads(search.2).on_progress(|stats| link.report(stats));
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
        let verdict = if safe { test.safe() } else { test }.test(&n)?;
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
    use super::{Job, Key, group, load_key, prime, provable_prime, rsa_key, test};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
