//! Different secrets run the same machine instructions on the same addresses.
//!
//! This reaches what Valgrind cannot: real IFMA and SHA instructions, and parsers, which must
//! branch on a character's class but not on which digit it is.

use std::hint::black_box;

use base64ct::{Base64, Encoding};
use iced_x86::Mnemonic;

use super::{prime_with_twos, random_odd, rng};
use crate::arith::lanes::Lanes;
use crate::arith::montgomery::Montgomery;
use crate::arith::{Engine, Task};
use crate::instruments::emulated;
use crate::instruments::tracer::{Step, trace};
use crate::miller_rabin::{Rounds, all_passed};
use crate::sampler::Seed;
use crate::sieve::Sieve;
use crate::{
    Backend, Key, Number, PrimalityTest, PrimeGenerator, Proof, RsaGenerator, RsaPrivateKey,
};

/// Those whose own machine code can run here.
fn real_engines() -> impl Iterator<Item = Engine> {
    let has_own_code =
        |engine: &Engine| emulated::is_real(engine) || engine.backend() == Backend::AvxIfma;
    super::engines().into_iter().filter(has_own_code)
}

fn trace_numbers(secrets: &[Number], work: impl Fn(&Number)) -> Vec<Vec<Step>> {
    let load =
        |slot: &mut Number, secret: &Number| slot.words_mut().copy_from_slice(secret.words());
    // Instructions that trap are replaced before the trace.
    work(&secrets[0]);
    trace(&mut secrets[0].clone(), secrets, load, work)
}

fn trace_texts(secrets: &[Vec<u8>], work: impl Fn(&[u8])) -> Vec<Vec<Step>> {
    trace(
        &mut secrets[0].clone(),
        secrets,
        |slot, secret| slot.copy_from_slice(secret),
        |text| work(text),
    )
}

fn assert_alike(traces: &[Vec<Step>], what: &str) {
    println!("{what}: {} steps", traces[0].len());
    assert!(traces.len() > 1 && traces[0].len() > 1000);
    for other in &traces[1..] {
        let difference = traces[0].iter().zip(other).enumerate().find(|(_, (a, b))| a != b);
        assert_eq!(difference, None, "{what}");
        assert_eq!(traces[0].len(), other.len(), "{what}");
    }
}

fn assert_runs_on(engine: Engine, steps: &[Step]) {
    let multiplier = match engine.backend() {
        Backend::AvxIfma if !emulated::is_real(&engine) => Mnemonic::Shrd,
        Backend::Ifma | Backend::AvxIfma => Mnemonic::Vpmadd52huq,
        Backend::Avx2 | Backend::Avx512 => Mnemonic::Vpmuludq,
        _ => Mnemonic::Mul,
    };
    assert!(steps.iter().filter(|step| step.mnemonic == multiplier).count() > 100);
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn the_stages_run_alike_for_different_primes() {
    let primes = [1, 2, 43].map(|twos| prime_with_twos(96, twos));
    for engine in real_engines() {
        let (sieve, seed) = (Sieve::new(engine, 96, 2048, false), Seed::empty());
        let traces = trace_numbers(&primes, |prime| {
            let poll = &mut || Ok(());
            assert!(!sieve.clone().rejects(prime));
            assert!(engine.fermat_base_2(&[prime], poll).unwrap()[0].to_bool());
            let round: Vec<_> = Rounds::new(prime, &seed).take(1).collect();
            assert!(all_passed(&engine.powers(&round, poll).unwrap()).to_bool());
        });
        assert_alike(&traces, &format!("{} stages", engine.backend()));
        assert_runs_on(engine, &traces[0]);
    }
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn a_list_runs_alike_for_different_primes() {
    let composite = prime_with_twos(40, 1).times(&prime_with_twos(40, 2));
    let traces = trace_numbers(&[1, 43].map(|twos| prime_with_twos(80, twos)), |prime| {
        let mut test = PrimalityTest::new();
        let verdicts = test.test_many_with_rng([&composite, prime], &mut rng()).unwrap();
        assert!(verdicts.map(|verdict| verdict.unwrap().is_prime()).eq([false, true]));
    });
    assert_alike(&traces, "a list");
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn proofs_are_read_verified_and_written_alike() {
    let text = |seed| {
        PrimeGenerator::new(96).provable().generate_from_seed(&[seed; 16]).unwrap().to_text()
    };
    let texts: Vec<_> = (0..3).map(|seed| text(seed).as_bytes().to_vec()).collect();
    let traces = trace_texts(&texts, |text| {
        let proof = Proof::from_text(str::from_utf8(text).unwrap()).unwrap();
        black_box((PrimalityTest::new().verify(&proof).unwrap(), proof.to_text()));
    });
    assert_alike(&traces, "proofs");
}

struct OneOfEach<'a>(&'a Number);

impl Task for OneOfEach<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes, const K: usize>(self, lanes: L) {
        let mut ring = Montgomery::<L, K>::for_moduli(lanes, &[self.0], self.0.width());
        let mut x = ring.load(&[&self.0.shifted_right(3)]);
        let y = ring.copy_of(&x);
        ring.square(&mut x);
        ring.scale(&mut x, lanes.splat(1 + self.0.field(1, 1)));
        ring.multiply(&mut x, &y);
        black_box(&*x);
    }
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn multiplications_run_alike_at_real_sizes() {
    for engine in real_engines() {
        for bits in [1024, 2048] {
            let moduli =
                [random_odd(&mut rng(), bits), super::all_ones(bits), prime_with_twos(bits, 2)];
            let traces = trace_numbers(&moduli, |n| engine.run(OneOfEach(n)));
            assert_alike(&traces, &format!("{} at {bits} bits", engine.backend()));
            assert_runs_on(engine, &traces[0]);
        }
    }
}

/// Keys whose parts have the same lengths, which are public.
fn keys_of_one_shape() -> Vec<RsaPrivateKey> {
    let key = |seed| RsaGenerator::new(512).legacy().generate_from_seed(&[seed; 16]).unwrap();
    let shape =
        |key: &RsaPrivateKey| key.parts().map(|part| (part.bits() / 8, part.bits().div_ceil(8)));
    let keys: Vec<_> = (0..100).map(key).collect();
    let like = |one: &RsaPrivateKey| {
        keys.iter().filter(|key| shape(key) == shape(one)).take(2).cloned().collect()
    };
    keys.iter().map(like).max_by_key(Vec::len).unwrap()
}

#[cfg(feature = "openssh")]
fn as_putty(key: &RsaPrivateKey) -> String {
    use hmac::{Hmac, KeyInit, Mac};

    let strings = |parts: &[&[u8]]| -> Vec<u8> {
        parts.iter().flat_map(|part| [&(part.len() as u32).to_be_bytes(), *part].concat()).collect()
    };
    let [n, e, d, p, q, _, _, qinv] = key.parts().map(Number::signed_bytes);
    let (public, private) = (strings(&[b"ssh-rsa", &e, &n]), strings(&[&d, &p, &q, &qinv]));
    let mac = Hmac::<sha2::Sha256>::new_from_slice(&[]).unwrap();
    let mac = mac.chain_update(strings(&[b"ssh-rsa", b"none", b"c", &public, &private])).finalize();
    format!(
        "PuTTY-User-Key-File-3: ssh-rsa\nEncryption: none\nComment: c\nPublic-Lines: 1\n{}\n\
         Private-Lines: 1\n{}\nPrivate-MAC: {}\n",
        Base64::encode_string(&public),
        Base64::encode_string(&private),
        hex::encode(mac.into_bytes())
    )
}

/// Under the passphrase `pw`.
#[cfg(feature = "encryption")]
fn with_old_style_encryption(key: &RsaPrivateKey) -> String {
    use cbc::cipher::{BlockModeEncrypt, KeyIvInit, block_padding::Pkcs7};
    use md5::{Digest, Md5};

    let (der, mut sealed) = (key.to_pkcs1_der().unwrap(), [0; 512]);
    let cipher =
        cbc::Encryptor::<aes::Aes128>::new(&Md5::digest(b"pw\0\0\0\0\0\0\0\0"), &[0; 16].into());
    format!(
        "-----BEGIN RSA PRIVATE KEY-----\nProc-Type: 4,ENCRYPTED\nDEK-Info: AES-128-CBC,{:032}\n\n{}\n\
         -----END RSA PRIVATE KEY-----\n",
        0,
        Base64::encode_string(cipher.encrypt_padded_b2b::<Pkcs7>(&der, &mut sealed).unwrap())
    )
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn readers_run_alike_for_different_secrets() {
    let keys = keys_of_one_shape();
    let trace_reader = |name, write: &dyn Fn(&RsaPrivateKey) -> String, read: &dyn Fn(&str)| {
        let texts: Vec<_> = keys.iter().map(|key| write(key).into_bytes()).collect();
        assert_alike(&trace_texts(&texts, |text| read(str::from_utf8(text).unwrap())), name);
    };
    let read_key = |text: &str| drop(black_box(Key::read(text.as_bytes()).unwrap()));
    trace_reader("PKCS#8", &|key| key.to_pkcs8_pem().unwrap().to_string(), &read_key);
    trace_reader("hex", &|key| key.to_hex().unwrap().to_string(), &read_key);
    #[cfg(feature = "jwk")]
    trace_reader("JWK", &|key| key.to_jwk().unwrap().to_string(), &read_key);
    #[cfg(feature = "openssh")]
    trace_reader("OpenSSH", &|key| key.to_openssh("").unwrap().to_string(), &read_key);
    #[cfg(feature = "openssh")]
    trace_reader("PuTTY", &as_putty, &read_key);
    #[cfg(feature = "encryption")]
    trace_reader("old-style encryption", &with_old_style_encryption, &|text| {
        drop(black_box(Key::read_encrypted(text.as_bytes(), b"pw").unwrap()))
    });
    let pem = |key: &RsaPrivateKey| key.to_pkcs1_pem().unwrap();
    trace_reader("in JSON", &|key| format!("{{\"key\":{:?}}}", *pem(key)), &read_key);
    trace_reader("in base64", &|key| Base64::encode_string(pem(key).as_bytes()), &read_key);
    let named_decimals = |key: &RsaPrivateKey| {
        let named = ["n", "e", "d", "p", "q", "dp", "dq", "qinv"].into_iter().zip(key.parts());
        named.map(|(name, part)| format!("{name} = {:0>160}\n", *part.to_decimal())).collect()
    };
    trace_reader("named decimals", &named_decimals, &read_key);
    let padded_decimal = |key: &RsaPrivateKey| format!("{:0>80}", *key.p().to_decimal());
    trace_reader("decimal", &padded_decimal, &|text| {
        drop(black_box(Number::from_decimal(text).unwrap()))
    });
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn control_a_planted_branch_index_and_division_are_seen() {
    let secrets = [1, 2].map(|twos| prime_with_twos(96, twos));
    let differ = |leak: &dyn Fn(u64)| {
        let traces = trace_numbers(&secrets, |secret| leak(secret.low_u64()));
        traces[0] != traces[1]
    };
    assert!(differ(
        &|word| (0..word.wrapping_sub(1).trailing_zeros()).for_each(|turn| _ = black_box(turn))
    ));
    assert!(differ(&|word| _ = black_box(black_box(&[0u8; 4])[word as usize & 3])));
    assert!(differ(&|word| _ = black_box(word % black_box(3))));
    assert!(!differ(&|word| _ = black_box(word.wrapping_mul(black_box(3)))));
}
