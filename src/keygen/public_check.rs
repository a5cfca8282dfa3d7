//! What can be told from the modulus and the exponent alone, which are public.

use alloc::{format, vec::Vec};

use crypto_bigint::Choice;

use super::criteria::{Defect, unmet};
use super::key::RsaPublicKey;
use super::parameters::LEAST_STANDARD_BITS;
use crate::error::Result;
use crate::number::Number;
use crate::primality::{judge, small_factor};
use crate::sampler::Seed;
use crate::search::Crew;

/// Steps of Fermat's method. They reach primes that differ by less than about 28 * n^(1/4).
const FERMAT_STEPS: usize = 100;

/// The test for a prime modulus is left out if `factors_are_known`.
pub(super) fn weaknesses(
    crew: &mut Crew<'_>,
    key: &RsaPublicKey,
    factors_are_known: bool,
) -> Result<Vec<Defect>> {
    let RsaPublicKey { n, e } = key;
    let mut defects = unmet([
        (e.is_odd() & !e.fits(1), "e", "is not an odd number of at least 3"),
        (e.is_below(n), "e", "is not below n"),
    ]);
    let problem = if n.bits() <= 64 {
        Some("has at most 64 bits, so anyone can factor it".into())
    } else if let Some(factor) = small_factor(crew, n)? {
        Some(format!("has the small factor {factor}"))
    } else if !factors_are_known && judge(crew, n, &Seed::empty())?.is_prime() {
        Some("is prime".into())
    } else {
        fermat_weakness(n).map(Into::into)
    };
    defects.extend(problem.map(|problem| Defect::new("n", problem)));
    Ok(defects)
}

/// Looks for `a^2 - n` to be a square, from the square root of `n` upwards.
fn fermat_weakness(n: &Number) -> Option<&'static str> {
    let is_square = |number: &Number| {
        let root = number.sqrt_vartime();
        root.times(&root) == *number
    };
    if is_square(n) {
        return Some("is a square");
    }
    let mut a = n.sqrt_vartime();
    (0..FERMAT_STEPS).find_map(|_| {
        a = a.plus(&1.into()).trimmed();
        is_square(&a.times(&a).minus(n).trimmed())
            .then_some("has factors so close together that Fermat's method finds them")
    })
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
