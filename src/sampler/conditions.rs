//! What a prime must satisfy, besides its size.

use alloc::format;

use crate::error::{Error, Result};
use crate::number::{MAX_BITS, Number};

#[derive(Debug, Default)]
pub(crate) struct Conditions {
    pub(crate) safe: bool,
    pub(crate) blum: bool,
    pub(crate) congruence: Option<Congruence>,
}

/// The numbers that are `residue` modulo `modulus`.
#[derive(Clone, Debug)]
pub(crate) struct Congruence {
    pub(crate) modulus: Number,
    pub(crate) residue: Number,
}

impl Conditions {
    pub(crate) fn validate(&self) -> Result<()> {
        let Some(Congruence { modulus, residue }) = &self.congruence else { return Ok(()) };
        if !(1..=MAX_BITS).contains(&modulus.bits()) {
            let problem =
                format!("the modulus must be at least 1 and have at most {MAX_BITS} bits");
            return Err(Error::InvalidParameter(problem));
        }
        if residue >= modulus {
            return Err(Error::InvalidParameter("the residue must be below the modulus".into()));
        }
        Ok(())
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
            let modulus = modulus.trimmed();
            let residue = residue.trimmed();
            self.conditions.congruence = Some($crate::sampler::Congruence { modulus, residue });
            self
        }

        /// The three above at once, for the program and the packages. It is no part of the API.
        #[doc(hidden)]
        #[must_use]
        pub fn with_conditions(
            self,
            safe: bool,
            blum: bool,
            congruence: Option<&[Number; 2]>,
        ) -> Self {
            let search = if safe { self.safe() } else { self };
            let search = if blum { search.blum() } else { search };
            match congruence {
                Some([modulus, residue]) => search.congruent(modulus, residue),
                None => search,
            }
        }
    };
}
pub(crate) use condition_setters;
