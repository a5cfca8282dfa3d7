//! Drives the stages to find the first primes of a stream.

mod pipeline;
pub(crate) mod source;

use alloc::vec::Vec;

use pipeline::{Hits, Pipeline};
use source::{Draws, Position, Source};

use crate::arith::Engine;
use crate::arith::power::Power;
use crate::error::{Error, Result};
use crate::miller_rabin::{self, Rounds, WORST_CASE_ROUNDS, word};
use crate::number::Number;
use crate::runtime::{Lock, Outcomes, Workers};
use crate::sampler::{Pool, Seed};
use crate::secret::reveal_rejection;
use crate::sieve::Sieve;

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

impl Request {
    fn rounds(&self) -> u32 {
        let uniform = miller_rabin::rounds_for_uniform_draw(self.pool.bits());
        match self.pool {
            Pool::Progression(_) => WORST_CASE_ROUNDS,
            // The caller proves what passes the filter.
            Pool::AboveFactor(_) => 0,
            // The exponent leaves over a fifth of the primes, which one round makes up for.
            Pool::Masked { .. } => uniform + u32::from(self.exponent.is_some()),
        }
    }
}

pub(crate) struct Search<'a> {
    pipeline: Pipeline<'a>,
    /// For the bases of the rounds.
    seed: Seed,
    rounds: usize,
    /// The mean draws for one prime, and the most that are worth waiting for.
    mean_draws: u64,
    patience: u64,
    /// More threads than this would only draw past the answer.
    useful_threads: usize,
}

/// A candidate that passed the filter.
pub(crate) struct Finalist {
    position: Position,
    pub(crate) candidate: Number,
    /// Absent if it needs none. For a safe prime, they run on its half. With that prime, the filter and the
    /// sieve's test for 3 prove the candidate (Pocklington).
    rounds: Option<Rounds>,
}

impl<'a> Search<'a> {
    /// Starts on the stream of `seed`.
    pub(crate) fn new(
        workers: &mut Workers<'_>,
        request: &Request,
        mut seed: Seed,
    ) -> Result<Self> {
        let source = Source::of(request.pool.clone(), seed.split(), &request.personalization);
        let mut search = Self::from_source(workers, request, seed, source);
        if let Pool::Progression(progression) = &request.pool
            && let Some(len) =
                progression.len().filter(|&len| len <= SMALL_RANGE_FACTOR * search.mean_draws)
        {
            // Only a walk can show that there is no prime. What it finds is public, and unused.
            let mut indices = 0..len;
            let walk = move |term: &mut Number| {
                progression.term(&indices.next()?.into(), term);
                Some(true)
            };
            Search::over(workers, request, search.seed.split(), walk)
                .first_prime(workers)?
                .ok_or(Error::NoPrimeInRange)?;
            search.patience = search.patience.max(PATIENCE * len);
        }
        Ok(search)
    }

    /// Searches `draws` in place of the seed's stream.
    pub(crate) fn over(
        workers: &Workers<'_>,
        request: &Request,
        seed: Seed,
        draws: impl Draws + 'a,
    ) -> Self {
        Self::from_source(workers, request, seed, Source::shared(draws))
    }

    fn from_source(
        workers: &Workers<'_>,
        request: &Request,
        seed: Seed,
        source: Source<'a>,
    ) -> Self {
        let (engine, bits, safe) = (workers.engine, request.pool.bits(), request.pool.is_safe());
        let bound = Sieve::best_bound(engine, bits, safe).min(request.greatest_sieve_bound);
        let sieve = (bits > 64).then(|| Sieve::new(engine, bits, bound, safe));
        let (exact, mean_draws) = (sieve.is_none(), request.pool.expected_draws());
        let rounds = if exact { 0 } else { request.rounds() };
        workers.record(|stats| {
            stats.exact = rounds == 0;
            stats.rounds = if exact { word::BASES.len() as u32 } else { rounds };
        });
        let found = Lock::new(Hits { hits: Vec::new(), patience: u64::MAX });
        Self {
            pipeline: Pipeline {
                engine,
                bits,
                sieve,
                safe,
                exponent: request.exponent,
                source,
                found,
            },
            seed,
            rounds: rounds as usize,
            mean_draws,
            patience: PATIENCE * mean_draws,
            // About one draw in ten reaches the filter.
            useful_threads: 2 * (mean_draws as usize / 10 / engine.lanes(bits)),
        }
    }

    /// Announces the next `primes` primes, and gives the stream up if they are far overdue.
    pub(crate) fn expect(&mut self, workers: &Workers<'_>, primes: u64) {
        workers.record(|stats| stats.expected += primes * self.mean_draws);
        self.pipeline.found.with(|found| found.patience = primes * self.patience);
    }

    /// The next prime of an endless stream.
    pub(crate) fn next_prime(&mut self, workers: &mut Workers<'_>) -> Result<Number> {
        self.expect(workers, 1);
        self.first_prime(workers)?.ok_or(Error::Fault)
    }

    /// Takes the first prime that is left, or nothing if the stream ends before one.
    pub(crate) fn first_prime(&mut self, workers: &mut Workers<'_>) -> Result<Option<Number>> {
        loop {
            let mut found = None;
            let (slot, search) = (&mut found, &*self);
            let plan = move |[finalist]: [_; 1]| search.rounds_for({ slot }.insert(finalist));
            let Outcomes { passed, .. } = self.test_finalists(workers, plan)?;
            let Some(finalist) = found else { return Ok(None) };
            if self.confirm(&finalist, &passed)? {
                self.remove(&finalist);
                return Ok(Some(finalist.candidate));
            }
        }
    }

    /// Finds the first `COUNT` candidates that pass the filter and have not been removed, and works out
    /// the jobs that `plan` gives for them: the rounds of each, and then any others. If the stream
    /// ends first, `plan` is not called.
    pub(crate) fn test_finalists<'j, const COUNT: usize>(
        &self,
        workers: &mut Workers<'_>,
        plan: impl FnOnce([Finalist; COUNT]) -> Vec<Power<'j>>,
    ) -> Result<Outcomes> {
        let Pipeline { engine, bits, safe, found, .. } = &self.pipeline;
        let finalist = |(position, candidate): &(Position, Number)| Finalist {
            position: *position,
            candidate: candidate.clone(),
            rounds: (self.rounds > 0)
                .then(|| Rounds::new(&candidate.shifted_right((*safe).into()))),
        };
        let plan = || {
            let finalists =
                found.with(|found| Some(found.hits.first_chunk()?.each_ref().map(finalist)));
            finalists.map_or((Vec::new(), 0), |all| (plan(all), COUNT * self.rounds))
        };
        let threads = self.useful_threads.max((COUNT * self.rounds).div_ceil(engine.lanes(*bits)));
        workers.search_and_exponentiate(threads, self.pipeline.fill(COUNT), plan)
    }

    pub(crate) fn rounds_for<'f>(&self, finalist: &'f Finalist) -> Vec<Power<'f>> {
        finalist
            .rounds
            .as_ref()
            .map_or(Vec::new(), |rounds| rounds.random(&self.seed).take(self.rounds).collect())
    }

    /// Whether `finalist` is prime, given which of its rounds `passed`. If not, it is removed.
    pub(crate) fn confirm(&mut self, finalist: &Finalist, passed: &[u8]) -> Result<bool> {
        if !reveal_rejection(!miller_rabin::all_passed(passed)) {
            return Ok(true);
        }
        // A base-2 pseudoprime is far rarer than a fault, so make sure that this is one.
        let (second_opinion, poll) = (Engine::portable(), &mut || Ok(()));
        let is_pseudoprime = finalist.rounds.iter().any(|rounds| {
            second_opinion.fermat_base_2(&[rounds.number()], poll).is_ok_and(|passed| passed[0])
        });
        let fails = |round| reveal_rejection(!miller_rabin::passes(second_opinion, round));
        if is_pseudoprime && self.rounds_for(finalist).into_iter().any(fails) {
            self.remove(finalist);
            return Ok(false);
        }
        Err(Error::Fault)
    }

    pub(crate) fn remove(&mut self, finalist: &Finalist) {
        self.pipeline
            .found
            .with(|found| found.hits.retain(|(position, _)| *position != finalist.position));
    }
}
