//! Tests of a caller's number, with a certificate for each composite.

use alloc::vec::Vec;

use rand_core::TryCryptoRng;

use crate::arith::Engine;
use crate::arith::power::Power;
use crate::error::{Error, Result};
use crate::miller_rabin::word::{self, Flaw};
use crate::miller_rabin::{self, Rounds, WORST_CASE_ROUNDS};
use crate::number::Number;
use crate::sampler::Seed;
use crate::search::{Crew, Options, option_setters};
use crate::secret::{reveal_composite, reveal_verdict};
use crate::sieve::{self, Sieve};

/// The same on every back end, so that certificates are too.
const FACTOR_BOUND: u32 = 1 << 16;

/// The answer of a primality test.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Prime for certain. Given below 2^64.
    Prime,
    /// Passed 64 random rounds, which any composite does with a chance below 2^-128.
    ProbablePrime,
    /// Composite, as the certificate proves.
    Composite(Certificate),
    /// 0 or 1.
    NotPrime,
    /// Prime, but a safe prime was asked for and `(n - 1) / 2` is not prime.
    NotSafe,
}

impl Verdict {
    /// Whether the number passed: [`Verdict::Prime`] or [`Verdict::ProbablePrime`].
    pub fn is_prime(&self) -> bool {
        matches!(self, Self::Prime | Self::ProbablePrime)
    }
}

/// A proof that a number is composite.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Certificate {
    /// Its least prime factor.
    Factor(Number),
    /// A base for which one Miller-Rabin round fails, as [`explain`](crate::explain) shows.
    Witness(Number),
}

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
    #[cfg(feature = "getrandom")]
    pub fn test(&mut self, n: &Number) -> Result<Verdict> {
        self.test_from(n, Seed::from_os)
    }

    /// Tests `n` with bases that are seeded by `rng`. No other source is used.
    pub fn test_with_rng<R: TryCryptoRng + ?Sized>(
        &mut self,
        n: &Number,
        rng: &mut R,
    ) -> Result<Verdict> {
        self.test_from(n, || Seed::from_rng(rng))
    }

    /// Tests `n` with bases that are a hash of `n` and `seed`, which has at least 16 bytes.
    pub fn test_from_seed(&mut self, n: &Number, seed: &[u8]) -> Result<Verdict> {
        let seed = Seed::stored(seed)?;
        self.test_from(n, || Ok(seed))
    }

    fn test_from(&mut self, n: &Number, seed: impl FnOnce() -> Result<Seed>) -> Result<Verdict> {
        let (bits, safe) = (n.bits_within_limit()?, self.safe);
        Crew::run(&mut self.options, bits, |crew| {
            let seed = if bits > 64 { seed()? } else { Seed::empty() };
            let mut judge = |n| Ok(judge_each(crew, &[n], &seed)?.swap_remove(0));
            let (verdict, half) = (judge(n)?, n.shifted_right(1));
            if safe && verdict.is_prime() && !judge(&half)?.is_prime() {
                return Ok(Verdict::NotSafe);
            }
            Ok(verdict)
        })
    }
}

/// Tests numbers that are within the size limit.
pub(crate) fn judge_each(
    crew: &mut Crew<'_>,
    numbers: &[&Number],
    seed: &Seed,
) -> Result<Vec<Verdict>> {
    let engine = crew.engine;
    let mut verdicts = crew.map(numbers.iter(), |n, _| {
        Ok([match n.bits() {
            ..=64 => judge_word(n.low_u64()),
            _ => small_factor(engine, n).unwrap().map_or(Verdict::ProbablePrime, |factor| {
                Verdict::Composite(Certificate::Factor(u64::from(factor).into()))
            }),
        }])
    })?;
    for (n, verdict) in numbers.iter().zip(&verdicts) {
        let exact = n.bits() <= 64;
        crew.record(|stats| {
            stats.exact = exact && (stats.exact || stats.drawn == 0);
            stats.rounds = if stats.exact { word::BASES.len() as u32 } else { WORST_CASE_ROUNDS };
            stats.drawn += 1;
            *if exact || verdict.is_prime() { &mut stats.tested } else { &mut stats.sieved_out } +=
                1;
        });
    }
    let mut open: Vec<_> = numbers
        .iter()
        .zip(&mut verdicts)
        .filter(|(_, verdict)| **verdict == Verdict::ProbablePrime)
        .collect();
    open.sort_by_key(|(n, _)| n.bits());
    let moduli: Vec<_> = open.iter().map(|(n, _)| **n).collect();
    let passed = crew.map(moduli.chunks(engine.layout().lanes), |batch, poll| {
        engine.fermat_base_2(batch, poll)
    })?;
    for ((n, verdict), passed) in open.into_iter().zip(passed) {
        let witness = if reveal_verdict(passed) {
            find_witness(crew, &n.trimmed(), seed)?
        } else {
            Some(2.into())
        };
        if let Some(base) = witness {
            *verdict = Verdict::Composite(Certificate::Witness(base));
        }
    }
    Ok(verdicts)
}

fn judge_word(n: u64) -> Verdict {
    match word::find_flaw(n) {
        None => Verdict::Prime,
        Some(Flaw::BelowTwo) => Verdict::NotPrime,
        Some(Flaw::Factor(factor)) => Verdict::Composite(Certificate::Factor(factor.into())),
        Some(Flaw::Witness(base)) => {
            let mut n = [n];
            reveal_composite(&mut n);
            Verdict::Composite(Certificate::Witness((base % n[0]).into()))
        }
    }
}

/// The least factor below 2^16 of a number above 2^64.
fn small_factor(engine: Engine, n: &Number) -> Result<Option<u32>> {
    if !reveal_verdict(n.is_odd()) {
        return Ok(Some(2));
    }
    if !Sieve::new(engine, n.bits(), FACTOR_BOUND, false).rejects(n) {
        return Ok(None);
    }
    let mut composite = n.trimmed();
    reveal_composite(composite.words_mut());
    sieve::least_odd_factor_vartime(&composite, FACTOR_BOUND).map(Some).ok_or(Error::Fault)
}

fn find_witness(crew: &mut Crew<'_>, n: &Number, seed: &Seed) -> Result<Option<Number>> {
    let mut rounds = Rounds::new(n, seed);
    let mut left = WORST_CASE_ROUNDS as usize;
    while left > 0 {
        let wave: Vec<_> = rounds.by_ref().take(left.min(crew.capacity())).collect();
        left -= wave.len();
        if let Some(witness) = first_failure(crew, wave)? {
            // Base 2 nearly always serves too, and is easier to check by hand.
            let base_2 = first_failure(crew, [rounds.with_base(2.into())].into())?;
            return Ok(base_2.or(Some(witness)));
        }
    }
    Ok(None)
}

fn first_failure(crew: &mut Crew<'_>, rounds: Vec<Power<'_>>) -> Result<Option<Number>> {
    let outcomes = crew.powers(&rounds)?;
    let failed = outcomes.chunks(1).map(|one| !reveal_verdict(miller_rabin::all_passed(one)));
    Ok(rounds.into_iter().zip(failed).find(|(_, failed)| *failed).map(|(mut round, _)| {
        reveal_composite(round.base.words_mut());
        round.base
    }))
}
