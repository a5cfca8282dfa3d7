//! The table of rounds against the bound that it comes from.

use crate::MAX_BITS;
use crate::miller_rabin::{WORST_CASE_ROUNDS, rounds_for_uniform_draw};

/// The base-2 logarithm of the Damgard-Landrock-Pomerance bound, as FIPS 186-5 C.1 computes it:
/// the chance that a random odd `k`-bit number is composite once it has passed `t` rounds.
fn log2_error(k: u32, t: u32) -> f64 {
    let (k, t) = (f64::from(k), f64::from(t));
    let scale = 8.0 * (core::f64::consts::PI.powi(2) - 6.0) / 3.0;
    let (mut sum, mut least) = (0.0, f64::INFINITY);
    for m in (3..=(2.0 * (k - 1.0).sqrt() - 1.0) as u32).map(f64::from) {
        let term = |j: f64| (m - (m - 1.0) * t - j - (k - 1.0) / j).exp2();
        sum += (2..=m as u32).map(f64::from).map(term).sum::<f64>();
        least = least.min((-2.0 - m * t).exp2() + scale * sum / 4.0);
    }
    (2.00743 * core::f64::consts::LN_2 * k * least).log2()
}

#[test]
fn the_formula_gives_the_rounds_of_the_fips_table() {
    let rounds_for = |bits, error: f64| (1..).find(|&rounds| log2_error(bits, rounds) <= error);
    let needed = [(1024, -112.0), (1536, -128.0), (2048, -144.0), (1024, -100.0), (1536, -100.0)];
    assert_eq!(needed.map(|(bits, error)| rounds_for(bits, error).unwrap()), [5, 4, 4, 4, 3]);
}

#[test]
fn every_size_has_an_error_below_the_promise() {
    // Drawing from an eighth of the odd numbers, with the top two and low three bits fixed, can
    // raise the error at most eightfold.
    for bits in (256..2100).chain((2100..=MAX_BITS).step_by(501)) {
        let error = log2_error(bits, rounds_for_uniform_draw(bits)) + 3.0;
        assert!(error < -128.0, "{bits} bits: 2^{error}");
    }
    // A key has two primes.
    for bits in (256..2100).chain((2100..=MAX_BITS / 2).step_by(501)) {
        let error = log2_error(bits, rounds_for_uniform_draw(bits)) + 4.0;
        assert!(error < if bits < 1024 { -127.0 } else { -128.0 }, "two of {bits} bits: 2^{error}");
    }
    for bits in 65..256 {
        assert!(log2_error(bits, WORST_CASE_ROUNDS) + 3.0 < -128.0, "{bits} bits");
    }
    assert_eq!(rounds_for_uniform_draw(255), WORST_CASE_ROUNDS);
}
