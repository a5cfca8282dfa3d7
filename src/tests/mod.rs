//! Tests that need the crate's insides. Those of the public API and the program are in `tests/`.

mod arithmetic;
#[cfg(all(target_os = "linux", target_arch = "aarch64"))]
mod arm_registers;
mod counts;
mod drbg;
mod faults;
mod forgeries;
mod interval;
mod kernel;
mod layout;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod leftovers;
mod paths;
#[cfg(feature = "std")]
mod public_rounds;
mod rounds;
mod sampler;
#[cfg(all(feature = "std", feature = "getrandom"))]
mod search;
mod sieve;
mod symbolic;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod taint;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod trace;

use crypto_bigint::{BoxedUint, Resize};
use rand::{Rng, SeedableRng, rngs::StdRng};

use crate::arith::Engine;
use crate::arith::power::Power;
use crate::instruments::emulated;
use crate::miller_rabin::{Batch, Rounds};
use crate::sampler::Seed;
use crate::sieve::Sieve;
use crate::{Number, PrimeGenerator};

/// Those of this CPU and the stand-ins, or the ones that `BACKENDS` names, for a slow emulator.
fn engines() -> Vec<Engine> {
    let Ok(names) = std::env::var("BACKENDS") else { return Engine::all().collect() };
    names.split(',').map(|name| Engine::new(name.parse().unwrap()).expect(name)).collect()
}

fn on_every_backend(mut test: impl FnMut(Engine)) {
    for engine in engines() {
        emulated::switch(Some(engine));
        test(engine);
    }
    emulated::switch(None);
}

/// Which of `rounds` pass.
fn run_rounds(engine: Engine, rounds: &[Power]) -> Vec<u8> {
    let batch = Batch { rounds: rounds.into(), powers: Vec::new() };
    batch.run(engine, &mut || Ok(())).unwrap().outcome.0.to_vec()
}

/// What an accepted prime goes through.
fn pass_the_stages(engine: Engine, sieve: &Sieve, prime: &Number) {
    assert!(!sieve.clone().rejects(prime));
    assert!(engine.fermat_base_2(&[prime], &mut || Ok(())).unwrap()[0]);
    assert_eq!(
        run_rounds(engine, &[Rounds::new(prime).random(&Seed::empty()).next().unwrap()]),
        [1]
    );
}

fn rng() -> StdRng {
    StdRng::seed_from_u64(1)
}

/// An odd number of exactly `bits` bits.
fn random_odd(rng: &mut StdRng, bits: u32) -> Number {
    let mut bytes = vec![0; bits.div_ceil(8) as usize];
    rng.fill_bytes(&mut bytes);
    let mut number = Number::from_be_bytes(&bytes).resized(bits);
    number.set_bit(0);
    number.set_bit(bits - 1);
    number
}

fn all_ones(bits: u32) -> Number {
    Number::power_of_two(bits).minus_one().trimmed()
}

/// A prime `p` of `bits` bits for which `p - 1` has exactly `twos` factors of two.
fn prime_with_twos(bits: u32, twos: u32) -> Number {
    let residue = Number::power_of_two(twos).plus(&1.into());
    let mut generator =
        PrimeGenerator::new(bits).congruent(&Number::power_of_two(twos + 1), &residue);
    generator.generate_from_seed(&[7; 16]).unwrap()
}

/// `x mod modulus`, by `crypto-bigint` alone.
fn oracle_rem(x: &Number, modulus: &Number) -> BoxedUint {
    x.to_boxed_uint().rem_vartime(&modulus.to_boxed_uint().to_nz().unwrap()).resize(modulus.width())
}
