//! What is left in a process's memory when it ends, what a fork inherits, and stack use.
#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

#[path = "../common/mod.rs"]
mod common;
mod needles;
mod snapshot;

use std::hint::black_box;
use std::ops::ControlFlow;
use std::sync::Mutex;

use base64ct::{Base64, Encoding};
use primelane::crypto_bigint::U1024;
use primelane::{
    Backend, Error, Key, KeyCheck, Number, PrimalityTest, PrimeGenerator, Proof, RsaGenerator,
    RsaPrivateKey, Zeroizing,
};
use rand::{SeedableRng, rngs::StdRng};

use needles::Needles;
use snapshot::{memory_after, memory_after_program};

/// Gives each case a seed that no earlier one has left in this process, and runs it alone.
fn case(test: impl FnOnce(&dyn Fn() -> Zeroizing<Vec<u8>>)) {
    static CASES: Mutex<u32> = Mutex::new(0);
    let mut cases = CASES.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    *cases += 1;
    let start = *cases;
    let byte = move |index: u32| {
        ((start * 64 + black_box(index)).pow(2).wrapping_mul(0x9e37_79b1) >> 24) as u8
    };
    test(&|| Zeroizing::new((0..32).map(byte).collect()));
}

fn key_needles(seed: &[u8], bits: u32) -> Needles {
    let mut needles = Needles::default();
    needles.add_stream(
        seed,
        &[&b"det RSA key gen"[..], &(bits as u16).to_be_bytes()].concat(),
        bits / 16,
    );
    needles.add_key(&RsaGenerator::new(bits).generate_from_seed(seed).unwrap());
    needles
}

/// Checks what is left after making a key and passing it to `work`.
fn leftovers(
    bits: u32,
    backend: Backend,
    threads: usize,
    work: impl Fn(RsaPrivateKey),
) -> Vec<String> {
    let mut found = Vec::new();
    case(|seed| {
        let mut generator = RsaGenerator::new(bits).backend(backend).threads(threads);
        let memory = memory_after(|| work(generator.generate_from_seed(&seed()).unwrap()));
        found = key_needles(&seed(), bits).find_in(&memory);
    });
    found
}

const NOTHING: [&str; 0] = [];

#[test]
#[ignore = "needs ptrace and a release build"]
fn generating_a_key_leaves_nothing() {
    for backend in common::backends() {
        for threads in [1, 2] {
            assert_eq!(
                leftovers(2048, backend, threads, drop),
                NOTHING,
                "{backend}, {threads} threads"
            );
        }
    }
    for bits in [4096, 4112] {
        assert_eq!(leftovers(bits, Backend::Auto, 1, drop), NOTHING, "{bits} bits");
    }
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn each_use_of_a_key_leaves_nothing() {
    fn read(file: Result<impl AsRef<[u8]>, Error>) {
        Key::read(file.unwrap().as_ref()).unwrap();
    }
    fn decrypt(file: Result<impl AsRef<[u8]>, Error>) {
        Key::read_encrypted(file.unwrap().as_ref(), b"pw").unwrap();
    }
    let uses: [fn(RsaPrivateKey); _] = [
        |key| drop((key.to_pkcs8_pem(), key.to_pkcs1_pem())),
        |key| drop((key.to_hex(), key.to_jwk(), key.to_openssh(""))),
        |key| drop(key.to_encrypted_pkcs8_pem(b"pw")),
        |key| drop(key.to_encrypted_openssh("", b"pw")),
        |key| read(key.to_pkcs8_pem()),
        |key| read(key.to_hex()),
        |key| read(key.to_jwk()),
        |key| read(key.to_openssh("")),
        |key| decrypt(key.to_encrypted_pkcs8_der(b"pw")),
        |key| decrypt(key.to_encrypted_openssh("", b"pw")),
        |key| {
            read(
                key.to_hex().map(|hex| Zeroizing::new(hex[..hex.find("\np=").unwrap()].to_owned())),
            )
        },
        |key| drop(Number::from_decimal(&key.d().to_decimal())),
        |key| drop((Number::from_hex(&key.p().to_hex()), key.q().to_be_bytes())),
        |key| drop(PrimalityTest::new().threads(2).test(key.p())),
        |key| drop(KeyCheck::new().fips().check(&Key::Private(key))),
        |key| drop(RsaPrivateKey::from_primes(key.p(), key.q(), key.public_key().e())),
        // Errors, one of them in the largest size class.
        |key| drop(RsaPrivateKey::from_primes(key.p(), key.q(), &4.into()).unwrap_err()),
        |key| {
            drop(
                RsaPrivateKey::from_primes(
                    key.p(),
                    key.q(),
                    &(&common::power_of_two(16000)).into(),
                )
                .unwrap_err(),
            )
        },
        |key| drop(Key::read(&key.to_pkcs1_der().unwrap()[..1100]).unwrap_err()),
    ];
    for (index, work) in uses.into_iter().enumerate() {
        assert_eq!(leftovers(2048, Backend::Auto, 1, work), NOTHING, "use {index}");
    }
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn checking_other_tools_files_leaves_nothing() {
    case(|_| {
        let (folder, mut needles) = (tempfile::tempdir().unwrap(), Needles::default());
        let key = common::test_key();
        needles.add_key(&key);
        let read = |suffix| common::fixture(&format!("test-key.{suffix}"));
        let pem = key.to_pkcs8_pem().unwrap();
        let decimal =
            ["n", "e", "d"].into_iter().zip([key.public_key().n(), key.public_key().e(), key.d()]);
        std::fs::write(folder.path().join("stdin"), common::FIXTURE_PASSPHRASE).unwrap();
        for (option, content) in [
            ("", read("v3.ppk")),
            ("", [read("pem"), read("cert.pem"), read("pub.openssh")].concat()),
            ("", serde_json::json!({ "key": *pem }).to_string().into()),
            ("", Base64::encode_string(pem.as_bytes()).into()),
            (
                "",
                decimal
                    .flat_map(|(name, part)| {
                        format!("{name}={}\n", *part.to_decimal()).into_bytes()
                    })
                    .collect(),
            ),
            (" --passphrase-file -", read("encrypted.v2.ppk")),
            (" --passphrase-file -", [read("encrypted.v3.ppk"), read("cert.pem")].concat()),
            (" --passphrase-file -", [read("encrypted.pkcs1.pem"), read("cert.pem")].concat()),
        ] {
            std::fs::write(folder.path().join("key"), &content).unwrap();
            let memory = memory_after_program(folder.path(), &format!("check key{option}")).0;
            assert_eq!(needles.find_in(&memory), NOTHING, "{}", content[..40].escape_ascii());
        }
    });
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn a_cancelled_key_leaves_nothing() {
    // On one thread, the last call comes when the key is whole and the one before in its rounds.
    for (threads, calls_from_end) in [(1, 0), (1, 1), (2, 3)] {
        case(|seed| {
            let run = |limit: u32| {
                let mut calls = 0;
                let generator = RsaGenerator::new(2048).threads(threads).on_progress(|_| {
                    calls += 1;
                    if calls < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                });
                let outcome = { generator }.generate_from_seed(&seed()).map(drop);
                (calls, outcome)
            };
            let memory = memory_after(|| {
                let limit =
                    if threads == 1 { run(u32::MAX).0 - calls_from_end } else { calls_from_end };
                assert_eq!(run(limit).1, Err(Error::Cancelled));
            });
            assert_eq!(key_needles(&seed(), 2048).find_in(&memory), NOTHING);
        });
    }
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn a_safe_prime_leaves_nothing() {
    for (bits, threads) in [(64, 1), (128, 1), (512, 1), (512, 2)] {
        case(|seed| {
            let prime = || {
                PrimeGenerator::new(bits)
                    .safe()
                    .threads(threads)
                    .generate_from_seed(&seed())
                    .unwrap()
            };
            let memory = memory_after(|| drop(prime()));
            let mut needles = Needles::default();
            needles.add_bytes("seed", &seed());
            needles.add_number("p", &prime());
            needles.add_number("(p-1)/2", &(&prime().to_boxed_uint().shr(1)).into());
            assert_eq!(needles.find_in(&memory), NOTHING, "{bits} bits");
        });
    }
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn batches_leave_nothing() {
    for (bits, threads) in [(128, 1), (512, 2)] {
        case(|seed| {
            let primes = || {
                let mut rng =
                    StdRng::seed_from_u64(u64::from_le_bytes(seed()[..8].try_into().unwrap()));
                let mut generator = PrimeGenerator::new(bits).threads(threads);
                let primes = generator.generate_many_with_rng(&mut rng).unwrap().take(9);
                primes.map(Result::unwrap).collect::<Vec<_>>()
            };
            let test =
                || PrimalityTest::new().threads(threads).test_many(primes()).unwrap().count();
            let memories =
                [memory_after(|| drop(primes())), memory_after(|| assert_eq!(test(), 9))];
            let mut needles = Needles::default();
            primes().iter().for_each(|prime| needles.add_number("prime", prime));
            for memory in memories {
                assert_eq!(needles.find_in(&memory), NOTHING, "{bits} bits");
            }
        });
    }
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn proofs_leave_nothing() {
    case(|seed| {
        let make =
            || RsaGenerator::new(2048).threads(2).provable().generate_from_seed(&seed()).unwrap();
        let verify =
            |proof: &Proof| PrimalityTest::new().verify(&Proof::from_text(&proof.to_text())?);
        let mut memories = vec![
            memory_after(|| drop(make())),
            memory_after(|| drop(make().1[0].to_text())),
            memory_after(|| drop(verify(&make().1[1]).unwrap())),
        ];
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("stdin"), hex::encode(&*seed())).unwrap();
        for arguments in ["rsa --provable --seed-file - --certificate proofs", "test --file proofs"]
        {
            memories.push(memory_after_program(folder.path(), arguments).0);
        }
        let ((key, proofs), mut needles) = (make(), Needles::default());
        needles.add_key(&key);
        needles.add_bytes("seed", &seed());
        for text in proofs.map(|proof| proof.to_text()) {
            let factors = text.lines().filter_map(|line| line.strip_prefix("Q "));
            factors
                .for_each(|digits| needles.add_number("Q", &Number::from_decimal(digits).unwrap()));
        }
        for (index, memory) in memories.iter().enumerate() {
            assert_eq!(needles.find_in(memory), NOTHING, "case {index}");
        }
    });
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn the_program_leaves_nothing_and_forbids_core_dumps() {
    const PASSPHRASE: &str = "a passphrase that is long enough to find";
    case(|seed| {
        let (folder, mut needles) = (tempfile::tempdir().unwrap(), key_needles(&seed(), 2048));
        let key = RsaGenerator::new(2048).generate_from_seed(&seed()).unwrap();
        let prime = PrimeGenerator::new(512).generate_from_seed(&seed()).unwrap();
        needles.add_number("prime", &prime);
        needles.add_bytes("passphrase", PASSPHRASE.as_bytes());
        let write = |name, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
        write("stdin", &hex::encode(&*seed()));
        write("passphrase", PASSPHRASE);
        write("number", &key.p().to_decimal());
        for arguments in [
            "prime --bits 512 --seed-file - --format json",
            "rsa --seed-file -",
            "rsa --seed-file stdin --format jwk --out key.jwk",
            "rsa --seed-file - --passphrase-file passphrase --out key.pem",
            "check key.jwk",
            "check key.pem --passphrase-file passphrase",
            "test --file number",
        ] {
            let (memory, limits) = memory_after_program(folder.path(), arguments);
            assert_eq!(needles.find_in(&memory), NOTHING, "{arguments}");
            let core_limit =
                limits.lines().find(|line| line.starts_with("Max core file size")).unwrap();
            assert!(core_limit.split_whitespace().skip(4).eq(["0", "0", "bytes"]), "{core_limit}");
        }
    });
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn control_planted_copies_are_found() {
    let on_heap = |key: RsaPrivateKey| drop(black_box(key.dq().to_be_bytes().to_vec()));
    let as_text = |key: RsaPrivateKey| drop(black_box(key.to_pkcs8_pem().unwrap().to_string()));
    let on_stack = |key: RsaPrivateKey| _ = black_box::<[Option<U1024>; 8]>([key.q().to_uint(); 8]);
    assert_eq!(leftovers(2048, Backend::Auto, 1, on_heap), ["dq"]);
    assert!(leftovers(2048, Backend::Auto, 1, as_text).contains(&"qinv as base64".into()));
    assert!(leftovers(2048, Backend::Auto, 1, on_stack).contains(&"q reversed".into()));
    case(|seed| {
        // A callback that never returns shows the work in full swing.
        let generator = RsaGenerator::new(2048).on_progress(|stats| {
            if stats.drawn > 0 { snapshot::stop_here() } else { ControlFlow::Continue(()) }
        });
        let memory = memory_after(|| drop({ generator }.generate_from_seed(&seed())));
        let found = key_needles(&seed(), 2048).find_in(&memory);
        assert!(
            ["seed", "DRBG key", "DRBG value"].iter().all(|name| found.contains(&name.to_string())),
            "{found:?}"
        );
    });
}

#[test]
fn forked_children_make_different_keys() {
    case(|seed| {
        let mut generator = RsaGenerator::new(512).legacy();
        generator.generate().unwrap();
        let mut in_child = |seeded: bool| {
            snapshot::output_of_fork(|| {
                let key = if seeded {
                    generator.generate_from_seed(&seed())
                } else {
                    generator.generate()
                };
                key.unwrap().public_key().fingerprint()
            })
        };
        assert_ne!(in_child(false), in_child(false));
        // The control: children that do share their state are seen to agree.
        assert_eq!(in_child(true), in_child(true));
    });
}

#[test]
#[ignore = "needs a release build"]
fn rsa_4096_fits_a_stack_of_256_kib() {
    case(|_| {
        for backend in common::backends() {
            let work = move || {
                let key =
                    RsaGenerator::new(4096).backend(backend).generate_from_seed(&common::SEED)?;
                Key::read(key.to_pkcs8_pem()?.as_bytes())
            };
            let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap();
            assert_eq!(thread.join().unwrap().unwrap().public_key().bits(), 4096);
        }
    });
}
