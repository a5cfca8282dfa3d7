//! Drives the stages to find the first primes of a stream.

mod pipeline;
pub(crate) mod source;

use alloc::vec::Vec;

use pipeline::{Finalist, Pipeline};
use source::{Draws, Source};

use crate::arith::Engine;
use crate::arith::power::{Cancelled, Poll};
use crate::error::{Error, Result};
use crate::miller_rabin::{self, Batch, Outcome, Rounds, Trial, WORST_CASE_ROUNDS, public, word};
use crate::number::Number;
use crate::runtime::{Shared, Workers};
use crate::sampler::{Pool, Progression, Seed, Streams};
use crate::secret::{WipedBox, reveal_rejection};

/// A range with this many times the expected draws holds no prime with a chance of e^-256.
const SMALL_RANGE_FACTOR: u64 = 256;
/// A sound search outlasts this many times its mean with a chance of e^-128 or less.
pub(crate) const PATIENCE: u64 = 256;

/// What to search for.
#[derive(Clone)]
pub(crate) struct Request {
    pub(crate) pool: Pool,
    pub(crate) personalization: Vec<u8>,
    /// An RSA exponent, with which `p - 1` may share no factor.
    pub(crate) exponent: Option<u32>,
    pub(crate) greatest_sieve_bound: u32,
}

/// What settles that a finalist is prime.
#[derive(Clone, Copy)]
enum Evidence {
    /// It fits a word, and so has had the exact test in place of the filter.
    ExactTest,
    /// The caller builds a proof for it, and accepts it only if that holds.
    CallersProof,
    /// This many rounds. For a safe prime they run on its half. Once that is prime, the filter and
    /// the sieve's test for 3 prove the finalist itself, by Pocklington's theorem.
    Rounds(u32),
}

impl Request {
    fn evidence(&self) -> Evidence {
        let bits = self.pool.bits();
        match self.pool {
            _ if bits <= 64 => Evidence::ExactTest,
            Pool::AboveFactor(_) => Evidence::CallersProof,
            Pool::Progression(_) => Evidence::Rounds(WORST_CASE_ROUNDS),
            Pool::Masked { .. } => Evidence::Rounds(match self.exponent {
                Some(_) => miller_rabin::rounds_beside_exponent(bits),
                None => miller_rabin::rounds_for_uniform_draw(bits),
            }),
        }
    }
}

pub(crate) struct Search {
    pipeline: Shared<Pipeline>,
    /// Through a small range, in order, since only that can show that it has no prime. What it finds
    /// is public, and unused.
    walk: Option<WipedBox<Self>>,
    /// For the bases of the rounds.
    seed: Seed,
    evidence: Evidence,
    /// The mean draws for one prime, and the most that are worth waiting for.
    mean_draws: u64,
    patience: u64,
    /// More threads than this would only draw past the answer.
    useful_threads: usize,
}

impl Search {
    /// Draws the candidates at random.
    pub(crate) fn new(workers: &Workers<'_>, request: &Request, streams: Streams) -> Self {
        let Streams { candidates, rest } = streams;
        let source = Source::of(request.pool.clone(), candidates, rest.is_repeatable());
        let mut search = Self::over(workers, request, rest, source);
        if let Pool::Progression(progression) = &request.pool
            && let Some(len) = progression.len()
            && len <= SMALL_RANGE_FACTOR * search.mean_draws
        {
            let every_term = Source::shared(walk_through(progression.clone(), len));
            let walk = Self::over(workers, request, Seed::empty(), every_term);
            search.walk = Some(WipedBox::new(walk));
            search.patience = search.patience.max(PATIENCE * len);
        }
        search
    }

    /// Takes the candidates from `source`, and from `seed` only the bases of the rounds.
    pub(crate) fn over(workers: &Workers, request: &Request, seed: Seed, source: Source) -> Self {
        let engine = workers.engine;
        let bits = request.pool.bits();
        let evidence = request.evidence();
        let mean_draws = request.pool.expected_draws();
        workers.record(|stats| {
            stats.skipped_primes = request.pool.skipped_primes();
            stats.exact = !matches!(evidence, Evidence::Rounds(_));
            stats.rounds = match evidence {
                Evidence::ExactTest => word::BASES.len() as u32,
                Evidence::CallersProof => 0,
                Evidence::Rounds(count) => count,
            };
        });
        Self {
            pipeline: Shared::new(Pipeline::new(engine, request, source)),
            walk: None,
            seed: if matches!(evidence, Evidence::Rounds(_)) { seed } else { Seed::empty() },
            evidence,
            mean_draws,
            patience: PATIENCE * mean_draws,
            // About one draw in ten reaches the filter.
            useful_threads: 2 * (mean_draws as usize / 10 / engine.lanes(bits)),
        }
    }

    /// Announces the next `primes` primes, and gives the stream up if they are far overdue.
    pub(crate) fn expect(&mut self, workers: &Workers<'_>, primes: u64) {
        if let Evidence::Rounds(_) = self.evidence {
            // A series must keep nothing of the results before, not even the source of their bases.
            drop(self.seed.split());
        }
        workers.record(|stats| stats.expected += primes * self.mean_draws);
        self.pipeline.found.with(|found| found.patience = primes * self.patience);
    }

    /// The next prime of an endless stream.
    pub(crate) fn next_prime(&mut self, workers: &mut Workers<'_>) -> Result<Number> {
        if let Some(mut walk) = self.walk.take() {
            walk.first_prime(workers)?.ok_or(Error::NoPrimeInRange)?;
        }
        self.expect(workers, 1);
        self.first_prime(workers)?.ok_or(Error::Fault)
    }

    /// Takes the first prime that is left, or nothing if the stream ends before one.
    pub(crate) fn first_prime(&mut self, workers: &mut Workers<'_>) -> Result<Option<Number>> {
        while let Some([finalist]) = self.finalists(workers)? {
            let prime = match self.evidence {
                Evidence::ExactTest | Evidence::CallersProof => Some(finalist),
                // A range may hold words too.
                Evidence::Rounds(_) if finalist.candidate.reveal_bits() <= 64 => Some(finalist),
                Evidence::Rounds(_) => {
                    let outcome = miller_rabin::run_one(workers, self.trial(&finalist)?)?;
                    self.confirm(workers, finalist, &outcome)?
                }
            };
            if let Some(prime) = prime {
                return Ok(Some(prime.candidate));
            }
        }
        Ok(None)
    }

    /// The primes among the next `count` finalists of a public stream, or nothing at its end.
    pub(crate) fn next_primes_vartime(
        &mut self,
        workers: &mut Workers<'_>,
        count: usize,
    ) -> Result<Option<Vec<Number>>> {
        let mut finalists = self.some_finalists(workers, count)?;
        if finalists.is_empty() {
            return Ok(None);
        }
        // A run may hold words too, which have had the exact test.
        let mut primes =
            Vec::from_iter(finalists.extract_if(.., |it| it.candidate.bit_length() <= 64));
        let trials =
            finalists.iter().map(|finalist| self.trial(finalist)).collect::<Result<_>>()?;
        let outcomes = public::run_vartime(workers, trials)?;
        for (finalist, outcome) in finalists.into_iter().zip(&outcomes) {
            primes.extend(self.confirm(workers, finalist, outcome)?);
        }
        primes.sort_unstable_by_key(|prime| prime.position);
        Ok(Some(primes.into_iter().map(|prime| prime.candidate).collect()))
    }

    /// Takes the first `COUNT` candidates that pass the filter, or nothing if the stream ends first.
    pub(crate) fn finalists<const COUNT: usize>(
        &mut self,
        workers: &mut Workers<'_>,
    ) -> Result<Option<[Finalist; COUNT]>> {
        Ok(self.some_finalists(workers, COUNT)?.try_into().ok())
    }

    /// Takes the first `count` of them, or fewer if the stream ends first.
    fn some_finalists(&mut self, workers: &mut Workers<'_>, count: usize) -> Result<Vec<Finalist>> {
        if self.pipeline.want(count) {
            workers.share(self.useful_threads.max(count / 8), &self.pipeline)?;
        }
        Ok(self.pipeline.take(count))
    }

    /// Makes a finalist that was taken the first again.
    pub(crate) fn put_back(&mut self, finalist: Finalist) {
        self.pipeline.add(finalist);
    }

    /// The rounds that `finalist` must pass.
    pub(crate) fn trial(&self, finalist: &Finalist) -> Result<Trial> {
        let Evidence::Rounds(count) = self.evidence else { return Err(Error::Fault) };
        let rounds = Rounds::new(&finalist.candidate.shifted_right(self.pipeline.safe.into()));
        Ok(rounds.random(&self.seed).take(count as usize).collect())
    }

    /// Gives `finalist` back if its trial passed, and drops it if it is composite.
    pub(crate) fn confirm(
        &self,
        workers: &mut Workers<'_>,
        finalist: Finalist,
        outcome: &Outcome,
    ) -> Result<Option<Finalist>> {
        if !reveal_rejection(!outcome.has_passed()) {
            return Ok(Some(finalist));
        }
        // A composite that passes the filter is far rarer than a fault, and to drop a prime would change
        // what a seed gives. So the work is repeated on the portable back end, which can only choose
        // between dropping and failing. That shows up a glitch or a wrong vector instruction, but not a
        // mistake in the algorithm, which all back ends share and `src/tests/symbolic` covers.
        let trial = self.trial(&finalist)?;
        match workers.map([trial], fails_on_portable_too)?[..] {
            [true] => Ok(None),
            _ => Err(Error::Fault),
        }
    }
}

/// The first `len` terms of `progression`, in order.
fn walk_through(progression: Progression, len: u64) -> impl Draws {
    let mut indices = 0..len;
    move |term: &mut Number| {
        progression.term(&indices.next()?.into(), term);
        Some(true)
    }
}

/// Whether the number of `trial` passes the filter, and then fails one of its rounds.
fn fails_on_portable_too(trial: Trial, poll: Poll<'_>) -> Result<bool, Cancelled> {
    let engine = Engine::portable();
    if !engine.fermat_base_2(&[&trial[0].of.modulus], poll)?[0] {
        return Ok(false);
    }
    for round in trial {
        let batch = Batch { rounds: [round].into(), powers: Vec::new() };
        if reveal_rejection(!batch.run(engine, poll)?.outcome.has_passed()) {
            return Ok(true);
        }
    }
    Ok(false)
}
