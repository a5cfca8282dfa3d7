//! What a prime must satisfy, besides its size.

use alloc::format;

use crate::error::{Error, Result};
use crate::number::{MAX_BITS, Number};

#[derive(Debug, Default)]
pub(crate) struct Conditions {
    pub(crate) safe: bool,
    pub(crate) blum: bool,
    /// A modulus above zero, and a residue below it.
    pub(crate) congruence: Option<(Number, Number)>,
}

impl Conditions {
    pub(crate) fn validate(&self) -> Result<()> {
        let problem = match &self.congruence {
            Some((modulus, _)) if !(1..=MAX_BITS).contains(&modulus.bits()) => {
                format!("the modulus must be at least 1 and have at most {MAX_BITS} bits")
            }
            Some((modulus, residue)) if residue >= modulus => {
                "the residue must be below the modulus".into()
            }
            _ => return Ok(()),
        };
        Err(Error::InvalidParameter(problem))
    }
}

/// The builder methods that set a field `conditions`.
macro_rules! condition_setters {
    () => {
        /// Requires `(p - 1) / 2` to be prime too.
        #[must_use]
        pub fn safe(mut self) -> Self {
            self.conditions.safe = true;
            self
        }

        /// Requires `p` to be 3 modulo 4.
        #[must_use]
        pub fn blum(mut self) -> Self {
            self.conditions.blum = true;
            self
        }

        /// Requires `p` to be `residue` modulo `modulus`. Both are treated as public.
        #[must_use]
        pub fn congruent(mut self, modulus: &Number, residue: &Number) -> Self {
            self.conditions.congruence = Some((modulus.trimmed(), residue.trimmed()));
            self
        }
    };
}
pub(crate) use condition_setters;
