//! Wiping, and the marks that say what is secret and what becomes public.
//!
//! Code may branch on a secret only through a call whose name starts with `reveal_`. In test builds
//! these tell Valgrind, which reports every other such branch, and are logged, so that two secrets
//! can be compared. Elsewhere they compile to nothing.

mod guard;
#[cfg(any(test, primelane_instrumented))]
pub(crate) mod instrumented;
pub mod wipe;
mod wiped;

use alloc::{vec, vec::Vec};

use crypto_bigint::Choice;
use zeroize::Zeroizing;

pub(crate) use guard::{Unpadded, guarded, try_guarded};
pub(crate) use wipe::{Depth, clear_registers};
pub(crate) use wiped::{Wiped, WipedBox, WipedIter};

/// Bytes that are wiped on drop. They must never outgrow their first allocation.
pub(crate) type SecretBytes = Zeroizing<Vec<u8>>;

pub(crate) fn zeroed_bytes(len: usize) -> SecretBytes {
    Zeroizing::new(vec![0; len])
}

/// Joins `parts` in a single allocation.
pub(crate) fn concat(parts: &[&[u8]]) -> SecretBytes {
    Zeroizing::new(parts.concat())
}

/// Marks the origin of a secret.
pub(crate) fn mark_secret<T>(_values: &mut [T]) {
    #[cfg(any(test, primelane_instrumented))]
    instrumented::mark_secret(_values);
}

#[cfg_attr(primelane_instrumented, track_caller)]
fn reveal<T, const LEN: usize>(kind: &str, mut values: [T; LEN]) -> [T; LEN] {
    reveal_in_place(kind, &mut values);
    values
}

#[cfg_attr(primelane_instrumented, track_caller)]
fn reveal_in_place<T>(_kind: &str, _values: &mut [T]) {
    #[cfg(any(test, primelane_instrumented))]
    instrumented::valgrind::mark_defined(_values);
    #[cfg(primelane_instrumented)]
    instrumented::reveals::log(_kind, _values);
}

/// Whether a candidate is thrown away. For the accepted one the answer is always "no".
#[cfg_attr(primelane_instrumented, track_caller)]
pub(crate) fn reveal_rejection(rejected: Choice) -> bool {
    reveal("rejection", [rejected.to_u8()]) != [0]
}

/// A yes or no that the caller is told: a number is prime, a key is sound, input is well formed.
#[cfg_attr(primelane_instrumented, track_caller)]
pub(crate) fn reveal_verdict(verdict: Choice) -> bool {
    reveal("verdict", [verdict.to_u8()]) != [0]
}

/// The bit length of a prime or of a number under test, or the length of a part of an encoding.
#[cfg_attr(primelane_instrumented, track_caller)]
pub(crate) fn reveal_length(length: u32) -> u32 {
    reveal("length", [length])[0]
}

/// An RSA modulus, or where the search for a Diffie-Hellman one starts. Both are published.
#[cfg_attr(primelane_instrumented, track_caller)]
pub(crate) fn reveal_modulus<T>(words: &mut [T]) {
    reveal_in_place("modulus", words);
}

/// A caller's number that proved composite, whose certificate the caller asked for.
#[cfg_attr(primelane_instrumented, track_caller)]
pub(crate) fn reveal_composite<T>(words: &mut [T]) {
    reveal_in_place("composite", words);
}

/// Runs `derive`, which indexes tables by the `passphrase` by design.
#[cfg(feature = "openssh")]
pub(crate) fn reveal_to_bcrypt<R>(_passphrase: &[u8], derive: impl FnOnce() -> R) -> R {
    #[cfg(primelane_instrumented)]
    return instrumented::valgrind::while_defined(_passphrase, derive);
    #[cfg(not(primelane_instrumented))]
    derive()
}
