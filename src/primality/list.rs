//! Verdicts on a stream of numbers, worked out a chunk at a time.

use alloc::vec::Vec;
use core::{borrow::Borrow, iter::Peekable};

use super::finding::Finding;
use super::judge::{settle_some, sieve_and_filter};
use super::verdict::Verdict;
use crate::error::Result;
use crate::number::{Number, too_long};
use crate::runtime::{Options, Workers};
use crate::sampler::Seed;
use crate::secret::{Depth, Wiped, try_guarded};

/// A chunk ends at either. Its survivors then fill the lanes many times.
const MOST_NUMBERS: usize = 4096;
const MOST_BITS_A_THREAD: usize = 1 << 21;

pub(super) struct List<'a, I: Iterator> {
    workers: Workers<'a>,
    seed: Seed,
    safe: bool,
    unread: Peekable<I>,
    chunk: Vec<I::Item>,
    /// That of the chunk's widest number.
    width: u32,
    /// One for each number of the chunk, once it has been sieved.
    findings: Wiped<Finding>,
    /// How many of them are final, and how many of those the caller has had.
    settled: usize,
    given: usize,
    has_failed: bool,
}

impl<'a, I: Iterator<Item: Borrow<Number>>> List<'a, I> {
    pub(super) fn new(
        options: &'a mut Options<'_>,
        numbers: I,
        safe: bool,
        seed: impl FnOnce() -> Result<Seed>,
    ) -> Result<Self> {
        Ok(Self {
            workers: Workers::new(options)?,
            seed: Seed::bulk(try_guarded(Depth::Job, || Ok(seed()?.into_bytes()))?),
            safe,
            unread: numbers.peekable(),
            chunk: Vec::new(),
            width: 0,
            findings: Wiped::default(),
            settled: 0,
            given: 0,
            has_failed: false,
        })
    }

    /// A number that is too long ends the chunk, so that its error comes after their verdicts.
    fn read_chunk(&mut self) -> Result<()> {
        let budget = MOST_BITS_A_THREAD.saturating_mul(self.workers.most_threads);
        let mut total = 0;
        self.chunk.clear();
        self.width = 0;
        self.settled = 0;
        self.given = 0;
        while self.chunk.len() < MOST_NUMBERS
            && total < budget
            && let Some(item) = self.unread.next_if(|item| item.borrow().is_within_limit())
        {
            let width = item.borrow().width();
            self.width = self.width.max(width);
            total += width as usize;
            self.chunk.push(item);
        }
        if self.chunk.is_empty() { Err(too_long()) } else { Ok(()) }
    }

    /// Makes at least one more finding final.
    fn advance(&mut self) -> Result<()> {
        if self.settled == self.chunk.len() {
            self.read_chunk()?;
        }
        let numbers = Vec::from_iter(self.chunk[self.settled..].iter().map(Borrow::borrow));
        self.workers.run(self.width, numbers.len(), |workers| {
            if self.settled == 0 {
                self.findings = sieve_and_filter(workers, &numbers, self.safe)?;
            }
            let findings = &mut self.findings[self.settled..];
            self.settled += settle_some(workers, &numbers, findings, self.safe, &self.seed)?;
            Ok(())
        })
    }
}

impl<I: Iterator<Item: Borrow<Number>>> Iterator for List<'_, I> {
    type Item = Result<Verdict>;

    fn next(&mut self) -> Option<Result<Verdict>> {
        if self.has_failed || self.given == self.chunk.len() && self.unread.peek().is_none() {
            return None;
        }
        if self.given == self.settled
            && let Err(error) = self.advance()
        {
            self.has_failed = true;
            return Some(Err(error));
        }
        self.given += 1;
        Some(self.findings[self.given - 1].to_verdict())
    }
}
