//! What can be told from the modulus and the exponent alone, which are public.

use alloc::{format, vec::Vec};

use crypto_bigint::Choice;

use super::weak_moduli;
use crate::key::RsaPublicKey;
use crate::key::defect::{Defect, unmet};
use crate::primality::Finding;

/// What is wrong with the exponent, and with a modulus that got this `finding` and may be `too_small`.
pub(super) fn weaknesses(
    key: &RsaPublicKey,
    finding: &Finding,
    too_small: Option<Defect>,
) -> Vec<Defect> {
    let RsaPublicKey { n, e, .. } = key;
    let mut defects = unmet([
        (e.is_odd() & !e.fits(1), "e", "is not an odd number of at least 3"),
        (e.is_below(n), "e", "is not below n"),
    ]);
    let is_word = n.bits() <= 64;
    let small_factor = match finding {
        Finding::Factor(factor) => Some(*factor),
        // The test of a word tries only the least primes.
        Finding::Witness(_) if is_word => {
            (2..1 << 16).find(|&divisor| n.low_u64().is_multiple_of(divisor))
        }
        _ => None,
    };
    let problem = match small_factor {
        // Anyone can factor a word, so its size says it all.
        _ if is_word && too_small.is_some() => None,
        Some(factor) => Some(format!("has the small factor {factor}")),
        None if finding.is_prime() => Some("is prime".into()),
        None if matches!(finding, Finding::BelowTwo) => Some("is below 2".into()),
        None => weak_moduli::weakness(n),
    };
    defects.extend(too_small);
    defects.extend(problem.map(|problem| Defect::new("n", problem)));
    defects
}

pub(super) fn fips_shortfalls(key: &RsaPublicKey) -> Vec<Defect> {
    let has_even_size = Choice::from(u8::from(key.bits().is_multiple_of(2)));
    let e_is_in_range = !key.e.fits(16) & key.e.fits(256);
    unmet([
        (has_even_size, "n", "does not have an even size, as FIPS 186-5 requires"),
        (e_is_in_range, "e", "is not between 2^16 and 2^256, as FIPS 186-5 requires"),
    ])
}
