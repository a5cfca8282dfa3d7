//! Candidates that are one above a multiple of a secret prime, which can then prove them.

use super::Range;
use super::drbg::Drbg;
use crate::number::Number;

/// The numbers `first + step * k` for `k` below `terms`. Only their widths are public.
///
/// `k` is drawn afresh each time, so a candidate's small residues say nothing about the prime.
#[derive(Clone)]
pub(crate) struct AboveFactor {
    pub(super) range: Range,
    first: Number,
    step: Number,
    terms: Number,
    /// A public bound on the size of `terms`.
    index_bits: u32,
}

impl AboveFactor {
    /// All of `range` that is 1 modulo twice the odd `factor`, and 3 modulo 4 if `blum`.
    pub(crate) fn new(range: Range, factor: &Number, blum: bool) -> Self {
        let multiple = |times: u64| factor.times(&times.into()).resized(factor.reveal_bits() + 2);
        let (step, residue) =
            if blum { (multiple(4), multiple(2)) } else { (multiple(2), multiple(0)) };
        let (residue, index_bits) = (residue.plus(&1.into()), range.bits - factor.reveal_bits());
        let [start, end] = [range.least(), Number::power_of_two(range.bits)]
            .map(|limit| limit.minus(&residue).div_ceil(&step).resized(index_bits + 1));
        let first = start.times(&step).plus(&residue).resized(range.bits);
        Self { range, first, step, terms: end.minus(&start).resized(index_bits), index_bits }
    }

    pub(super) fn draw(&self, drbg: &mut Drbg, index: &mut Number, candidate: &mut Number) {
        drbg.below(&self.terms, self.index_bits, index);
        candidate.set_slice(&self.first, 0, self.range.bits);
        candidate.add_product(index, &self.step);
    }
}
