//! Where the threads of a search get their candidates.

use alloc::{boxed::Box, vec::Vec};

use crate::number::Number;
use crate::runtime::Lock;
use crate::sampler::{Drbg, Pool, Sampler};
use crate::secret::WipedBox;

/// Candidates, one after another.
pub(crate) trait Draws: Send + 'static {
    /// Sets `candidate`. Gives false if the draw fell outside the range, and nothing at the end.
    fn draw(&mut self, candidate: &mut Number) -> Option<bool>;

    /// Wipes every trace of the draws so far.
    fn forget(&mut self) {}
}

/// A walk through public numbers.
impl<F: FnMut(&mut Number) -> Option<bool> + Send + 'static> Draws for F {
    fn draw(&mut self, candidate: &mut Number) -> Option<bool> {
        self(candidate)
    }
}

impl Draws for Sampler {
    fn draw(&mut self, candidate: &mut Number) -> Option<bool> {
        #[cfg(primelane_instrumented)]
        return Some(crate::instruments::process::only_primes::draw(self, candidate));
        #[cfg(not(primelane_instrumented))]
        Some(Sampler::draw(self, candidate))
    }

    fn forget(&mut self) {
        Sampler::forget(self);
    }
}

impl<D: Draws> Draws for WipedBox<D> {
    fn draw(&mut self, candidate: &mut Number) -> Option<bool> {
        D::draw(self, candidate)
    }

    fn forget(&mut self) {
        D::forget(self);
    }
}

/// Orders the draws of one source.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub(crate) stream: u64,
    count: u64,
}

pub(crate) struct Draw {
    pub(crate) position: Position,
    pub(crate) is_in_range: bool,
}

pub(crate) struct Stream {
    draws: Box<dyn Draws>,
    next: Position,
}

pub(crate) enum Source {
    /// One stream under a lock, for a result that does not depend on the threads.
    Shared(Lock<Stream>),
    /// A stream for each thread, for a result that nobody can ask for again. The work on a prime
    /// depends only on its size, so among candidates of one size the race favours none.
    Apart(WipedBox<Lock<OwnStreams>>),
}

/// The streams that no thread is using, and what it takes to open another.
pub(crate) struct OwnStreams {
    idle: Vec<Stream>,
    opened: u64,
    pool: Pool,
    parent: Drbg,
}

/// Where one thread stands in a source.
pub(crate) struct Cursor<'s> {
    source: &'s Source,
    own: Option<Stream>,
}

impl Stream {
    fn new(draws: impl Draws, number: u64) -> Self {
        Self { draws: Box::new(WipedBox::new(draws)), next: Position { stream: number, count: 0 } }
    }

    fn draw(&mut self, candidate: &mut Number) -> Option<Draw> {
        let is_in_range = self.draws.draw(candidate)?;
        self.next.count += 1;
        Some(Draw { position: self.next, is_in_range })
    }
}

impl OwnStreams {
    fn take(&mut self) -> Stream {
        if let Some(stream) = self.idle.pop() {
            return stream;
        }
        self.opened += 1;
        Stream::new(Sampler::new(self.pool.clone(), self.parent.fork()), self.opened)
    }
}

impl Source {
    pub(crate) fn shared(draws: impl Draws) -> Self {
        Self::Shared(Lock::new(Stream::new(draws, 0)))
    }

    /// Random draws from `pool`.
    pub(crate) fn of(pool: Pool, drbg: Drbg, is_repeatable: bool) -> Self {
        if is_repeatable || pool.least_bits() < pool.bits() {
            return Self::shared(Sampler::new(pool, drbg));
        }
        let streams = OwnStreams { idle: Vec::new(), opened: 0, pool, parent: drbg };
        Self::Apart(WipedBox::new(Lock::new(streams)))
    }

    /// Whether the result must be the first in the order of the draws.
    pub(crate) fn is_ordered(&self) -> bool {
        matches!(self, Self::Shared(_))
    }

    pub(crate) fn cursor(&self) -> Cursor<'_> {
        let own = match self {
            Self::Shared(_) => None,
            Self::Apart(streams) => Some(streams.with(OwnStreams::take)),
        };
        Cursor { source: self, own }
    }
}

impl Cursor<'_> {
    /// See [`Draws::draw`].
    pub(crate) fn draw(&mut self, candidate: &mut Number) -> Option<Draw> {
        match self.source {
            Source::Shared(stream) => stream.with(|stream| stream.draw(candidate)),
            Source::Apart(_) => self.own.as_mut()?.draw(candidate),
        }
    }
}

impl Drop for Cursor<'_> {
    /// A series keeps its source from one result to the next, so that must hold none of them.
    fn drop(&mut self) {
        match self.source {
            Source::Shared(stream) => stream.with(|stream| stream.draws.forget()),
            Source::Apart(streams) => {
                if let Some(mut stream) = self.own.take() {
                    stream.draws.forget();
                    streams.with(|streams| streams.idle.push(stream));
                }
            }
        }
    }
}
