//! How every generator takes its seed. It defines one endless [`Series`], and a single call takes the
//! first result of that.

use alloc::boxed::Box;

use super::options::Options;
use super::workers::Workers;
use crate::error::Result;

pub(crate) type Series<'a, T> = Box<dyn Iterator<Item = Result<T>> + Send + 'a>;

/// What `next` takes, again and again, from what `open` gives. An error is the last item.
pub(crate) fn series<'a, S: Send + 'a, T>(
    options: &'a mut Options<'_>,
    bits: u32,
    open: impl FnOnce(&mut Workers<'_>) -> Result<S>,
    next: impl Fn(&mut S, &mut Workers<'_>) -> Result<T> + Send + 'a,
) -> Result<Series<'a, T>> {
    let mut workers = Workers::new(options)?;
    let mut state = Some(workers.prepare(bits, 1, open)?);
    Ok(Box::new(core::iter::from_fn(move || {
        let open = state.as_mut()?;
        Some(workers.run(bits, 1, |workers| next(open, workers)).inspect_err(|_| state = None))
    })))
}

/// The public ways to take a seed, for a generator of `$item`s that has
/// `fn series(&mut self, seed: impl FnOnce() -> Result<Seed>) -> Result<Series<'_, $item>>`.
/// With the lifetime of its callback, it gets the calls for many results too.
macro_rules! seed_methods {
    ($item:ty $(, many: $lifetime:lifetime)?) => {
        /// One result, from a fresh seed that the operating system gives.
        ///
        /// # Errors
        ///
        /// It fails as `validate` does, and with [`Randomness`](crate::Error::Randomness) if there is
        /// no seed, [`BackendUnavailable`](crate::Error::BackendUnavailable),
        /// [`Cancelled`](crate::Error::Cancelled), or [`Fault`](crate::Error::Fault) if a self-check
        /// fails. A search for a prime in a small range may end with
        /// [`NoPrimeInRange`](crate::Error::NoPrimeInRange).
        #[cfg(feature = "getrandom")]
        pub fn generate(&mut self) -> Result<$item> {
            self.series(Seed::from_os)?.next().unwrap_or(Err(Error::Fault))
        }

        /// One result, from a fresh 48-byte seed that `rng` gives. No other source is used.
        ///
        /// # Errors
        ///
        /// Those of `generate`. An RNG that gives one byte over and over counts as one that failed.
        pub fn generate_with_rng<R: TryCryptoRng + ?Sized>(&mut self, rng: &mut R) -> Result<$item> {
            self.series(|| Seed::from_rng(rng))?.next().unwrap_or(Err(Error::Fault))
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
            self.series(|| Seed::from_fill(fill))?.next().unwrap_or(Err(Error::Fault))
        }

        /// The result that the secret `seed` gives on every machine and release.
        ///
        /// # Errors
        ///
        /// Those of `generate`, and [`InvalidParameter`](crate::Error::InvalidParameter) if the seed
        /// has fewer than 16 bytes.
        pub fn generate_from_seed(&mut self, seed: &[u8]) -> Result<$item> {
            self.series(|| Seed::stored(seed))?.next().unwrap_or(Err(Error::Fault))
        }
        $(
        /// Endless independent results from one fresh seed, which for small ones is many times faster
        /// than one call for each.
        ///
        /// The iterator keeps nothing that leads back to a result that it has given. It does hold
        /// the secret of those to come, so never use it on both sides of a fork.
        ///
        /// # Errors
        ///
        /// Those of `generate`, either from this call or as the last item.
        #[cfg(feature = "getrandom")]
        pub fn generate_many(&mut self) -> Result<impl Iterator<Item = Result<$item>> + Send> {
            self.series(Seed::from_os)
        }

        /// `generate_many` from a seed that `rng` gives. Which results a seed gives may change between
        /// releases.
        ///
        /// # Errors
        ///
        /// Those of `generate_with_rng`, either from this call or as the last item.
        pub fn generate_many_with_rng<'s, R: TryCryptoRng + ?Sized>(
            &'s mut self,
            rng: &mut R,
        ) -> Result<impl Iterator<Item = Result<$item>> + Send + use<'s, $lifetime, R>> {
            self.series(|| Ok(Seed::from_rng(rng)?.in_bulk()))
        }

        /// `generate_many_with_rng` for a closure that fills bytes, as in `generate_with_fill`.
        ///
        /// # Errors
        ///
        /// Those of `generate_many_with_rng`.
        pub fn generate_many_with_fill<'s, E: core::fmt::Display, F: FnOnce(&mut [u8]) -> Result<(), E>>(
            &'s mut self,
            fill: F,
        ) -> Result<impl Iterator<Item = Result<$item>> + Send + use<'s, $lifetime, E, F>> {
            self.series(|| Ok(Seed::from_fill(fill)?.in_bulk()))
        }
        )?
    };
}
pub(crate) use seed_methods;
