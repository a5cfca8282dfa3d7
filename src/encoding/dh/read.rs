//! Diffie-Hellman groups: PKCS#3, X9.42, and the lines of OpenSSH's moduli file.

use alloc::{format, string::String, vec::Vec};

use pkcs8::der::Decode;

use super::entry::Place;
use super::x509;
use crate::dh::{Claims, PublicDhGroup};
use crate::encoding::der::Integer;
use crate::encoding::dh::{ModuliLine, SAFE, SOPHIE_GERMAIN};
use crate::encoding::pem::Block;
use crate::error::{Error, Result};
use crate::keygen::{Defect, KeyCheck};
use crate::number::Number;

/// The bit of a moduli line's tests that says that its modulus is composite.
const COMPOSITE: u32 = 1;

/// One Diffie-Hellman group of an input, from [`Contents::read`](super::Contents::read).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GroupEntry {
    /// Where it stands. Groups are numbered apart from keys.
    pub place: Place,
    /// Its prime and its generator, or why they cannot be read.
    pub group: Result<PublicDhGroup>,
    claims: Claims,
}

pub(super) type Parsed = Result<(PublicDhGroup, Claims)>;

impl GroupEntry {
    pub(super) fn new(place: Place, parsed: Parsed) -> Self {
        let claims = parsed.as_ref().map(|(_, claims)| claims.clone()).unwrap_or_default();
        Self { place, group: parsed.map(|(group, _)| group), claims }
    }

    /// What is wrong with the generator, if anything is. That takes no test of the prime.
    pub fn generator_defect(&self) -> Option<Defect> {
        self.claims.generator_defect(self.group.as_ref().ok()?)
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
    /// assert_eq!(KeyCheck::new().check_group(&contents.groups[0])?, []);
    /// # Ok::<(), primelane::Error>(())
    /// ```
    pub fn check_group(&mut self, entry: &GroupEntry) -> Result<Vec<Defect>> {
        entry.claims.defects(entry.group.as_ref().map_err(Clone::clone)?, &mut self.options)
    }
}

fn damaged(fault: &str) -> Error {
    Error::InvalidNumber(format!("cannot read the group: {fault}"))
}

/// The integers of a SEQUENCE. X9.42 may end with a seed, which is left out.
fn integers(der: &[u8]) -> Option<Vec<Number>> {
    let mut fields = x509::sequence(der).filter(|fields| fields.len() <= 5)?;
    if fields.len() > 3 {
        fields.pop_if(|last| last.starts_with(&[0x30]));
    }
    fields.into_iter().map(|field| Integer::from_der(field).ok()?.to_number().ok()).collect()
}

fn group_of(integers: &[Number], states_order: bool) -> Option<(PublicDhGroup, Claims)> {
    let ([p, g], rest) = integers.split_first_chunk()?;
    let claims = match (states_order, rest) {
        (false, []) => Claims::default(),
        (false, [length]) => Claims { private_bits: Some(length.clone()), ..Claims::default() },
        (true, [order, cofactor @ ..]) if cofactor.len() < 2 => Claims {
            order: Some(order.clone()),
            cofactor: cofactor.first().cloned(),
            ..Claims::default()
        },
        _ => return None,
    };
    Some((PublicDhGroup { p: p.clone(), g: g.clone() }, claims))
}

pub(super) fn in_block(block: &Block<'_>) -> Option<Parsed> {
    let states_order = match block.label.as_str() {
        "DH PARAMETERS" => false,
        "X9.42 DH PARAMETERS" => true,
        _ => return None,
    };
    Some(block.decode_whole().map_err(damaged).and_then(|(der, _)| {
        let group = integers(&der).and_then(|integers| group_of(&integers, states_order));
        group.ok_or_else(|| {
            damaged("its DER is damaged, or a number is over the limit of 16384 bits")
        })
    }))
}

/// With no label, only the values tell a group from an RSA public key or from DSA parameters.
pub(super) fn in_bare_der(der: &[u8]) -> Option<Parsed> {
    let integers = integers(der)?;
    let looks_prime = |p: &Number| {
        p.bits() > 2
            && p.is_odd().to_bool()
            && Number::from(2).pow_mod_vartime(&p.minus_one(), p) == 1.into()
    };
    let states_order = match &integers[..] {
        [p, g] if g.bits() > 256 || g.bits() <= 8 => {
            (*g == 2.into() || looks_prime(p)).then_some(false)?
        }
        [p, _, last, ..] if p.bits() < 64 || last.bits() > p.bits() => return None,
        [_, _, length] if length.bits() <= 16 => false,
        [_, order, g] if (160..=256).contains(&order.bits()) && g.bits() > 256 => return None,
        [_, _, _, ..] => true,
        _ => return None,
    };
    group_of(&integers, states_order).map(Ok)
}

/// A time of 14 digits, and then at least two short numbers.
pub(super) fn is_moduli_line(line: &[u8]) -> bool {
    let mut fields = line.split(|&byte| byte <= b' ').filter(|field| !field.is_empty());
    let mut next_is = |lengths: core::ops::RangeInclusive<usize>| {
        fields.next().is_some_and(|field| {
            lengths.contains(&field.len()) && field.iter().all(u8::is_ascii_digit)
        })
    };
    next_is(14..=14) && next_is(1..=3) && next_is(1..=3)
}

pub(super) fn in_moduli_line(line: &[u8]) -> Parsed {
    let line = String::from_utf8_lossy(line);
    let fields = ModuliLine::parse(&line)?;
    let ModuliLine { kind, tests, trials, .. } = fields;
    let is_spaced_out = line.trim_start().trim_end_matches('\r').split(' ').count() != 7;
    let dropped = |(_, field, problem): (bool, &'static str, &str)| {
        Defect::new(field, format!("{problem}, so sshd drops the line"))
    };
    let faults = [
        (kind != SAFE, "type", "is not 2"),
        (tests & COMPOSITE != 0 || tests == 0, "tests", "do not say that it passed any"),
        (trials == 0 || trials > 1 << 30, "trials", "are not from 1 to 2^30"),
        (!fields.has_its_size(), "size", "is not the bits of the modulus less 1"),
        (is_spaced_out, "line", "has other than one space between its fields, or one after them"),
    ];
    let faults = faults.into_iter().filter(|fault| fault.0).map(dropped).collect();
    let claims = Claims {
        is_moduli_line: true,
        has_no_generator: kind == SOPHIE_GERMAIN,
        faults,
        ..Claims::default()
    };
    Ok((fields.group()?, claims))
}
