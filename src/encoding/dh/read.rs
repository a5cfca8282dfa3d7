//! Diffie-Hellman groups: PKCS#3, X9.42, and the lines of OpenSSH's moduli file.

use alloc::{format, string::String, vec::Vec};

use pkcs8::der::Decode;

use super::LABEL;
use crate::check::group::{ModuliFields, Stated};
use crate::dh::PublicDhGroup;
use crate::encoding::der::{Integer, x509};
use crate::encoding::pem::{self, Block};
use crate::encoding::text;
use crate::error::{Error, Result};
use crate::number::Number;

/// A group, and what else its file states about it.
pub(crate) struct StatedGroup {
    pub(crate) group: PublicDhGroup,
    pub(crate) stated: Stated,
}

pub(crate) type Parsed = Result<StatedGroup>;

impl PublicDhGroup {
    /// Reads the first PEM block of `text`, which must be labelled `DH PARAMETERS`. A length for
    /// private values is passed over.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidNumber`] if it is missing or damaged.
    pub fn from_pem(text: &str) -> Result<Self> {
        match Vec::<Integer>::from_der(&pem::decode_labelled(text, LABEL)?).as_deref() {
            Ok([p, g] | [p, g, _]) => Ok(Self { p: p.to_number()?, g: g.to_number()? }),
            _ => Err(Error::InvalidNumber(format!(
                "the {LABEL} block is not a prime and a generator in DER"
            ))),
        }
    }

    /// Reads one line of a moduli file. A candidate `q` of `ssh-keygen -M generate` gives `2q + 1`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidNumber`] if it is missing or damaged.
    pub fn from_moduli_line(line: &str) -> Result<Self> {
        let StatedGroup { group, stated } = in_moduli_line(line.as_bytes())?;
        let time = line.split_ascii_whitespace().next().unwrap_or_default();
        if time.len() != 14 || !time.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(damaged_line("its time must be 14 decimal digits"));
        }
        if !stated.moduli.is_some_and(|fields| fields.has_its_size) {
            return Err(damaged_line(
                "its size is not that of its modulus, which may be cut short",
            ));
        }
        Ok(group)
    }
}

fn damaged_line(fault: &str) -> Error {
    Error::InvalidNumber(format!("the moduli line is damaged: {fault}"))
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

fn group_of(integers: &[Number], states_order: bool) -> Option<StatedGroup> {
    let ([p, g], rest) = integers.split_first_chunk()?;
    let mut stated = Stated::default();
    let mut rest = rest.iter().cloned();
    match (states_order, rest.len()) {
        (false, ..=1) => stated.private_bits = rest.next(),
        (true, 1..=2) => {
            stated.order = rest.next();
            stated.cofactor = rest.next();
        }
        _ => return None,
    }
    Some(StatedGroup { group: PublicDhGroup { p: p.clone(), g: g.clone() }, stated })
}

pub(crate) fn in_block(block: &Block<'_>) -> Option<Parsed> {
    let states_order = match block.label.as_str() {
        "DH PARAMETERS" => false,
        "X9.42 DH PARAMETERS" => true,
        _ => return None,
    };
    Some(in_labelled_block(block, states_order))
}

fn in_labelled_block(block: &Block<'_>, states_order: bool) -> Parsed {
    let der = block.decode_whole().map_err(damaged)?.bytes;
    let group = integers(&der).and_then(|integers| group_of(&integers, states_order));
    group.ok_or_else(|| damaged("its DER is damaged, or a number is over the limit of 16384 bits"))
}

/// With no label, only the values tell a group from an RSA public key or from DSA parameters.
pub(crate) fn in_bare_der(der: &[u8]) -> Option<Parsed> {
    let integers = integers(der)?;
    let looks_prime = |p: &Number| {
        p.bits() > 2
            && p.is_odd().to_bool()
            && Number::from(2).pow_mod_vartime(&p.minus_one(), p) == 1.into()
    };
    let states_order = match &integers[..] {
        [p, g] if is_like_generator(g) && (*g == 2.into() || looks_prime(p)) => false,
        [p, _, last, ..] if p.bits() < 64 || last.bits() > p.bits() => return None,
        [_, _, length] if length.bits() <= 16 => false,
        [_, order, g] if (160..=256).contains(&order.bits()) && g.bits() > 256 => return None,
        [_, _, _, ..] => true,
        _ => return None,
    };
    group_of(&integers, states_order).map(Ok)
}

/// Whether `der`, which is no group with a prime, could be an RSA public key or a broken group.
pub(crate) fn is_ambiguous(der: &[u8]) -> bool {
    let is_exponent = |g: &Number| g.is_odd().to_bool() && g.bits() > 1;
    matches!(integers(der).as_deref(), Some([_, g]) if is_like_generator(g) && is_exponent(g))
}

/// A generator is tiny, or about as long as its prime. No usual exponent is either.
fn is_like_generator(g: &Number) -> bool {
    g.bits() <= 8 || g.bits() > 256
}

/// Whether `text` starts with a time and two short numbers. sshd takes any word for the time, so where
/// that is not of 14 digits, two more numbers, a generator and a long modulus must follow.
pub(crate) fn is_moduli_line(text: &[u8]) -> bool {
    let line = &text[..text::line_end(text, 0)];
    let words = line.split(|&byte| text::is_blank(byte)).filter(|field| !field.is_empty());
    let fields = Vec::from_iter(words.take(7));
    let is_digit = |&byte: &u8| byte.is_ascii_digit() || byte == b'+';
    let are_numbers = |fields: &[&[u8]], most: usize| {
        fields.iter().all(|field| field.len() <= most && field.iter().all(is_digit))
    };
    let is_time = |word: &[u8]| word.len() == 14 && word.iter().all(is_digit);
    let is_modulus = |word: &[u8]| word.len() >= 128 && word.iter().all(u8::is_ascii_hexdigit);
    matches!(fields[..], [time, kind, tests, ..] if is_time(time) && are_numbers(&[kind, tests], 3))
        || fields.len() == 7 && are_numbers(&fields[1..5], 12) && is_modulus(fields[6])
}

pub(crate) fn in_moduli_line(line: &[u8]) -> Parsed {
    let line = String::from_utf8_lossy(line);
    let fields: Vec<_> = line.split_ascii_whitespace().take(8).collect();
    let [time, kind, tests, trials, size, g, p] = fields[..] else {
        return Err(damaged_line("it must have 7 fields"));
    };
    let decimals = [kind, tests, trials, size].map(str::parse::<u32>);
    let [Ok(kind), Ok(tests), Ok(trials), Ok(size)] = decimals else {
        return Err(damaged_line("its type, tests, trials and size must be decimal"));
    };
    let read = |name, hex| {
        Number::from_hex(hex).map_err(|cause| damaged_line(&format!("its {name}: {cause}")))
    };
    let g = read("generator", g)?;
    let p = read("modulus", p)?;
    let is_well_spaced = as_sshd_splits(&line, time) == fields[1..];
    let has_its_size = p.bits().checked_sub(1) == Some(size);
    let moduli = Some(ModuliFields { kind, tests, trials, has_its_size, is_well_spaced });
    let p = if kind == ModuliFields::SOPHIE_GERMAIN { p.plus(&p).plus(&1.into()) } else { p };
    let group = PublicDhGroup { p: p.reveal_length_within_limit()?, g };
    Ok(StatedGroup { group, stated: Stated { moduli, ..Stated::default() } })
}

/// The fields after the `time`. Any blanks may follow that, and from there on sshd splits the line at each
/// space. It skips tabs before a decimal number, and reads a hex one up to the first other character.
fn as_sshd_splits<'a>(line: &'a str, time: &str) -> Vec<&'a str> {
    const DECIMAL_FIELDS: usize = 4;
    let after_time = line.trim_ascii_start()[time.len()..].trim_ascii_start();
    let mut fields = Vec::new();
    for field in after_time.split(' ').take(7) {
        let is_decimal = fields.len() < DECIMAL_FIELDS;
        fields.push(if is_decimal { field.trim_ascii_start() } else { field.trim_ascii_end() });
    }
    fields
}
