//! The last stage: Miller-Rabin rounds with random bases, as jobs for the kernel.

pub(crate) mod word;

use crypto_bigint::Choice;

use crate::arith::power::{Power, Purpose, WINDOW_BITS};
use crate::number::Number;
use crate::sampler::{Drbg, Seed};
use crate::secret;

/// A crafted composite passes one round in four, so this many leave it 2^-128.
pub(crate) const WORST_CASE_ROUNDS: u32 = 64;

/// Rounds for an error below 2^-128 on a uniform draw; `docs/security.md` has the derivation.
pub(crate) fn rounds_for_uniform_draw(bits: u32) -> u32 {
    match bits {
        ..256 => WORST_CASE_ROUNDS,
        256..512 => 28,
        512..1024 => 12,
        1024..1536 => 6,
        1536.. => 4,
    }
}

/// An endless supply of rounds for one odd number above 3.
pub(crate) struct Rounds<'a> {
    n: &'a Number,
    exponent: Number,
    base_count: Number,
    witnesses: Drbg,
}

impl<'a> Rounds<'a> {
    pub(crate) fn new(n: &'a Number, seed: &Seed) -> Self {
        let bits = n.reveal_bits();
        // Shifting n - 1 makes its odd part end on a window boundary. The added squarings are
        // harmless: no power a^(2^j (n-1)) is -1, or every factor of n would be 1 mod 2^(s+1).
        let mut exponent = n.minus_one().resized(bits + WINDOW_BITS);
        let twos = exponent.uint().trailing_zeros();
        let shift = twos.wrapping_neg() % WINDOW_BITS;
        exponent.scale_and_add(1 << shift, 0);
        let personalization = secret::concat(&[b"primelane witnesses", &n.to_be_bytes()]);
        Self {
            n,
            exponent,
            base_count: n.minus(&3.into()),
            witnesses: seed.stream(&personalization),
        }
    }

    pub(crate) fn with_base(&self, base: Number) -> Power<'a> {
        Power { modulus: self.n, base, exponent: self.exponent.clone(), purpose: Purpose::Round }
    }
}

impl<'a> Iterator for Rounds<'a> {
    type Item = Power<'a>;

    /// A round whose base is uniform from 2 to n - 2.
    fn next(&mut self) -> Option<Power<'a>> {
        let bits = self.n.reveal_bits();
        let mut base = Number::zero(bits);
        self.witnesses.below(&self.base_count, bits, &mut base);
        base.scale_and_add(1, 2);
        Some(self.with_base(base))
    }
}

/// Whether every round passed.
pub(crate) fn all_passed(outcomes: &[Number]) -> Choice {
    outcomes.iter().fold(Choice::TRUE, |all, round| all & round.is_one())
}
