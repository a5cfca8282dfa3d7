//! The kernel: batches of modular arithmetic, one number to a SIMD lane.

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx2;
mod backend;
pub(crate) mod divisors;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod ifma;
pub(crate) mod lanes;
pub(crate) mod montgomery;
mod portable;
pub(crate) mod power;
mod residues;

use alloc::vec::Vec;

use crypto_bigint::Choice;

pub use backend::Backend;
use divisors::{FoldedOne, Group, Layout};
use lanes::Lanes;
use portable::Portable;
use power::{Outcome, Poll, Power};

use crate::error::{Error, Result};
use crate::number::Number;

/// A back end that this CPU is known to support.
#[derive(Clone, Copy)]
pub(crate) enum Engine {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Ifma(ifma::Ifma),
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Avx2(avx2::Avx2),
    Portable,
    #[cfg(test)]
    EmulatedIfma,
}

/// Work that is generic over the back end and its block size `K`.
pub(crate) trait Task {
    type Output;

    /// Implementations are `#[inline(always)]`, so that they get the back end's instructions.
    fn run<L: Lanes, const K: usize>(self, lanes: L) -> Self::Output;
}

fn enter<L: Lanes, const K: usize, T: Task>(lanes: L, task: T) -> T::Output {
    lanes.enter(
        #[inline(always)]
        || task.run::<L, K>(lanes),
    )
}

impl Engine {
    pub(crate) fn new(backend: Backend) -> Result<Self> {
        #[cfg(test)]
        if backend == Backend::Ifma && crate::instruments::emulated::is_switched_on() {
            return Ok(Self::EmulatedIfma);
        }
        let engine = match backend {
            Backend::Auto => {
                // Unoptimised, each instruction is a call, and AVX2 needs too many of them.
                let second = if cfg!(unoptimised) { Backend::Portable } else { Backend::Avx2 };
                let fastest = Self::new(Backend::Ifma).or_else(|_| Self::new(second));
                Some(fastest.unwrap_or(Self::Portable))
            }
            Backend::Portable => Some(Self::Portable),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Backend::Ifma => ifma::Ifma::detect().map(Self::Ifma),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Backend::Avx2 => avx2::Avx2::detect().map(Self::Avx2),
            #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
            Backend::Ifma | Backend::Avx2 => None,
        };
        engine.ok_or(Error::BackendUnavailable(backend))
    }

    pub(crate) fn backend(self) -> Backend {
        match self {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Ifma(_) => Backend::Ifma,
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx2(_) => Backend::Avx2,
            Self::Portable => Backend::Portable,
            #[cfg(test)]
            Self::EmulatedIfma => Backend::Ifma,
        }
    }

    /// A block is the largest whose tile fits the registers and that pads the usual sizes little.
    #[inline(always)]
    pub(crate) fn run<T: Task>(self, task: T) -> T::Output {
        match self {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Ifma(lanes) => enter::<_, 5, _>(lanes, task),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx2(lanes) => enter::<_, 4, _>(lanes, task),
            Self::Portable => enter::<_, 2, _>(Portable, task),
            #[cfg(test)]
            Self::EmulatedIfma => enter::<_, 5, _>(crate::instruments::emulated::Emulated, task),
        }
    }

    pub(crate) fn layout(self) -> Layout {
        struct Describe;
        impl Task for Describe {
            type Output = Layout;

            #[inline(always)]
            fn run<L: Lanes, const K: usize>(self, _lanes: L) -> Layout {
                Layout { lanes: L::LANES, word_bits: L::SIEVE_BITS }
            }
        }
        self.run(Describe)
    }

    /// See [`power::fermat_base_2`]. Takes at least one modulus, and at most one a lane.
    pub(crate) fn fermat_base_2(self, moduli: &[&Number], poll: Poll<'_>) -> Result<Vec<Choice>> {
        struct Filter<'a>(&'a [&'a Number], Poll<'a>);
        impl Task for Filter<'_> {
            type Output = Result<Vec<Choice>>;

            #[inline(always)]
            fn run<L: Lanes, const K: usize>(self, lanes: L) -> Self::Output {
                power::fermat_base_2::<L, K>(lanes, self.0, self.1)
            }
        }
        let passed = self.run(Filter(moduli, poll));
        #[cfg(test)]
        let passed = passed.map(crate::instruments::fault::corrupt_filter);
        passed
    }

    /// See [`power::powers`]. Takes at least one job, and at most one a lane.
    pub(crate) fn powers(self, jobs: &[Power<'_>], poll: Poll<'_>) -> Result<Vec<Outcome>> {
        struct Powers<'a>(&'a [Power<'a>], Poll<'a>);
        impl Task for Powers<'_> {
            type Output = Result<Vec<Outcome>>;

            #[inline(always)]
            fn run<L: Lanes, const K: usize>(self, lanes: L) -> Self::Output {
                power::powers::<L, K>(lanes, self.0, self.1)
            }
        }
        let outcomes = self.run(Powers(jobs, poll));
        #[cfg(test)]
        let outcomes = outcomes.map(crate::instruments::fault::corrupt_powers);
        outcomes
    }

    /// See [`divisors::any_divides`].
    pub(crate) fn any_divides(
        self,
        groups: &[Group],
        ones: Option<&[FoldedOne]>,
        words: &[u64],
    ) -> bool {
        struct Divide<'a>(&'a [Group], Option<&'a [FoldedOne]>, &'a [u64]);
        impl Task for Divide<'_> {
            type Output = bool;

            #[inline(always)]
            fn run<L: Lanes, const K: usize>(self, lanes: L) -> bool {
                divisors::any_divides(lanes, self.0, self.1, self.2)
            }
        }
        self.run(Divide(groups, ones, words))
    }

    /// See [`divisors::fold_one`].
    pub(crate) fn fold_one(self, groups: &[Group], one: &[u64]) -> Vec<FoldedOne> {
        struct Fold<'a>(&'a [Group], &'a [u64]);
        impl Task for Fold<'_> {
            type Output = Vec<FoldedOne>;

            #[inline(always)]
            fn run<L: Lanes, const K: usize>(self, lanes: L) -> Self::Output {
                divisors::fold_one(lanes, self.0, self.1)
            }
        }
        self.run(Fold(groups, one))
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
