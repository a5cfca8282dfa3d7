//! What a test answers.

use crate::number::Number;

/// The answer of a primality test.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Prime for certain. Given below 2^64, and for a proof that holds.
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
