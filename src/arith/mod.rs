//! The kernel: batches of modular arithmetic, one number to a SIMD lane.

mod accumulator;
pub(crate) mod backends;
pub(crate) mod divisors;
pub(crate) mod lanes;
mod limbs;
pub(crate) mod montgomery;
pub(crate) mod power;
mod residues;
pub(crate) mod side_by_side;
mod tiles;

use alloc::vec::Vec;

pub(crate) use backends::Engine;
use divisors::{Digit, DivisorBatch, Folded, Layout};
use lanes::Lanes;
pub(crate) use lanes::Task;
use power::{Poll, Power, Result};

use crate::number::Number;

struct Describe;

impl Task for Describe {
    type Output = Layout;

    #[inline(always)]
    fn run<L: Lanes, const K: usize>(self, _lanes: L) -> Layout {
        Layout { lanes: L::LANES, word_bits: L::SIEVE_BITS }
    }
}

impl Engine {
    pub(crate) fn layout(self) -> Layout {
        self.run(Describe)
    }

    /// How many numbers of up to `bits` bits one exponentiation takes.
    pub(crate) fn lanes(self, bits: u32) -> usize {
        self.run_for(bits, Describe).lanes
    }

    /// See [`power::fermat_base_2`]. Takes at least one modulus, and at most one a lane.
    pub(crate) fn fermat_base_2(self, moduli: &[&Number], poll: Poll<'_>) -> Result<Vec<bool>> {
        struct Filter<'a>(&'a [&'a Number], Poll<'a>);
        impl Task for Filter<'_> {
            type Output = Result<Vec<bool>>;

            #[inline(always)]
            fn run<L: Lanes, const K: usize>(self, lanes: L) -> Self::Output {
                power::fermat_base_2::<L, K>(lanes, self.0, self.1)
            }
        }
        let passed = self.run_for(power::bit_range(moduli).1, Filter(moduli, poll));
        #[cfg(test)]
        let passed = passed.map(crate::instruments::fault::corrupt_filter);
        passed
    }

    /// See [`power::powers`]. Takes at least one job, and at most one a lane.
    pub(crate) fn powers(self, jobs: &[Power<'_>], poll: Poll<'_>) -> Result<Vec<Number>> {
        struct Powers<'a>(&'a [Power<'a>], Poll<'a>);
        impl Task for Powers<'_> {
            type Output = Result<Vec<Number>>;

            #[inline(always)]
            fn run<L: Lanes, const K: usize>(self, lanes: L) -> Self::Output {
                power::powers::<L, K>(lanes, self.0, self.1)
            }
        }
        let bits = jobs.iter().map(|job| job.modulus.reveal_bits()).fold(0, u32::max);
        let outcomes = self.run_for(bits, Powers(jobs, poll));
        #[cfg(test)]
        let outcomes = outcomes.map(crate::instruments::fault::corrupt_powers);
        outcomes
    }

    /// See [`divisors::first_hit`].
    pub(crate) fn first_hit<'a>(
        self,
        batches: &[&'a [DivisorBatch]],
        digits: &[Digit],
        safe: bool,
        folded: Option<&mut Folded>,
    ) -> Option<&'a DivisorBatch> {
        struct Divide<'a, 'b>(&'b [&'a [DivisorBatch]], &'b [Digit], bool, Option<&'b mut Folded>);
        impl<'a> Task for Divide<'a, '_> {
            type Output = Option<&'a DivisorBatch>;

            #[inline(always)]
            fn run<L: Lanes, const K: usize>(self, lanes: L) -> Self::Output {
                divisors::first_hit(lanes, self.0, self.1, self.2, self.3)
            }
        }
        self.run(Divide(batches, digits, safe, folded))
    }
}

/// The inverse of an odd word modulo 2^64.
pub(crate) const fn invert_word(odd: u64) -> u64 {
    // The start is right to five bits, and each Newton step doubles that.
    let (mut inverse, mut correct_bits) = (odd.wrapping_mul(3) ^ 2, 5);
    while correct_bits < 64 {
        inverse = inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse)));
        correct_bits *= 2;
    }
    inverse
}
