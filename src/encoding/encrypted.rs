//! PKCS#8 under a passphrase (PBES2).

use alloc::{format, string::String, vec::Vec};

use pkcs8::EncryptedPrivateKeyInfoRef;
use pkcs8::der::{Decode, asn1::OctetStringRef};
use pkcs8::pkcs5::pbes2::{Kdf, Parameters};
use zeroize::Zeroizing;

use super::der::{self, Content, unencodable};
use super::{refuse_empty, unreadable, wiping};
use crate::error::{Error, Result};
use crate::keygen::{Key, RsaPrivateKey};
use crate::sampler::fill_from_os;
use crate::secret;

/// PBKDF2 rather than scrypt, whose strong settings exceed the memory cap of OpenSSL 3.
const ITERATIONS: u32 = 600_000;
const BLOCK_LEN: usize = 16;

const MAX_ITERATIONS: u32 = 10_000_000;
/// A cap on scrypt's `128 * N * r * p`: its memory in bytes, times its passes.
const MAX_SCRYPT_BYTES: u128 = 256 << 20;

impl RsaPrivateKey {
    /// PKCS#8 as DER, encrypted with AES-256-CBC under PBKDF2-SHA256 at 600,000 rounds.
    pub fn to_encrypted_pkcs8_der(&self, passphrase: &[u8]) -> Result<Zeroizing<Vec<u8>>> {
        refuse_empty(passphrase)?;
        let mut random = [[0; BLOCK_LEN]; 2];
        fill_from_os(random.as_flattened_mut())?;
        let [salt, iv] = random;
        let scheme = Parameters::generate_pbkdf2_sha256_aes256cbc(ITERATIONS, &salt, iv)
            .map_err(unencodable)?;
        let plain = self.to_pkcs8_der()?;
        let mut buffer = secret::concat(&[&plain, &[0; BLOCK_LEN]]);
        let sealed = wiping(|| scheme.encrypt_in_place(passphrase, &mut buffer, plain.len()));
        der::encode(&EncryptedPrivateKeyInfoRef {
            encryption_algorithm: scheme.into(),
            encrypted_data: OctetStringRef::new(sealed.map_err(unencodable)?)
                .map_err(unencodable)?,
        })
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
    pub fn to_encrypted_pkcs8_pem(&self, passphrase: &[u8]) -> Result<Zeroizing<String>> {
        der::as_pem("ENCRYPTED PRIVATE KEY", self.to_encrypted_pkcs8_der(passphrase))
    }
}

pub(super) fn read(der: &[u8], passphrase: Option<&[u8]>) -> Result<Key> {
    let unsupported = || {
        unreadable(
            "its encryption is damaged or is not PBES2 with AES or 3DES; convert it with `openssl pkcs8 -topk8`",
        )
    };
    let info = EncryptedPrivateKeyInfoRef::from_der(der).map_err(|_| unsupported())?;
    let scheme = info.encryption_algorithm.pbes2().ok_or_else(unsupported)?;
    check_cost(&scheme.kdf)?;
    let mut buffer = secret::concat(&[info.encrypted_data.as_bytes()]);
    let plain =
        match scheme.decrypt_in_place(passphrase.ok_or(Error::PassphraseRequired)?, &mut buffer) {
            Ok(plain) => plain,
            Err(pkcs8::pkcs5::Error::DecryptFailed) => return Err(Error::WrongPassphrase),
            Err(_) => return Err(unsupported()),
        };
    // One wrong passphrase in 256 leaves valid padding.
    pkcs8::PrivateKeyInfoRef::from_der(plain).map_err(|_| Error::WrongPassphrase)?;
    match der::read(plain)? {
        Content::Key(key) => Ok(key),
        Content::EncryptedPkcs8 => Err(Error::WrongPassphrase),
    }
}

fn check_cost(kdf: &Kdf) -> Result<()> {
    if kdf.pbkdf2().is_some_and(|pbkdf2| pbkdf2.iteration_count > MAX_ITERATIONS) {
        return Err(unreadable(format!(
            "its PBKDF2 rounds are over the limit of {MAX_ITERATIONS}"
        )));
    }
    if let Some(scrypt) = kdf.scrypt()
        && let factors =
            [scrypt.cost_parameter, scrypt.block_size.into(), scrypt.parallelization.into()]
        && factors.into_iter().map(u128::from).product::<u128>() * 128 > MAX_SCRYPT_BYTES
    {
        let limit = MAX_SCRYPT_BYTES >> 20;
        return Err(unreadable(format!("its scrypt cost is over the limit of {limit} MiB")));
    }
    Ok(())
}
