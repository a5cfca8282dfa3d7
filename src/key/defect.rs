//! What a check of a key or a group finds.

use alloc::{string::String, vec::Vec};
use core::fmt;

use crypto_bigint::Choice;

use crate::secret::{Unpadded, reveal_verdict};

/// One thing that is wrong with a key. `Display` gives a sentence that starts with the field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Defect {
    field: &'static str,
    problem: String,
}

impl Unpadded for Defect {}

impl Defect {
    pub(crate) fn new(field: &'static str, problem: impl Into<String>) -> Self {
        Self { field, problem: problem.into() }
    }

    /// The part at fault: `n`, `e`, `d`, `p`, `q`, `dp`, `dq` or `qinv`. For a private key that is not
    /// RSA it is `algorithm`, and for a group `p`, `g` or the name of a field of its moduli line.
    pub fn field(&self) -> &'static str {
        self.field
    }
}

impl fmt::Display for Defect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.field, self.problem)
    }
}

/// A defect for each criterion that does not hold. Each comes with its field and its problem.
pub(crate) fn unmet<const COUNT: usize>(
    criteria: [(Choice, &'static str, &str); COUNT],
) -> Vec<Defect> {
    let mut defects = Vec::new();
    for (holds, field, problem) in criteria {
        if !reveal_verdict(holds) {
            defects.push(Defect::new(field, problem));
        }
    }
    defects
}
