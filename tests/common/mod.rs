//! What the test programs share.
#![allow(dead_code, reason = "each test program uses a part")]

use std::path::PathBuf;

use primelane::crypto_bigint::{BoxedUint, ConcatenatingMul, Resize};
use primelane::{Backend, Number, RsaGenerator, RsaPrivateKey};
use rand::{SeedableRng, rngs::StdRng};

/// The bytes 0 to 15, from which the fixtures and the pinned results come.
pub const SEED: [u8; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
pub const FIXTURE_PASSPHRASE: &str = "test key";

pub fn backends() -> impl Iterator<Item = Backend> {
    [
        Backend::Portable,
        Backend::Avx2,
        Backend::Ifma,
        Backend::Avx512,
        Backend::AvxIfma,
        Backend::Neon,
        Backend::Simd128,
    ]
    .into_iter()
    .filter(|backend| {
        backend.is_available() || {
            println!("not run: this CPU lacks {backend}");
            false
        }
    })
}

pub fn rng() -> StdRng {
    StdRng::seed_from_u64(1)
}

pub fn test_key() -> RsaPrivateKey {
    RsaGenerator::new(2048).generate_from_seed(&SEED).unwrap()
}

pub fn fixture_path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "fixtures", name].iter().collect()
}

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(fixture_path(name)).unwrap()
}

pub fn word(number: &Number) -> u64 {
    number.to_decimal().parse().unwrap()
}

/// Primality by `crypto-primes`, which shares no test with this crate.
pub fn oracle_is_prime(n: &BoxedUint) -> bool {
    crypto_primes::is_prime(crypto_primes::Flavor::Any, n)
}

pub fn divides(factor: &BoxedUint, n: &BoxedUint) -> bool {
    n.rem_vartime(&factor.to_nz().unwrap()).is_zero().to_bool()
}

/// `factor * n + addend`.
pub fn affine(factor: u64, n: &BoxedUint, addend: i64) -> BoxedUint {
    let product = n.concatenating_mul(&BoxedUint::from(factor));
    let offset = BoxedUint::from(addend.unsigned_abs());
    let sum =
        if addend < 0 { product.wrapping_sub(&offset) } else { product.wrapping_add(&offset) };
    let bits = sum.bit_width().max(1);
    sum.resize(bits)
}

pub fn power_of_two(exponent: u32) -> BoxedUint {
    BoxedUint::one_with_precision(exponent + 1).shl(exponent)
}

pub fn product(a: &BoxedUint, b: &BoxedUint) -> Number {
    Number::from(&a.concatenating_mul(b))
}

/// Whether each number below `limit` is prime.
pub fn eratosthenes(limit: usize) -> Vec<bool> {
    let mut is_prime: Vec<bool> = (0..limit).map(|n| n >= 2).collect();
    for n in 2..=limit.isqrt() {
        (n * n..limit).step_by(n).for_each(|multiple| is_prime[multiple] = false);
    }
    is_prime
}

/// A key in the `hex` format with one bit of `field` flipped.
pub fn with_field_damaged(hex: &str, field: &str) -> String {
    let damage =
        |line: &str| match line.strip_prefix(field).is_some_and(|rest| rest.starts_with('=')) {
            true => {
                let (before, after) = line.split_at(line.len() - 2);
                let digit = u8::from_str_radix(&after[..1], 16).unwrap() ^ 4;
                format!("{before}{digit:x}{}\n", &after[1..])
            }
            false => format!("{line}\n"),
        };
    hex.lines().map(damage).collect()
}

pub const FIELDS: [&str; 8] = ["n", "e", "d", "p", "q", "dp", "dq", "qinv"];

pub fn number(value: u128) -> Number {
    Number::from_be_bytes(&value.to_be_bytes())
}

pub fn wide_word(number: &Number) -> u128 {
    number.to_decimal().parse().unwrap()
}

/// Whether a prime is to be safe, whether it is to be a Blum prime, and its modulus and residue.
pub type Conditions = (bool, bool, [u128; 2]);
pub const ANY_PRIME: Conditions = (false, false, [1, 0]);

/// By the oracle.
pub fn primes_among(
    numbers: impl Iterator<Item = u128>,
    (safe, blum, [modulus, residue]): Conditions,
) -> impl Iterator<Item = u128> {
    let is_prime = |n: u128| match n {
        ..10_000 => n > 1 && (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor)),
        _ => oracle_is_prime(&n.into()),
    };
    numbers.filter(move |&n| {
        n % modulus == residue
            && (!blum || n % 4 == 3)
            && is_prime(n)
            && (!safe || is_prime((n - 1) / 2))
    })
}

/// Every class modulo some small numbers, with each other condition.
pub fn small_conditions() -> impl Iterator<Item = Conditions> {
    let classes = [1, 2, 3, 4, 5, 6, 12]
        .into_iter()
        .flat_map(|modulus| (0..modulus).map(move |residue| [modulus, residue]));
    classes.flat_map(|class| [(false, false, class), (true, false, class), (false, true, class)])
}

/// Gives a builder its [`Conditions`].
#[allow(unused_macros, reason = "each test program uses a part")]
macro_rules! with_conditions {
    ($builder:expr, $conditions:expr) => {{
        let (builder, (safe, blum, [modulus, residue])): (_, Conditions) = ($builder, $conditions);
        let builder = if safe { builder.safe() } else { builder };
        if blum { builder.blum() } else { builder }.congruent(&number(modulus), &number(residue))
    }};
}
#[allow(unused_imports, reason = "each test program uses a part")]
pub(crate) use with_conditions;
