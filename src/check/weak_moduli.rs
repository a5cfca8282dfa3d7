//! Shapes of a modulus that give its factors away. It is public, so all of this takes variable time.

use alloc::{format, string::String, vec::Vec};

use crate::miller_rabin::word;
use crate::number::Number;

/// Steps of Fermat's method. They reach primes that differ by less than about 28 * n^(1/4).
const FERMAT_STEPS: u64 = 100;
/// The small primes that a number is tried with before a root is taken. Each stops half or more.
const RESIDUE_TESTS: usize = 12;
/// Every ROCA prime is a power of 65537 modulo the primes up to this one, whatever its size.
const LAST_ROCA_PRIME: u32 = 167;

/// What is wrong with `n`, which has no factor below 2^16.
pub(super) fn weakness(n: &Number) -> Option<String> {
    let bits = n.bit_length();
    let mut exponents = primes_from(2, 1).take_while(|k| 16 * k < bits);
    Some(match exponents.find(|&k| is_power(n, k)) {
        Some(2) => "is a square".into(),
        Some(k) => format!("is a perfect power, with exponent {k}"),
        None if yields_to_fermat(n) => {
            "has factors so close together that Fermat's method finds them".into()
        }
        None if has_roca_fingerprint(n) => "has the ROCA fingerprint (CVE-2017-15361)".into(),
        None => return None,
    })
}

fn primes_from(start: u32, step: u32) -> impl Iterator<Item = u32> {
    (start..).step_by(step as usize).filter(|&n| word::is_small_prime_vartime(n))
}

/// Whether `residue` is a `k`-th power modulo a `prime` that is 1 modulo `k`.
fn is_power_modulo(residue: u64, k: u32, prime: u32) -> bool {
    let modulus = u64::from(prime);
    let exponent = (prime - 1) / k;
    let mut power = 1;
    for bit in (0..=exponent.ilog2()).rev() {
        power = power * power % modulus;
        if exponent >> bit & 1 == 1 {
            power = power * residue % modulus;
        }
    }
    power <= 1
}

fn is_power(n: &Number, k: u32) -> bool {
    let mut primes = primes_from(2 * k + 1, 2 * k).take(RESIDUE_TESTS);
    primes.all(|prime| is_power_modulo(n.rem_u32(prime).into(), k, prime))
        && n.root_vartime(k).pow_vartime(k) == *n
}

/// Looks for `a^2 - n` to be a square, from the square root of `n` upwards.
fn yields_to_fermat(n: &Number) -> bool {
    let root = n.root_vartime(2);
    let mut steps = Vec::from_iter(1..=FERMAT_STEPS);
    for prime in primes_from(3, 2).take(RESIDUE_TESTS) {
        let root = u64::from(root.rem_u32(prime));
        let minus_n = u64::from(prime - n.rem_u32(prime));
        steps.retain(|step| is_power_modulo((root + step).pow(2) + minus_n, 2, prime));
    }
    let difference = |step: u64| root.plus(&step.into()).pow_vartime(2).minus(n).trimmed();
    steps.into_iter().any(|step| is_power(&difference(step), 2))
}

/// The exponents that are `residue` modulo `order`.
struct Logarithm {
    residue: usize,
    order: usize,
}

impl Logarithm {
    /// Of `n` to the base 65537, modulo `prime`.
    fn of(n: &Number, prime: u32) -> Option<Self> {
        let base = 65537 % prime;
        let next = |power: &u32| Some(power * base % prime).filter(|&power| power != 1);
        let powers = Vec::from_iter(core::iter::successors(Some(1), next));
        let wanted = n.rem_u32(prime);
        let residue = powers.iter().position(|&power| power == wanted)?;
        Some(Self { residue, order: powers.len() })
    }

    fn shares_an_exponent_with(&self, other: &Self) -> bool {
        let mut exponents = (self.residue..).step_by(self.order).take(other.order);
        exponents.any(|exponent| exponent % other.order == other.residue)
    }
}

/// Whether one power of 65537 is `n` modulo all those primes. For an honest modulus the chance is
/// about 2^-154, where the usual test of each prime alone would leave 2^-28.
fn has_roca_fingerprint(n: &Number) -> bool {
    let mut logarithms = Vec::<Logarithm>::new();
    for prime in primes_from(3, 2).take_while(|&prime| prime <= LAST_ROCA_PRIME) {
        let Some(new) = Logarithm::of(n, prime) else { return false };
        if !logarithms.iter().all(|old| old.shares_an_exponent_with(&new)) {
            return false;
        }
        logarithms.push(new);
    }
    true
}
