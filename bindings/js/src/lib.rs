//! The WebAssembly module. Its one call takes all that it needs from the host, and keeps nothing.
// The module is smaller without `std`, which only linters on the host need.
#![cfg_attr(target_family = "wasm", no_std)]

extern crate alloc;

use alloc::{string::ToString, vec};
use core::convert::Infallible;
use core::ops::ControlFlow;

use primelane::rand_core::{TryCryptoRng, TryRng, utils::next_word_via_fill};
use primelane::{Error, Number, PrimalityTest, PrimeGenerator, RsaGenerator, Stats, Zeroizing};

// `engine.js` has the same numbers.
const PRIME: u32 = 0;
const SAFE_PRIME: u32 = 1;
const RSA_KEY: u32 = 2;
const DONE: u32 = 0;
const BAD_ARGUMENT: u32 = 1;
const FAILED: u32 = 2;

#[cfg(target_family = "wasm")]
#[global_allocator]
static ALLOCATOR: dlmalloc::GlobalDlmalloc = dlmalloc::GlobalDlmalloc;

#[cfg(target_family = "wasm")]
#[panic_handler]
fn trap(_: &core::panic::PanicInfo<'_>) -> ! {
    core::arch::wasm32::unreachable()
}

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    fn read_input(start: *mut u8, len: usize);
    fn fill_random(start: *mut u8, len: usize);
    fn add_output(start: *const u8, len: usize);
    safe fn report(drawn: f64, expected: f64);
}

struct HostRng;

impl TryRng for HostRng {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        // SAFETY: the host writes just these bytes.
        unsafe { fill_random(bytes.as_mut_ptr(), bytes.len()) };
        Ok(())
    }
}

impl TryCryptoRng for HostRng {}

fn output(bytes: impl AsRef<[u8]>) {
    let bytes = bytes.as_ref();
    // SAFETY: the host copies just these bytes.
    unsafe { add_output(bytes.as_ptr(), bytes.len()) };
}

fn on_progress(stats: &Stats) -> ControlFlow<()> {
    report(stats.drawn as f64, stats.expected as f64);
    ControlFlow::Continue(())
}

fn make_prime(bits: u32, is_safe: bool, seed: Option<&[u8]>) -> Result<(), Error> {
    let generator = PrimeGenerator::new(bits).on_progress(on_progress);
    let mut generator = if is_safe { generator.safe() } else { generator };
    let prime = match seed {
        Some(seed) => generator.generate_from_seed(seed)?,
        None => generator.generate_with_rng(&mut HostRng)?,
    };
    output(prime.to_hex());
    Ok(())
}

fn make_key(bits: u32, seed: Option<&[u8]>) -> Result<(), Error> {
    let mut generator = RsaGenerator::new(bits).on_progress(on_progress);
    let key = match seed {
        Some(seed) => generator.generate_from_seed(seed)?,
        None => generator.generate_with_rng(&mut HostRng)?,
    };
    output(key.to_pkcs8_der()?);
    output(key.to_pkcs8_pem()?);
    output(key.to_jwk()?);
    output(key.public_key().to_spki_pem()?);
    Ok(())
}

fn test(hex: &[u8]) -> Result<(), Error> {
    let n = Number::from_hex(str::from_utf8(hex).unwrap_or_default())?;
    output([PrimalityTest::new().test_with_rng(&n, &mut HostRng)?.is_prime().into()]);
    Ok(())
}

/// Does `job` on an input of `input_len` bytes, or on none if that is negative. The input is a
/// seed, or for a test a number in hex. The only output of a failure is its message.
#[unsafe(no_mangle)]
pub extern "C" fn run(job: u32, bits: u32, input_len: i32) -> u32 {
    let input = usize::try_from(input_len).ok().map(|len| {
        let mut bytes = Zeroizing::new(vec![0; len]);
        // SAFETY: the host writes just these bytes.
        unsafe { read_input(bytes.as_mut_ptr(), len) };
        bytes
    });
    let input = input.as_ref().map(|bytes| &bytes[..]);
    let outcome = match job {
        PRIME | SAFE_PRIME => make_prime(bits, job == SAFE_PRIME, input),
        RSA_KEY => make_key(bits, input),
        _ => test(input.unwrap_or_default()),
    };
    let Err(error) = outcome else { return DONE };
    output(error.to_string());
    match error {
        Error::Randomness(_) | Error::Fault => FAILED,
        _ => BAD_ARGUMENT,
    }
}
