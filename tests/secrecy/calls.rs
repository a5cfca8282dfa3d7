//! What the program does not reach: the rest of the library, its C interface, and planted leaks.
#![allow(unsafe_code)]

use std::hint::black_box;

use primelane::crypto_bigint::U256;
use primelane::instruments::process::marks::{
    as_library, mark_secret, reveal_bits, reveal_to_output,
};
use primelane::instruments::process::stop_for_snapshot;
use primelane::*;

use crate::c::*;
use primelane::wipe::{Depth, with_stack_wiped};

type Bytes = Zeroizing<Vec<u8>>;

/// Keeps the dead frames of the call out of reach of those that end the process.
#[inline(never)]
pub fn run(words: &[&str]) {
    let padding = black_box([0u8; 1 << 16]);
    stop_for_snapshot();
    black_box(call as fn(&[&str]))(words);
    black_box(&padding);
}

/// Passes on what a call has just returned, after a snapshot.
#[inline(always)]
pub fn returned<T>(value: T) -> T {
    stop_for_snapshot();
    value
}

pub fn read(name: &str) -> Bytes {
    Zeroizing::new(std::fs::read(name).unwrap())
}

fn marked(mut bytes: Bytes) -> Bytes {
    mark_secret(&mut bytes);
    bytes
}

pub fn seed() -> Bytes {
    let mut seed = Zeroizing::new(vec![0; 32]);
    with_stack_wiped(Depth::Hash, || {
        _ = base16ct::lower::decode(&read("seed")[2..66], &mut seed).unwrap()
    });
    marked(seed)
}

pub fn write(bytes: &[u8]) {
    let mut output = std::fs::File::from(rustix::stdio::stdout().try_clone_to_owned().unwrap());
    reveal_to_output(bytes, &mut output).unwrap();
}

/// An odd number of exactly `len` bytes, made of the seed.
fn long_number(len: usize) -> Number {
    let (seed, mut bytes) = (seed(), Zeroizing::new(vec![0; len]));
    bytes.iter_mut().zip(seed.iter().cycle()).for_each(|(byte, of_seed)| *byte = of_seed | 0x81);
    Number::from_be_bytes(&bytes)
}

/// Repeats the seed.
pub struct Rng(pub Bytes);

impl rand_core::TryCryptoRng for Rng {}

impl rand_core::TryRng for Rng {
    type Error = std::convert::Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
        bytes.iter_mut().zip(self.0.iter().cycle()).for_each(|(byte, of_seed)| *byte = *of_seed);
        Ok(())
    }
}

fn call(words: &[&str]) {
    let name = match words {
        ["job", job, bits, ending, _, threads] => {
            return crate::jobs::run(job, bits.parse().unwrap(), ending, threads.parse().unwrap());
        }
        ["series", name, ..] => return crate::jobs::series(name),
        _ => words[0],
    };
    match name.split_once('-') {
        Some(("c", name)) => return call_c(name),
        Some(("plant", name)) => return plant(name),
        _ => {}
    }
    match name {
        "from-primes" => {
            let Ok(Key::Private(key)) = Key::read(&read("input")) else { panic!("unreadable") };
            returned(RsaPrivateKey::from_primes(key.p(), key.q(), key.public_key().e())).unwrap();
        }
        "contents" => {
            let contents = returned(Contents::read(&read("input"), Some(b"open"))).unwrap();
            assert!(matches!(contents.entries[0].key, Ok(Key::Private(_))));
        }
        "numbers" => {
            let number = Number::from_be_bytes(&marked(read("input")));
            let number = Number::from_decimal(&number.to_decimal()).unwrap();
            let number = Number::from_der(&number.to_der().unwrap()).unwrap();
            assert!(PrimalityTest::new().test_from_seed(&number, &seed()).unwrap().is_prime());
        }
        "comparisons" => {
            let Ok(Key::Private(key)) = Key::read(&read("input")) else { panic!("unreadable") };
            let (p, q) = (key.p(), key.q());
            let uint = Zeroizing::new(p.to_boxed_uint());
            let compare =
                || (key == key.clone(), p == q, *p == Number::from(&*uint), p.partial_cmp(q));
            with_stack_wiped(Depth::Hash, || {
                black_box(compare());
                black_box(Number::from(&U256::from_be_slice(&seed())));
            });
        }
        "with-rng" => {
            let (rng, key) = (&mut Rng(seed()), || RsaGenerator::new(512).legacy());
            let primes = PrimeGenerator::new(128)
                .generate_many_with_rng(rng)
                .unwrap()
                .take(9)
                .collect::<Result<Vec<_>, _>>();
            assert_eq!(
                PrimalityTest::new().test_many_with_rng(primes.unwrap(), rng).unwrap().count(),
                9
            );
            key().generate_with_rng(rng).unwrap();
            let mut fill = |bytes: &mut [u8]| rand_core::TryRng::try_fill_bytes(rng, bytes);
            let prime = PrimeGenerator::new(99).generate_with_fill(&mut fill).unwrap();
            PrimeGenerator::new(99)
                .generate_many_with_fill(&mut fill)
                .unwrap()
                .next()
                .unwrap()
                .unwrap();
            let mut test = PrimalityTest::new();
            assert_eq!(test.test_many_with_fill([&prime], &mut fill).unwrap().count(), 1);
            assert!(test.test_with_fill(&prime, fill).and(test.test_with_rng(&prime, rng)).is_ok());
            key().generate_many_with_rng(rng).unwrap().nth(1).unwrap().unwrap();
            key().provable().generate_with_rng(rng).unwrap();
            assert!(test_primality(&generate_prime(99).unwrap()).unwrap().is_prime());
        }
        "huge-primes" => {
            // The key is derived before its even exponent is refused.
            let (p, q) = (long_number(1025), long_number(1000));
            returned(RsaPrivateKey::from_primes(&p, &q, &4.into())).unwrap_err();
        }
        "large-parts" => {
            let number = long_number(2048);
            returned(Number::from_decimal(&returned(number.to_decimal()))).unwrap();
            std::hint::black_box((returned(number.to_hex()), returned(number.to_pem()).unwrap()));
        }
        "small-stack" => {
            let work = |backend| {
                let key = RsaGenerator::new(4096).backend(backend).generate_from_seed(&seed())?;
                Key::read(key.to_pkcs8_pem()?.as_bytes()).map(drop)
            };
            for backend in [Backend::Auto, Backend::Portable] {
                let thread = std::thread::Builder::new().stack_size(256 << 10);
                thread.spawn(move || work(backend)).unwrap().join().unwrap().unwrap();
            }
        }
        _ => panic!("there is no call {name}"),
    }
}

fn call_c(name: &str) {
    let (seed, input, mut out) = (seed(), marked(read("input")), Zeroizing::new(vec![0; 1024]));
    let context = std::ptr::null_mut();
    let options =
        Options { seed: seed.as_ptr(), seed_len: seed.len(), threads: 1, progress: None, context };
    let (start, mut len, mut verdict) = (out.as_mut_ptr(), 40, 1);
    // SAFETY: each pointer is to as many bytes as its length says.
    let code = unsafe {
        match name {
            "prime" => primelane_generate_prime_with(300, PRIMELANE_BLUM, &options, start, len),
            "key" => primelane_generate_rsa_key_with(
                512,
                PRIMELANE_LEGACY | PRIMELANE_PEM,
                &options,
                start,
                out.len(),
                &mut len,
            ),
            "public" => {
                let key = read("input");
                primelane_rsa_public_key(key.as_ptr(), key.len(), 0, start, out.len(), &mut len)
            }
            "range" => {
                let (min, max) = ([0x80; 40], [0xff; 40]);
                primelane_generate_prime_between(
                    min.as_ptr(),
                    40,
                    max.as_ptr(),
                    40,
                    0,
                    &options,
                    start,
                    len,
                )
            }
            "group" => primelane_generate_dh_parameters_with(
                512,
                PRIMELANE_LEGACY,
                &options,
                start,
                out.len(),
                &mut len,
            ),
            _ => primelane_test(input.as_ptr(), input.len(), PRIMELANE_SAFE, &mut verdict),
        }
    };
    assert_eq!((code, verdict), (PRIMELANE_OK, i32::from(name != "test")));
    if name != "test" {
        write(&out[..len]);
    }
}

fn plant(name: &str) {
    let seed = seed();
    match name {
        "branch" => seed
            .iter()
            .filter(|&&byte| black_box(byte) & 4 == 0)
            .for_each(|_| _ = black_box(Box::new(0))),
        "index" => _ = black_box(black_box(&[0u8; 256])[usize::from(seed[0])]),
        "division" => _ = black_box(u32::from(seed[0]) % black_box(7)),
        "freed" => as_library(|| _ = black_box(Box::new(seed[0].wrapping_mul(3)))),
        "unused" => as_library(|| {
            let mut empty = None::<[u64; 4]>;
            black_box(Box::new(*black_box(&mut empty)));
        }),
        "kept" => _ = black_box(Vec::from_iter(seed.iter().map(|byte| !byte)).leak()),
        "register" => {
            // SAFETY: it reads 16 bytes of the seed, into a register that it names.
            unsafe { std::arch::asm!("movdqu xmm15, [{}]", in(reg) seed.as_ptr(), out("xmm15") _) };
            returned(());
        }
        "past" => (0..4).for_each(|_| write(&seed)),
        // A state that is no piece of any result, and yet gives them all.
        "unmoved" => {
            let state = returned(Vec::from_iter(seed.iter().map(|byte| !byte)));
            (0..4).for_each(|index| write(&[state[index]; 8]));
        }
        "stack" => _ = black_box([U256::from_be_slice(&seed); 64]),
        _ => _ = reveal_bits(&Number::from_be_bytes(&seed[..1])),
    }
}
