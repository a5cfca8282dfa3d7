//! Faults that a test injects into the work of its own thread.

use core::{cell::Cell, hint::black_box};

use crypto_bigint::Choice;

use crate::key::RsaPrivateKey;
use crate::number::Number;
use crate::proof::Condition;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    FilterPassesAll,
    FilterPassesNone,
    /// Spoils one exponentiation, counted from zero: a round fails, and a power has a bit flipped.
    Outcome(usize),
    /// The filter and every round pass, whatever the number.
    EverythingPasses,
    /// Flips a bit in one of [`RsaPrivateKey::parts`].
    KeyPart(usize),
    /// A proof need not meet this condition.
    Waived(Condition),
    /// Key derivation divides a word of p.
    Division,
}

thread_local! {
    static FAULT: Cell<Option<Fault>> = const { Cell::new(None) };
    static POWERS_SEEN: Cell<usize> = const { Cell::new(0) };
}

pub(crate) fn with_fault<R>(fault: Fault, work: impl FnOnce() -> R) -> R {
    POWERS_SEEN.set(0);
    FAULT.set(Some(fault));
    let result = work();
    FAULT.set(None);
    result
}

pub(crate) fn corrupt_filter(mut passed: Vec<bool>) -> Vec<bool> {
    match FAULT.get() {
        Some(Fault::FilterPassesAll | Fault::EverythingPasses) => passed.fill(true),
        Some(Fault::FilterPassesNone) => passed.fill(false),
        _ => {}
    }
    passed
}

pub(crate) fn corrupt_outcomes(passed: &mut [u8], mut powers: Vec<Number>) -> Vec<Number> {
    let first = POWERS_SEEN.replace(POWERS_SEEN.get() + passed.len() + powers.len());
    match FAULT.get() {
        Some(Fault::Outcome(at)) if at >= first => match passed.get_mut(at - first) {
            Some(passed) => *passed = 0,
            None => powers
                .iter_mut()
                .skip(at - first - passed.len())
                .take(1)
                .for_each(|power| power.words_mut()[1] ^= 4),
        },
        Some(Fault::EverythingPasses) => {
            passed.fill(1);
            powers.fill(1.into());
        }
        _ => {}
    }
    powers
}

pub(crate) fn corrupt_key(mut key: RsaPrivateKey) -> RsaPrivateKey {
    if let Some(Fault::KeyPart(index)) = FAULT.get() {
        let RsaPrivateKey { public, d, p, q, dp, dq, qinv } = &mut key;
        [&mut public.n, &mut public.e, d, p, q, dp, dq, qinv][index].words_mut()[0] ^= 1 << 9;
    }
    key
}

pub(crate) fn is_waived(condition: Condition) -> Choice {
    u8::from(FAULT.get() == Some(Fault::Waived(condition))).into()
}

pub(crate) fn divide(p: &Number) {
    if FAULT.get() == Some(Fault::Division) {
        black_box(p.low_u64() as u32 % black_box(65537));
    }
}
