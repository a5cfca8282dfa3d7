//! Validation of groups from elsewhere.

use alloc::vec::Vec;

use super::PublicDhGroup;
use crate::error::Result;
use crate::keygen::Defect;
use crate::number::Number;
use crate::primality::{Verdict, judge_each};
use crate::sampler::Seed;
use crate::search::{Crew, Options};

/// What a file says of its group, besides the prime and the generator.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Claims {
    /// Of the generator. With none, the prime must be safe.
    pub(crate) order: Option<Number>,
    pub(crate) cofactor: Option<Number>,
    pub(crate) private_bits: Option<Number>,
    pub(crate) is_moduli_line: bool,
    /// A candidate of `ssh-keygen -M generate` gets one when it is screened.
    pub(crate) has_no_generator: bool,
    /// What is wrong with the other fields.
    pub(crate) faults: Vec<Defect>,
}

impl Claims {
    fn names(&self) -> [&'static str; 2] {
        if self.is_moduli_line { ["modulus", "generator"] } else { ["p", "g"] }
    }

    pub(crate) fn generator_defect(
        &self,
        PublicDhGroup { p, g }: &PublicDhGroup,
    ) -> Option<Defect> {
        let has_order =
            |order: &Number| !p.is_odd().to_bool() || g.pow_mod_vartime(order, p) == 1.into();
        let problem = if self.has_no_generator {
            return None;
        } else if g.bits() < 2 || !g.plus(&1.into()).is_below(p).to_bool() {
            "is not from 2 to p-2"
        } else {
            self.order
                .as_ref()
                .filter(|order| !has_order(order))
                .map(|_| "does not have the order q")?
        };
        Some(Defect::new(self.names()[1], problem))
    }

    pub(crate) fn defects(
        &self,
        group: &PublicDhGroup,
        options: &mut Options<'_>,
    ) -> Result<Vec<Defect>> {
        let (p, is_safe) = (&group.p, self.order.is_none());
        let numbers: Vec<_> = [p].into_iter().chain(&self.order).collect();
        let bits = numbers.iter().map(|n| n.bits()).fold(0, u32::max);
        let verdicts = Crew::new(options)?
            .run(bits, 1, |crew| judge_each(crew, &numbers, is_safe, &Seed::empty()))?;
        let divides = |order: &Number| {
            let (cofactor, remainder) = p.minus_one().div_rem(order);
            remainder == 0.into() && self.cofactor.as_ref().is_none_or(|stated| *stated == cofactor)
        };
        let is_too_long = |length: &Number| !length.is_below(&u64::from(p.bits()).into()).to_bool();
        let of_p = [
            (verdicts[0] == Verdict::NotSafe, "is not a safe prime"),
            (verdicts[0] != Verdict::NotSafe && !verdicts[0].is_prime(), "is not prime"),
            (
                !verdicts[1..].iter().all(Verdict::is_prime),
                "comes with an order q that is not prime",
            ),
            (!self.order.iter().all(divides), "is not 1 more than its order q times its cofactor"),
            (self.private_bits.iter().any(is_too_long), "is no longer than its private values"),
        ];
        let of_p = of_p
            .into_iter()
            .filter(|fault| fault.0)
            .map(|(_, problem)| Defect::new(self.names()[0], problem));
        Ok(of_p.chain(self.generator_defect(group)).chain(self.faults.iter().cloned()).collect())
    }
}
