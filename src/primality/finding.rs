//! What the stages of a test have found of one number.

use super::verdict::{Certificate, Verdict};
use crate::error::{Error, Result};
use crate::number::Number;

pub(crate) enum Finding {
    /// No stage has settled it yet.
    Open,
    Prime,
    ProbablePrime,
    NotSafe,
    BelowTwo,
    /// Its least one.
    Factor(u64),
    Witness(Number),
}

impl Finding {
    pub(super) fn is_open(&self) -> bool {
        matches!(self, Self::Open)
    }

    pub(crate) fn is_prime(&self) -> bool {
        matches!(self, Self::Prime | Self::ProbablePrime)
    }

    /// For the caller, once the stack has been wiped. A stage that was missed is an error.
    pub(super) fn to_verdict(&self) -> Result<Verdict> {
        Ok(match self {
            Self::Open => return Err(Error::Fault),
            Self::Prime => Verdict::Prime,
            Self::ProbablePrime => Verdict::ProbablePrime,
            Self::NotSafe => Verdict::NotSafe,
            Self::BelowTwo => Verdict::NotPrime,
            Self::Factor(factor) => Verdict::Composite(Certificate::Factor((*factor).into())),
            Self::Witness(base) => Verdict::Composite(Certificate::Witness(base.trimmed())),
        })
    }
}
