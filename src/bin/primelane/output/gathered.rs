//! Many short results in one write.

use std::time::{Duration, Instant};

use anyhow::Result;
use primelane::Zeroizing;

use super::Output;

const ROOM: usize = 1 << 14;
const LONGEST_WAIT: Duration = Duration::from_millis(10);

pub struct Gathered<'a> {
    output: &'a mut Output,
    /// Never grown, which would leave a copy behind.
    bytes: Zeroizing<Vec<u8>>,
    written_at: Instant,
}

impl<'a> Gathered<'a> {
    /// Unless results `come_quickly`, each is written at once.
    pub fn new(output: &'a mut Output, come_quickly: bool) -> Self {
        let bytes = Zeroizing::new(Vec::with_capacity(if come_quickly { ROOM } else { 0 }));
        Self { output, bytes, written_at: Instant::now() }
    }

    pub fn add(&mut self, result: &[u8]) -> Result<()> {
        let fits = self.bytes.len() + result.len() <= self.bytes.capacity();
        if fits && self.written_at.elapsed() < LONGEST_WAIT {
            self.bytes.extend_from_slice(result);
            return Ok(());
        }
        self.flush()?;
        self.output.write(result)
    }

    pub fn flush(&mut self) -> Result<()> {
        self.written_at = Instant::now();
        self.output.write(&self.bytes).map(|()| self.bytes.clear())
    }
}
