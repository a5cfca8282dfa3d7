//! From two primes and an exponent to the other parts of a key.

use crypto_bigint::Choice;

use super::{Defect, RsaPrivateKey, RsaPublicKey};
use crate::number::Number;
use crate::secret::{reveal_modulus, reveal_verdict};

/// The gcd and the lcm of `p - 1` and `q - 1`.
pub(crate) struct Orders {
    pub(crate) gcd: Number,
    pub(crate) lcm: Number,
}

impl Orders {
    pub(crate) fn of(p: &Number, q: &Number) -> Self {
        let p_order = p.minus_one();
        let q_order = q.minus_one();
        let gcd = p_order.gcd(&q_order);
        Self { lcm: p_order.div(&gcd).times(&q_order), gcd }
    }
}

pub(crate) struct Derived {
    pub(crate) key: RsaPrivateKey,
    /// Whether `e` has the inverse that makes it a key.
    pub(crate) is_invertible: Choice,
}

/// The key of a caller's primes and exponent, if the exponent suits them.
pub(crate) fn derive_if_invertible(
    p: Number,
    q: Number,
    e: &Number,
) -> Result<RsaPrivateKey, Defect> {
    let lcm = Orders::of(&p, &q).lcm;
    let Derived { key, is_invertible } = derive(p, q, e.trimmed(), &lcm);
    if !reveal_verdict(is_invertible) {
        return Err(Defect::new("e", "must be odd and share no factor with p-1 or q-1"));
    }
    Ok(key)
}

/// The key with the exponent `e`, given `lcm(p-1, q-1)`.
pub(crate) fn derive(p: Number, q: Number, e: Number, lcm: &Number) -> Derived {
    #[cfg(test)]
    crate::instruments::fault::divide(&p);
    let mut n = p.times(&q);
    reveal_modulus(n.words_mut());
    let n = n.trimmed();
    // d = (1 + L * (-1/L mod e)) / e inverts modulo e only, which is nearly always one word.
    let lcm = lcm.resized(n.width());
    let inverse = lcm.invert(&e);
    let d = lcm.times(&e.minus(&inverse.value)).plus(&1.into()).div(&e).resized(n.width());
    let dp = d.rem(&p.minus_one());
    let dq = d.rem(&q.minus_one());
    let qinv = q.invert(&p).value;
    let key = RsaPrivateKey { public: RsaPublicKey::of(&n, &e), d, p, q, dp, dq, qinv };
    Derived { key, is_invertible: inverse.exists }
}
