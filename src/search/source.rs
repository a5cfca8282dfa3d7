//! Where the threads of a search get their candidates.

use alloc::{boxed::Box, vec::Vec};

use super::lock::Lock;
use crate::number::Number;
use crate::sampler::{Pool, Sampler, Seed};

/// Sets its argument to the next candidate. Gives false if the draw fell outside the range, and
/// nothing if the stream has ended.
pub(crate) type Draws<'a> = Box<dyn FnMut(&mut Number) -> Option<bool> + Send + 'a>;

/// Orders the draws of one source: a stream, and a count within it.
pub(crate) type Place = (u64, u64);

pub(crate) struct Stream<'a> {
    draws: Draws<'a>,
    next: Place,
}

pub(crate) enum Source<'a> {
    /// One stream under a lock, for a result that does not depend on the threads.
    Shared(Lock<Stream<'a>>),
    /// A stream for each thread, for a result that nobody can ask for again. The work on a prime
    /// does not depend on its value, so the race favours none.
    Apart { open: Box<dyn Fn(u64) -> Draws<'a> + Send + Sync>, idle: Lock<(u64, Vec<Stream<'a>>)> },
}

/// One thread's way to a source.
pub(crate) struct Tap<'s, 'a> {
    source: &'s Source<'a>,
    own: Option<Stream<'a>>,
}

impl<'a> Source<'a> {
    pub(crate) fn shared(draws: Draws<'a>) -> Self {
        Self::Shared(Lock::new(Stream { draws, next: (0, 0) }))
    }

    pub(crate) fn of(pool: &Pool, seed: &Seed, personalization: &[u8]) -> Self {
        let draws = |pool: &Pool, drbg| -> Draws<'a> {
            let mut sampler = Sampler::new(pool.clone(), drbg);
            #[cfg(primelane_instrumented)]
            return Box::new(move |n| {
                Some(crate::instruments::process::luck::draw(&mut sampler, n))
            });
            #[cfg(not(primelane_instrumented))]
            Box::new(move |candidate| Some(sampler.draw(candidate)))
        };
        if seed.is_repeatable() {
            return Self::shared(draws(pool, seed.stream(personalization)));
        }
        let (pool, seed, name) = (pool.clone(), seed.clone(), personalization.to_vec());
        let open =
            move |index: u64| draws(&pool, seed.stream(&[&index.to_be_bytes(), &*name].concat()));
        Self::Apart { open: Box::new(open), idle: Lock::new((0, Vec::new())) }
    }

    pub(crate) fn tap(&self) -> Tap<'_, 'a> {
        let Self::Apart { open, idle } = self else { return Tap { source: self, own: None } };
        let own = idle.with(|(opened, idle)| {
            idle.pop().ok_or_else(|| core::mem::replace(opened, *opened + 1))
        });
        let own = own.unwrap_or_else(|index| Stream { draws: open(index), next: (index, 0) });
        Tap { source: self, own: Some(own) }
    }
}

impl Tap<'_, '_> {
    /// See [`Draws`].
    pub(crate) fn draw(&mut self, candidate: &mut Number) -> Option<(Place, bool)> {
        let mut draw = |stream: &mut Stream<'_>| {
            let is_in_range = (stream.draws)(candidate)?;
            stream.next.1 += 1;
            Some((stream.next, is_in_range))
        };
        match self.source {
            Source::Shared(stream) => stream.with(draw),
            Source::Apart { .. } => draw(self.own.as_mut()?),
        }
    }
}

impl Drop for Tap<'_, '_> {
    fn drop(&mut self) {
        if let Source::Apart { idle, .. } = self.source {
            idle.with(|(_, idle)| idle.extend(self.own.take()));
        }
    }
}
