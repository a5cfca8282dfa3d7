//! Round trips, exact layouts and damaged input.

use base64ct::{Base64UrlUnpadded, Encoding};
use primelane::{Error, Key, KeyCheck, Number, RsaGenerator, RsaPrivateKey};
use rand::{Rng, RngExt};

use crate::common::*;

/// Every unencrypted encoding, with the key that it holds.
fn encodings(key: &RsaPrivateKey) -> Vec<(Vec<u8>, Key)> {
    let public = key.public_key();
    let private_texts =
        [key.to_pkcs8_pem(), key.to_pkcs1_pem(), key.to_openssh("a b"), key.to_jwk(), key.to_hex()];
    let public_texts = [
        public.to_spki_pem(),
        public.to_pkcs1_pem(),
        public.to_openssh("a b"),
        public.to_jwk(),
        public.to_hex(),
    ];
    let private_files = private_texts.map(|text| text.unwrap().as_bytes().to_vec()).into_iter();
    let private_files = private_files
        .chain([key.to_pkcs8_der(), key.to_pkcs1_der()].map(|der| der.unwrap().to_vec()));
    let public_files = public_texts.map(|text| text.unwrap().into_bytes()).into_iter();
    let public_files =
        public_files.chain([public.to_spki_der(), public.to_pkcs1_der()].map(Result::unwrap));
    let private_files = private_files.map(|file| (file, Key::Private(key.clone())));
    private_files.chain(public_files.map(|file| (file, Key::Public(public.clone())))).collect()
}

fn small_keys() -> impl Iterator<Item = RsaPrivateKey> {
    let mut rng = rng();
    (0..).map(move |index| {
        RsaGenerator::new(512 + 16 * (index % 12)).legacy().generate_with_rng(&mut rng).unwrap()
    })
}

#[test]
fn every_key_format_round_trips() {
    for (file, key) in small_keys().take(60).flat_map(|key| encodings(&key)) {
        assert_eq!(Key::read(&file), Ok(key));
    }
}

#[test]
fn every_number_format_round_trips() {
    let rng = &mut rng();
    for len in (0..100).chain([2047, 2048]) {
        let mut bytes = vec![0; len];
        rng.fill_bytes(&mut bytes);
        let number = Number::from_be_bytes(&bytes);
        let (decimal, hex, pem) = (number.to_decimal(), number.to_hex(), number.to_pem().unwrap());
        assert_eq!(*decimal, number.to_boxed_uint().to_string_radix_vartime(10));
        assert_eq!(*hex, number.to_boxed_uint().to_string_radix_vartime(16));
        let der = number.to_der().unwrap();
        // The strict writer also pins the case where the body fills its last line.
        assert_eq!(
            *pem,
            pem_rfc7468::encode_string("PRIME", pem_rfc7468::LineEnding::LF, &der).unwrap()
        );
        for read in [
            Number::from_decimal(&decimal),
            Number::from_hex(&hex),
            Number::from_pem(&pem),
            Number::from_der(&der),
        ] {
            assert_eq!(read, Ok(number.clone()));
        }
    }
    for bad in ["", " 1", "+1", "1_0", "0x1", "g", "\u{663}", &"9".repeat(5000)] {
        assert!(Number::from_decimal(bad).is_err() && Number::from_hex(bad).is_err(), "{bad}");
    }
}

#[test]
fn a_short_part_is_minimal_in_der_and_jwk_and_padded_in_hex() {
    let key = small_keys().find(|key| key.dp().bits() < key.p().bits() - 8).unwrap();
    let dp = key.dp().to_be_bytes();
    let (der, integer) = (key.to_pkcs1_der().unwrap(), key.dp().to_der().unwrap());
    assert!(der.windows(integer.len()).any(|window| window == *integer));
    // This decoder refuses integers that are not minimal.
    let strict =
        <pkcs1::RsaPrivateKey<pkcs8::der::asn1::UintRef<'_>> as pkcs8::der::Decode>::from_der(&der)
            .unwrap();
    assert_eq!(strict.exponent1.as_bytes(), *dp);
    assert!(
        key.to_jwk()
            .unwrap()
            .contains(&format!("\"dp\":\"{}\"", Base64UrlUnpadded::encode_string(&dp)))
    );
    assert!(key.to_hex().unwrap().contains(&format!("\ndp=00{}\n", hex::encode(&dp))));
}

#[test]
fn a_jwk_has_no_padding() {
    let jwk: serde_json::Value = serde_json::from_str(&test_key().to_jwk().unwrap()).unwrap();
    assert_eq!((jwk["n"].as_str().unwrap().len(), jwk["e"].as_str()), (342, Some("AQAB")));
}

#[test]
fn cut_or_mutated_input_never_panics_and_never_passes_as_another_private_key() {
    let (rng, key) = (&mut rng(), small_keys().next().unwrap());
    let (mut refused, mut read) = (0, 0);
    for (file, original) in encodings(&key) {
        let cut = (0..file.len()).map(|len| file[..len].to_vec());
        let mutated = (0..200).map(|_| {
            let (mut copy, at) = (file.clone(), rng.random_range(0..file.len()));
            match rng.random_range(0..4) {
                0 => copy[at] ^= 1 << rng.random_range(0..8),
                1 => copy[at] = rng.random(),
                2 => copy.insert(at, file[rng.random_range(0..file.len())]),
                _ => _ = copy.remove(at),
            }
            copy
        });
        for input in cut.chain(mutated) {
            match Key::read(&input) {
                Ok(other @ Key::Private(_)) if other != original => {
                    assert_ne!(KeyCheck::new().check(&other).unwrap(), []);
                    read += 1;
                }
                Ok(_) => {}
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 3000 && read > 150, "{refused} refused, {read} read");
}

#[test]
fn passphrases_are_needed_checked_and_never_ignored() {
    for name in ["test-key.encrypted.der", "test-key.encrypted.openssh"] {
        assert_eq!(Key::read(&fixture(name)), Err(Error::PassphraseRequired));
        assert_eq!(Key::read_encrypted(&fixture(name), b"other"), Err(Error::WrongPassphrase));
    }
    assert_eq!(Key::read_encrypted(&fixture("test-key.pem"), b"pw"), Err(Error::PassphraseUnused));
    assert!(test_key().to_encrypted_pkcs8_der(b"").is_err());
    assert!(test_key().to_encrypted_openssh("", b"").is_err());
}

#[test]
fn a_costly_kdf_is_refused_before_it_runs() {
    let with_rounds = |mut file: Vec<u8>, old: &[u8], new: &[u8]| {
        let at = file.windows(old.len()).position(|window| window == old).unwrap();
        file[at..at + new.len()].copy_from_slice(new);
        file
    };
    let pem = String::from_utf8(fixture("test-key.encrypted.openssh")).unwrap();
    let body: String = pem.lines().filter(|line| !line.starts_with('-')).collect();
    let mut container = base64ct::Base64::decode_vec(&body).unwrap();
    // The magic, two names and the salt come before the rounds.
    container[63..67].fill(0xff);
    let pem =
        pem_rfc7468::encode_string("OPENSSH PRIVATE KEY", Default::default(), &container).unwrap();
    // The salt gives up a byte, so that the count can have four.
    let der = with_rounds(fixture("test-key.encrypted.der"), &[4, 16], &[4, 15]);
    let at = der.windows(5).position(|window| window == [2, 3, 0x09, 0x27, 0xc0]).unwrap();
    let der = [&der[..at - 1], &[2, 4, 0x05, 0, 0, 0], &der[at + 5..]].concat();
    for file in [pem.as_bytes(), &der] {
        let message = Key::read_encrypted(file, b"pw").unwrap_err().to_string();
        assert!(message.contains("over the limit"), "{message}");
    }
}

#[test]
fn numbers_parse_as_the_program_reads_them() {
    for text in ["65537", " +65_537\n", "0x10001", "0X0001_0001", "0065537"] {
        assert_eq!(text.parse(), Ok(Number::from(65537)), "{text}");
    }
    let too_long = format!("0x1{}", "0".repeat(4096));
    for text in
        ["", "0x", "+", "-1", "ff", "_1", "1_", "0x_1", "1 2", "++1", "0x+1", "\u{661}", &too_long]
    {
        assert!(matches!(text.parse::<Number>(), Err(Error::InvalidNumber(_))), "{text}");
    }
}

#[test]
fn a_public_key_is_built_from_its_numbers_unchecked() {
    let (key, new) = (test_key(), primelane::RsaPublicKey::new);
    let padded =
        Number::from_be_bytes(&[&[0; 3000][..], &key.public_key().n().to_be_bytes()].concat());
    assert_eq!(new(&padded, &65537.into()).unwrap().to_spki_der(), key.public_key().to_spki_der());
    assert_eq!(new(&4.into(), &0.into()).unwrap().bits(), 3);
    assert!(new(&Number::from_be_bytes(&[1; 2049]), &3.into()).is_err());
}
