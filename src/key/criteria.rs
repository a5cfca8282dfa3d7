//! What the parts of a private key must satisfy. Only each yes or no becomes public.

use alloc::{string::String, vec::Vec};
use core::fmt;

use crypto_bigint::Choice;

use super::key::{RsaPrivateKey, RsaPublicKey};
use super::parameters::STANDARD_EXPONENT;
use crate::number::Number;
use crate::secret::reveal_verdict;

/// One thing that is wrong with a key. `Display` gives a sentence that starts with the field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Defect {
    field: &'static str,
    problem: String,
}

impl Defect {
    pub(crate) fn new(field: &'static str, problem: impl Into<String>) -> Self {
        Self { field, problem: problem.into() }
    }

    /// The part at fault: `n`, `e`, `d`, `p`, `q`, `dp`, `dq` or `qinv`. For a private key that is not
    /// RSA it is `algorithm`, and for a group `p`, `g` or the name of a field of its moduli line.
    pub fn field(&self) -> &'static str {
        self.field
    }
}

impl fmt::Display for Defect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.field, self.problem)
    }
}

/// A defect for each criterion that does not hold.
pub(super) fn unmet<const COUNT: usize>(
    criteria: [(Choice, &'static str, &str); COUNT],
) -> Vec<Defect> {
    let failed = criteria.into_iter().filter(|(holds, ..)| !reveal_verdict(*holds));
    failed.map(|(_, field, problem)| Defect::new(field, problem)).collect()
}

/// Where the parts disagree. If one part is damaged, the others outvote it.
pub(super) fn inconsistencies(key: &RsaPrivateKey) -> Vec<Defect> {
    let RsaPrivateKey { public: RsaPublicKey { n, e }, d, p, q, dp, dq, qinv } = key;
    if !reveal_verdict(p.times(q).equals(n)) {
        let divides_n = |prime: &Number| reveal_verdict(n.rem(prime).is_zero() & !prime.fits(1));
        return [match (divides_n(p), divides_n(q)) {
            (true, false) => Defect::new("q", "is not n divided by p"),
            (false, true) => Defect::new("p", "is not n divided by q"),
            _ => Defect::new("n", "is not the product of p and q"),
        }]
        .into();
    }
    let judge_half = |prime: &Number, stored: &Number| {
        let order = prime.minus_one();
        let inverts_e = |exponent: &Number| exponent.times(e).rem(&order).is_one();
        let reduced = d.rem(&order);
        (inverts_e(&reduced), reduced.equals(stored), inverts_e(stored) & stored.is_below(&order))
    };
    let (d_inverts_mod_p, dp_matches_d, dp_inverts) = judge_half(p, dp);
    let (d_inverts_mod_q, dq_matches_d, dq_inverts) = judge_half(q, dq);
    let d_inverts = d_inverts_mod_p & d_inverts_mod_q;
    let e_is_usual = e.equals(&u64::from(STANDARD_EXPONENT).into());
    let e_is_outvoted = !d_inverts & dp_matches_d & dq_matches_d & !e_is_usual;
    unmet([
        (!e_is_outvoted, "e", "is not the inverse of d modulo lcm(p-1, q-1)"),
        (d_inverts | e_is_outvoted, "d", "is not the inverse of e modulo lcm(p-1, q-1)"),
        (d.is_below(n), "d", "is not below n"),
        (dp_matches_d | dp_inverts, "dp", "is not d modulo p-1"),
        (dq_matches_d | dq_inverts, "dq", "is not d modulo q-1"),
        (
            qinv.times(q).rem(p).is_one() & qinv.is_below(p),
            "qinv",
            "is not the inverse of q modulo p",
        ),
    ])
}

/// Where the private parts miss FIPS 186-5 A.1.1, given `lcm(p-1, q-1)`.
pub(super) fn fips_shortfalls(key: &RsaPrivateKey, lcm: &Number) -> Vec<Defect> {
    let half = key.public.bits().div_ceil(2);
    // From sqrt(2) * 2^(half-1) to below 2^half is where the square has 2 * half bits.
    let in_range = |prime: &Number| Choice::from_u32_eq(prime.times(prime).bits(), 2 * half);
    let far_apart =
        Number::power_of_two(half.saturating_sub(100)).is_below(&key.p.distance(&key.q));
    let out_of_range =
        "is not between sqrt(2) * 2^(nlen/2 - 1) and 2^(nlen/2), as FIPS 186-5 requires";
    unmet([
        (in_range(&key.p), "p", out_of_range),
        (in_range(&key.q), "q", out_of_range),
        (far_apart, "q", "is within 2^(nlen/2 - 100) of p, which FIPS 186-5 forbids"),
        (
            Number::power_of_two(half).is_below(&key.d),
            "d",
            "is not above 2^(nlen/2), as FIPS 186-5 requires",
        ),
        (key.d.is_below(lcm), "d", "is not below lcm(p-1, q-1), as FIPS 186-5 requires"),
    ])
}
