//! The guard that stands around the secret work of each public call, and of each helper thread.
//!
//! Most types have bytes that they do not use: the padding of a structure, or the rest of a short
//! variant. Those take whatever the stack held when the value was built, and below the guard that may be
//! a secret. So there are two rules.
//!
//! 1. Below the guard, a value with unused bytes goes to the heap only in a [`Wiped`] or a [`WipedBox`].
//! 2. Only [`Unpadded`] values come out. Errors, verdicts and entries are built from them afterwards.

use alloc::{string::String, vec::Vec};
use core::cmp::Ordering;

use crypto_bigint::BoxedUint;
use zeroize::{Zeroize, Zeroizing};

#[cfg(primelane_instrumented)]
use super::instrumented::guard::run_and_wipe;
use super::wipe::Depth;
#[cfg(not(primelane_instrumented))]
use super::wipe::with_stack_wiped as run_and_wipe;
use super::wiped::{Wiped, WipedBox};
use crate::error::Result;

/// A type that has no unused bytes, or keeps them in a buffer that is wiped.
pub(crate) trait Unpadded {}

impl Unpadded for () {}
impl Unpadded for bool {}
impl Unpadded for u8 {}
impl Unpadded for u32 {}
impl Unpadded for Ordering {}
impl Unpadded for String {}
impl Unpadded for BoxedUint {}
impl<T> Unpadded for Wiped<T> {}
impl<T> Unpadded for WipedBox<T> {}
impl<T: Unpadded> Unpadded for Vec<T> {}
impl<T: Unpadded + Zeroize> Unpadded for Zeroizing<T> {}

/// Runs `work`, and then wipes the registers and the stack that it used.
pub(crate) fn guarded<T: Unpadded>(depth: Depth, work: impl FnOnce() -> T) -> T {
    run_and_wipe(depth, work)
}

/// [`guarded`] for work that can fail. The caller gets a copy of the error that is made after the wipe.
pub(crate) fn try_guarded<T: Unpadded>(
    depth: Depth,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let mut value = None;
    let mut failure = Wiped::default();
    guarded(depth, || match work() {
        Ok(done) => value = Some(done),
        Err(error) => failure.push(error),
    });
    value.ok_or_else(|| failure[0].clone())
}
