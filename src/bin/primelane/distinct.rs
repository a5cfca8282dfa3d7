//! Tells a new prime from a repeat, and shows no more than that.

use std::collections::BTreeSet;

use anyhow::Result;
use hmac::{Hmac, KeyInit, Mac};
use primelane::Error;
use sha2::Sha256;

use crate::marks;

/// Repeats in a row, for each prime so far, after which one is left with a chance below 2^-64.
const PATIENCE: u64 = 45;

/// A set of tags under a fresh key, which is wiped. So a tag says nothing of its prime.
pub struct Seen {
    key: Vec<u8>,
    tags: BTreeSet<[u8; 16]>,
    repeats: u64,
}

impl Seen {
    pub fn new() -> Result<Self> {
        let mut key = vec![0; 32];
        crate::series::fill_from_os(&mut key)
            .map_err(|cause| Error::Randomness(cause.to_string()))?;
        Ok(Self { key, tags: BTreeSet::new(), repeats: 0 })
    }

    pub fn is_new(&mut self, encoded: &[u8]) -> Result<bool> {
        let hmac = Hmac::<Sha256>::new_from_slice(&self.key)?.chain_update(encoded).finalize();
        let tag = marks::reveal_tag(hmac.as_bytes()[..16].try_into()?);
        let is_new = self.tags.insert(tag);
        self.repeats = if is_new { 0 } else { self.repeats + 1 };
        let count = self.tags.len() as u64;
        let primes = if count == 1 { "prime" } else { "primes" };
        anyhow::ensure!(
            self.repeats < PATIENCE * (count + 1),
            "the search found only {count} distinct {primes}; lower --count, or raise --bits or widen the range"
        );
        Ok(is_new)
    }
}
