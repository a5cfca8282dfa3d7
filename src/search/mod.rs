//! Drives the stages to find the first primes of a stream.

mod crew;
mod lock;
mod options;
mod screen;

use alloc::{boxed::Box, vec::Vec};

pub(crate) use crew::Crew;
pub use options::Stats;
pub(crate) use options::{Options, option_setters};

use lock::Lock;
use screen::{Draws, Screen, Stream};

use crate::arith::Engine;
use crate::arith::power::{Outcome, Power};
use crate::error::{Error, Result};
use crate::miller_rabin::{self, Rounds, WORST_CASE_ROUNDS, word};
use crate::number::Number;
use crate::sampler::{Pool, Seed};
use crate::secret::reveal_rejection;
use crate::sieve::Sieve;

/// A range with this many times the expected draws holds no prime with a chance of e^-256.
const SMALL_RANGE_FACTOR: u64 = 256;
/// A sound search outlasts this many times its mean with a chance of e^-128 or less.
const PATIENCE: u64 = 256;

/// What to search for.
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
            // The exponent leaves over a quarter of the primes, which one round makes up for.
            Pool::Masked { .. } => uniform + u32::from(self.exponent.is_some()),
        }
    }
}

pub(crate) struct Search<'a> {
    screen: Screen<Box<dyn Draws + 'a>>,
    seed: &'a Seed,
    rounds: usize,
    /// More threads than this would only draw past the answer.
    useful_workers: usize,
}

/// A candidate that passed the filter.
pub(crate) struct Finalist {
    place: u64,
    pub(crate) candidate: Number,
    /// What the rounds run on: for a safe prime its half. With that prime, the filter and the
    /// sieve's test for 3 prove the candidate (Pocklington).
    subject: Number,
}

impl<'a> Search<'a> {
    /// Starts on the stream of `seed`, expecting to take `primes` primes from it.
    pub(crate) fn new(
        crew: &mut Crew<'_>,
        request: &'a Request,
        seed: &'a Seed,
        primes: u64,
    ) -> Result<Self> {
        let pool = &request.pool;
        let mut mean_draws = pool.expected_draws();
        crew.record(|stats| {
            stats.expected = primes * mean_draws;
            stats.exact = pool.bits() <= 64;
            stats.rounds = if stats.exact { word::BASES.len() as u32 } else { request.rounds() };
        });
        if let Pool::Progression(progression) = pool
            && let Some(len) =
                progression.len().filter(|&len| len <= SMALL_RANGE_FACTOR * mean_draws)
        {
            // Only a walk can show that there is no prime. What it finds is public, and unused.
            let walk = (0..len).map(|index| Some(progression.term(&index.into())));
            let mut search = Self::over(crew.engine, request, seed, Box::new(walk));
            search.next_prime(crew)?.ok_or(Error::NoPrimeInRange)?;
            mean_draws = mean_draws.max(len);
        }
        let mut drbg = seed.stream(&request.personalization);
        let draws = (0..PATIENCE * primes * mean_draws).map(move |_| pool.draw(&mut drbg));
        Ok(Self::over(crew.engine, request, seed, Box::new(draws)))
    }

    /// Searches `draws` in place of the seed's stream.
    pub(crate) fn over(
        engine: Engine,
        request: &Request,
        seed: &'a Seed,
        draws: Box<dyn Draws + 'a>,
    ) -> Self {
        let (bits, safe) = (request.pool.bits(), request.pool.is_safe());
        let bound = Sieve::best_bound(engine, bits, safe).min(request.greatest_sieve_bound);
        let sieve = (bits > 64).then(|| Sieve::new(engine, bits, bound, safe));
        let rounds = if sieve.is_some() { request.rounds() as usize } else { 0 };
        // About one draw in ten reaches the filter.
        let batches = request.pool.expected_draws() as usize / 10 / engine.layout().lanes;
        let stream = Lock::new(Stream::new(draws));
        let screen = Screen { engine, sieve, safe, exponent: request.exponent, stream };
        Self { screen, seed, rounds, useful_workers: 2 * batches }
    }

    /// The next prime in stream order, or nothing if the stream ends first.
    pub(crate) fn next_prime(&mut self, crew: &mut Crew<'_>) -> Result<Option<Number>> {
        while let Some([finalist]) = self.finalists(crew)? {
            let outcomes = crew.powers(&self.rounds_for(&finalist))?;
            if self.confirm(&finalist, &outcomes)? {
                self.remove(&finalist);
                return Ok(Some(finalist.candidate));
            }
        }
        Ok(None)
    }

    /// The first `COUNT` candidates that pass the filter and have not been removed.
    pub(crate) fn finalists<const COUNT: usize>(
        &mut self,
        crew: &mut Crew<'_>,
    ) -> Result<Option<[Finalist; COUNT]>> {
        self.screen.fill(crew, COUNT, self.useful_workers)?;
        let finalist = |(place, candidate): &(u64, Number)| Finalist {
            place: *place,
            candidate: candidate.clone(),
            subject: candidate.shifted_right(self.screen.safe.into()),
        };
        Ok(self
            .screen
            .stream
            .with(|stream| Some(stream.hits.first_chunk()?.each_ref().map(finalist))))
    }

    pub(crate) fn rounds_for<'f>(&self, finalist: &'f Finalist) -> Vec<Power<'f>> {
        match self.rounds {
            0 => Vec::new(),
            rounds => Rounds::new(&finalist.subject, self.seed).take(rounds).collect(),
        }
    }

    /// Whether the `outcomes` of its rounds show `finalist` to be prime. If not, it is removed.
    pub(crate) fn confirm(&mut self, finalist: &Finalist, outcomes: &[Outcome]) -> Result<bool> {
        if !reveal_rejection(!miller_rabin::all_passed(outcomes)) {
            return Ok(true);
        }
        // A base-2 pseudoprime is far rarer than a fault, so make sure that this is one.
        let (second_opinion, poll) = (Engine::portable(), &mut || Ok(()));
        let is_pseudoprime = second_opinion
            .fermat_base_2(&[&finalist.subject], poll)
            .is_ok_and(|passed| !reveal_rejection(!passed[0]));
        let mut fails = |round| {
            second_opinion.powers(&[round], poll).is_ok_and(|done| reveal_rejection(!done[0].strong))
        };
        if is_pseudoprime && self.rounds_for(finalist).into_iter().any(&mut fails) {
            self.remove(finalist);
            return Ok(false);
        }
        Err(Error::Fault)
    }

    pub(crate) fn remove(&mut self, finalist: &Finalist) {
        self.screen.stream.with(|stream| stream.hits.retain(|(place, _)| *place != finalist.place));
    }
}
