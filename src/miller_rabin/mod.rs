//! The last stage: the Miller-Rabin test, with a round in each lane.
//!
//! Write `n - 1 = 2^s * d` with `d` odd. A round with the base `a` passes if `a^d` is 1, or if -1 is in
//! the chain `a^d`, `a^2d`, `a^4d` and so on. The textbook stops that chain after `s` terms, which would
//! show the secret `s`. It need not stop: if `a^(2^j d)` is -1, every factor of `n` is 1 modulo
//! `2^(j+1)`, so `j` is below `s`.
//!
//! [`Rounds`] shifts `n - 1` right until `d` ends on a window boundary of the exponent. From there on
//! every digit is zero, and a window only squares. Since 1 follows -1, that can only lie in the last
//! window that does not start at 1. [`RoundsInLanes`] keeps the start of that window with masks, and
//! squares it again at the end. The work is the same for every `s`.

pub(crate) mod word;

use alloc::vec::Vec;

use crypto_bigint::Choice;

use crate::arith::lanes::Lanes;
use crate::arith::montgomery::Montgomery;
use crate::arith::power::{self, Poll, Power, WINDOW_BITS};
use crate::arith::residues::Target;
use crate::arith::{Engine, Task};
use crate::number::Number;
use crate::sampler::Seed;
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

/// What all rounds on one odd number above 3 share.
pub(crate) struct Rounds {
    n: Number,
    bits: usize,
    exponent: Number,
}

impl Rounds {
    pub(crate) fn new(n: &Number) -> Self {
        let bits = n.reveal_bits();
        let even = n.minus_one().resized(bits);
        let shift = even.uint().trailing_zeros() % WINDOW_BITS;
        let exponent = even.shifted_right_by_secret(shift);
        Self { n: n.resized(bits), bits: bits as usize, exponent }
    }

    pub(crate) fn number(&self) -> &Number {
        &self.n
    }

    pub(crate) fn with_base(&self, base: Number) -> Power<'_> {
        Power { modulus: &self.n, bits: self.bits, base, exponent: &self.exponent }
    }

    /// Endless rounds whose bases are uniform from 2 to n - 2.
    pub(crate) fn random<'a>(&'a self, seed: &Seed) -> impl Iterator<Item = Power<'a>> + use<'a> {
        let mut bases =
            seed.stream(&secret::concat(&[b"primelane witnesses", &self.n.to_be_bytes()]));
        let (base_count, bits) = (self.n.minus(&3.into()), self.bits as u32);
        core::iter::repeat_with(move || {
            let mut base = Number::zero(bits);
            bases.below(&base_count, bits, &mut base);
            base.scale_and_add(1, 2);
            self.with_base(base)
        })
    }
}

/// One exponentiation for each lane, or fewer.
///
/// The first jobs are rounds, one for each byte of `passed`, which is set to 1 if that round passes.
/// Any others are plain powers, which ride in the lanes that are left.
pub(crate) struct RoundsInLanes<'a> {
    pub(crate) jobs: &'a [Power<'a>],
    pub(crate) passed: &'a mut [u8],
    pub(crate) poll: Poll<'a>,
}

impl RoundsInLanes<'_> {
    /// Gives the plain powers.
    pub(crate) fn run_on(self, engine: Engine) -> power::Result<Vec<Number>> {
        let Self { jobs, passed, poll } = self;
        let powers =
            engine.run_for(Power::bit_range(jobs).1, RoundsInLanes { jobs, passed, poll })?;
        #[cfg(test)]
        let powers = crate::instruments::fault::corrupt_outcomes(passed, powers);
        Ok(powers)
    }
}

impl Task for RoundsInLanes<'_> {
    type Output = power::Result<Vec<Number>>;

    #[inline(always)]
    fn run<L: Lanes, const K: usize>(self, lanes: L) -> Self::Output {
        let Self { jobs, passed, poll } = self;
        let (moduli, (least_bits, bits)) =
            (jobs.iter().map(|job| job.modulus), Power::bit_range(jobs));
        let mut ring = Montgomery::<L, K>::for_moduli(lanes, &Vec::from_iter(moduli), bits);
        let unit = ring.one(least_bits);
        let (mut negated, mut window_start) = (ring.copy_of(ring.modulus()), ring.copy_of(&unit));
        ring.subtract(&mut negated, &unit);
        let (one, minus_one) =
            (Target::new(&ring, ring.copy_of(&unit)), Target::new(&ring, negated));

        let mut power = power::in_windows(
            &mut ring,
            &unit,
            jobs,
            poll,
            #[inline(always)]
            |ring, digit, power| {
                let has_squared_to_one = lanes.and(lanes.mask_if_zero(digit), one.matches(power));
                ring.copy_masked(
                    &mut window_start,
                    power,
                    lanes.xor(has_squared_to_one, lanes.splat(u64::MAX)),
                );
            },
        )?;

        // The chain starts with 1, or has -1 in that window.
        let mut passes = lanes.or(one.matches(&window_start), minus_one.matches(&window_start));
        for _ in 1..WINDOW_BITS {
            ring.square(&mut window_start);
            passes = lanes.or(passes, minus_one.matches(&window_start));
        }
        let masks = lanes.store(passes);
        passed.iter_mut().zip(masks).for_each(|(passed, mask)| *passed = mask as u8 & 1);

        let mut powers = Vec::new();
        if jobs.len() > passed.len() {
            ring.retrieve(&mut power);
            powers.extend(jobs.iter().map(|job| Number::zero(job.modulus.width())));
            ring.unload(&power, &mut powers);
            powers.drain(..passed.len());
        }
        Ok(powers)
    }
}

pub(crate) fn all_passed(passed: &[u8]) -> Choice {
    Choice::from_u8_lsb(passed.iter().fold(1, |all, round| all & round))
}

/// Whether one `round` passes, on this thread and with no way to cancel it.
pub(crate) fn passes(engine: Engine, round: Power<'_>) -> Choice {
    let mut passed = [0];
    let _ =
        RoundsInLanes { jobs: &[round], passed: &mut passed, poll: &mut || Ok(()) }.run_on(engine);
    all_passed(&passed)
}
