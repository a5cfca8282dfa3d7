//! What a prime must satisfy, for `prime` and `next`.

use anyhow::Result;
use clap::Args;
use primelane::Number;

use crate::input::number;

#[derive(Args)]
pub struct ConditionOptions {
    /// Make (p-1)/2 prime too
    #[arg(long)]
    safe: bool,

    /// Make p 3 mod 4
    #[arg(long)]
    blum: bool,

    /// Make p R mod M. Both are decimal, hex after 0x, or arithmetic such as 2*8192 or 2^17
    #[arg(long, value_name = "M", requires = "residue", allow_negative_numbers = true)]
    modulus: Option<String>,

    /// The R of --modulus
    #[arg(long, value_name = "R", requires = "modulus", allow_negative_numbers = true)]
    residue: Option<String>,
}

pub struct Conditions {
    pub safe: bool,
    pub blum: bool,
    /// A modulus and a residue.
    pub congruence: Option<[Number; 2]>,
}

impl ConditionOptions {
    pub fn read(&self) -> Result<Conditions> {
        let congruence = match (&self.modulus, &self.residue) {
            (Some(modulus), Some(residue)) => {
                Some([number::option("--modulus", modulus)?, number::option("--residue", residue)?])
            }
            _ => None,
        };
        Ok(Conditions { safe: self.safe, blum: self.blum, congruence })
    }
}

impl Conditions {
    /// What follows "no prime" in a message.
    pub fn described(&self) -> &'static str {
        let has_any = self.safe || self.blum || self.congruence.is_some();
        if has_any { " that meets the conditions" } else { "" }
    }
}
