//! What a test answers.

use core::fmt;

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

/// The factor or the base, in decimal. A certificate is public, so this is not constant time.
impl fmt::Display for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Factor(number) | Self::Witness(number)) = self;
        if number.bit_length() <= 64 {
            number.low_u64().fmt(f)
        } else {
            f.write_str(&number.to_decimal())
        }
    }
}
