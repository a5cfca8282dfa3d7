//! Checks a proof that anyone may have written. One that holds is checked in constant time.

use alloc::{format, vec::Vec};

use crypto_bigint::Choice;

use super::{Proof, Step};
use crate::arith::power::Power;
use crate::error::{Error, Result};
use crate::miller_rabin::word;
use crate::number::{Division, Number};
use crate::runtime::Workers;
use crate::secret::reveal_verdict;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Condition {
    Odd,
    Divides,
    Large,
    Fermat,
    Coprime,
    EndIsSmall,
    EndIsPrime,
}

impl Condition {
    /// Fails with `self` unless it `holds`.
    fn require(self, holds: Choice) -> Result<(), Self> {
        #[cfg(test)]
        let holds = holds | crate::instruments::fault::is_waived(self);
        if reveal_verdict(holds) { Ok(()) } else { Err(self) }
    }

    fn failure(self) -> &'static str {
        match self {
            Self::Odd => "N is even, or 1",
            Self::Divides => "Q does not divide N-1",
            Self::Large => "Q is not above (N-1)/Q",
            Self::Fermat => "A^(N-1) is not 1 modulo N",
            Self::Coprime => "A^((N-1)/Q) - 1 shares a factor with N",
            Self::EndIsSmall => "is above 2^64, and no step proves it",
            Self::EndIsPrime => "is not prime",
        }
    }

    fn in_step(self, index: usize) -> Error {
        Error::InvalidProof(format!("step {}: {}", index + 1, self.failure()))
    }
}

impl Step {
    /// `(N-1)/Q`, if the conditions that need no exponentiation hold. `Q` is then below `N`.
    pub(super) fn cofactor(&self) -> Result<Number, Condition> {
        Condition::Odd.require(self.n.is_odd() & !self.n.is_one())?;
        let Division { quotient: cofactor, remainder } = self.n.minus_one().div_rem(&self.q);
        Condition::Divides.require(remainder.is_zero())?;
        Condition::Large.require(cofactor.is_below(&self.q))?;
        Ok(cofactor)
    }

    /// Checks the other conditions. The outer error is a cancellation.
    pub(super) fn check_base(
        &self,
        workers: &mut Workers<'_>,
        cofactor: &Number,
    ) -> Result<Result<(), Condition>> {
        let Self { n, a, .. } = self;
        let base = a.rem(n);
        let to_order = Power::new(base.copy(), &n.minus_one(), n);
        let to_cofactor = Power::new(base, cofactor, n);
        let [whole, part] = workers.powers([to_order, to_cofactor])?;
        if let Err(failed) = Condition::Fermat.require(whole.is_one()) {
            return Ok(Err(failed));
        }
        Ok(Condition::Coprime.require(part.distance(&1.into()).gcd(n).is_one()))
    }
}

/// A step that the chain uses.
struct Link<'a> {
    /// Its place in the proof.
    index: usize,
    step: &'a Step,
    cofactor: Number,
}

/// Follows the chain down from the number claimed, and then exponentiates from its small end up,
/// so that a forgery costs only as much as the part of it that is true.
pub(crate) fn verify(workers: &mut Workers<'_>, proof: &Proof) -> Result<()> {
    let steps = &proof.steps;
    let mut end = &proof.number;
    let mut chain = Vec::new();
    let mut unused = Vec::from_iter(0..steps.len());
    while let Some(at) = unused.iter().position(|&index| reveal_verdict(steps[index].n.equals(end)))
    {
        let index = unused.remove(at);
        let step = &steps[index];
        let cofactor = step.cofactor().map_err(|failed| failed.in_step(index))?;
        chain.push(Link { index, step, cofactor });
        end = &step.q;
    }
    if let Err(failed) = check_end(end) {
        let name = match chain.last() {
            Some(link) => format!("step {}: Q", link.index + 1),
            None => "the number claimed".into(),
        };
        return Err(Error::InvalidProof(format!("{name} {}", failed.failure())));
    }
    if let Some(index) = unused.first() {
        let reason =
            format!("step {}: the chain from the number claimed does not use it", index + 1);
        return Err(Error::InvalidProof(reason));
    }
    for link in chain.iter().rev() {
        let outcome = link.step.check_base(workers, &link.cofactor)?;
        outcome.map_err(|failed| failed.in_step(link.index))?;
    }
    Ok(())
}

fn check_end(end: &Number) -> Result<(), Condition> {
    Condition::EndIsSmall.require(end.fits(64))?;
    let word = end.resized(64);
    Condition::EndIsPrime.require(word::is_prime(word.low_u64(), word.reveal_bits()))
}
