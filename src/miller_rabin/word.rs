//! Exact primality below 2^64, in constant time for primes.

use core::hint::{black_box, select_unpredictable};

use crypto_bigint::{Choice, CtSelect};

use crate::number::invert_word;
use crate::secret::reveal_rejection;

/// No composite below 2^64 passes all seven (Jim Sinclair, 2011).
pub(crate) const BASES: [u64; 7] = [2, 325, 9375, 28178, 450_775, 9_780_504, 1_795_265_022];

/// The odd primes below 256.
const DIVISORS: [Divisor; 53] = {
    let mut table = [Divisor::new(3); 53];
    let mut found = 0;
    let mut odd = 3;
    while found < table.len() {
        let mut least_factor = 3;
        while odd % least_factor != 0 {
            least_factor += 2;
        }
        if least_factor == odd {
            table[found] = Divisor::new(odd);
            found += 1;
        }
        odd += 2;
    }
    table
};

#[derive(Clone, Copy)]
struct Divisor {
    prime: u64,
    /// Modulo 2^64.
    inverse: u64,
    greatest_cofactor: u64,
}

impl Divisor {
    const fn new(prime: u64) -> Self {
        Self { prime, inverse: invert_word(prime), greatest_cofactor: u64::MAX / prime }
    }

    fn is_proper_factor_of(&self, n: u64) -> Choice {
        // If the prime divides n, this is the cofactor, which must not be 1.
        let cofactor = n.wrapping_mul(self.inverse);
        Choice::from_u64_lt(cofactor.wrapping_sub(2), self.greatest_cofactor - 1)
    }
}

/// Why a word is not prime.
pub(crate) enum Flaw {
    BelowTwo,
    Factor(u64),
    Witness(u64),
}

/// `None` if `n`, of exactly `bits` bits, is prime. Anything else makes `n` a public, rejected number.
pub(crate) fn find_flaw(n: u64, bits: u32) -> Option<Flaw> {
    if reveal_rejection(Choice::from_u64_lt(n, 2)) {
        return Some(Flaw::BelowTwo);
    }
    let is_two = Choice::from_u64_eq(n, 2);
    if reveal_rejection(!Choice::from_u64_lsb(n) & !is_two) {
        return Some(Flaw::Factor(2));
    }
    // The prime 3 stands in for 2, which has no Montgomery form.
    let n = n.ct_select(&3, is_two);
    for divisor in &DIVISORS {
        if reveal_rejection(divisor.is_proper_factor_of(n)) {
            return Some(Flaw::Factor(divisor.prime));
        }
    }
    let ring = Ring::new(n, bits);
    // Nearly every composite fails the first base.
    let [first, rest @ ..] = BASES;
    ring.find_witness([first]).or_else(|| ring.find_witness(rest)).map(Flaw::Witness)
}

/// Whether `n` has no flaw, and nor has its half if it must be `safe`.
pub(crate) fn passes(n: u64, bits: u32, safe: bool) -> bool {
    find_flaw(n, bits).is_none() && (!safe || find_flaw(n >> 1, bits - 1).is_none())
}

/// Whether `n` is prime, for a number that stays secret even if it is composite.
pub(crate) fn is_prime(n: u64, bits: u32) -> Choice {
    if bits <= 2 {
        return u8::from(bits == 2).into();
    }
    let mut is_prime = Choice::from_u64_lsb(n);
    for round in Ring::new(n | 1, bits).run_rounds(BASES) {
        is_prime &= !round.has_failed();
    }
    for divisor in &DIVISORS {
        is_prime &= !divisor.is_proper_factor_of(n);
    }
    is_prime
}

pub(crate) fn is_small_prime_vartime(n: u32) -> bool {
    n > 1 && (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor))
}

/// Montgomery arithmetic modulo an odd word, with `R = 2^64`.
struct Ring {
    n: u64,
    bits: u32,
    inverse: u64,
    one: u64,
    radix: u64,
}

impl Ring {
    fn new(n: u64, bits: u32) -> Self {
        let double = |x: u64| subtract(x, n - x, n);
        // An odd n above 1 exceeds the power of two of its length.
        let mut one = 1 << (bits - 1);
        for _ in bits - 1..64 {
            one = double(one);
        }
        let mut ring = Self { n, bits, inverse: invert_word(n), one, radix: double(one) };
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

    fn find_witness<const COUNT: usize>(&self, bases: [u64; COUNT]) -> Option<u64> {
        let rounds = self.run_rounds(bases);
        let failed = rounds.iter().position(|round| reveal_rejection(round.has_failed()))?;
        Some(bases[failed])
    }

    /// The rounds run side by side, to hide the multiplier's latency.
    fn run_rounds<const COUNT: usize>(&self, bases: [u64; COUNT]) -> [Round; COUNT] {
        // Halving n - 1, if need be, makes its odd part end on the boundary of a window.
        let even = self.n - 1;
        let lowest_bit = even & even.wrapping_neg();
        let is_misaligned = Choice::from_u64_nz(lowest_bit & 0xaaaa_aaaa_aaaa_aaaa);
        let exponent = even.ct_select(&(even >> 1), is_misaligned);

        let mut rounds = bases.map(|base| self.start_round(base));
        let width = self.bits.next_multiple_of(2);
        let mut bits_left = exponent << (64 - width);
        for _ in 0..width / 2 {
            let window = Window::at_top_of(bits_left);
            for round in &mut rounds {
                self.step(round, &window);
            }
            bits_left <<= 2;
        }
        rounds
    }

    #[inline(always)]
    fn start_round(&self, base: u64) -> Round {
        let base = self.multiply(base, self.radix);
        let square = self.multiply(base, base);
        Round {
            table: [self.one, base, square, self.multiply(square, base)],
            power: self.one,
            // A round counts as failed until its chain shows otherwise. But a base that is a multiple of
            // n can tell nothing about n, so its round starts as passed.
            failing: top_bit_if_nonzero(base),
        }
    }

    /// Takes the power through one window. The round passes if its chain has -1 in the middle of the window
    /// or at its end, or if it starts here with 1.
    #[inline(always)]
    fn step(&self, round: &mut Round, window: &Window) {
        let middle = self.multiply(round.power, round.power);
        let end = self.multiply(self.multiply(middle, middle), window.pick(&round.table));
        let minus_one = self.n - self.one;
        // Each of these is zero only if its value matches, and is at the right place in the chain.
        round.failing &= top_bit_if_nonzero(middle ^ minus_one | window.unless_middle_is_in_chain);
        round.failing &= top_bit_if_nonzero(end ^ minus_one | window.unless_end_is_in_chain);
        round.failing &= top_bit_if_nonzero(end ^ self.one | window.unless_end_starts_chain);
        round.power = end;
    }
}

/// One Miller-Rabin round, in Montgomery form.
struct Round {
    /// The base to the powers 0 to 3.
    table: [u64; 4],
    /// The base to the power of the windows so far.
    power: u64,
    /// Only the top bit counts.
    failing: u64,
}

impl Round {
    fn has_failed(&self) -> Choice {
        Choice::from_u64_lsb(self.failing >> 63)
    }
}

/// Two bits of the exponent. The chain starts at `base^d`, for the odd part d, which is reached once
/// all bits to come are zero. Each `unless_` field is zero just when its name holds.
struct Window {
    /// All ones for the entry of the table that the two bits name.
    masks: [u64; 4],
    unless_middle_is_in_chain: u64,
    unless_end_is_in_chain: u64,
    unless_end_starts_chain: u64,
}

impl Window {
    #[inline(always)]
    fn at_top_of(bits_left: u64) -> Self {
        let digit = bits_left >> 62;
        let bits_after = bits_left << 2;
        let mask = |entry: u64| ((digit ^ entry).wrapping_sub(1) >> 63).wrapping_neg();
        Self {
            // Hidden from the optimiser, which would turn a known mask into a branch.
            masks: black_box([mask(0), mask(1), mask(2), mask(3)]),
            unless_middle_is_in_chain: bits_left,
            unless_end_is_in_chain: bits_after,
            unless_end_starts_chain: bits_after | !digit & 1,
        }
    }

    #[inline(always)]
    fn pick(&self, table: &[u64; 4]) -> u64 {
        let mut picked = 0;
        for (entry, mask) in table.iter().zip(self.masks) {
            picked |= entry & mask;
        }
        picked
    }
}

#[inline(always)]
fn top_bit_if_nonzero(word: u64) -> u64 {
    word | word.wrapping_neg()
}

/// `a - b` modulo `n`, for `a` below `n` and `b` at most `n`.
#[inline(always)]
fn subtract(a: u64, b: u64, n: u64) -> u64 {
    let (difference, borrowed) = a.overflowing_sub(b);
    select_unpredictable(borrowed, difference.wrapping_add(n), difference)
}
