//! Which sizes and exponents are allowed, and which stream each choice draws from.

use alloc::{format, vec::Vec};

use crate::error::{Error, Result};
use crate::key::{LEAST_STANDARD_BITS, STANDARD_EXPONENT};
use crate::number::MAX_BITS;
use crate::sampler::{Conditions, Pool, Progression, Size};
use crate::search::Request;

const LEAST_LEGACY_BITS: u32 = 512;
/// det-keygen covers only the multiples of this.
const DET_KEYGEN_STEP: u32 = 16;
/// From FIPS 186-5 B.3.
const GREATEST_SIEVE_BOUND: u32 = 100_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameters {
    pub(crate) bits: u32,
    pub(crate) exponent: u32,
    pub(crate) legacy: bool,
    pub(crate) safe: bool,
}

impl Parameters {
    pub(super) fn standard(bits: u32) -> Self {
        Self { bits, exponent: STANDARD_EXPONENT, legacy: false, safe: false }
    }

    pub(super) fn validate(&self) -> Result<()> {
        let Self { bits, exponent, .. } = *self;
        let least_bits = if self.legacy { LEAST_LEGACY_BITS } else { LEAST_STANDARD_BITS };
        let least_exponent = if self.legacy { 3 } else { STANDARD_EXPONENT };
        if !(least_bits..=MAX_BITS).contains(&bits) || bits % 2 == 1 {
            return Err(Error::InvalidParameter(format!(
                "an RSA size must be even and from {least_bits} to {MAX_BITS} bits, not {bits}"
            )));
        }
        if exponent < least_exponent || exponent % 2 == 0 {
            return Err(Error::InvalidParameter(format!(
                "the exponent must be odd and from {least_exponent} to {}, not {exponent}",
                u32::MAX
            )));
        }
        Ok(())
    }

    pub(crate) fn request(&self) -> Result<Request> {
        self.validate()?;
        let size = Size { bits: self.bits / 2, full_range: false };
        let pool = if self.safe {
            let safe = Conditions { safe: true, ..Conditions::default() };
            Pool::Progression(Progression::new(&size.range(), &safe)?)
        } else {
            Pool::Masked { size, low_bits: 0b111 }
        };
        Ok(Request {
            pool,
            personalization: self.personalization(),
            // Dropping both primes, as det-keygen does, would take four times as long with e = 3.
            exponent: (!self.is_det_keygen()).then_some(self.exponent),
            greatest_sieve_bound: GREATEST_SIEVE_BOUND,
        })
    }

    fn is_det_keygen(&self) -> bool {
        self.exponent == STANDARD_EXPONENT
            && self.bits >= LEAST_STANDARD_BITS
            && self.bits.is_multiple_of(DET_KEYGEN_STEP)
            && !self.safe
    }

    fn personalization(&self) -> Vec<u8> {
        let bits = (self.bits as u16).to_be_bytes();
        if self.is_det_keygen() {
            return [&b"det RSA key gen"[..], &bits].concat();
        }
        [&b"primelane rsa"[..], &bits, &self.exponent.to_be_bytes(), &[self.safe.into()]].concat()
    }
}
