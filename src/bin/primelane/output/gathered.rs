//! Many short results in one write.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::Output;

const ROOM: usize = 1 << 14;
const LONGEST_WAIT: Duration = Duration::from_millis(10);

pub(super) struct Gathered {
    bytes: Vec<u8>,
    room: usize,
    written_at: Instant,
}

impl Gathered {
    /// Unless it `is_on`, each result is written at once.
    pub(super) fn new(is_on: bool) -> Self {
        Self { bytes: Vec::new(), room: if is_on { ROOM } else { 0 }, written_at: Instant::now() }
    }

    pub(super) fn add(&mut self, result: &[u8], output: &mut Output) -> Result<()> {
        self.bytes.extend_from_slice(result);
        if self.bytes.len() > self.room || self.written_at.elapsed() >= LONGEST_WAIT {
            self.flush(output)?;
        }
        Ok(())
    }

    pub(super) fn flush(&mut self, output: &mut Output) -> Result<()> {
        self.written_at = Instant::now();
        // Freeing the buffer wipes it, and a long series must not keep what it has given.
        output.write_secret(&std::mem::take(&mut self.bytes))
    }
}
