//! Tests of a caller's number, with a certificate for each composite.

mod explain;
mod finding;
mod fixed_work;
mod judge;
mod list;
mod verdict;

use core::{borrow::Borrow, fmt::Display};

use rand_core::TryCryptoRng;

pub use explain::{Explanation, explain};
pub(crate) use finding::Finding;
pub(crate) use fixed_work::are_prime;
pub(crate) use judge::judge_each;
pub use verdict::{Certificate, Verdict};

use list::List;

use crate::error::Result;
use crate::number::Number;
use crate::proof::{self, Proof};
use crate::runtime::{Options, Workers, option_setters};
use crate::sampler::Seed;
use crate::secret::WipedBox;

/// Tests `n`, of up to 16384 bits. It is safe on numbers that an adversary chose.
///
/// A prime is tested in constant time. A composite is treated as public.
///
/// ```
/// use primelane::{Certificate, Number, Verdict, test_primality};
///
/// assert!(test_primality(&Number::from(65537))?.is_prime());
/// let factor = Certificate::Factor(Number::from(3));
/// assert_eq!(test_primality(&Number::from(561))?, Verdict::Composite(factor));
/// # Ok::<(), primelane::Error>(())
/// ```
///
/// # Errors
///
/// Those of [`PrimalityTest::test`].
#[cfg(feature = "getrandom")]
pub fn test_primality(n: &Number) -> Result<Verdict> {
    PrimalityTest::new().test(n)
}

/// [`test_primality`](crate::test_primality) with options.
///
/// ```
/// use primelane::{Number, PrimalityTest, Verdict};
///
/// let mut safe = PrimalityTest::new().safe();
/// assert_eq!(safe.test(&Number::from(23))?, Verdict::Prime);
/// assert_eq!(safe.test(&Number::from(29))?, Verdict::NotSafe);
/// # Ok::<(), primelane::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct PrimalityTest<'a> {
    safe: bool,
    options: Options<'a>,
}

impl<'a> PrimalityTest<'a> {
    /// A test for plain primality.
    pub fn new() -> Self {
        Self::default()
    }

    /// Requires `(n - 1) / 2` to be prime too.
    #[must_use]
    pub fn safe(mut self) -> Self {
        self.safe = true;
        self
    }

    option_setters!('a);

    /// Tests `n` with bases that are seeded by the operating system.
    ///
    /// # Errors
    ///
    /// [`InvalidNumber`](crate::Error::InvalidNumber) above 16384 bits,
    /// [`Randomness`](crate::Error::Randomness),
    /// [`BackendUnavailable`](crate::Error::BackendUnavailable) or
    /// [`Cancelled`](crate::Error::Cancelled).
    #[cfg(feature = "getrandom")]
    pub fn test(&mut self, n: &Number) -> Result<Verdict> {
        self.test_from(n, Seed::from_os)
    }

    /// Tests `n` with bases that are seeded by `rng`. No other source is used.
    ///
    /// # Errors
    ///
    /// Those of `test`.
    pub fn test_with_rng<R: TryCryptoRng + ?Sized>(
        &mut self,
        n: &Number,
        rng: &mut R,
    ) -> Result<Verdict> {
        self.test_from(n, || Seed::from_rng(rng))
    }

    /// [`test_with_rng`](Self::test_with_rng) for a closure that fills bytes, such as
    /// `|bytes| rng.try_fill_bytes(bytes)` for an RNG of an older `rand_core`.
    ///
    /// # Errors
    ///
    /// Those of `test`.
    pub fn test_with_fill<E: Display>(
        &mut self,
        n: &Number,
        fill: impl FnOnce(&mut [u8]) -> Result<(), E>,
    ) -> Result<Verdict> {
        self.test_from(n, || Seed::from_fill(fill))
    }

    /// Tests `n` with bases that are a hash of `n` and `seed`, which has at least 16 bytes.
    ///
    /// # Errors
    ///
    /// Those of `test`, and [`InvalidParameter`](crate::Error::InvalidParameter) for a shorter
    /// seed.
    pub fn test_from_seed(&mut self, n: &Number, seed: &[u8]) -> Result<Verdict> {
        Seed::check_length(seed)?;
        self.test_from(n, || Seed::stored(seed))
    }

    /// The verdict on each of `numbers`, in order. They share the lanes and the threads, which is
    /// many times faster than one call for each.
    ///
    /// It reads up to 4096 numbers ahead. An error is the last item.
    ///
    /// ```
    /// use primelane::{Number, PrimalityTest};
    ///
    /// let mut test = PrimalityTest::new();
    /// let mut primes = 0;
    /// for verdict in test.test_many((0..100).map(Number::from))? {
    ///     primes += u32::from(verdict?.is_prime());
    /// }
    /// assert_eq!(primes, 25);
    /// # Ok::<(), primelane::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of `test`.
    #[cfg(feature = "getrandom")]
    pub fn test_many<I: IntoIterator<Item: Borrow<Number>>>(
        &mut self,
        numbers: I,
    ) -> Result<impl Iterator<Item = Result<Verdict>>> {
        List::new(&mut self.options, numbers.into_iter(), self.safe, Seed::from_os)
    }

    /// [`test_many`](Self::test_many) with bases that are seeded by `rng`.
    ///
    /// # Errors
    ///
    /// Those of `test`.
    pub fn test_many_with_rng<'s, I, R>(
        &'s mut self,
        numbers: I,
        rng: &mut R,
    ) -> Result<impl Iterator<Item = Result<Verdict>> + use<'s, 'a, I, R>>
    where
        I: IntoIterator<Item: Borrow<Number>>,
        R: TryCryptoRng + ?Sized,
    {
        List::new(&mut self.options, numbers.into_iter(), self.safe, || Seed::from_rng(rng))
    }

    /// [`test_many`](Self::test_many) with bases that are seeded by a closure that fills bytes.
    ///
    /// # Errors
    ///
    /// Those of `test`.
    pub fn test_many_with_fill<'s, I, E, F>(
        &'s mut self,
        numbers: I,
        fill: F,
    ) -> Result<impl Iterator<Item = Result<Verdict>> + use<'s, 'a, I, E, F>>
    where
        I: IntoIterator<Item: Borrow<Number>>,
        E: Display,
        F: FnOnce(&mut [u8]) -> Result<(), E>,
    {
        List::new(&mut self.options, numbers.into_iter(), self.safe, || Seed::from_fill(fill))
    }

    /// [`Verdict::Prime`] if `proof` holds, and [`Error::InvalidProof`](crate::Error::InvalidProof)
    /// if not. It is safe on a proof that an adversary wrote.
    ///
    /// With [`safe`](Self::safe), the half is then tested with bases that are a hash of it.
    ///
    /// # Errors
    ///
    /// Besides that, [`BackendUnavailable`](crate::Error::BackendUnavailable) or
    /// [`Cancelled`](crate::Error::Cancelled).
    pub fn verify(&mut self, proof: &Proof) -> Result<Verdict> {
        let n = proof.number();
        let safe = self.safe;
        let finding = Workers::new(&mut self.options)?
            .run(n.width(), 1, |workers| Ok(WipedBox::new(judge_proof(workers, proof, safe)?)))?;
        finding.to_verdict()
    }

    fn test_from(&mut self, n: &Number, seed: impl FnOnce() -> Result<Seed>) -> Result<Verdict> {
        n.check_limit()?;
        let safe = self.safe;
        let findings = Workers::new(&mut self.options)?.run(n.width(), 1, |workers| {
            // The exact test of a word draws no bases.
            let seed = if n.reveal_bits() > 64 { seed()? } else { Seed::empty() };
            judge_each(workers, &[n], safe, &seed)
        })?;
        findings[0].to_verdict()
    }
}

fn judge_proof(workers: &mut Workers<'_>, proof: &Proof, safe: bool) -> Result<Finding> {
    proof::verify(workers, proof)?;
    if !safe {
        workers.record(|stats| {
            stats.drawn = 1;
            stats.tested = 1;
            stats.exact = true;
        });
        return Ok(Finding::Prime);
    }
    let half = proof.number().shifted_right(1);
    Ok(match are_prime(workers, &[&half], &Seed::empty())?[..] {
        [true] if half.reveal_bits() <= 64 => Finding::Prime,
        [true] => Finding::ProbablePrime,
        _ => Finding::NotSafe,
    })
}
