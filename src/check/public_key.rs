//! What can be told from the modulus and the exponent alone, which are public.

use alloc::{format, vec::Vec};

use crypto_bigint::Choice;

use super::weak_moduli;
use crate::key::defect::{Defect, unmet};
use crate::key::{LEAST_STANDARD_BITS, RsaPublicKey};
use crate::primality::{Certificate, Verdict};

/// What is wrong with the exponent, and with a modulus that got this `verdict`.
pub(super) fn weaknesses(key: &RsaPublicKey, verdict: &Verdict) -> Vec<Defect> {
    let RsaPublicKey { n, e } = key;
    let mut defects = unmet([
        (e.is_odd() & !e.fits(1), "e", "is not an odd number of at least 3"),
        (e.is_below(n), "e", "is not below n"),
    ]);
    let problem = match verdict {
        _ if n.bits() <= 64 => Some("has at most 64 bits, so anyone can factor it".into()),
        Verdict::Composite(Certificate::Factor(factor)) => {
            Some(format!("has the small factor {}", factor.low_u64()))
        }
        _ if verdict.is_prime() => Some("is prime".into()),
        _ => weak_moduli::weakness(n),
    };
    defects.extend(problem.map(|problem| Defect::new("n", problem)));
    defects
}

pub(super) fn fips_shortfalls(key: &RsaPublicKey) -> Vec<Defect> {
    let size_is_allowed = key.bits() >= LEAST_STANDARD_BITS && key.bits().is_multiple_of(2);
    unmet([
        (
            Choice::from(u8::from(size_is_allowed)),
            "n",
            "does not have an even size of at least 2048 bits, as FIPS 186-5 requires",
        ),
        (
            !key.e.fits(16) & key.e.fits(256),
            "e",
            "is not between 2^16 and 2^256, as FIPS 186-5 requires",
        ),
    ])
}
