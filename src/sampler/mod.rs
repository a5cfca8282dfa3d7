//! The first stage: a stream of independent, uniform candidates.
//!
//! The streams are a stored format, specified in `docs/formats.md`. They must never change.

mod above_factor;
mod conditions;
mod ctr_drbg;
mod drbg;
mod hmac_drbg;
mod mechanism;
mod progression;
mod seed;
mod wheel;

pub(crate) use above_factor::AboveFactor;
pub(crate) use conditions::{Conditions, Congruence, condition_setters};
pub(crate) use drbg::Drbg;
pub(crate) use progression::{Progression, Split};
#[cfg(any(feature = "encryption", feature = "openssh"))]
pub(crate) use seed::fill_from_os;
pub(crate) use seed::{Seed, Streams};
#[cfg(test)]
pub(crate) use {ctr_drbg::CtrDrbg, mechanism::Mechanism};

use progression::Scratch;

use crate::number::Number;

/// The numbers of exactly `bits` bits, with the second bit set too unless `full_range`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Size {
    pub(crate) bits: u32,
    pub(crate) full_range: bool,
}

impl Size {
    fn set_top_bits(self, number: &mut Number) {
        number.or_field(self.bits - 2, if self.full_range { 0b10 } else { 0b11 });
    }

    fn least(self) -> Number {
        let mut least = Number::zero(self.bits);
        self.set_top_bits(&mut least);
        least
    }

    pub(crate) fn range(self) -> Range {
        Range { least: self.least(), greatest: Number::power_of_two(self.bits).minus_one() }
    }
}

/// The numbers between two public bounds, which are included. The least is 2 or more.
#[derive(Clone, Debug)]
pub(crate) struct Range {
    pub(crate) least: Number,
    pub(crate) greatest: Number,
}

/// About one odd number of `bits` bits in this many is prime.
fn odd_prime_gap(bits: u32) -> f64 {
    f64::from(bits) * core::f64::consts::LN_2 / 2.0
}

/// The set that candidates are drawn from.
#[derive(Clone)]
pub(crate) enum Pool {
    /// The numbers of a size that have all of `low_bits` set, the lowest among them.
    Masked {
        size: Size,
        low_bits: u64,
    },
    Progression(Progression),
    AboveFactor(AboveFactor),
}

impl Pool {
    pub(crate) fn bits(&self) -> u32 {
        match self {
            Self::Masked { size, .. } | Self::AboveFactor(AboveFactor { size, .. }) => size.bits,
            Self::Progression(progression) => progression.bits,
        }
    }

    /// The size of the shortest candidate, as [`Pool::bits`] is that of the longest.
    pub(crate) fn least_bits(&self) -> u32 {
        if let Self::Progression(progression) = self { progression.least_bits } else { self.bits() }
    }

    /// Whether the search is for safe primes.
    pub(crate) fn is_safe(&self) -> bool {
        matches!(self, Self::Progression(progression) if progression.safe)
    }

    /// See [`Stats::skipped_primes`](crate::Stats::skipped_primes).
    pub(crate) fn skipped_primes(&self) -> u32 {
        if let Self::Progression(progression) = self { progression.skipped_primes() } else { 2 }
    }

    /// The mean number of draws for one prime, by the prime number theorem.
    pub(crate) fn expected_draws(&self) -> u64 {
        let mean = match self {
            Self::Masked { size, .. } | Self::AboveFactor(AboveFactor { size, .. }) => {
                odd_prime_gap(size.bits)
            }
            Self::Progression(progression) => progression.expected_draws(),
        };
        (mean as u64).max(1)
    }
}

/// Draws from a pool. After the first, a draw allocates nothing.
pub(crate) struct Sampler {
    pub(crate) pool: Pool,
    drbg: Drbg,
    scratch: Scratch,
}

impl Sampler {
    pub(crate) fn new(pool: Pool, drbg: Drbg) -> Self {
        Self { pool, drbg, scratch: Scratch::new() }
    }

    /// Sets `candidate`, and says whether the draw fell inside the range.
    pub(crate) fn draw(&mut self, candidate: &mut Number) -> bool {
        let Self { pool, drbg, scratch } = self;
        match pool {
            Pool::Masked { size, low_bits } => {
                drbg.number(size.bits.div_ceil(8), candidate);
                candidate.keep_low_bits(size.bits);
                size.set_top_bits(candidate);
                candidate.or_field(0, *low_bits);
            }
            Pool::Progression(progression) => return progression.draw(drbg, scratch, candidate),
            Pool::AboveFactor(numbers) => numbers.draw(drbg, &mut scratch.index, candidate),
        }
        true
    }

    /// Wipes every trace of the draws so far.
    pub(crate) fn forget(&mut self) {
        self.drbg.forget();
        self.scratch.wipe();
    }
}
