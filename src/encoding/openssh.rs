//! OpenSSH keys. `ssh-key` does the encryption; its integer type branches on leading bytes, so the
//! fields are laid out here.

use alloc::{format, string::String, vec::Vec};

use base64ct::{Base64, Base64Unpadded, Encoding};
use sha2::{Digest, Sha256};
use ssh_key::{Cipher, Kdf};
use zeroize::Zeroizing;

use super::der::unencodable;
use super::read::{CERTIFICATE, SEVERAL_KEYS};
use super::text::{self, SecretText};
use super::{pem, refuse_empty, unreadable, wiping};
use crate::error::{Error, Result};
use crate::keygen::{Key, RsaPrivateKey, RsaPublicKey};
use crate::sampler::fill_from_os;
use crate::secret::{self, SecretBytes};

const MAGIC: &[u8] = b"openssh-key-v1\0";
const KEY_TYPE: &[u8] = b"ssh-rsa";
const LINE_LEN: usize = 70;
/// What current `ssh-keygen` uses.
const BCRYPT_ROUNDS: u32 = 24;
const MAX_BCRYPT_ROUNDS: u32 = 4096;

impl RsaPublicKey {
    /// A line for `authorized_keys`. The comment may be empty, and has no control characters.
    ///
    /// ```
    /// let key = primelane::generate_rsa_key(2048)?;
    /// assert!(key.public_key().to_openssh("backup")?.ends_with(" backup\n"));
    /// assert!(key.public_key().to_openssh("two\nlines").is_err());
    /// # Ok::<(), primelane::Error>(())
    /// ```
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
    pub fn to_openssh(&self, comment: &str) -> Result<Zeroizing<String>> {
        wiping(|| {
            Ok(self.container(Cipher::None, [b"none", b""], &self.section(Cipher::None, comment)?))
        })
    }

    /// The same, encrypted with AES-256-CTR under bcrypt, as `ssh-keygen` does it.
    pub fn to_encrypted_openssh(
        &self,
        comment: &str,
        passphrase: &[u8],
    ) -> Result<Zeroizing<String>> {
        refuse_empty(passphrase)?;
        let (cipher, mut salt) = (Cipher::Aes256Ctr, [0; 16]);
        fill_from_os(&mut salt)?;
        wiping(|| {
            let mut section = self.section(cipher, comment)?;
            let kdf = Kdf::Bcrypt { salt: salt.into(), rounds: BCRYPT_ROUNDS };
            let (key, iv) = kdf.derive_key_and_iv(cipher, passphrase).map_err(unencodable)?;
            cipher.encrypt(&key, &iv, &mut section).map_err(unencodable)?;
            let options = secret::concat(&[&strings(&[&salt]), &BCRYPT_ROUNDS.to_be_bytes()]);
            Ok(self.container(cipher, [b"bcrypt", &options], &section))
        })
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
fn strings(values: &[&[u8]]) -> SecretBytes {
    let lengths: Vec<_> = values.iter().map(|value| (value.len() as u32).to_be_bytes()).collect();
    let parts = lengths.iter().zip(values).flat_map(|(length, value)| [&length[..], value]);
    secret::concat(&parts.collect::<Vec<_>>())
}

fn damaged() -> Error {
    unreadable("its OpenSSH data is damaged or cut short")
}

/// The bytes that are still to be read.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn word(&mut self) -> Result<u32> {
        let (word, rest) = self.0.split_first_chunk().ok_or_else(damaged)?;
        self.0 = rest;
        Ok(u32::from_be_bytes(*word))
    }

    fn strings<const COUNT: usize>(&mut self) -> Result<[&'a [u8]; COUNT]> {
        let mut values = [&[][..]; COUNT];
        for value in &mut values {
            let len = self.word()? as usize;
            (*value, self.0) = self.0.split_at_checked(len).ok_or_else(damaged)?;
        }
        Ok(values)
    }

    fn expect_rsa(&mut self) -> Result<()> {
        match self.strings()? {
            [KEY_TYPE] => Ok(()),
            [kind] if kind.ends_with(b"-cert-v01@openssh.com") => Err(unreadable(CERTIFICATE)),
            [kind] if kind.len() < 64 && kind.iter().all(u8::is_ascii_graphic) => {
                Err(unreadable(format!("it is an {} key, not RSA", kind.escape_ascii())))
            }
            _ => Err(damaged()),
        }
    }
}

fn read_blob(blob: &[u8]) -> Result<RsaPublicKey> {
    let mut fields = Fields(blob);
    fields.expect_rsa()?;
    let [e, n] = fields.strings()?;
    if fields.0.is_empty() { super::public_key(n, e) } else { Err(damaged()) }
}

/// Reads a `.pub` file or a line of `authorized_keys`, if that is what `input` is.
pub(super) fn read_public(input: &[u8]) -> Option<Result<Key>> {
    let lines = text::lines(input).filter(|line| line[0] != b'#');
    let mut blobs = lines.filter_map(|line| {
        // A blob starts with the length of a short name.
        let mut later_words = line.split(|&byte| text::is_blank(byte)).skip(1);
        later_words.find(|word| word.starts_with(b"AAAA"))
    });
    let blob = text::from_base64::<Base64>(blobs.next()?).ok_or_else(damaged);
    Some(match blobs.next() {
        Some(_) => Err(unreadable(SEVERAL_KEYS)),
        None => blob.and_then(|blob| read_blob(&blob)).map(Key::Public),
    })
}

/// Reads the bytes of an `OPENSSH PRIVATE KEY` block. Takes the passphrase if it is needed.
pub(super) fn read_private(bytes: &[u8], passphrase: &mut Option<&[u8]>) -> Result<Key> {
    let mut fields = Fields(bytes.strip_prefix(MAGIC).ok_or_else(damaged)?);
    let [cipher, kdf, kdf_options] = fields.strings()?;
    if fields.word()? != 1 {
        return Err(damaged());
    }
    let [blob, section] = fields.strings()?;
    let (public, mut section) = (read_blob(blob)?, secret::concat(&[section]));
    let is_encrypted = cipher != b"none";
    if is_encrypted {
        let cipher = core::str::from_utf8(cipher).ok().and_then(|name| Cipher::new(name).ok());
        let cipher = cipher
            .filter(|_| kdf == b"bcrypt")
            .ok_or_else(|| unreadable("its encryption is of an unknown kind"))?;
        decrypt(cipher, Fields(kdf_options), fields.0, passphrase.take(), &mut section)?;
    }
    let mut fields = Fields(&section);
    if fields.word()? != fields.word()? {
        return Err(if is_encrypted { Error::WrongPassphrase } else { damaged() });
    }
    fields.expect_rsa()?;
    let [n, e, d, qinv, p, q, _comment] = fields.strings()?;
    let mut key = super::private_key([n, e, d, p, q, &[], &[], qinv])?;
    if key.public != public {
        let field = if key.public.n == public.n { "e" } else { "n" };
        return Err(Error::InvalidKey(format!(
            "{field} differs between the file's public and private parts"
        )));
    }
    let widest = key.parts().map(|part| part.width()).into_iter().fold(0, u32::max);
    (key.dp, key.dq) = secret::with_stack_wiped(widest, || {
        (key.d.rem(&key.p.minus_one()), key.d.rem(&key.q.minus_one()))
    });
    Ok(Key::Private(key))
}

fn decrypt(
    cipher: Cipher,
    mut options: Fields<'_>,
    tag: &[u8],
    passphrase: Option<&[u8]>,
    section: &mut [u8],
) -> Result<()> {
    let ([salt], rounds) = (options.strings()?, options.word()?);
    if rounds > MAX_BCRYPT_ROUNDS {
        return Err(unreadable(format!(
            "its bcrypt rounds are over the limit of {MAX_BCRYPT_ROUNDS}"
        )));
    }
    let tag = cipher.has_tag().then(|| tag.try_into().map_err(|_| damaged())).transpose()?;
    let kdf = Kdf::Bcrypt { salt: salt.into(), rounds };
    let derived = kdf.derive_key_and_iv(cipher, passphrase.ok_or(Error::PassphraseRequired)?);
    let (key, iv) = derived.map_err(|_| Error::WrongPassphrase)?;
    cipher.decrypt(&key, &iv, section, tag).map_err(|_| Error::WrongPassphrase)
}
