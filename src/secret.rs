//! Wiping, and the marks that say what is secret and what becomes public.
//!
//! Code may branch on a secret only through one of the `reveal_` calls below. In test builds
//! they tell Valgrind, which reports every other such branch. Elsewhere they compile to nothing.

use alloc::{vec, vec::Vec};
use core::ops::{Deref, DerefMut};

use crypto_bigint::Choice;
use zeroize::{Zeroizing, optimization_barrier, zeroize_stack};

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
    #[cfg(test)]
    crate::instruments::valgrind::mark_undefined(_values);
}

fn mark_public<T>(_values: &mut [T]) {
    #[cfg(test)]
    crate::instruments::valgrind::mark_defined(_values);
}

fn reveal<T: Copy>(value: T) -> T {
    let mut slot = [value];
    mark_public(&mut slot);
    slot[0]
}

/// Whether a candidate is thrown away. Draws are independent, so a rejected one says nothing
/// about the accepted one, for which the answer is always "no".
pub(crate) fn reveal_rejection(rejected: Choice) -> bool {
    reveal(rejected.to_u8()) != 0
}

/// A yes or no that the caller is told: a number is prime, a key is sound, input is well formed.
pub(crate) fn reveal_verdict(verdict: Choice) -> bool {
    reveal(verdict.to_u8()) != 0
}

/// The bit length of a prime or modulus, or the length of an encoding.
pub(crate) fn reveal_length(length: u32) -> u32 {
    reveal(length)
}

/// An RSA modulus, or where the search for a Diffie-Hellman one starts. Both are published.
pub(crate) fn reveal_modulus<T>(words: &mut [T]) {
    mark_public(words);
}

/// A caller's number that proved composite, whose certificate the caller asked for.
pub(crate) fn reveal_composite<T>(words: &mut [T]) {
    mark_public(words);
}

/// Runs `work` on numbers of up to `bits` bits, then overwrites the stack that it used.
/// A size of 0 stands for a conversion that calls nothing but the allocator.
///
/// The depths are upper bounds for optimised builds, checked by `tests/memory`.
pub(crate) fn with_stack_wiped<R>(bits: u32, work: impl FnOnce() -> R) -> R {
    #[inline(never)]
    fn in_own_frame<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
    let result = in_own_frame(work);
    match bits {
        0 => zeroize_stack::<{ 1 << 10 }>(),
        1..=64 => zeroize_stack::<{ 8 << 10 }>(),
        65..=4096 => zeroize_stack::<{ 48 << 10 }>(),
        _ => zeroize_stack::<{ 160 << 10 }>(),
    }
    result
}

/// A fixed-length heap buffer that is wiped on drop, for SIMD types that lack `Zeroize`.
pub(crate) struct Wiped<T: Copy> {
    items: Vec<T>,
}

impl<T: Copy> Wiped<T> {
    #[inline(always)]
    pub(crate) fn new(zero: T, len: usize) -> Self {
        Self { items: vec![zero; len] }
    }
}

impl<T: Copy> Deref for Wiped<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T: Copy> DerefMut for Wiped<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

impl<T: Copy> Drop for Wiped<T> {
    #[inline]
    fn drop(&mut self) {
        self.items.clear();
        self.items.spare_capacity_mut().fill_with(core::mem::MaybeUninit::zeroed);
        optimization_barrier(self.items.spare_capacity_mut());
    }
}
