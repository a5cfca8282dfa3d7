//! How a prime is written.

use anyhow::Result;
use clap::ValueEnum;
use primelane::Number;

use super::Encoded;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum PrimeFormat {
    Dec,
    Hex,
    Pem,
    Der,
    Json,
}

impl PrimeFormat {
    pub fn encode(self, prime: &Number) -> Result<Encoded> {
        let join = |parts: &[&str]| parts.concat().into_bytes();
        let main = match self {
            Self::Dec => join(&[&prime.to_decimal(), "\n"]),
            Self::Hex => join(&[&prime.to_hex(), "\n"]),
            Self::Pem => join(&[&prime.to_pem()?]),
            Self::Der => prime.to_der()?.to_vec(),
            Self::Json => {
                let start = format!("{{\"bits\":{},\"hex\":\"", crate::marks::reveal_bits(prime));
                join(&[&start, &prime.to_hex(), "\",\"dec\":\"", &prime.to_decimal(), "\"}\n"])
            }
        };
        Ok(Encoded { main, ..Encoded::default() })
    }
}
