//! Candidates from an arithmetic progression, for ranges, safe primes and congruences.
//!
//! The progression itself is public. Only the index that a draw picks is secret.

use super::drbg::Drbg;
use super::wheel::{self, Wheel};
use super::{Conditions, Congruence, Range, odd_prime_gap};
use crate::error::{Error, Result};
use crate::number::Number;
use crate::secret::{reveal_modulus, reveal_rejection};

/// With at least 2^72 terms, under one draw in 2^13 on the wheel overshoots the range.
const LEAST_WHEEL_BITS: u32 = 73;
/// No shorter number is a prime of the wheel, or twice one and 1, which the wheel would skip.
const LEAST_BITS_PAST_WHEEL: u32 = 8;
/// Twice the twin-prime constant: how much likelier `2q + 1` is to be prime when `q` is.
const SAFE_PRIME_BOOST: f64 = 1.320_323_6;

/// The numbers `first + step * k` for `k` below `terms`.
#[derive(Clone)]
pub(crate) struct Progression {
    /// The sizes of the least term and of the greatest.
    pub(super) least_bits: u32,
    pub(crate) bits: u32,
    pub(crate) safe: bool,
    pub(crate) first: Number,
    pub(crate) step: Number,
    terms: Number,
    wheel: Option<Turns>,
}

/// As many turns of a wheel as cover the terms.
#[derive(Clone)]
struct Turns {
    wheel: Wheel,
    /// The terms in one turn.
    len: Number,
    count: Number,
}

/// Some terms from one end of a progression, and all others if there are any.
pub(crate) struct Split {
    pub(crate) run: Progression,
    pub(crate) rest: Option<Progression>,
}

/// A thread's room for the numbers of one draw.
pub(super) struct Scratch {
    pub(super) index: Number,
    turn: Number,
    fraction: Number,
}

impl Scratch {
    pub(super) fn new() -> Self {
        Self { index: Number::zero(0), turn: Number::zero(0), fraction: Number::zero(0) }
    }

    pub(super) fn wipe(&mut self) {
        for number in [&mut self.index, &mut self.turn, &mut self.fraction] {
            number.words_mut().fill(0);
        }
    }
}

impl Progression {
    /// All of `range` that could meet `conditions`. Fails if they plainly rule out every prime.
    pub(crate) fn new(Range { least, greatest }: &Range, conditions: &Conditions) -> Result<Self> {
        let Congruence { modulus: step, residue } =
            with_low_bits_fixed(least.bit_length(), conditions)?;
        let gap_to_first = residue.plus(&step).minus(&least.rem(&step)).rem(&step);
        let first = least.plus(&gap_to_first).trimmed();
        if *greatest < first {
            return Err(Error::NoPrimeInRange);
        }
        let terms = greatest.minus(&first).div(&step).plus(&1.into());
        let mut progression =
            Self::of(first, step, &terms, conditions.safe).without_fixed_divisor()?;
        let Self { first, step, terms, least_bits, .. } = &progression;
        if terms.bit_length() >= LEAST_WHEEL_BITS && *least_bits >= LEAST_BITS_PAST_WHEEL {
            let wheel = Wheel::new(first, step, 1 + u32::from(conditions.safe));
            let len = Number::from(wheel.size);
            let count = terms.div_ceil(&len).trimmed();
            progression.wheel = Some(Turns { wheel, len, count });
        }
        Ok(progression)
    }

    fn of(first: Number, step: Number, terms: &Number, safe: bool) -> Self {
        let bits = terms.minus_one().times(&step).plus(&first).bit_length();
        Self {
            least_bits: first.bit_length(),
            bits,
            safe,
            first,
            step,
            terms: terms.trimmed(),
            wheel: None,
        }
    }

    /// The `terms` terms from the one at `start` on.
    fn part(&self, start: &Number, terms: &Number) -> Self {
        let first = start.times(&self.step).plus(&self.first).trimmed();
        Self::of(first, self.step.clone(), terms, self.safe)
    }

    /// Takes its first `len` terms, or its last if `is_descending`.
    pub(crate) fn split(&self, len: u64, is_descending: bool) -> Split {
        let taken = Number::from(self.len().map_or(len, |all| all.min(len)));
        let left = self.terms.minus(&taken);
        let zero = Number::from(0);
        let start_of_taken = if is_descending { &left } else { &zero };
        let start_of_left = if is_descending { &zero } else { &taken };
        let rest = (left != zero).then(|| self.part(start_of_left, &left));
        Split { run: self.part(start_of_taken, &taken), rest }
    }

    /// The number of terms, if it fits a word.
    pub(crate) fn len(&self) -> Option<u64> {
        (self.terms.bit_length() <= 64).then(|| self.terms.low_u64())
    }

    /// Sets `term` to the one at `index`, which is below the number of terms.
    pub(crate) fn term(&self, index: &Number, term: &mut Number) {
        term.set_slice(&self.first, 0, self.bits);
        term.add_product(index, &self.step);
    }

    /// The run of 2^64 terms from a random one on. It is public, and fits a range above 128 bits.
    pub(crate) fn public_run(&self, drbg: &mut Drbg) -> Self {
        let terms = Number::power_of_two(64);
        let mut index = Number::zero(0);
        let mut first = Number::zero(0);
        let starts = self.terms.minus(&terms);
        drbg.below(&starts, starts.bit_length(), &mut index);
        self.term(&index, &mut first);
        reveal_modulus(first.words_mut());
        Self::of(first, self.step.clone(), &terms, self.safe)
    }

    /// Sets `candidate`, unless the draw fell past the last term.
    pub(super) fn draw(
        &self,
        drbg: &mut Drbg,
        Scratch { index, turn, fraction }: &mut Scratch,
        candidate: &mut Number,
    ) -> bool {
        if let Some(Turns { wheel, len, count }) = &self.wheel {
            index.clear(self.terms.width() + 1);
            index.or_field(0, wheel.draw(drbg, fraction));
            drbg.nearly_below(count, count.bit_length(), turn);
            index.add_product(turn, len);
            if reveal_rejection(index.is_below(&self.terms).not()) {
                return false;
            }
        } else {
            drbg.below(&self.terms, self.terms.bit_length(), index);
        }
        self.term(index, candidate);
        true
    }

    /// The greatest prime up to which no draw has a factor, or 0.
    pub(crate) fn skipped_primes(&self) -> u32 {
        let primes = [2].into_iter().chain(wheel::PRIMES);
        primes.take_while(|&prime| self.avoids(prime)).last().unwrap_or(0)
    }

    /// Whether no draw is a multiple of `prime`, which is 2 or one of the wheel's.
    fn avoids(&self, prime: u32) -> bool {
        self.wheel.is_some() && prime > 2 || self.step.rem_u32(prime) == 0
    }

    /// The mean number of draws for one prime.
    pub(crate) fn expected_draws(&self) -> f64 {
        let odd_gap = odd_prime_gap(self.bits);
        let mut draws =
            if self.safe { odd_gap * odd_gap * 2.0 / SAFE_PRIME_BOOST } else { odd_gap };
        // Of the residues modulo a small prime, 0 is ruled out, and for a safe prime also 1.
        let ruled_out = 1 + u32::from(self.safe);
        for prime in wheel::PRIMES {
            if self.avoids(prime) {
                draws *= f64::from(prime - ruled_out) / f64::from(prime);
            }
        }
        // Where the least terms are tiny, the low bits are not all fixed.
        let low_bits = 1 + u32::from(self.safe);
        let unfixed_bits = low_bits.saturating_sub(self.step.low_u64().trailing_zeros());
        draws * f64::from(1 << unfixed_bits)
    }

    /// If one number divides every term, or every half, only that number can be prime. It is then at
    /// most the step, so the term is among the first four, which are left to the exact search.
    fn without_fixed_divisor(self) -> Result<Self> {
        let Self { first, step, .. } = &self;
        if self.len().is_some_and(|len| len <= 4) {
            return Ok(self);
        }
        let reason = if first.gcd(step) > 1.into() {
            "the residue and the modulus share a factor, which would divide p"
        } else if self.safe && first.minus_one().gcd(step) > 2.into() {
            "the residue less 1 and the modulus share a factor, which would divide (p-1)/2"
        } else {
            return Ok(self);
        };
        if first.shifted_right(1) > *step {
            return Err(Error::NoSuchPrime(reason.into()));
        }
        Ok(self.split(4, false).run)
    }
}

/// Joins the caller's congruence with what is known of the low bits.
fn with_low_bits_fixed(least_bits: u32, conditions: &Conditions) -> Result<Congruence> {
    let any_number = Congruence { modulus: 1.into(), residue: 0.into() };
    let Congruence { modulus, mut residue } = conditions.congruence.clone().unwrap_or(any_number);
    // The exceptions, the prime 2 and the safe prime 5, have two and three bits.
    let is_3_mod_4 = conditions.blum || conditions.safe && least_bits >= 4;
    let low_ones = if is_3_mod_4 { 2 } else { u32::from(least_bits >= 3) };
    let period = 1 << low_ones.saturating_sub(modulus.low_u64().trailing_zeros());
    for _ in 0..period {
        if residue.low_u64().trailing_ones() >= low_ones {
            let modulus = modulus.times(&period.into()).trimmed();
            return Ok(Congruence { modulus, residue: residue.trimmed() });
        }
        residue = residue.plus(&modulus);
    }
    let reason = if is_3_mod_4 {
        "p must be 3 mod 4, which the modulus and the residue rule out"
    } else {
        "the modulus and the residue would make p even"
    };
    Err(Error::NoSuchPrime(reason.into()))
}
