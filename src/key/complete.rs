//! The primes of a key that gives only n, e and d, in constant time.

use super::RsaPublicKey;
use crate::arith::Engine;
use crate::arith::power::Power;
use crate::number::{Division, Number};
use crate::secret::reveal_verdict;

/// The larger prime and the smaller, by the method of NIST SP 800-56B C.2.
///
/// `(de - 1) * gcd(n - 1, de - 1)` is `m * (n - (p + q - 1))` for some whole `m`. If `m` is below
/// the primes, as it is for any usual `e`, dividing by `n` shows both `m` and `p + q`.
pub(crate) fn primes(key: &RsaPublicKey, d: &Number) -> Option<[Number; 2]> {
    let RsaPublicKey { n, e, .. } = key;
    let one = Number::from(1);
    let multiple_of_lcm = d.times(e).minus_one();
    let multiple_of_totient = multiple_of_lcm.times(&multiple_of_lcm.gcd(&n.minus_one()));
    let Division { quotient, remainder } = multiple_of_totient.div_rem(n);
    let sum = n.minus(&remainder).div(&quotient.plus(&one)).plus(&one);
    let difference = sum.times(&sum).minus(&n.times(&4.into())).resized(n.width() * 2).sqrt();
    let p = sum.plus(&difference).shifted_right(1);
    let q = sum.minus(&difference).shifted_right(1);
    if !reveal_verdict(p.times(&q).equals(n) & !q.fits(1)) {
        return None;
    }
    Some([p.resized(p.reveal_bits()), q.resized(q.reveal_bits())])
}

/// Whether `d` decrypts one message.
pub(crate) fn undoes_e(key: &RsaPublicKey, d: &Number) -> bool {
    let RsaPublicKey { n, e, .. } = key;
    let message = Number::from(2);
    if !reveal_verdict(n.is_odd() & !n.fits(2) & d.is_below(n)) {
        return false;
    }
    let base = message.pow_mod_vartime(e, n);
    let decrypted = Engine::portable().powers(&[Power::new(base, d, n)], &mut || Ok(()));
    decrypted.is_ok_and(|powers| reveal_verdict(powers[0].equals(&message)))
}
