//! Candidates that are one above a multiple of a secret prime, which can then prove them.

use super::Size;
use super::drbg::Drbg;
use crate::number::Number;

/// The numbers `first + step * k` for `k` below `terms`. Only their widths are public.
///
/// `k` is drawn afresh each time, so a candidate's small residues say nothing about the prime.
#[derive(Clone)]
pub(crate) struct AboveFactor {
    pub(super) size: Size,
    first: Number,
    step: Number,
    terms: Number,
    /// A public bound on the size of `terms`.
    index_bits: u32,
}

impl AboveFactor {
    /// All of `size` that is 1 modulo twice the odd `factor`, and 3 modulo 4 if `blum`.
    pub(crate) fn new(size: Size, factor: &Number, blum: bool) -> Self {
        let factor_bits = factor.reveal_bits();
        let multiple = |times: u64| factor.times(&times.into()).resized(factor_bits + 2);
        let step = multiple(if blum { 4 } else { 2 });
        let residue = multiple(if blum { 2 } else { 0 }).plus(&1.into());
        let index_bits = size.bits - factor_bits;
        let steps_to =
            |limit: Number| limit.minus(&residue).div_ceil(&step).resized(index_bits + 1);
        let start = steps_to(size.least());
        let end = steps_to(Number::power_of_two(size.bits));
        let first = start.times(&step).plus(&residue).resized(size.bits);
        Self { size, first, step, terms: end.minus(&start).resized(index_bits), index_bits }
    }

    pub(super) fn draw(&self, drbg: &mut Drbg, index: &mut Number, candidate: &mut Number) {
        drbg.below(&self.terms, self.index_bits, index);
        candidate.set_slice(&self.first, 0, self.size.bits);
        candidate.add_product(index, &self.step);
    }
}
