//! Each job of the library and of its C interface, with a snapshot as each call returns.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::ops::ControlFlow;

use primelane::*;

use crate::c::*;
use crate::calls::{Rng, returned, seed, write};

/// One word, two vectors abreast, one block, many blocks, and a long number.
const NUMBER_SIZES: &[u32] = &[64, 128, 256, 320, 4112];
/// Primes of one block, the usual size, and a long key.
const KEY_SIZES: &[u32] = &[512, 2048, 4112];
/// Above the last word of a proof, its size changes no code.
const PROOF_SIZES: &[u32] = &[64, 128, 640];

pub const ALL: [(&str, &[u32]); 12] = [
    ("prime", NUMBER_SIZES),
    ("safe-prime", &[64, 128, 256, 320]),
    ("proof", PROOF_SIZES),
    ("test", NUMBER_SIZES),
    ("key", KEY_SIZES),
    ("proven-key", &[512, 2048]),
    ("check", KEY_SIZES),
    ("group", &[512]),
    // The C interface has no code for particular sizes.
    ("c-prime", &[320]),
    ("c-test", &[320]),
    ("c-key", &[2048]),
    ("c-group", &[512]),
];
pub const ENDINGS: [&str; 3] = ["done", "cancelled", "refused"];

/// How one call is to go.
#[derive(Clone, Copy)]
struct Plan {
    bits: u32,
    backend: Backend,
    threads: usize,
    /// The reports that it may make before it is cancelled.
    reports: usize,
    is_refused: bool,
}

pub fn run(job: &str, bits: u32, ending: &str, threads: usize) {
    use Backend::*;
    // Each back end has frames of its own, and a small size has them all.
    let has_choice = bits <= 640 && !job.starts_with("c-");
    let backends = if has_choice { &[Ifma, AvxIfma, Avx512, Avx2, Portable][..] } else { &[Auto] };
    let moments = if ending == "cancelled" { &[0, 3][..] } else { &[usize::MAX] };
    for &backend in backends.iter().filter(|backend| backend.is_available()) {
        for &reports in moments {
            let plan = Plan { bits, backend, threads, reports, is_refused: ending == "refused" };
            let is_done =
                if job.starts_with("c-") { plan.in_c(job) } else { plan.in_rust(job).is_ok() };
            // A short job may be over before a later report, and `primelane_test` makes none.
            let may_finish = reports == 3 || (job, ending) == ("c-test", "cancelled");
            assert!(is_done == (ending == "done") || may_finish);
        }
    }
}

macro_rules! planned {
    ($plan:expr, $builder:expr) => {
        $builder.backend($plan.backend).threads($plan.threads).on_progress($plan.observer())
    };
}

/// A result from each kind of seed. To keep the run short, large sizes take only the system's.
macro_rules! generated {
    ($plan:expr, $generator:expr) => {{
        if $plan.bits <= 2048 || $plan.is_refused {
            let outcome = returned($generator.generate_from_seed(&$plan.seed()));
            $plan.is_refused.then_some(outcome).transpose()?;
            let _ = returned($generator.generate_with_rng(&mut Rng(seed())));
        }
        returned($generator.generate())?
    }};
}

impl Plan {
    fn observer(self) -> impl FnMut(&Stats) -> ControlFlow<()> + Send + Sync {
        let mut allowed = 0..self.reports;
        move |_| allowed.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
    }

    /// One that is too short, if the call is to be refused.
    fn seed(self) -> Zeroizing<Vec<u8>> {
        let mut seed = seed();
        seed.truncate(if self.is_refused { 15 } else { 32 });
        seed
    }

    /// A prime, or a number that is too long to test. Large primes take long to find, so there it is
    /// a product of small ones, which gets past the sieve.
    fn subject(self) -> Number {
        let bits = if self.bits > 4096 { 257 } else { self.bits };
        let prime = PrimeGenerator::new(bits).generate_from_seed(&seed()).unwrap();
        let count = if self.is_refused { MAX_BITS / bits + 2 } else { self.bits / bits };
        let product = (1..count).fold(prime.to_boxed_uint(), |product, _| {
            crypto_bigint::ConcatenatingMul::concatenating_mul(&product, &prime.to_boxed_uint())
        });
        Number::from(&product)
    }

    fn in_rust(self, job: &str) -> Result<(), Error> {
        let prime = || planned!(self, PrimeGenerator::new(self.bits));
        let key = || planned!(self, RsaGenerator::new(self.bits).legacy());
        match job {
            "prime" => convert(&generated!(self, prime())),
            "safe-prime" => drop(generated!(self, prime().safe())),
            "proof" => {
                let text = returned(generated!(self, prime().provable()).to_text());
                let proof = returned(Proof::from_text(&text))?.clone();
                returned(planned!(self, PrimalityTest::new()).verify(&returned(proof)))?;
            }
            "test" => {
                let n = wipe::with_stack_wiped(wipe::Depth::Job, || self.subject());
                let test = || planned!(self, PrimalityTest::new());
                let _ = returned(test().test_from_seed(&n, &self.seed()));
                let _ =
                    returned(test().safe().test_many([&n, &n]).map(|mut all| returned(all.next())));
                returned(test().test(&n))?;
            }
            // For Valgrind, which must not see a secret's text read.
            "unwritten-key" => drop(generated!(self, key())),
            "key" => encode(&generated!(self, key())),
            "proven-key" => drop(generated!(self, key().provable())),
            "check" => {
                let key = RsaGenerator::new(self.bits).legacy().generate()?;
                let pem = key.to_pkcs8_pem()?;
                let len = pem.len() - if self.is_refused { 30 } else { 0 };
                let key = returned(Key::read(&pem.as_bytes()[..len]))?;
                returned(planned!(self, KeyCheck::new().fips()).check(&key))?;
            }
            _ => drop(generated!(self, planned!(self, PublicDhGenerator::new(self.bits).legacy()))),
        }
        Ok(())
    }

    fn in_c(self, job: &str) -> bool {
        unsafe extern "C" fn count_down(left: *mut c_void, _: u64, _: u64) -> c_int {
            // SAFETY: the context is the `usize` below.
            let left = unsafe { &mut *left.cast::<usize>() };
            (std::mem::replace(left, left.saturating_sub(1)) == 0).into()
        }
        let (seed, bits, mut left) = (self.seed(), self.bits, self.reports);
        let subject = (job == "c-test")
            .then(|| wipe::with_stack_wiped(wipe::Depth::Job, || self.subject().to_be_bytes()));
        let mut buffers = [0; 2].map(|_| Zeroizing::new(vec![0u8; 1 << 13]));
        let ([out, public], room, mut len) =
            (buffers.each_mut().map(|one| one.as_mut_ptr()), 1 << 13, 0);
        let stored = Options {
            seed: seed.as_ptr(),
            seed_len: seed.len(),
            threads: self.threads as u32,
            progress: Some(count_down),
            context: (&raw mut left).cast(),
        };
        let fresh = Options { seed: std::ptr::null(), seed_len: 0, ..stored };
        let mut call = |options: &Options, pem: u32| {
            // SAFETY: each pointer is to as many bytes as its length says.
            returned(unsafe {
                match (job, &subject) {
                    (_, Some(n)) => primelane_test(n.as_ptr(), n.len(), 0, &mut 0),
                    ("c-prime", _) => primelane_generate_prime_with(bits, 0, options, out, room),
                    ("c-key", _) => {
                        let flags = PRIMELANE_LEGACY | pem;
                        match returned(primelane_generate_rsa_key_with(
                            bits, flags, options, out, room, &mut len,
                        )) {
                            PRIMELANE_OK => {
                                primelane_rsa_public_key(out, len, pem, public, room, &mut len)
                            }
                            code => code,
                        }
                    }
                    _ => primelane_generate_dh_parameters_with(
                        bits,
                        PRIMELANE_LEGACY,
                        options,
                        out,
                        room,
                        &mut len,
                    ),
                }
            })
        };
        let code = call(&stored, 0);
        call(&fresh, PRIMELANE_PEM);
        code == PRIMELANE_OK
    }
}

/// Every way into and out of a number.
pub fn convert(number: &Number) {
    let copies = [
        returned(number.clone()),
        returned(Number::from_be_bytes(&returned(number.to_be_bytes()))),
        returned(Number::from_hex(&returned(number.to_hex()))).unwrap(),
        returned(Number::from_decimal(&returned(number.to_decimal()))).unwrap(),
        returned(Number::from_der(&returned(number.to_der()).unwrap())).unwrap(),
        returned(Number::from_pem(&returned(number.to_pem()).unwrap())).unwrap(),
        returned(Number::from(&*Zeroizing::new(returned(number.to_boxed_uint())))),
    ];
    assert!(copies.iter().all(|copy| returned(copy.cmp(number)).is_eq()
        && returned(copy == number)
        && returned(copy.bits()) > 0));
}

/// Every way into and out of a key.
fn encode(key: &RsaPrivateKey) {
    let read = |bytes: &[u8]| drop(returned(Key::read(bytes)).unwrap());
    let open = |bytes: &[u8]| drop(returned(Key::read_encrypted(bytes, b"open")).unwrap());
    read(&returned(key.to_pkcs1_der()).unwrap());
    read(&returned(key.to_pkcs8_der()).unwrap());
    read(returned(key.to_pkcs1_pem()).unwrap().as_bytes());
    read(returned(key.to_pkcs8_pem()).unwrap().as_bytes());
    read(returned(key.to_openssh("")).unwrap().as_bytes());
    read(returned(key.to_jwk()).unwrap().as_bytes());
    read(returned(key.to_hex()).unwrap().as_bytes());
    open(&returned(key.to_encrypted_pkcs8_der(b"open")).unwrap());
    open(returned(key.to_encrypted_openssh("", b"open")).unwrap().as_bytes());
    drop(returned(key.clone()));
}

/// Writes a prime of each result of a series, drops it, and stops while the series is still open.
pub fn series(name: &str) {
    fn take<T>(items: impl Iterator<Item = Result<T, Error>>, prime: fn(&T) -> &Number) {
        for item in returned(items).take(4) {
            write(&prime(&{ item }.unwrap()).to_be_bytes());
            returned(());
        }
    }
    // This is what the system is made to give first, so the check knows it for the root.
    let fill = |bytes: &mut [u8]| {
        wipe::with_stack_wiped(wipe::Depth::Hash, || {
            let root = <sha2::Sha512 as sha2::Digest>::digest(&*crate::calls::read("seed"));
            bytes.copy_from_slice(&root[..bytes.len()]);
        });
        Ok::<(), Error>(())
    };
    let primes = PrimeGenerator::new;
    let keys = || RsaGenerator::new(1024).legacy();
    match name {
        "primes" => take(primes(256).generate_many().unwrap(), |prime| prime),
        "keys" => take(keys().generate_many().unwrap(), RsaPrivateKey::p),
        "primes-with-rng" => {
            take(primes(256).generate_many_with_fill(fill).unwrap(), |prime| prime)
        }
        "safe-primes-with-rng" => {
            take(primes(128).safe().generate_many_with_fill(fill).unwrap(), |prime| prime)
        }
        "proofs-with-rng" => {
            take(primes(256).provable().generate_many_with_fill(fill).unwrap(), Proof::number)
        }
        _ => take(keys().generate_many_with_fill(fill).unwrap(), RsaPrivateKey::p),
    }
}
