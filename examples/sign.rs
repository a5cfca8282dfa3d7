//! Makes a key here, then signs and verifies with the `rsa` crate.

use primelane::generate_rsa_key;
use rsa::pkcs8::DecodePrivateKey;
use sha2::Sha256;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let key = generate_rsa_key(2048)?;
    let signer = rsa::PrivateKey::from_pkcs8_der(&key.to_pkcs8_der()?)?;

    let signature = signer.pkcs1v15_sign::<Sha256>(b"a message")?;
    let verifier = signer.to_public_key();
    verifier.pkcs1v15_verify::<Sha256>(b"a message", &signature)?;
    assert!(verifier.pkcs1v15_verify::<Sha256>(b"another message", &signature).is_err());
    println!("signed and verified with a {}-bit key", key.public_key().bits());
    Ok(())
}
