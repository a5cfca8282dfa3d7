//! Draws that skip the multiples of the smallest primes, and stay uniform over all the rest.

use alloc::vec::Vec;

use crypto_bigint::{Choice, CtSelect};

use super::drbg::Drbg;
use crate::number::Number;
use crate::secret::Wiped;

/// Their product is below 2^59.
pub(super) const PRIMES: [u32; 14] = [3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47];
const FRACTION_BITS: u32 = 192;

/// Picks `k` modulo `size` so that no prime of the wheel rules out `first + step * k`.
#[derive(Clone)]
pub(super) struct Wheel {
    pub(super) size: u64,
    /// How many of the lowest residues are ruled out: 0, and for safe primes also 1.
    ruled_out: u32,
    spokes: Wiped<Spoke>,
}

/// One prime `l`. The term is `r` modulo `l` when `k` is `cofactor * (r + offset) * scale`.
#[derive(Clone)]
struct Spoke {
    prime: u32,
    reciprocal: u64,
    offset: u32,
    scale: u32,
    cofactor: u64,
}

impl Wheel {
    pub(super) fn new(first: &Number, step: &Number, ruled_out: u32) -> Self {
        let primes: Vec<u32> = PRIMES.into_iter().filter(|&l| step.rem_u32(l) != 0).collect();
        let size: u64 = primes.iter().copied().map(u64::from).product();
        let spoke = |prime: u32| {
            let cofactor = size / u64::from(prime);
            let stride = (cofactor % u64::from(prime)) as u32 * step.rem_u32(prime);
            let scale = (1..prime).find(|scale| scale * stride % prime == 1);
            Spoke {
                prime,
                reciprocal: (1 << 32) / u64::from(prime) + 1,
                offset: prime - first.rem_u32(prime),
                scale: scale.expect("the prime divides neither the step nor the cofactor"),
                cofactor,
            }
        };
        Self { size, ruled_out, spokes: primes.into_iter().map(spoke).collect() }
    }

    /// Reads the residues as the mixed-radix digits of one random fraction.
    pub(super) fn draw(&self, drbg: &mut Drbg, fraction: &mut Number) -> u64 {
        drbg.number(FRACTION_BITS / 8, fraction);
        let mut sum = 0u64;
        for spoke in self.spokes.iter() {
            let digit = u64::from(fraction.scale_and_add(spoke.prime - self.ruled_out, 0));
            let scaled =
                (digit + u64::from(self.ruled_out + spoke.offset)) * u64::from(spoke.scale);
            // Exact, because `scaled` is below 2^13.
            let quotient = (scaled * spoke.reciprocal) >> 32;
            sum += (scaled - quotient * u64::from(spoke.prime)) * spoke.cofactor;
        }
        // The sum is below 14 times the size.
        for times in [8, 4, 2, 1] {
            let multiple = times * self.size;
            sum = sum.wrapping_sub(multiple).ct_select(&sum, Choice::from_u64_lt(sum, multiple));
        }
        sum
    }
}
