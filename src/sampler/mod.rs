//! The first stage: a stream of independent, uniform candidates.
//!
//! The streams are a stored format, specified in `docs/formats.md`. They must never change.

mod above_factor;
mod drbg;
mod progression;
mod seed;
mod wheel;

pub(crate) use above_factor::AboveFactor;
pub(crate) use drbg::Drbg;
pub(crate) use progression::{Conditions, Progression};
pub(crate) use seed::Seed;
#[cfg(any(feature = "encryption", feature = "openssh"))]
pub(crate) use seed::fill_from_os;

use crate::number::Number;

/// The numbers of exactly `bits` bits, with the second bit set too unless `full_range`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Range {
    pub(crate) bits: u32,
    pub(crate) full_range: bool,
}

impl Range {
    fn set_top_bits(self, number: &mut Number) {
        number.or_field(self.bits - 2, if self.full_range { 0b10 } else { 0b11 });
    }

    fn least(self) -> Number {
        let mut least = Number::zero(self.bits);
        self.set_top_bits(&mut least);
        least
    }

    /// About one number in this many is prime.
    fn prime_gap(self) -> f64 {
        f64::from(self.bits) * core::f64::consts::LN_2
    }
}

/// The set that candidates are drawn from.
#[derive(Clone)]
pub(crate) enum Pool {
    /// The numbers of a range that have all of `low_bits` set, the lowest among them.
    Masked {
        range: Range,
        low_bits: u64,
    },
    Progression(Progression),
    AboveFactor(AboveFactor),
}

impl Pool {
    pub(crate) fn bits(&self) -> u32 {
        match self {
            Self::Masked { range, .. } | Self::AboveFactor(AboveFactor { range, .. }) => range.bits,
            Self::Progression(progression) => progression.range.bits,
        }
    }

    /// Whether the search is for safe primes.
    pub(crate) fn is_safe(&self) -> bool {
        matches!(self, Self::Progression(progression) if progression.safe)
    }

    /// The mean number of draws for one prime, by the prime number theorem.
    pub(crate) fn expected_draws(&self) -> u64 {
        let mean = match self {
            Self::Masked { range, .. } | Self::AboveFactor(AboveFactor { range, .. }) => {
                range.prime_gap() / 2.0
            }
            Self::Progression(progression) => progression.expected_draws(),
        };
        (mean as u64).max(1)
    }

    /// The next candidate, or nothing if this draw fell outside the range.
    pub(crate) fn draw(&self, drbg: &mut Drbg) -> Option<Number> {
        match self {
            Self::Masked { range, low_bits } => {
                let mut candidate = drbg.number(range.bits.div_ceil(8));
                candidate.keep_low_bits(range.bits);
                range.set_top_bits(&mut candidate);
                candidate.or_field(0, *low_bits);
                Some(candidate)
            }
            Self::Progression(progression) => progression.draw(drbg),
            Self::AboveFactor(numbers) => Some(numbers.draw(drbg)),
        }
    }
}
