//! The kernel: batches of modular arithmetic, one number to a SIMD lane.

mod accumulator;
pub(crate) mod backends;
pub(crate) mod divisors;
pub(crate) mod lanes;
pub(crate) mod limbs;
pub(crate) mod montgomery;
pub(crate) mod power;
pub(crate) mod residues;
pub(crate) mod side_by_side;
mod tiles;
mod unrolled;

use alloc::vec::Vec;

pub(crate) use backends::Engine;
use divisors::Layout;
use lanes::Lanes;
pub(crate) use lanes::Task;
use power::{Poll, Power, Result, Sizes};

use crate::number::Number;

struct Describe;

impl Task for Describe {
    type Output = Layout;

    #[inline(always)]
    fn run<L: Lanes, const K: usize>(self, _lanes: L) -> Layout {
        Layout { lanes: L::LANES, word_bits: L::MULTIPLIER_BITS }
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
        struct Filter<'a> {
            moduli: &'a [&'a Number],
            sizes: Sizes,
            poll: Poll<'a>,
        }
        impl Task for Filter<'_> {
            type Output = Result<Vec<bool>>;

            #[inline(always)]
            fn run<L: Lanes, const K: usize>(self, lanes: L) -> Self::Output {
                power::fermat_base_2::<L, K>(lanes, self.moduli, self.sizes, self.poll)
            }
        }
        let sizes = Sizes::among(moduli.iter().map(|modulus| modulus.reveal_bits()));
        let passed = self.run_for(sizes.most, Filter { moduli, sizes, poll });
        #[cfg(test)]
        let passed = passed.map(crate::instruments::fault::corrupt_filter);
        passed
    }

    /// Works out `jobs`. Takes at least one, and at most one a lane.
    pub(crate) fn powers(self, jobs: &[Power], poll: Poll<'_>) -> Result<Vec<Number>> {
        struct Raise<'a> {
            jobs: &'a [Power],
            poll: Poll<'a>,
        }
        impl Task for Raise<'_> {
            type Output = Result<Vec<Number>>;

            #[inline(always)]
            fn run<L: Lanes, const K: usize>(self, lanes: L) -> Self::Output {
                let Self { jobs, poll } = self;
                let (mut ring, one) = power::ring_for::<L, K>(lanes, jobs);
                let mut powers = power::in_windows(&mut ring, &one, jobs, poll, |_, _, _| {})?;
                Ok(power::retrieved(&mut ring, &mut powers, jobs))
            }
        }
        let powers = self.run_for(Power::sizes(jobs).most, Raise { jobs, poll });
        #[cfg(test)]
        let powers = powers.map(|all| crate::instruments::fault::corrupt_outcomes(&mut [], all));
        powers
    }
}
