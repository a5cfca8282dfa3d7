//! From the integers that a format holds to a key.

use alloc::format;

use crypto_bigint::Choice;

use crate::encoding::decoded::{Decoded, Refusal, unreadable};
use crate::key::derive::derive_if_invertible;
use crate::key::{Defect, Key, RsaPrivateKey, RsaPublicKey, complete};
use crate::number::{MAX_BITS, Number};
use crate::secret::{mark_secret, reveal_verdict};

/// n, e, d, p, q, dp, dq and qinv, as far as they are given.
pub(crate) type Parts = [Option<Number>; 8];
/// Places in [`Parts`].
pub(crate) const FIRST_SECRET: usize = 2;
const FIRST_PRIME: usize = 3;
const FIRST_CRT_VALUE: usize = 5;

pub(crate) fn multi_prime() -> Refusal {
    unreadable("it is a multi-prime key, and only two primes are supported")
}

pub(crate) fn too_large() -> Refusal {
    unreadable(format!("it is larger than the limit of {MAX_BITS} bits"))
}

pub(crate) fn part(bytes: &[u8]) -> Decoded<Number> {
    let part = Number::of_bytes(bytes);
    if !reveal_verdict(part.fits(MAX_BITS)) {
        return Err(too_large());
    }
    Ok(part.resized(part.width().min(MAX_BITS)))
}

pub(crate) fn public_key(n: &[u8], e: &[u8]) -> Decoded<RsaPublicKey> {
    Ok(RsaPublicKey::of(&part(n)?, &part(e)?))
}

/// From big-endian integers, in the order of [`Parts`].
pub(crate) fn key_of_bytes(integers: [Option<&[u8]>; 8]) -> Decoded {
    let mut parts = Parts::default();
    for (slot, bytes) in parts.iter_mut().zip(integers) {
        *slot = bytes.map(part).transpose()?;
    }
    key(parts)
}

/// Works out n and d, where they are missing and p, q and e are given.
pub(crate) fn with_n_and_d(mut parts: Parts) -> Decoded<Parts> {
    let [n, Some(e), d, Some(p), Some(q), ..] = &mut parts else { return Ok(parts) };
    if n.is_some() && d.is_some() {
        return Ok(parts);
    }
    mark_secret(p.words_mut());
    mark_secret(q.words_mut());
    if !reveal_verdict(p.times(q).fits(MAX_BITS)) {
        return Err(too_large());
    }
    let key = derive_if_invertible(p.copy(), q.copy(), e).map_err(Refusal::Contradiction)?;
    n.get_or_insert(key.public.n);
    d.get_or_insert(key.d);
    Ok(parts)
}

/// Works out whatever is missing beyond n, e and d.
pub(crate) fn key(mut parts: Parts) -> Decoded {
    for part in parts[FIRST_SECRET..].iter_mut().flatten() {
        mark_secret(part.words_mut());
    }
    // Some writers put zeros for the CRT values that they do not have, or for the primes too.
    forget_if_all_zero(&mut parts[FIRST_PRIME..]);
    forget_if_all_zero(&mut parts[FIRST_CRT_VALUE..]);

    let missing = |name| unreadable(format!("it has no value for {name}"));
    let is_public = parts[FIRST_SECRET..].iter().all(Option::is_none);
    let has_crt_value = parts[FIRST_CRT_VALUE..].iter().any(Option::is_some);
    let [n, e, d, p, q, dp, dq, qinv] = parts;
    let n = n.ok_or_else(|| missing("n"))?;
    let e = e.ok_or_else(|| missing("e"))?;
    let public = RsaPublicKey::of(&n, &e);
    if is_public {
        return Ok(Key::Public(public));
    }
    let d = d.ok_or_else(|| missing("d"))?;
    let [p, q] = match (p, q) {
        (Some(p), Some(q)) => [p, q],
        (None, None) if !has_crt_value => primes_of(&public, &d)?,
        (Some(_), None) => return Err(missing("q")),
        (None, _) => return Err(missing("p")),
    };
    let dp = dp.unwrap_or_else(|| d.rem(&p.minus_one()));
    let dq = dq.unwrap_or_else(|| d.rem(&q.minus_one()));
    let qinv = qinv.unwrap_or_else(|| q.invert(&p).value);
    Ok(Key::Private(RsaPrivateKey { public, d, p, q, dp, dq, qinv }))
}

fn forget_if_all_zero(parts: &mut [Option<Number>]) {
    let mut are_zero = Choice::TRUE;
    for part in parts.iter().flatten() {
        are_zero &= part.is_zero();
    }
    if reveal_verdict(are_zero) {
        parts.fill(None);
    }
}

fn primes_of(public: &RsaPublicKey, d: &Number) -> Decoded<[Number; 2]> {
    if let Some(primes) = complete::primes(public, d) {
        return Ok(primes);
    }
    if !complete::undoes_e(public, d) {
        return Err(Refusal::Contradiction(Defect::new("d", "does not undo e modulo n")));
    }
    // With so short an exponent, the method finds any two primes of one size.
    let is_sure = 8 * public.e.bits() <= public.bits();
    let other_cause =
        if is_sure { ", unless it has more than two primes, which is not supported" } else { "" };
    Err(unreadable(format!(
        "p and q cannot be worked out from its n, e and d; give them too{other_cause}"
    )))
}

/// Passes `key` on if its public half is the `stated` one, which its file holds too.
pub(crate) fn agreeing_with(key: Key, stated: &RsaPublicKey) -> Decoded {
    if key.public_key() == stated {
        return Ok(key);
    }
    let field = if key.public_key().n == stated.n { "e" } else { "n" };
    let problem = "differs between the file's public and private parts";
    Err(Refusal::Contradiction(Defect::new(field, problem)))
}
