//! PKCS#8 under a passphrase (PBES2).

pub(super) mod read;

use alloc::{string::String, vec::Vec};

use pkcs8::EncryptedPrivateKeyInfoRef;
use pkcs8::der::asn1::OctetStringRef;
use pkcs8::pkcs5::pbes2::Parameters;
use zeroize::Zeroizing;

use super::der::{self, unencodable};
use super::refuse_empty;
use crate::error::Result;
use crate::key::RsaPrivateKey;
use crate::sampler::fill_from_os;
use crate::secret::{self, Depth, SecretBytes, try_guarded};

/// PBKDF2 rather than scrypt, whose strong settings exceed the memory cap of OpenSSL 3.
const ITERATIONS: u32 = if cfg!(primelane_instrumented) { 1000 } else { 600_000 };
const BLOCK_LEN: usize = 16;

impl RsaPrivateKey {
    /// PKCS#8 as DER, encrypted with AES-256-CBC under PBKDF2-SHA256 at 600,000 rounds.
    ///
    /// # Errors
    ///
    /// [`InvalidParameter`](crate::Error::InvalidParameter) for an empty passphrase, and
    /// [`Randomness`](crate::Error::Randomness) if there is no salt.
    pub fn to_encrypted_pkcs8_der(&self, passphrase: &[u8]) -> Result<Zeroizing<Vec<u8>>> {
        try_guarded(Depth::Job, || self.encrypted_pkcs8(passphrase))
    }

    /// The same, as an `ENCRYPTED PRIVATE KEY` PEM block.
    ///
    /// ```no_run
    /// let key = primelane::generate_rsa_key(2048)?;
    /// let pem = key.to_encrypted_pkcs8_pem(b"correct horse")?;
    /// let read = primelane::Key::read_encrypted(pem.as_bytes(), b"correct horse")?;
    /// assert_eq!(read, primelane::Key::Private(key));
    /// # Ok::<(), primelane::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`InvalidParameter`](crate::Error::InvalidParameter) for an empty passphrase, and
    /// [`Randomness`](crate::Error::Randomness) if there is no salt.
    pub fn to_encrypted_pkcs8_pem(&self, passphrase: &[u8]) -> Result<Zeroizing<String>> {
        try_guarded(Depth::Job, || {
            Ok(der::as_pem("ENCRYPTED PRIVATE KEY", &self.encrypted_pkcs8(passphrase)?))
        })
    }

    fn encrypted_pkcs8(&self, passphrase: &[u8]) -> Result<SecretBytes> {
        refuse_empty(passphrase)?;
        let mut random = [[0; BLOCK_LEN]; 2];
        fill_from_os(random.as_flattened_mut())?;
        let [salt, iv] = random;
        let scheme = Parameters::generate_pbkdf2_sha256_aes256cbc(ITERATIONS, &salt, iv)
            .map_err(unencodable)?;
        let plain = self.pkcs8()?;
        let mut buffer = secret::concat(&[&plain, &[0; BLOCK_LEN]]);
        let sealed =
            scheme.encrypt_in_place(passphrase, &mut buffer, plain.len()).map_err(unencodable)?;
        der::encode(&EncryptedPrivateKeyInfoRef {
            encryption_algorithm: scheme.into(),
            encrypted_data: OctetStringRef::new(sealed).map_err(unencodable)?,
        })
    }
}
