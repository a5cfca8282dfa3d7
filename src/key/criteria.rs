//! What the parts of a private key must satisfy. Only each yes or no becomes public.

use alloc::{vec, vec::Vec};

use crypto_bigint::Choice;

use super::defect::{Defect, unmet};
use super::{RsaPrivateKey, RsaPublicKey, STANDARD_EXPONENT};
use crate::number::Number;
use crate::secret::reveal_verdict;

/// Where the parts disagree. If one part is damaged, the others outvote it.
pub(crate) fn inconsistencies(key: &RsaPrivateKey) -> Vec<Defect> {
    let RsaPrivateKey { public: RsaPublicKey { n, e, .. }, d, p, q, dp, dq, qinv } = key;
    if !reveal_verdict(p.times(q).equals(n)) {
        return vec![wrong_factor(key)];
    }
    let of_p = Half::of(key, p, dp);
    let of_q = Half::of(key, q, dq);
    let d_inverts = of_p.d_inverts & of_q.d_inverts;
    let e_is_usual = e.equals(&u64::from(STANDARD_EXPONENT).into());
    let e_is_outvoted = !d_inverts & of_p.stored_matches_d & of_q.stored_matches_d & !e_is_usual;
    let qinv_inverts = qinv.times(q).rem(p).is_one() & qinv.is_below(p);
    unmet([
        (!e_is_outvoted, "e", "is not the inverse of d modulo lcm(p-1, q-1)"),
        (d_inverts | e_is_outvoted, "d", "is not the inverse of e modulo lcm(p-1, q-1)"),
        (d.is_below(n), "d", "is not below n"),
        (of_p.stored_matches_d | of_p.stored_inverts, "dp", "is not d modulo p-1"),
        (of_q.stored_matches_d | of_q.stored_inverts, "dq", "is not d modulo q-1"),
        (qinv_inverts, "qinv", "is not the inverse of q modulo p"),
    ])
}

/// Which of n, p and q is to blame, when n is not their product.
fn wrong_factor(key: &RsaPrivateKey) -> Defect {
    let n = &key.public.n;
    let divides_n = |prime: &Number| reveal_verdict(n.rem(prime).is_zero() & !prime.fits(1));
    match (divides_n(&key.p), divides_n(&key.q)) {
        (true, false) => Defect::new("q", "is not n divided by p"),
        (false, true) => Defect::new("p", "is not n divided by q"),
        _ => Defect::new("n", "is not the product of p and q"),
    }
}

/// What holds of the exponents modulo one prime less 1. The `stored` one is dp or dq.
struct Half {
    d_inverts: Choice,
    stored_inverts: Choice,
    stored_matches_d: Choice,
}

impl Half {
    fn of(key: &RsaPrivateKey, prime: &Number, stored: &Number) -> Self {
        let order = prime.minus_one();
        let inverts_e = |exponent: &Number| exponent.times(&key.public.e).rem(&order).is_one();
        let reduced_d = key.d.rem(&order);
        Self {
            d_inverts: inverts_e(&reduced_d),
            stored_inverts: inverts_e(stored) & stored.is_below(&order),
            stored_matches_d: reduced_d.equals(stored),
        }
    }
}

/// Where the private parts miss FIPS 186-5 A.1.1, given `lcm(p-1, q-1)`.
pub(crate) fn fips_shortfalls(key: &RsaPrivateKey, lcm: &Number) -> Vec<Defect> {
    let half = key.public.n.bit_length().div_ceil(2);
    // From sqrt(2) * 2^(half-1) to below 2^half is where the square has 2 * half bits.
    let in_range = |prime: &Number| Choice::from_u32_eq(prime.times(prime).bits(), 2 * half);
    let far_apart =
        Number::power_of_two(half.saturating_sub(100)).is_below(&key.p.distance(&key.q));
    let d_is_large = Number::power_of_two(half).is_below(&key.d);
    let out_of_range =
        "is not between sqrt(2) * 2^(nlen/2 - 1) and 2^(nlen/2), as FIPS 186-5 requires";
    unmet([
        (in_range(&key.p), "p", out_of_range),
        (in_range(&key.q), "q", out_of_range),
        (far_apart, "q", "is within 2^(nlen/2 - 100) of p, which FIPS 186-5 forbids"),
        (d_is_large, "d", "is not above 2^(nlen/2), as FIPS 186-5 requires"),
        (key.d.is_below(lcm), "d", "is not below lcm(p-1, q-1), as FIPS 186-5 requires"),
    ])
}
