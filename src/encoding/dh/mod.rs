//! Diffie-Hellman groups as PKCS#3, and as lines of OpenSSH's moduli file.

use alloc::{format, string::String, vec::Vec};
use core::time::Duration;

use pkcs8::der::{DateTime, Decode, Encode};

use super::der::{Integer, as_pem, unencodable};
use super::pem;
use crate::dh::PublicDhGroup;
use crate::error::{Error, Result};
use crate::miller_rabin::WORST_CASE_ROUNDS;
use crate::number::Number;

const LABEL: &str = "DH PARAMETERS";
/// In a moduli line: the types of a safe prime and of its half, and "sieved, and Miller-Rabin".
pub(super) const SAFE: u32 = 2;
pub(super) const SOPHIE_GERMAIN: u32 = 4;
const TESTS: u32 = 6;

impl PublicDhGroup {
    /// PKCS#3 `DHParameter`, as DER.
    pub fn to_der(&self) -> Result<Vec<u8>> {
        [&self.p, &self.g].map(Integer::from).to_der().map_err(unencodable)
    }

    /// PKCS#3, as a `DH PARAMETERS` PEM block. This is what TLS servers expect.
    pub fn to_pem(&self) -> Result<String> {
        Ok(as_pem(LABEL, self.to_der())?.as_str().into())
    }

    /// A line for OpenSSH's moduli file, stamped with a time since 1970. It says that the prime is
    /// safe and has passed 64 rounds, which is true of a group that was generated.
    pub fn to_moduli_line(&self, time: Duration) -> Result<String> {
        let time = format!("{}", DateTime::from_unix_duration(time).map_err(unencodable)?);
        let stamp: String = time.chars().filter(char::is_ascii_digit).collect();
        let [g, p] = [&self.g, &self.p].map(|number| number.to_hex().to_ascii_uppercase());
        let size = self.p.bits().saturating_sub(1);
        Ok(format!("{stamp} {SAFE} {TESTS} {WORST_CASE_ROUNDS} {size} {g} {p}\n"))
    }

    /// Reads the first PEM block of `text`, which must be labelled `DH PARAMETERS`. A length for
    /// private values is passed over.
    pub fn from_pem(text: &str) -> Result<Self> {
        match Vec::<Integer>::from_der(&pem::decode_labelled(text, LABEL)?).as_deref() {
            Ok([p, g] | [p, g, _]) => Ok(Self { p: p.to_number()?, g: g.to_number()? }),
            _ => Err(Error::InvalidNumber(format!(
                "the {LABEL} block is not a prime and a generator in DER"
            ))),
        }
    }

    /// Reads one line of a moduli file. A candidate `q` of `ssh-keygen -M generate` gives `2q + 1`.
    pub fn from_moduli_line(line: &str) -> Result<Self> {
        let fields = ModuliLine::parse(line)?;
        if !fields.has_its_size() {
            return Err(damaged("its size is not that of its modulus, which may be cut short"));
        }
        fields.group()
    }
}

fn damaged(fault: &str) -> Error {
    Error::InvalidNumber(format!("the moduli line is damaged: {fault}"))
}

pub(super) struct ModuliLine {
    pub(super) kind: u32,
    pub(super) tests: u32,
    pub(super) trials: u32,
    size: u32,
    generator: Number,
    modulus: Number,
}

impl ModuliLine {
    pub(super) fn parse(line: &str) -> Result<Self> {
        let fields: Vec<_> = line.split_ascii_whitespace().take(8).collect();
        let [stamp, kind, tests, trials, size, g, p] = fields[..] else {
            return Err(damaged("it must have 7 fields"));
        };
        let is_stamp = stamp.len() == 14 && stamp.bytes().all(|byte| byte.is_ascii_digit());
        let (true, [Ok(kind), Ok(tests), Ok(trials), Ok(size)]) =
            (is_stamp, [kind, tests, trials, size].map(str::parse::<u32>))
        else {
            return Err(damaged("its time, type, tests, trials and size must be decimal"));
        };
        let read = |name, hex| {
            Number::from_hex(hex).map_err(|cause| damaged(&format!("its {name}: {cause}")))
        };
        Ok(Self {
            kind,
            tests,
            trials,
            size,
            generator: read("generator", g)?,
            modulus: read("modulus", p)?,
        })
    }

    pub(super) fn has_its_size(&self) -> bool {
        self.modulus.bits().checked_sub(1) == Some(self.size)
    }

    pub(super) fn group(self) -> Result<PublicDhGroup> {
        let Self { kind, generator: g, modulus: p, .. } = self;
        let p = if kind == SOPHIE_GERMAIN { p.plus(&p).plus(&1.into()) } else { p };
        Ok(PublicDhGroup { p: p.reveal_length_within_limit()?, g })
    }
}
