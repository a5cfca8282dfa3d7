//! Exact primality below 2^64, in constant time for primes.

use crypto_bigint::{Choice, CtSelect};

use crate::arith::invert_word;
use crate::secret::reveal_rejection;

/// No composite below 2^64 passes all seven (Jim Sinclair, 2011).
pub(crate) const BASES: [u64; 7] = [2, 325, 9375, 28178, 450_775, 9_780_504, 1_795_265_022];

/// The odd primes below 256, each with its inverse modulo 2^64 and its greatest cofactor.
const DIVISORS: [(u64, u64, u64); 53] = {
    let (mut table, mut found, mut odd) = ([(0, 0, 0); 53], 0, 3);
    while found < table.len() {
        let mut divisor = 3;
        while odd % divisor != 0 {
            divisor += 2;
        }
        if divisor == odd {
            table[found] = (odd, invert_word(odd), u64::MAX / odd);
            found += 1;
        }
        odd += 2;
    }
    table
};

/// Why a word is not prime.
pub(crate) enum Flaw {
    BelowTwo,
    Factor(u64),
    Witness(u64),
}

/// `None` if `n` is prime. Anything else makes `n` a public, rejected number.
pub(crate) fn find_flaw(n: u64) -> Option<Flaw> {
    if reveal_rejection(Choice::from_u64_lt(n, 2)) {
        return Some(Flaw::BelowTwo);
    }
    let is_two = Choice::from_u64_eq(n, 2);
    if reveal_rejection(!Choice::from_u64_lsb(n) & !is_two) {
        return Some(Flaw::Factor(2));
    }
    // The prime 3 stands in for 2, which has no Montgomery form.
    let n = n.ct_select(&3, is_two);
    for (prime, inverse, greatest_cofactor) in DIVISORS {
        // If the prime divides n, this is the cofactor, which must not be 1.
        let cofactor = n.wrapping_mul(inverse);
        if reveal_rejection(Choice::from_u64_lt(cofactor.wrapping_sub(2), greatest_cofactor - 1)) {
            return Some(Flaw::Factor(prime));
        }
    }
    let ring = Ring::new(n);
    let [first, rest @ ..] = BASES;
    ring.find_witness([first]).or_else(|| ring.find_witness(rest)).map(Flaw::Witness)
}

/// Montgomery arithmetic modulo an odd word, with `R = 2^64`.
struct Ring {
    n: u64,
    inverse: u64,
    one: u64,
    radix: u64,
}

impl Ring {
    fn new(n: u64) -> Self {
        let double = |x: u64| subtract(x, n - x, n);
        let one = (0..64).fold(1, |x, _| double(x));
        let mut ring = Self { n, inverse: invert_word(n), one, radix: double(one) };
        for _ in 0..6 {
            ring.radix = ring.multiply(ring.radix, ring.radix);
        }
        ring
    }

    /// `a * b / R`, for `b` below the modulus.
    #[inline(always)]
    fn multiply(&self, a: u64, b: u64) -> u64 {
        let product = u128::from(a) * u128::from(b);
        let multiple = u128::from((product as u64).wrapping_mul(self.inverse)) * u128::from(self.n);
        subtract((product >> 64) as u64, (multiple >> 64) as u64, self.n)
    }

    /// Runs the rounds side by side, to hide the multiplier's latency.
    fn find_witness<const COUNT: usize>(&self, bases: [u64; COUNT]) -> Option<u64> {
        let (exponent, minus_one) = (self.n - 1, self.n - self.one);
        let factors = bases.map(|base| self.multiply(base, self.radix));
        // A base that is a multiple of n says nothing.
        let mut passed = factors.map(|factor| !Choice::from_u64_nz(factor));
        let mut powers = [self.one; COUNT];
        for index in (1..64).rev() {
            let bit = Choice::from_u64_lsb(exponent >> index);
            let only_squarings_left = !Choice::from_u64_nz(exponent << (64 - index));
            for ((x, factor), passed) in powers.iter_mut().zip(&factors).zip(&mut passed) {
                *x = self.multiply(self.multiply(*x, *x), self.one.ct_select(factor, bit));
                let starts_at_one = bit & Choice::from_u64_eq(*x, self.one);
                *passed |=
                    only_squarings_left & (starts_at_one | Choice::from_u64_eq(*x, minus_one));
            }
        }
        bases.into_iter().zip(passed).find(|(_, passed)| reveal_rejection(!*passed)).map(|(b, _)| b)
    }
}

/// `a - b` modulo `n`, for `a` below `n` and `b` at most `n`.
#[inline(always)]
fn subtract(a: u64, b: u64, n: u64) -> u64 {
    let (difference, borrowed) = a.overflowing_sub(b);
    difference.ct_select(&difference.wrapping_add(n), Choice::from_u8_lsb(borrowed.into()))
}
