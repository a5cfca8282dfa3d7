//! Candidates from an arithmetic progression, for safe primes and congruences.
//!
//! The progression itself is public. Only the index that a draw picks is secret.

use super::Range;
use super::drbg::Drbg;
use super::wheel::{self, Wheel};
use crate::error::{Error, Result};
use crate::number::Number;
use crate::secret::{reveal_modulus, reveal_rejection};

/// With at least 2^72 terms, under one draw in 2^13 on the wheel overshoots the range.
const LEAST_WHEEL_BITS: u32 = 73;
/// Twice the twin-prime constant: how much likelier `2q + 1` is to be prime when `q` is.
const SAFE_PRIME_BOOST: f64 = 1.320_323_6;

/// What a prime must satisfy, besides its size.
#[derive(Debug, Default)]
pub(crate) struct Conditions {
    pub(crate) safe: bool,
    pub(crate) blum: bool,
    /// A modulus above zero, and a residue below it.
    pub(crate) congruence: Option<(Number, Number)>,
}

/// The numbers `first + step * k` for `k` below `terms`.
#[derive(Clone)]
pub(crate) struct Progression {
    pub(super) range: Range,
    pub(super) safe: bool,
    first: Number,
    step: Number,
    terms: Number,
    /// The wheel, its size, and how many of its turns cover the terms.
    wheel: Option<(Wheel, [Number; 2])>,
}

impl Progression {
    /// All of `range` that could meet `conditions`. Fails if they plainly rule out every prime.
    pub(crate) fn new(range: Range, conditions: &Conditions) -> Result<Self> {
        let (step, residue) = with_low_bits_fixed(range.bits, conditions)?;
        let least = range.least();
        let first = least.plus(&residue.plus(&step).minus(&least.rem(&step)).rem(&step));
        let end = Number::power_of_two(range.bits);
        if !first.is_below(&end).to_bool() {
            return Err(Error::NoPrimeInRange);
        }
        let (first, terms) = (first.trimmed(), end.minus(&first).div_ceil(&step).trimmed());
        let wheel = (terms.bit_length() >= LEAST_WHEEL_BITS).then(|| {
            let wheel = Wheel::new(&first, &step, 1 + u32::from(conditions.safe));
            let size = Number::from(wheel.size);
            let turns = terms.div_ceil(&size).trimmed();
            (wheel, [size, turns])
        });
        let progression = Self { range, safe: conditions.safe, first, step, terms, wheel };
        progression.check_for_fixed_divisor()?;
        Ok(progression)
    }

    /// The number of terms, if it fits a word.
    pub(crate) fn len(&self) -> Option<u64> {
        (self.terms.bit_length() <= 64).then(|| self.terms.low_u64())
    }

    /// Sets `term` to the one at `index`, which is below the number of terms.
    pub(crate) fn term(&self, index: &Number, term: &mut Number) {
        term.set_slice(&self.first, 0, self.range.bits);
        term.add_product(index, &self.step);
    }

    /// The run of 2^64 terms from a random one on. It is public, and fits a range above 128 bits.
    pub(crate) fn public_run(&self, drbg: &mut Drbg) -> Self {
        let (terms, [mut index, mut first]) = (Number::power_of_two(64), [0; 2].map(Number::zero));
        let starts = self.terms.minus(&terms);
        drbg.below(&starts, starts.bit_length(), &mut index);
        self.term(&index, &mut first);
        reveal_modulus(first.words_mut());
        Self { first, terms, wheel: None, ..self.clone() }
    }

    pub(super) fn draw(
        &self,
        drbg: &mut Drbg,
        [index, turn, fraction]: &mut [Number; 3],
        candidate: &mut Number,
    ) -> bool {
        if let Some((wheel, [size, turns])) = &self.wheel {
            index.clear(self.terms.width() + 1);
            index.or_field(0, wheel.draw(drbg, fraction));
            drbg.below(turns, turns.bit_length(), turn);
            index.add_product(turn, size);
            if reveal_rejection(index.is_below(&self.terms).not()) {
                return false;
            }
        } else {
            drbg.below(&self.terms, self.terms.bit_length(), index);
        }
        self.term(index, candidate);
        true
    }

    pub(super) fn expected_draws(&self) -> f64 {
        let odd_gap = self.range.prime_gap() / 2.0;
        let (blind, ruled_out) =
            if self.safe { (odd_gap * odd_gap * 2.0 / SAFE_PRIME_BOOST, 2) } else { (odd_gap, 1) };
        let avoided = |&l: &u32| self.wheel.is_some() || self.step.rem_u32(l) == 0;
        let kept = |l: u32| f64::from(l - ruled_out) / f64::from(l);
        blind * wheel::PRIMES.into_iter().filter(avoided).map(kept).product::<f64>()
    }

    /// A divisor of the step can itself be a term, or half of one, only among four terms or fewer.
    /// Those are left to the exact search.
    fn check_for_fixed_divisor(&self) -> Result<()> {
        let shares_factor = |number: &Number| !number.gcd(&self.step).is_one().to_bool();
        let reason = if self.len().is_some_and(|len| len <= 4) {
            return Ok(());
        } else if shares_factor(&self.first) {
            "the residue and the modulus share a factor, which would divide p"
        } else if self.safe && shares_factor(&self.first.shifted_right(1)) {
            "the residue less 1 and the modulus share a factor, which would divide (p-1)/2"
        } else {
            return Ok(());
        };
        Err(Error::NoSuchPrime(reason.into()))
    }
}

/// Joins the caller's congruence with what is known of the low bits, as a modulus and a residue.
fn with_low_bits_fixed(bits: u32, conditions: &Conditions) -> Result<(Number, Number)> {
    let (modulus, mut residue) = conditions.congruence.clone().unwrap_or((1.into(), 0.into()));
    // The exceptions, the prime 2 and the safe prime 5, have two and three bits.
    let (mask, reason) = if conditions.blum || conditions.safe && bits >= 4 {
        (3, "p must be 3 mod 4, which the modulus and the residue rule out")
    } else {
        (u64::from(bits >= 3), "the modulus and the residue would make p even")
    };
    let period = (mask + 1) >> modulus.low_u64().trailing_zeros().min(mask.count_ones());
    for _ in 0..period {
        if residue.low_u64() & mask == mask {
            return Ok((modulus.times(&period.into()).trimmed(), residue.trimmed()));
        }
        residue = residue.plus(&modulus);
    }
    Err(Error::NoSuchPrime(reason.into()))
}
