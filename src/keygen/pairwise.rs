//! The pairwise test. The plain arithmetic of `number` encrypts and the kernel decrypts, so that a fault
//! in one cannot vouch for itself.

use crypto_bigint::Choice;

use crate::arith::power::Power;
use crate::key::RsaPrivateKey;
use crate::number::Number;

/// A public message that is nearly as long as the modulus.
fn message(key: &RsaPrivateKey) -> Number {
    key.public.n.shifted_right(3)
}

/// The two halves of the decryption, to run in lanes that Miller-Rabin leaves free.
pub(super) fn decryptions(key: &RsaPrivateKey) -> [Power; 2] {
    // Only a fault makes n even, and then the checks of the parts refuse the key.
    let mut n = key.public.n.copy();
    n.set_bit(0);
    let ciphertext = message(key).pow_mod_vartime(&key.public.e, &n);
    let mod_p = Power::new(ciphertext.rem(&key.p), &key.dp, &key.p);
    let mod_q = Power::new(ciphertext.rem(&key.q), &key.dq, &key.q);
    [mod_p, mod_q]
}

/// Whether the outcomes of [`decryptions`] join up to the message.
pub(super) fn restores_message(key: &RsaPrivateKey, [mod_p, mod_q]: &[Number; 2]) -> Choice {
    let difference = mod_p.plus(&key.p).minus(&mod_q.rem(&key.p));
    let multiple = difference.times(&key.qinv).rem(&key.p);
    multiple.times(&key.q).plus(mod_q).equals(&message(key))
}
