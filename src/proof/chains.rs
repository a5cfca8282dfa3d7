//! Builds primes from the bottom up, each with a prime factor of `p - 1` above its square root.

use alloc::vec::Vec;

use super::{Condition, Proof, Step};
use crate::error::{Error, Result};
use crate::number::Number;
use crate::runtime::{Plan, Workers};
use crate::sampler::{AboveFactor, Pool, Seed, Size, Streams};
use crate::search::{Request, Search};

/// Primes with their proofs.
pub(crate) struct ProofPlan {
    /// For the primes themselves.
    top: Request,
    /// For the word-sized primes at the small end.
    end: Request,
    /// The sizes above the end, from the smallest up.
    levels: Vec<Size>,
    blum: bool,
}

/// An endless source of independent proofs.
pub(crate) struct Chains {
    ends: Search,
    /// For the levels above the end.
    seed: Seed,
    made: u64,
}

impl ProofPlan {
    /// For primes in `size` that meet `top`, which may have no congruence but `blum`.
    pub(crate) fn new(mut top: Request, mut size: Size, blum: bool) -> Self {
        top.personalization = [&b"primelane provable"[..], &top.personalization].concat();
        let mut end = top.clone();
        let mut levels = Vec::new();
        while size.bits > 64 {
            levels.insert(0, size);
            size = Size { bits: size.bits.div_ceil(2) + 1, full_range: true };
            end.pool = Pool::Masked { size, low_bits: 1 };
            end.exponent = None;
        }
        Self { top, end, levels, blum }
    }

    /// For the prime of this `size` above `factor`, in the proof that comes after `made` others.
    fn request(&self, size: Size, factor: &Number, made: u64) -> Request {
        let is_top = size.bits == self.bits();
        let place = [&made.to_be_bytes()[..], &(size.bits as u16).to_be_bytes()].concat();
        Request {
            pool: Pool::AboveFactor(AboveFactor::new(size, factor, is_top && self.blum)),
            personalization: [&self.top.personalization[..], &place].concat(),
            exponent: self.top.exponent.filter(|_| is_top),
            greatest_sieve_bound: self.top.greatest_sieve_bound,
        }
    }
}

impl Plan for ProofPlan {
    type Source = Chains;
    type Item = Proof;

    fn bits(&self) -> u32 {
        self.top.pool.bits()
    }

    fn personalization(&self) -> &[u8] {
        &self.end.personalization
    }

    fn open(&self, workers: &Workers<'_>, Streams { candidates, rest }: Streams) -> Chains {
        // The exact test of a word draws no bases.
        let of_ends = Streams { candidates, rest: Seed::empty() };
        Chains { ends: Search::new(workers, &self.end, of_ends), seed: rest, made: 0 }
    }

    fn next(&self, workers: &mut Workers<'_>, chains: &mut Chains) -> Result<Proof> {
        let mut proof = Proof { number: chains.ends.next_prime(workers)?, steps: Vec::new() };
        for &size in &self.levels {
            let request = self.request(size, &proof.number, chains.made);
            let streams = chains.seed.split().into_streams(&request.personalization);
            let mut search = Search::new(workers, &request, streams);
            let step = first_step(workers, &mut search, proof.number)?;
            proof.number = step.n.copy();
            proof.steps.insert(0, step);
        }
        chains.made += 1;
        Ok(proof)
    }
}

/// The first candidate that base 2 proves, by the same code that checks anyone's proof.
fn first_step(workers: &mut Workers<'_>, search: &mut Search, q: Number) -> Result<Step> {
    search.expect(workers, 1);
    loop {
        let n = search.first_prime(workers)?.ok_or(Error::Fault)?;
        let step = Step { n, q: q.copy(), a: 2.into() };
        let cofactor = step.cofactor().map_err(|_| Error::Fault)?;
        match step.check_base(workers, &cofactor)? {
            Ok(()) => return Ok(step),
            // About one prime in `q` needs another base.
            Err(Condition::Coprime) => {}
            Err(_) => return Err(Error::Fault),
        }
    }
}
