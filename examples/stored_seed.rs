//! Recovers a key from a stored seed, on any machine and with any release.

use primelane::{Error, RsaGenerator};

fn main() -> Result<(), Error> {
    // A real seed is 48 random bytes, guarded like the key itself.
    let seed = b"a published seed: not for real use";

    let key = RsaGenerator::new(2048).generate_from_seed(seed)?;
    let recovered = RsaGenerator::new(2048).generate_from_seed(seed)?;
    assert_eq!(key, recovered);

    print!("{}", recovered.public_key().to_spki_pem()?);
    Ok(())
}
