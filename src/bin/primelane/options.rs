//! Options that several subcommands share.

use std::num::NonZero;
use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{Result, anyhow, ensure};
use clap::Args;
use primelane::{Backend, Error};

use crate::output::Files;
use crate::process;

const MAX_THREADS: usize = 1024;

#[derive(Args)]
#[command(next_help_heading = "Global options")]
pub struct Global {
    /// Threads to work on [default: all cores]
    #[arg(long, global = true, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = count_up_to(MAX_THREADS, String::new()))]
    threads: Option<usize>,

    /// The instructions to use: auto, ifma, avxifma, avx512, avx2, neon, simd128 or portable
    #[arg(long, global = true, value_name = "NAME", env = "PRIMELANE_BACKEND")]
    #[arg(default_value = "auto", value_parser = backend, hide_env_values = true)]
    pub backend: Backend,

    /// Show no progress
    #[arg(long, short, global = true)]
    pub quiet: bool,

    /// Print the back end, the work done and the time on stderr
    #[arg(long, global = true)]
    pub stats: bool,
}

impl Global {
    pub fn threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        process::threads_that_fit(self.threads.unwrap_or_else(cores))
    }

    pub fn validate(&self) -> Result<()> {
        ensure!(self.backend.is_available(), Error::BackendUnavailable(self.backend));
        Ok(())
    }
}

/// How many to make, from what, and where they go.
#[derive(Args)]
pub struct Production {
    /// How many to make
    #[arg(long, value_name = "N", default_value = "1", allow_negative_numbers = true)]
    #[arg(value_parser = whole_number::<NonZero<u64>>("1 or more"))]
    pub count: NonZero<u64>,

    /// Derive the results from a secret seed: hex text of at least 16 bytes, or - for stdin
    #[arg(long, value_name = "FILE")]
    pub seed_file: Option<PathBuf>,

    /// Write to a new file that only you can read, whole or not at all
    #[arg(long, short, value_name = "FILE")]
    pub out: Option<PathBuf>,

    /// Replace existing files
    #[arg(long)]
    pub force: bool,
}

impl Production {
    /// For a first file that will hold at least `bits` bits.
    pub fn files(&self, is_binary: bool, bits: u64) -> Result<Files> {
        let least_len = bits / if is_binary { 8 } else { 6 };
        let files = Files::new(self.force, is_binary).expecting(least_len);
        files.reading(self.seed_file.as_deref(), "--seed-file")
    }

    pub fn read_seed(&self) -> Result<Option<Vec<u8>>> {
        ensure!(
            self.seed_file.is_none() || self.count.get() <= 1 << 32,
            "a seed gives at most 2^32 results; lower --count"
        );
        self.seed_file.as_deref().map(crate::input::seed::read).transpose()
    }
}

#[derive(Args)]
pub struct Proving {
    /// Build each prime together with a proof that it is one
    #[arg(long)]
    pub provable: bool,

    /// Write the proofs to this file. They are as secret as the primes
    #[arg(long, value_name = "FILE", requires = "provable")]
    pub certificate: Option<PathBuf>,
}

/// A parser whose error names what is `allowed`. The library checks the range itself.
pub fn whole_number<T: FromStr>(
    allowed: &'static str,
) -> impl Fn(&str) -> Result<T, String> + Clone {
    move |text| text.parse().map_err(|_| format!("give a whole number: {allowed}"))
}

/// The parser of a count from 1 to `most`. The error ends with the `reason` for that.
pub fn count_up_to(most: usize, reason: String) -> impl Fn(&str) -> Result<usize, String> + Clone {
    move |text| {
        let count = text.parse().ok().filter(|count| (1..=most).contains(count));
        count.ok_or_else(|| format!("give a whole number: 1 to {most}{reason}"))
    }
}

/// What came of validating a generator, with a hint if its `legacy` form is valid.
pub fn with_legacy_hint(asked: Result<(), Error>, legacy: Result<(), Error>) -> Result<()> {
    let hint = if legacy.is_ok() { "; --legacy allows it" } else { "" };
    asked.map_err(|error| anyhow!("{error}{hint}"))
}

fn backend(name: &str) -> Result<Backend, Error> {
    // An empty environment variable counts as unset.
    if name.is_empty() { Ok(Backend::Auto) } else { name.parse() }
}
