//! Work on secrets, for the tracers in `tests/cross` to compare from one run to the next.
//!
//! `SECRET` picks the secrets, and `LEAK` plants a control.

use std::hint::black_box;

use crate::Number;
use crate::arith::Engine;
use crate::key::derive::{Orders, derive};
use crate::proof::{Proof, Step};
use crate::sampler::Seed;
use crate::sieve::Sieve;

/// Primes of 64, 128, 256 and twice 384 bits, one above a multiple of 2, of 4 and of 2^43.
const SECRETS: [[&str; 5]; 3] = [
    [
        "d7dddba41193f6b7",
        "c381e88f38c0c8fd8712b8bc076f3787",
        "c951d454e14e939ab62e96933309cdb189c08e1c69a36e9a8c0354be5a6d1eff",
        "ca22739bd8de50a01571620ca2651af5e56efd237c240f1012fc552e952d99f75ec2a92ca330d7b008d278868d06ae33",
        "c97df3b73997ccba318904f19c6b8aa423208544f8a3ba1d59964812255d4c4a51cb299e2621e880816a23d67a4ea707",
    ],
    [
        "d7dddba41193f6c5",
        "fe59de0225d88dfcfe3ef57b102bba6d",
        "dca7f525c811a9bbee031eb1e607ca41bb75fccdaf49b1387a44115a1b714505",
        "f878ac25899675be173c7bdb4ed1637e5abc2c6c4e84275395ae53910b9bc639d3e8d6a612be961c117fa84c0add8d85",
        "e60272096c5dae8f4b3acc8fd91a104e70759b2089144f86e198d2e5c5e49fde39aef53ac112cb5a9f49dc1c2bc9ea0d",
    ],
    [
        "d7ddd80000000001",
        "ec465ec40aca02672047c80000000001",
        "fed21dbd9d7a5410adaf03dab01e8410d463cd6401183a45d7f3880000000001",
        "ea6c6801ec66c3039b5095daa47d9e0b2f58682bfe6fc5866a12c343eb6c4af6d095d3984b968322b863a80000000001",
        "c5c865d34d4caceda90ac2b72c1784617be1836adb973da9e76243cc4c2a0cabe380cafec36b83e1b040580000000001",
    ],
];

/// The tracers look for this function, or for its system call.
#[inline(never)]
pub(super) fn mark_for_tracer() {
    std::thread::yield_now();
    black_box(());
}

#[test]
#[ignore = "runs under a tracer"]
fn work_on_secrets() {
    let [secret, leak] =
        ["SECRET", "LEAK"].map(|name| std::env::var(name).unwrap().parse::<usize>().unwrap());
    let [word, primes @ ..] = SECRETS[secret].map(|hex| Number::from_hex(hex).unwrap());
    let [.., p, q] = &primes;
    let long = p.times(q).times(&primes[2]);
    let on_every_engine = || {
        for engine in Engine::all() {
            // IFMA pairs its tiles only in numbers as long as this.
            engine.run(super::kernel::OneOfEach(&long));
            primes[..4].iter().for_each(|prime| {
                super::pass_the_stages(
                    engine,
                    &Sieve::new(engine, prime.bits(), 2048, false),
                    prime,
                )
            });
        }
    };
    // Instructions that trap are replaced before the trace.
    if cfg!(target_arch = "x86_64") {
        on_every_engine();
    }
    mark_for_tracer();
    assert!(crate::miller_rabin::word::find_flaw(word.low_u64(), 64).is_none());
    on_every_engine();
    let key = derive(p.clone(), q.clone(), 65537.into(), &Orders::of(p, q).lcm).key;
    // Without AES instructions, this is the bitsliced cipher.
    let (mut seed, mut drawn) = (Seed::stored(&p.to_be_bytes()).unwrap(), Number::zero(0));
    for seed in [seed.split(), Seed::bulk(seed.into_bytes())] {
        seed.stream(b"").below(q, q.width(), &mut drawn);
    }
    let step = Step { n: p.clone(), q: q.clone(), a: 2.into() };
    black_box((
        key.to_hex().unwrap(),
        p.to_pem().unwrap(),
        Proof { number: p.clone(), steps: vec![step] }.to_text(),
    ));
    match leak {
        1 if p.low_u64() & 2 == 0 => drop(black_box(Box::new(0))),
        2 => _ = black_box(black_box(&[0u8; 4])[p.low_u64() as usize & 3]),
        3 => _ = black_box(p.low_u64() as u32 % black_box(65537)),
        _ => {}
    }
    mark_for_tracer();
}
