//! The ways in which a generator takes its seed, and makes one result after another.

use super::options::Options;
use super::workers::Workers;
use crate::error::Result;
use crate::sampler::{Drbg, Seed, Streams};
use crate::secret::{Depth, SecretBytes, Unpadded, try_guarded};

/// What a generator is to make, once its settings have been validated.
pub(crate) trait Plan: Send {
    /// The state of a search, which goes on from one result to the next.
    type Source: Send;
    type Item: Unpadded;

    /// The size of the longest number that the work handles.
    fn bits(&self) -> u32;

    /// The name of its stream of candidates.
    fn personalization(&self) -> &[u8];

    /// Puts a search together. It reads no secret, and so needs no guard.
    fn open(&self, workers: &Workers<'_>, streams: Streams) -> Self::Source;

    fn next(&self, workers: &mut Workers<'_>, source: &mut Self::Source) -> Result<Self::Item>;

    /// The first result of `seed`. Whatever else the search has drawn is wiped.
    fn first(&self, workers: &mut Workers<'_>, seed: Seed) -> Result<Self::Item> {
        let mut source = self.open(workers, seed.into_streams(self.personalization()));
        self.next(workers, &mut source)
    }

    /// All of a call that makes one result.
    fn generate(
        &self,
        options: &mut Options<'_>,
        seed: impl FnOnce() -> Result<Seed>,
    ) -> Result<Self::Item> {
        Workers::new(options)?.run(self.bits(), 1, |workers| self.first(workers, seed()?))
    }
}

/// Endless results, of which an error is the last.
pub(crate) struct Series<'a, P: Plan> {
    workers: Workers<'a>,
    plan: P,
    /// Absent if each result has a seed of its own.
    source: Option<P::Source>,
    has_failed: bool,
}

/// The secrets that a series starts with.
struct Roots {
    candidates: Drbg,
    rest: SecretBytes,
}

impl Unpadded for Roots {}

impl<'a, P: Plan> Series<'a, P> {
    /// Each result has a fresh seed from the operating system. Nothing secret is kept in between, so
    /// a fork, or a copy of a virtual machine, has nothing to repeat.
    #[cfg(feature = "getrandom")]
    pub(crate) fn from_os(options: &'a mut Options<'_>, plan: P) -> Result<Self> {
        let workers = Workers::new(options)?;
        Ok(Self { workers, plan, source: None, has_failed: false })
    }

    /// All results come from one seed.
    pub(crate) fn from_seed(
        options: &'a mut Options<'_>,
        plan: P,
        seed: impl FnOnce() -> Result<Seed>,
    ) -> Result<Self> {
        let workers = Workers::new(options)?;
        let Roots { candidates, rest } = try_guarded(Depth::Job, || {
            let streams = Seed::bulk(seed()?.into_bytes()).into_streams(plan.personalization());
            Ok(Roots { candidates: streams.candidates, rest: streams.rest.into_bytes() })
        })?;
        let source = plan.open(&workers, Streams { candidates, rest: Seed::bulk(rest) });
        Ok(Self { workers, plan, source: Some(source), has_failed: false })
    }
}

impl<P: Plan> Iterator for Series<'_, P> {
    type Item = Result<P::Item>;

    fn next(&mut self) -> Option<Self::Item> {
        let Self { workers, plan, source, has_failed } = self;
        if *has_failed {
            return None;
        }
        let result = workers.run(plan.bits(), 1, |workers| match source {
            Some(source) => plan.next(workers, source),
            #[cfg(feature = "getrandom")]
            None => plan.first(workers, Seed::from_os()?),
            #[cfg(not(feature = "getrandom"))]
            None => Err(crate::Error::Fault),
        });
        if result.is_err() {
            *has_failed = true;
            *source = None;
        }
        Some(result)
    }
}

/// The calls that take the caller's randomness, for a generator of `$item`s that has `plan` and `options`.
macro_rules! rng_methods {
    ($item:ty) => {
        /// One result, from a fresh 48-byte seed that `rng` gives. No other source is used.
        ///
        /// # Errors
        ///
        /// Those of `generate`. An RNG that gives one byte over and over counts as one that failed.
        pub fn generate_with_rng<R: TryCryptoRng + ?Sized>(
            &mut self,
            rng: &mut R,
        ) -> Result<$item> {
            self.plan()?.generate(self.options(), || Seed::from_rng(rng))
        }

        /// `generate_with_rng` for any other source of secret random bytes, such as an RNG of an older
        /// `rand_core`: pass `|bytes| rng.try_fill_bytes(bytes)`.
        ///
        /// # Errors
        ///
        /// Those of `generate_with_rng`.
        pub fn generate_with_fill<E: core::fmt::Display>(
            &mut self,
            fill: impl FnOnce(&mut [u8]) -> Result<(), E>,
        ) -> Result<$item> {
            self.plan()?.generate(self.options(), || Seed::from_fill(fill))
        }
    };
}
pub(crate) use rng_methods;

/// The calls for many results, for a generator of `$item`s that has `plan` and `options`, and whose
/// callback has this `$lifetime`.
macro_rules! series_methods {
    ($item:ty, $lifetime:lifetime) => {
        /// Endless independent results, each from a fresh seed that the operating system gives.
        ///
        /// The iterator holds no secret between two results, so both sides of a fork may go on with it.
        ///
        /// # Errors
        ///
        /// Those of `generate`, either from this call or as the last item.
        #[cfg(feature = "getrandom")]
        pub fn generate_many(&mut self) -> Result<impl Iterator<Item = Result<$item>> + Send> {
            let plan = self.plan()?;
            Series::from_os(self.options(), plan)
        }

        /// Endless independent results from one seed that `rng` gives, which is the quickest way to make
        /// small ones. Which results a seed gives may change between releases.
        ///
        /// The iterator keeps nothing that leads back to a result that it has given. It is a random
        /// generator itself, with `rng` as its only source, so a fork copies it just as it copies `rng`.
        /// A child must reseed `rng` and call this again.
        ///
        /// # Errors
        ///
        /// Those of `generate_with_rng`, either from this call or as the last item.
        pub fn generate_many_with_rng<'s, R: TryCryptoRng + ?Sized>(
            &'s mut self,
            rng: &mut R,
        ) -> Result<impl Iterator<Item = Result<$item>> + Send + use<'s, $lifetime, R>> {
            let plan = self.plan()?;
            Series::from_seed(self.options(), plan, || Seed::from_rng(rng))
        }

        /// `generate_many_with_rng` for a closure that fills bytes, as in `generate_with_fill`.
        ///
        /// # Errors
        ///
        /// Those of `generate_many_with_rng`.
        pub fn generate_many_with_fill<'s, E, F>(
            &'s mut self,
            fill: F,
        ) -> Result<impl Iterator<Item = Result<$item>> + Send + use<'s, $lifetime, E, F>>
        where
            E: core::fmt::Display,
            F: FnOnce(&mut [u8]) -> Result<(), E>,
        {
            let plan = self.plan()?;
            Series::from_seed(self.options(), plan, || Seed::from_fill(fill))
        }
    };
}
pub(crate) use series_methods;
