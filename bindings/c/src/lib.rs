//! The C interface. Its doc comments become those of `include/primelane.h`.
#![allow(
    clippy::missing_safety_doc,
    reason = "the comments are written for C, and give each pointer's rule"
)]

mod boundary;
#[path = "../../generate.rs"]
mod generate;

use std::ffi::{c_char, c_int, c_void};
use std::ptr::null;

use boundary::{Buffer, EncodedOutput, Settings, guarded, has_flags, input};
use generate::{first_of, generate};
use library::{Error, Key, MAX_BITS, Number, PrimalityTest};
use library::{PrimeGenerator, PublicDhGenerator, PublicPrimes, RsaGenerator};

/// Success.
pub const PRIMELANE_OK: c_int = 0;
/// A size, a flag or a seed is not allowed.
pub const PRIMELANE_ERROR_ARGUMENT: c_int = 1;
/// A pointer that is needed is null.
pub const PRIMELANE_ERROR_NULL: c_int = 2;
/// The output buffer is too short.
pub const PRIMELANE_ERROR_SHORT_BUFFER: c_int = 3;
/// No prime of that size or range meets the flags.
pub const PRIMELANE_ERROR_NO_PRIME: c_int = 4;
/// The operating system gave no randomness.
pub const PRIMELANE_ERROR_RANDOMNESS: c_int = 5;
/// The progress callback asked to stop.
pub const PRIMELANE_ERROR_CANCELLED: c_int = 6;
/// A self-check failed, which points to faulty hardware or a bug.
pub const PRIMELANE_ERROR_INTERNAL: c_int = 7;
/// The input is not one unencrypted RSA key.
pub const PRIMELANE_ERROR_KEY: c_int = 8;

/// A flag: (p-1)/2 is prime too.
pub const PRIMELANE_SAFE: u32 = 1;
/// A flag for primes: p is 3 modulo 4.
pub const PRIMELANE_BLUM: u32 = 2;
/// A flag for primes: only the top bit is set, and not the top two.
pub const PRIMELANE_FULL_RANGE: u32 = 4;
/// A flag for keys and groups: sizes from 512 bits are allowed, and so is a seed of zeros.
pub const PRIMELANE_LEGACY: u32 = 8;
/// A flag for keys and groups: PEM text and then a NUL, in place of DER.
pub const PRIMELANE_PEM: u32 = 16;
/// A flag for the next prime: look below the number.
pub const PRIMELANE_DOWN: u32 = 32;

/// How a search runs. All zeros, or a null pointer to it, gives the defaults.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Options {
    /// At least 16 secret bytes, not all zero, which always give the same result. Null for a fresh seed.
    pub seed: *const u8,
    pub seed_len: usize,
    /// The most threads to work on, up to 1024. 0 counts as 1.
    pub threads: u32,
    /// Null, or called on the calling thread every few milliseconds with the candidates drawn and
    /// the mean for the whole job. Returning nonzero cancels. It may not throw, longjmp or fork.
    pub progress:
        Option<unsafe extern "C" fn(context: *mut c_void, drawn: u64, expected: u64) -> c_int>,
    /// Passed to `progress`.
    pub context: *mut c_void,
}

/// Writes a random prime of exactly `bits` bits, from 2 to 16384, to all `out_len` bytes of `out`,
/// big-endian. It needs (bits + 7) / 8 bytes, and any more are leading zeros.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn primelane_generate_prime(
    bits: u32,
    flags: u32,
    out: *mut u8,
    out_len: usize,
) -> c_int {
    // SAFETY: the rules are the same, and the options may be null.
    unsafe { primelane_generate_prime_with(bits, flags, null(), out, out_len) }
}

/// The same, with a seed, threads or progress.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn primelane_generate_prime_with(
    bits: u32,
    flags: u32,
    options: *const Options,
    out: *mut u8,
    out_len: usize,
) -> c_int {
    guarded(|| {
        let [safe, blum, full_range] =
            has_flags(flags, [PRIMELANE_SAFE, PRIMELANE_BLUM, PRIMELANE_FULL_RANGE])?;
        let needed = (bits <= MAX_BITS).then_some(bits.div_ceil(8) as usize);
        let generator = PrimeGenerator::new(bits).with_conditions(safe, blum, None);
        let generator = if full_range { generator.full_range() } else { generator };
        // SAFETY: the caller gives that many writable bytes, and options that are as documented.
        unsafe { write_prime(generator, options, Buffer::new(out, out_len, needed)?) }
    })
}

/// Writes a random prime from `min` to `max`, which are big-endian and both included, to all `out_len`
/// bytes of `out`. That needs as many bytes as `max` has without leading zeros. Each prime of the range
/// is equally likely. The flags are PRIMELANE_SAFE and PRIMELANE_BLUM, and `options` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn primelane_generate_prime_between(
    min: *const u8,
    min_len: usize,
    max: *const u8,
    max_len: usize,
    flags: u32,
    options: *const Options,
    out: *mut u8,
    out_len: usize,
) -> c_int {
    guarded(|| {
        let [safe, blum] = has_flags(flags, [PRIMELANE_SAFE, PRIMELANE_BLUM])?;
        // SAFETY: the caller gives that many readable bytes.
        let [min, max] =
            unsafe { [input(min, min_len)?, input(max, max_len)?] }.map(Number::from_be_bytes);
        let bits = max.bits();
        let needed = (bits <= MAX_BITS).then_some(bits.div_ceil(8) as usize);
        let generator = PrimeGenerator::between(&min, &max).with_conditions(safe, blum, None);
        // SAFETY: the caller gives that many writable bytes, and options that are as documented.
        unsafe { write_prime(generator, options, Buffer::new(out, out_len, needed)?) }
    })
}

/// Writes the least prime above the big-endian `number`, or with PRIMELANE_DOWN the greatest below it,
/// to all `out_len` bytes of `out`. It is not for secrets: it is not random, and its search is not
/// constant time. The other flags are PRIMELANE_SAFE and PRIMELANE_BLUM. `options` may be null, and
/// may have no seed. Two bytes more than `number` has are always room enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn primelane_next_public_prime(
    number: *const u8,
    number_len: usize,
    flags: u32,
    options: *const Options,
    out: *mut u8,
    out_len: usize,
) -> c_int {
    guarded(|| {
        let [safe, blum, down] =
            has_flags(flags, [PRIMELANE_SAFE, PRIMELANE_BLUM, PRIMELANE_DOWN])?;
        // SAFETY: the caller gives that many readable bytes.
        let number = unsafe { input(number, number_len)? };
        // SAFETY: the caller gives options that are as documented.
        let Settings { seed, threads, on_progress } = unsafe { Options::read(options)? };
        // SAFETY: the caller gives that many writable bytes.
        let out = unsafe { Buffer::new(out, out_len, Some(1))? };
        boundary::require(seed.is_none(), PRIMELANE_ERROR_ARGUMENT)?;
        let from = if down { PublicPrimes::below } else { PublicPrimes::above };
        let primes = from(&Number::from_be_bytes(number)).with_conditions(safe, blum, None);
        let mut primes = primes.threads(threads).on_progress(on_progress);
        out.write_number(&first_of!(primes)?)
    })
}

/// The room that a key of `bits` bits needs with these flags, or 0 if there is no such key.
#[unsafe(no_mangle)]
pub extern "C" fn primelane_rsa_key_max_len(bits: u32, flags: u32) -> usize {
    // Two numbers of the full size, five of half, and their headers.
    let der_len = bits.div_ceil(16) as usize * 9 + 80;
    if key_generator(bits, flags).is_ok() { encoded_len(der_len, flags) } else { 0 }
}

/// Writes a random RSA key with exponent 65537 to `out` as PKCS#8, and its length, less any NUL,
/// to `written`. `bits` is an even number from 2048 to 16384, and `out_len` is at least what
/// primelane_rsa_key_max_len gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn primelane_generate_rsa_key(
    bits: u32,
    flags: u32,
    out: *mut u8,
    out_len: usize,
    written: *mut usize,
) -> c_int {
    // SAFETY: the rules are the same, and the options may be null.
    unsafe { primelane_generate_rsa_key_with(bits, flags, null(), out, out_len, written) }
}

/// The same, with a seed, threads or progress.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn primelane_generate_rsa_key_with(
    bits: u32,
    flags: u32,
    options: *const Options,
    out: *mut u8,
    out_len: usize,
    written: *mut usize,
) -> c_int {
    guarded(|| {
        let generator = key_generator(bits, flags)?;
        let needed = primelane_rsa_key_max_len(bits, flags);
        // SAFETY: the caller gives outputs that are as documented.
        let out = unsafe { EncodedOutput::new(out, out_len, written, needed)? };
        // SAFETY: the caller gives options that are as documented.
        let Settings { seed, threads, on_progress } = unsafe { Options::read(options)? };
        let mut generator = generator.threads(threads).on_progress(on_progress);
        let key = generate!(generator, seed)?;
        if is_pem(flags) {
            out.write_pem(&key.to_pkcs8_pem()?)
        } else {
            out.write_der(&key.to_pkcs8_der()?)
        }
    })
}

/// Writes the public half of `key`, which is DER or PEM, to `out` as SPKI, and its length, less any
/// NUL, to `written`. The only flag is PRIMELANE_PEM. What primelane_rsa_key_max_len gives for the
/// key's size is always room enough. The key is not validated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn primelane_rsa_public_key(
    key: *const u8,
    key_len: usize,
    flags: u32,
    out: *mut u8,
    out_len: usize,
    written: *mut usize,
) -> c_int {
    guarded(|| {
        has_flags(flags, [PRIMELANE_PEM])?;
        // SAFETY: the caller gives outputs that are as documented.
        let out = unsafe { EncodedOutput::new(out, out_len, written, 0)? };
        // SAFETY: the caller gives that many readable bytes.
        let key = Key::read(unsafe { input(key, key_len)? })?;
        let key = key.public_key();
        if is_pem(flags) {
            out.write_pem(&key.to_spki_pem()?)
        } else {
            out.write_der(&key.to_spki_der()?)
        }
    })
}

/// The room that a group of `bits` bits needs with these flags, or 0 if there is no such group.
#[unsafe(no_mangle)]
pub extern "C" fn primelane_dh_parameters_max_len(bits: u32, flags: u32) -> usize {
    let der_len = bits as usize / 8 + 16;
    if group_generator(bits, flags).is_ok() { encoded_len(der_len, flags) } else { 0 }
}

/// Writes a Diffie-Hellman group to `out` as PKCS#3, and its length, less any NUL, to `written`.
/// `bits` is from 2048 to 16384, and `out_len` is at least what primelane_dh_parameters_max_len
/// gives. A group is public, and its search is not constant time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn primelane_generate_dh_parameters(
    bits: u32,
    flags: u32,
    out: *mut u8,
    out_len: usize,
    written: *mut usize,
) -> c_int {
    // SAFETY: the rules are the same, and the options may be null.
    unsafe { primelane_generate_dh_parameters_with(bits, flags, null(), out, out_len, written) }
}

/// The same, with a seed, threads or progress.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn primelane_generate_dh_parameters_with(
    bits: u32,
    flags: u32,
    options: *const Options,
    out: *mut u8,
    out_len: usize,
    written: *mut usize,
) -> c_int {
    guarded(|| {
        let generator = group_generator(bits, flags)?;
        let needed = primelane_dh_parameters_max_len(bits, flags);
        // SAFETY: the caller gives outputs that are as documented.
        let out = unsafe { EncodedOutput::new(out, out_len, written, needed)? };
        // SAFETY: the caller gives options that are as documented.
        let Settings { seed, threads, on_progress } = unsafe { Options::read(options)? };
        let mut generator = generator.threads(threads).on_progress(on_progress);
        let group = generate!(generator, seed)?;
        if is_pem(flags) {
            out.write_pem(&group.to_pem()?)
        } else {
            out.write_der(&group.to_der()?)
        }
    })
}

/// Sets `is_prime` to 1 if the big-endian `number`, of up to 16384 bits, is prime, and else to 0.
/// Even a crafted composite passes with a chance below 2^-128. The only flag is PRIMELANE_SAFE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn primelane_test(
    number: *const u8,
    number_len: usize,
    flags: u32,
    is_prime: *mut c_int,
) -> c_int {
    guarded(|| {
        let [safe] = has_flags(flags, [PRIMELANE_SAFE])?;
        let is_prime = boundary::not_null(is_prime)?;
        // SAFETY: the caller gives that many readable bytes.
        let number = Number::from_be_bytes(unsafe { input(number, number_len)? });
        let mut test = if safe { PrimalityTest::new().safe() } else { PrimalityTest::new() };
        let verdict = test.test(&number)?;
        // SAFETY: the caller gives a writable `int`.
        unsafe { is_prime.write(verdict.is_prime().into()) };
        Ok(())
    })
}

/// What `code` means. The text is static, and never null.
#[unsafe(no_mangle)]
pub extern "C" fn primelane_error_text(code: c_int) -> *const c_char {
    match code {
        PRIMELANE_OK => c"success",
        PRIMELANE_ERROR_ARGUMENT => c"a size, a flag or a seed is not allowed; a seed has at least 16 bytes, and is not all zeros",
        PRIMELANE_ERROR_NULL => c"a pointer that is needed is null",
        PRIMELANE_ERROR_SHORT_BUFFER => c"the output buffer is too short",
        PRIMELANE_ERROR_NO_PRIME => c"no prime of that size meets the flags",
        PRIMELANE_ERROR_RANDOMNESS => c"the operating system gave no randomness",
        PRIMELANE_ERROR_CANCELLED => c"cancelled",
        PRIMELANE_ERROR_INTERNAL => c"a self-check failed; suspect the hardware or the build",
        PRIMELANE_ERROR_KEY => c"the input is not one unencrypted RSA key",
        _ => c"not an error code of primelane",
    }
    .as_ptr()
}

/// The version of the library that is running. PRIMELANE_VERSION is that of this header.
#[unsafe(no_mangle)]
pub extern "C" fn primelane_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// `options` must be null, or as the header describes them.
unsafe fn write_prime(
    generator: PrimeGenerator<'_>,
    options: *const Options,
    out: Buffer,
) -> boundary::Result<()> {
    // SAFETY: the caller vouches for them.
    let Settings { seed, threads, on_progress } = unsafe { Options::read(options)? };
    let mut generator = generator.threads(threads).on_progress(on_progress);
    out.write_number(&generate!(generator, seed)?)
}

fn is_pem(flags: u32) -> bool {
    flags & PRIMELANE_PEM != 0
}

/// Base64 lines add under half.
fn encoded_len(der_len: usize, flags: u32) -> usize {
    if is_pem(flags) { der_len * 3 / 2 + 60 } else { der_len }
}

fn group_generator<'a>(bits: u32, flags: u32) -> boundary::Result<PublicDhGenerator<'a>> {
    let [legacy, _] = has_flags(flags, [PRIMELANE_LEGACY, PRIMELANE_PEM])?;
    let generator = PublicDhGenerator::new(bits);
    let generator = if legacy { generator.legacy() } else { generator };
    generator.validate()?;
    Ok(generator)
}

fn key_generator<'a>(bits: u32, flags: u32) -> boundary::Result<RsaGenerator<'a>> {
    let [safe, legacy, _] = has_flags(flags, [PRIMELANE_SAFE, PRIMELANE_LEGACY, PRIMELANE_PEM])?;
    let generator = if safe { RsaGenerator::new(bits).safe() } else { RsaGenerator::new(bits) };
    let generator = if legacy { generator.legacy() } else { generator };
    generator.validate()?;
    Ok(generator)
}

#[cfg(all(test, not(primelane_instrumented)))]
mod tests;
