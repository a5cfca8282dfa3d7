//! The library, through its public API.

#[path = "../common/mod.rs"]
mod common;

mod embedding;
mod encodings;
mod entries;
mod keys;
mod pinned;
mod primality;
mod primes;
mod progress;
mod validation;
mod vectors;
