//! Hands a key and a prime to other crates with the lines of `docs/library.md`, and has each of them use it.

use jsonwebtoken::{Algorithm, DecodingKey, Header, Validation};
use rcgen::SigningKey;
use ring::signature::{RSA_PKCS1_2048_8192_SHA256, RSA_PKCS1_SHA256, UnparsedPublicKey};
use rsa::pkcs8::DecodePrivateKey;

const MESSAGE: &[u8] = b"a message";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let key = primelane::generate_rsa_key(2048)?;
    let (der, pem) = (key.to_pkcs8_der()?, key.to_pkcs8_pem()?);

    let for_rsa = rsa::PrivateKey::from_pkcs8_der(&der)?;
    let for_rcgen = rcgen::KeyPair::from_pem(&pem)?;
    let for_jwt = jsonwebtoken::EncodingKey::from_rsa_pem(pem.as_bytes())?;
    let for_ring = ring::rsa::KeyPair::from_pkcs8(&der).map_err(|error| error.to_string())?;

    let public = key.public_key();
    let spki = rsa::pkcs8::EncodePublicKey::to_public_key_der(&for_rsa.to_public_key())?;
    assert_eq!(spki.as_bytes(), public.to_spki_der()?);

    let verifier = UnparsedPublicKey::new(&RSA_PKCS1_2048_8192_SHA256, public.to_pkcs1_der()?);
    assert!(verifier.verify(MESSAGE, &for_rcgen.sign(MESSAGE)?).is_ok());

    let (mut signature, rng) = ([0; 256], ring::rand::SystemRandom::new());
    assert!(for_ring.sign(&RSA_PKCS1_SHA256, &rng, MESSAGE, &mut signature).is_ok());
    assert!(verifier.verify(MESSAGE, &signature).is_ok());

    let claims = serde_json::json!({ "sub": "someone", "exp": u32::MAX });
    let token = jsonwebtoken::encode(&Header::new(Algorithm::RS256), &claims, &for_jwt)?;
    let decoding_key = DecodingKey::from_rsa_pem(public.to_spki_pem()?.as_bytes())?;
    let read = jsonwebtoken::decode::<serde_json::Value>(
        &token,
        &decoding_key,
        &Validation::new(Algorithm::RS256),
    )?;
    assert_eq!(read.claims, claims);
    hand_over_a_number()
}

fn hand_over_a_number() -> Result<(), Box<dyn std::error::Error>> {
    let p = primelane::generate_prime(1536)?;
    let bytes = p.to_be_bytes();

    let for_num = num_bigint::BigUint::from_bytes_be(&bytes);
    let for_rug = rug::Integer::from_digits(&bytes, rug::integer::Order::Msf);
    let for_old_bigint = old_bigint::U1536::from_be_slice(&bytes);

    assert_eq!([for_num.to_string(), for_rug.to_string()], [p.to_decimal().as_str(); 2]);
    assert_eq!(format!("{for_old_bigint:x}"), *p.to_hex());
    Ok(())
}
