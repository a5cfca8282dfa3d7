//! OpenSSH keys. `ssh-key` does the encryption; its integer type branches on leading bytes, so the
//! fields are laid out here.

pub(crate) mod putty;
pub(crate) mod read;

use alloc::{format, string::String, vec::Vec};

use base64ct::{Base64, Base64Unpadded, Encoding};
use sha2::{Digest, Sha256};
use ssh_key::{Cipher, Kdf};
use zeroize::Zeroizing;

use super::der::unencodable;
use super::text::SecretText;
use super::{pem, refuse_empty};
use crate::error::{Error, Result};
use crate::key::{RsaPrivateKey, RsaPublicKey};
use crate::sampler::fill_from_os;
use crate::secret::{self, Depth, SecretBytes, try_guarded};

pub(crate) const MAGIC: &[u8] = b"openssh-key-v1\0";
pub(crate) const KEY_TYPE: &[u8] = b"ssh-rsa";
const LINE_LEN: usize = 70;
/// What current `ssh-keygen` uses.
const BCRYPT_ROUNDS: u32 = if cfg!(primelane_instrumented) { 1 } else { 24 };

impl RsaPublicKey {
    /// A line for `authorized_keys`. The comment may be empty, and has no control characters.
    ///
    /// ```
    /// let key = primelane::generate_rsa_key(2048)?;
    /// assert!(key.public_key().to_openssh("backup")?.ends_with(" backup\n"));
    /// assert!(key.public_key().to_openssh("two\nlines").is_err());
    /// # Ok::<(), primelane::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidParameter`] for a comment with a control character.
    pub fn to_openssh(&self, comment: &str) -> Result<String> {
        check_comment(comment)?;
        let space = if comment.is_empty() { "" } else { " " };
        Ok(format!("ssh-rsa {}{space}{comment}\n", Base64::encode_string(&self.blob())))
    }

    /// The SHA-256 fingerprint, as `ssh-keygen -l` prints it.
    pub fn fingerprint(&self) -> String {
        format!("SHA256:{}", Base64Unpadded::encode_string(&Sha256::digest(self.blob())))
    }

    fn blob(&self) -> SecretBytes {
        strings(&[KEY_TYPE, &self.e.signed_bytes(), &self.n.signed_bytes()])
    }
}

impl RsaPrivateKey {
    /// An `OPENSSH PRIVATE KEY` block. The comment may be empty, and has no control characters.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidParameter`] for a comment with a control character.
    pub fn to_openssh(&self, comment: &str) -> Result<Zeroizing<String>> {
        try_guarded(Depth::Job, || {
            let section = self.section(Cipher::None, comment)?;
            Ok(self.container(Cipher::None, [b"none", b""], &section))
        })
    }

    /// The same, encrypted with AES-256-CTR under bcrypt, as `ssh-keygen` does it.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidParameter`] for such a comment or an empty passphrase, and
    /// [`Error::Randomness`] if there is no salt.
    pub fn to_encrypted_openssh(
        &self,
        comment: &str,
        passphrase: &[u8],
    ) -> Result<Zeroizing<String>> {
        try_guarded(Depth::Job, || self.encrypted_container(comment, passphrase))
    }

    fn encrypted_container(&self, comment: &str, passphrase: &[u8]) -> Result<SecretText> {
        refuse_empty(passphrase)?;
        let cipher = Cipher::Aes256Ctr;
        let mut salt = [0; 16];
        fill_from_os(&mut salt)?;
        let mut section = self.section(cipher, comment)?;
        let kdf = Kdf::Bcrypt { salt: salt.into(), rounds: BCRYPT_ROUNDS };
        let derived =
            secret::reveal_to_bcrypt(passphrase, || kdf.derive_key_and_iv(cipher, passphrase));
        let (mut key, iv) = derived.map_err(unencodable)?;
        secret::mark_secret(&mut key);
        cipher.encrypt(&key, &Zeroizing::new(iv), &mut section).map_err(unencodable)?;
        let options = secret::concat(&[&strings(&[&salt]), &BCRYPT_ROUNDS.to_be_bytes()]);
        Ok(self.container(cipher, [b"bcrypt", &options], &section))
    }

    fn section(&self, cipher: Cipher, comment: &str) -> Result<SecretBytes> {
        check_comment(comment)?;
        let [n, e, d, p, q, _, _, qinv] = self.parts().map(|part| part.signed_bytes());
        let fields = strings(&[KEY_TYPE, &n, &e, &d, &qinv, &p, &q, comment.as_bytes()]);
        // Any value detects a wrong passphrase. This one keeps a seeded key's file the same.
        let check = &Sha256::digest(&n)[..4];
        let padding: Vec<u8> = (1..).take(cipher.padding_len(8 + fields.len())).collect();
        Ok(secret::concat(&[check, check, &fields, &padding]))
    }

    fn container(&self, cipher: Cipher, [kdf, options]: [&[u8]; 2], section: &[u8]) -> SecretText {
        let header = strings(&[cipher.as_str().as_bytes(), kdf, options]);
        let keys = strings(&[&self.public.blob(), section]);
        let bytes = secret::concat(&[MAGIC, &header, &1u32.to_be_bytes(), &keys]);
        pem::encode("OPENSSH PRIVATE KEY", &bytes, LINE_LEN)
    }
}

fn check_comment(comment: &str) -> Result<()> {
    if comment.contains(|c: char| c.is_control() || c == '\u{2028}' || c == '\u{2029}') {
        let problem = "a comment may not hold a line break or another control character";
        return Err(Error::InvalidParameter(problem.into()));
    }
    Ok(())
}

/// Joins `values`, each after its length.
pub(crate) fn strings(values: &[&[u8]]) -> SecretBytes {
    let lengths: Vec<_> = values.iter().map(|value| (value.len() as u32).to_be_bytes()).collect();
    let parts = lengths.iter().zip(values).flat_map(|(length, value)| [&length[..], value]);
    secret::concat(&parts.collect::<Vec<_>>())
}
