//! Diffie-Hellman groups as PKCS#3, and as lines of OpenSSH's moduli file.

pub(crate) mod read;

use alloc::{format, string::String, vec::Vec};
use core::time::Duration;

use pkcs8::der::{DateTime, Encode};

use super::der::{Integer, as_pem, unencodable};
use crate::check::group::ModuliFields;
use crate::dh::PublicDhGroup;
use crate::error::Result;
use crate::miller_rabin::WORST_CASE_ROUNDS;

const LABEL: &str = "DH PARAMETERS";
/// In a moduli line: "sieved, and Miller-Rabin".
const TESTS: u32 = 6;

impl PublicDhGroup {
    /// PKCS#3 `DHParameter`, as DER.
    pub fn to_der(&self) -> Result<Vec<u8>> {
        [&self.p, &self.g].map(Integer::from).to_der().map_err(unencodable)
    }

    /// PKCS#3, as a `DH PARAMETERS` PEM block. This is what TLS servers expect.
    pub fn to_pem(&self) -> Result<String> {
        Ok(as_pem(LABEL, &self.to_der()?).as_str().into())
    }

    /// A line for OpenSSH's moduli file, stamped with a time since 1970. It says that the prime is
    /// safe and has passed 64 rounds, which is true of a group that was generated.
    ///
    /// # Errors
    ///
    /// [`InvalidParameter`](crate::Error::InvalidParameter) for a time after the year 9999.
    pub fn to_moduli_line(&self, time: Duration) -> Result<String> {
        let time = format!("{}", DateTime::from_unix_duration(time).map_err(unencodable)?);
        let stamp: String = time.chars().filter(char::is_ascii_digit).collect();
        let [g, p] = [&self.g, &self.p].map(|number| number.to_hex().to_ascii_uppercase());
        let size = self.p.bits().saturating_sub(1);
        Ok(format!("{stamp} {} {TESTS} {WORST_CASE_ROUNDS} {size} {g} {p}\n", ModuliFields::SAFE))
    }
}
