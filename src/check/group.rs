//! Validation of Diffie-Hellman groups from elsewhere.

use alloc::{format, vec::Vec};

use super::KeyCheck;
use crate::dh::PublicDhGroup;
use crate::error::Result;
use crate::key::Defect;
use crate::number::{Division, Number};
use crate::place::Place;
use crate::primality::{Finding, judge_each};
use crate::runtime::Workers;
use crate::sampler::Seed;

/// One Diffie-Hellman group of an input, from [`Contents::read`](crate::Contents::read).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GroupEntry {
    /// Where it stands. Groups are numbered apart from keys.
    pub place: Place,
    /// Its prime and its generator, or why they cannot be read.
    pub group: Result<PublicDhGroup>,
    pub(crate) stated: Stated,
}

/// What a file states about its group, besides the prime and the generator.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stated {
    /// Of the generator. With none, the prime must be safe.
    pub(crate) order: Option<Number>,
    pub(crate) cofactor: Option<Number>,
    pub(crate) private_bits: Option<Number>,
    pub(crate) moduli: Option<ModuliFields>,
}

/// The other fields of a line of OpenSSH's moduli file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ModuliFields {
    pub(crate) kind: u32,
    pub(crate) tests: u32,
    pub(crate) trials: u32,
    pub(crate) has_its_size: bool,
    /// Whether the blanks between its fields are those that `sshd` splits a line at.
    pub(crate) is_well_spaced: bool,
}

impl ModuliFields {
    /// The kinds of a safe prime, and of its half, which has no generator until it is screened.
    pub(crate) const SAFE: u32 = 2;
    pub(crate) const SOPHIE_GERMAIN: u32 = 4;
    /// The bit of `tests` that says that the modulus is composite.
    const COMPOSITE: u32 = 1;

    /// The reasons for which `parse_prime`, in OpenSSH's `dh.c`, drops a line.
    fn defects(&self) -> Vec<Defect> {
        let Self { kind, tests, trials, .. } = *self;
        let spacing = "has other than one space between its fields, or one after them";
        let faults = [
            (kind != Self::SAFE, "type", "is not 2"),
            (tests & Self::COMPOSITE != 0 || tests == 0, "tests", "do not say that it passed any"),
            (tests > 31, "tests", "are above 31"),
            (trials == 0 || trials > 1 << 30, "trials", "are not from 1 to 2^30"),
            (!self.has_its_size, "size", "is not the bits of the modulus less 1"),
            (!self.is_well_spaced, "line", spacing),
        ];
        let mut defects = Vec::new();
        for (is_there, field, problem) in faults {
            if is_there {
                defects.push(Defect::new(field, format!("{problem}, so sshd drops the line")));
            }
        }
        defects
    }
}

impl GroupEntry {
    /// What is wrong with the generator, if anything is. That takes no test of the prime.
    pub fn generator_defect(&self) -> Option<Defect> {
        let PublicDhGroup { p, g } = self.group.as_ref().ok()?;
        let Stated { order, moduli, .. } = &self.stated;
        let has_order =
            |order: &Number| !p.is_odd().to_bool() || g.pow_mod_vartime(order, p) == 1.into();
        let kind = moduli.as_ref().map(|line| line.kind);
        let problem = if kind == Some(ModuliFields::SOPHIE_GERMAIN) {
            return None;
        } else if g.bits() < 2 || g.plus(&1.into()) >= *p {
            "is not from 2 to p-2"
        } else if !order.iter().all(has_order) {
            "does not have the order q"
        } else {
            return None;
        };
        Some(Defect::new(if moduli.is_some() { "generator" } else { "g" }, problem))
    }
}

impl KeyCheck<'_> {
    /// Every defect of a group. Its prime must be safe, unless it states the order of its generator.
    ///
    /// ```
    /// use primelane::{Contents, KeyCheck, PublicDhGenerator};
    ///
    /// let pem = PublicDhGenerator::new(512).legacy().generate()?.to_pem()?;
    /// let contents = Contents::read(pem.as_bytes(), None)?;
    /// assert_eq!(KeyCheck::new().min_bits(512).check_group(&contents.groups[0])?, []);
    /// # Ok::<(), primelane::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// That of the entry, if its group could not be read, and those of [`check`](Self::check).
    pub fn check_group(&mut self, entry: &GroupEntry) -> Result<Vec<Defect>> {
        let p = &entry.group.as_ref().map_err(Clone::clone)?.p;
        let Stated { order, cofactor, private_bits, moduli } = &entry.stated;
        let numbers: Vec<_> = [p].into_iter().chain(order).collect();
        let bits = numbers.iter().map(|n| n.bits()).fold(0, u32::max);
        let findings = Workers::new(&mut self.options)?.run(bits, 1, |workers| {
            judge_each(workers, &numbers, order.is_none(), &Seed::empty())
        })?;
        let divides = |order: &Number| {
            let Division { quotient, remainder } = p.minus_one().div_rem(order);
            remainder == 0.into() && cofactor.as_ref().is_none_or(|stated| *stated == quotient)
        };
        let is_too_long = |length: &Number| *length >= u64::from(p.bits()).into();
        let is_unsafe_prime = matches!(findings[0], Finding::NotSafe);
        let order_is_prime = findings[1..].iter().all(Finding::is_prime);
        let faults_of_p = [
            (is_unsafe_prime, "is not a safe prime"),
            (!is_unsafe_prime && !findings[0].is_prime(), "is not prime"),
            (!order_is_prime, "comes with an order q that is not prime"),
            (!order.iter().all(divides), "is not 1 more than its order q times its cofactor"),
            (private_bits.iter().any(is_too_long), "is no longer than its private values"),
        ];
        let field = if moduli.is_some() { "modulus" } else { "p" };
        let mut defects = Vec::new();
        for (is_there, problem) in faults_of_p {
            if is_there {
                defects.push(Defect::new(field, problem));
            }
        }
        defects.extend(self.rules.size_defect("p", p.bits()));
        defects.extend(entry.generator_defect());
        defects.extend(moduli.iter().flat_map(ModuliFields::defects));
        Ok(defects)
    }
}
