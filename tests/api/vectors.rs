//! Public test vectors, from the folder that `PRIMELANE_VECTORS` names.

use base64ct::{Base64, Encoding};
use primelane::{Key, KeyCheck, Number, RsaGenerator, RsaPrivateKey};

use crate::common::*;

fn vectors(name: &str) -> String {
    let folder = std::env::var("PRIMELANE_VECTORS").expect("PRIMELANE_VECTORS names the vectors");
    String::from_utf8_lossy(&std::fs::read(std::path::Path::new(&folder).join(name)).unwrap())
        .into()
}

#[test]
#[ignore = "needs PRIMELANE_VECTORS"]
fn det_keygen_keys_match_byte_for_byte() {
    let cases: Vec<serde_json::Value> =
        serde_json::from_str(&vectors("det-keygen/rsa.json")).unwrap();
    assert_eq!(cases.len(), 21);
    for (index, case) in cases.iter().enumerate() {
        let [seed, expected] = ["seed", "private_key_pkcs8"]
            .map(|name| Base64::decode_vec(case[name].as_str().unwrap()).unwrap());
        for (backend, threads) in backends().map(|backend| (backend, 1 + index % 2)) {
            let generator = RsaGenerator::new(case["bits"].as_u64().unwrap() as u32);
            let key =
                generator.backend(backend).threads(threads).generate_from_seed(&seed).unwrap();
            assert!(
                *key.to_pkcs8_der().unwrap() == expected,
                "{index} on {backend}, {threads} threads"
            );
        }
    }
}

#[test]
#[ignore = "needs PRIMELANE_VECTORS"]
fn nist_probable_prime_verdicts_are_right() {
    let (mut bits, mut values, mut verdicts) = (0, Vec::new(), [0; 2]);
    let made_odd = |number: &Number| {
        let value = number.to_boxed_uint();
        Number::from(&affine(1, &value, (!value.bit_vartime(0)).into()))
    };
    for line in vectors("nist-cavp/probable-prime-kat.txt").lines() {
        match line.split_once(" = ") {
            Some(("[mod", size)) => bits = size.trim_end_matches(']').parse().unwrap(),
            Some(("e" | "prandom" | "qrandom", hex)) => {
                values.push(Number::from_hex(hex.trim()).unwrap())
            }
            Some(("Result", result)) => {
                let [e, p, q] = std::mem::take(&mut values).try_into().unwrap();
                let passes = RsaPrivateKey::from_primes(&made_odd(&p), &made_odd(&q), &e)
                    .is_ok_and(|key| {
                        key.public_key().bits() == bits
                            && KeyCheck::new()
                                .fips()
                                .threads(2)
                                .check(&Key::Private(key))
                                .unwrap()
                                .is_empty()
                    });
                assert_eq!(passes, result.starts_with('P'), "{verdicts:?}: {result}");
                verdicts[usize::from(passes)] += 1;
            }
            _ => {}
        }
    }
    assert_eq!(verdicts, [153, 33]);
}
