//! The last stage: the Miller-Rabin test, with a round in each lane.
//!
//! Write `n - 1 = 2^s * d` with `d` odd. A round with the base `a` passes if `a^d` is 1, or if -1 is in
//! the chain `a^d`, `a^2d`, `a^4d` and so on. The textbook stops that chain after `s` terms, which would
//! show the secret `s`. It need not stop: if `a^(2^j d)` is -1, every factor of `n` is 1 modulo
//! `2^(j+1)`, so `j` is below `s`.
//!
//! [`Rounds`] shifts `n - 1` right until `d` ends on a window boundary of the exponent. From there on
//! every digit is zero, and a window only squares. Since 1 follows -1, that can only lie in the last
//! window that does not start at 1. A [`Batch`] keeps the start of that window with masks, and
//! squares it again at the end. The work is the same for every `s`.

mod batch;
pub(crate) mod public;
pub(crate) mod word;

use alloc::{vec, vec::Vec};

use crypto_bigint::Choice;
use zeroize::Zeroizing;

pub(crate) use batch::Batch;

use crate::arith::power::{Exponentiation, Power, SharedExponentiation, WINDOW_BITS};
use crate::error::{Error, Result};
use crate::number::Number;
use crate::runtime::Workers;
use crate::sampler::{Drbg, Seed};
use crate::secret::{self, SecretBytes, reveal_verdict};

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

/// The same for both primes of a key together, if each must also suit an exponent. That leaves over a
/// fifth of the primes, which one more round makes up for. The least sizes have no margin, and need two.
pub(crate) fn rounds_beside_exponent(bits: u32) -> u32 {
    rounds_for_uniform_draw(bits) + if bits < 260 { 2 } else { 1 }
}

/// What all rounds on one odd number above 3 share.
pub(crate) struct Rounds(SharedExponentiation);

impl Rounds {
    pub(crate) fn new(n: &Number) -> Self {
        let bits = n.reveal_bits();
        let even = n.minus_one().resized(bits);
        let shift = even.uint().trailing_zeros() % WINDOW_BITS;
        let exponent = even.shifted_right_by_secret(shift);
        Self(Exponentiation { modulus: n.resized(bits), bits, exponent }.shared())
    }

    pub(crate) fn number(&self) -> &Number {
        &self.0.modulus
    }

    pub(crate) fn with_base(&self, base: Number) -> Power {
        Power { base, of: self.0.clone() }
    }

    pub(crate) fn random(&self, seed: &Seed) -> RandomRounds {
        let n = self.number();
        RandomRounds {
            rounds: Self(self.0.clone()),
            stream: seed.witness_stream(n),
            base_count: n.minus(&3.into()),
        }
    }
}

/// Endless rounds whose bases are uniform from 2 to n - 2.
pub(crate) struct RandomRounds {
    rounds: Rounds,
    stream: Drbg,
    base_count: Number,
}

impl Iterator for RandomRounds {
    type Item = Power;

    fn next(&mut self) -> Option<Power> {
        let bits = self.rounds.0.bits;
        let mut base = Number::zero(bits);
        self.stream.below(&self.base_count, bits, &mut base);
        base.scale_and_add(1, 2);
        Some(self.rounds.with_base(base))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (usize::MAX, None)
    }
}

/// Rounds that are all on one number.
pub(crate) type Trial = Vec<Power>;

/// For each round of a trial, 1 if it passed.
pub(crate) struct Outcome(pub(crate) SecretBytes);

impl Outcome {
    /// A trial with no round shows nothing, and so does not pass.
    pub(crate) fn has_passed(&self) -> Choice {
        let has_rounds = u8::from(!self.0.is_empty());
        Choice::from_u8_lsb(self.0.iter().fold(has_rounds, |all, round| all & round))
    }

    /// Which round failed first, for a number that is public if it is composite.
    pub(crate) fn reveal_first_failure(&self) -> Option<usize> {
        self.0.iter().position(|&round| !reveal_verdict(Choice::from_u8_lsb(round)))
    }
}

/// The outcome of each of `trials`. They share the lanes and the threads.
pub(crate) fn run(workers: &mut Workers<'_>, trials: Vec<Trial>) -> Result<Vec<Outcome>> {
    Ok(run_with(workers, trials, Vec::new())?.outcomes)
}

pub(crate) fn run_one(workers: &mut Workers<'_>, trial: Trial) -> Result<Outcome> {
    run(workers, vec![trial])?.pop().ok_or(Error::Fault)
}

/// What [`run_with`] found, in the order in which it was asked.
pub(crate) struct Results {
    pub(crate) outcomes: Vec<Outcome>,
    pub(crate) powers: Vec<Number>,
}

/// [`run`], which also works out `powers` in the lanes that the rounds leave free.
pub(crate) fn run_with(
    workers: &mut Workers<'_>,
    trials: Vec<Trial>,
    powers: Vec<Power>,
) -> Result<Results> {
    let engine = workers.engine;
    let lengths = Vec::from_iter(trials.iter().map(Vec::len));
    let rounds = trials.into_iter().flatten().collect();
    let batches = Batch::fill(engine, rounds, powers);
    let finished = workers.map(batches, move |batch, poll| batch.run(engine, poll))?;

    let mut passed = Zeroizing::new(Vec::with_capacity(lengths.iter().sum()));
    let mut powers = Vec::new();
    for batch in finished {
        passed.extend_from_slice(&batch.outcome.0);
        powers.extend(batch.powers);
    }
    let mut rest = &passed[..];
    let mut outcomes = Vec::with_capacity(lengths.len());
    for len in lengths {
        let of_trial = rest.split_off(..len).ok_or(Error::Fault)?;
        outcomes.push(Outcome(secret::concat(&[of_trial])));
    }
    Ok(Results { outcomes, powers })
}
