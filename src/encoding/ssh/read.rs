//! SSH keys and certificates in their wire format, as strictly as `ssh-keygen` reads them.

use alloc::vec::Vec;

use base64ct::Base64;
use crypto_bigint::Choice;
use ssh_key::{Cipher, Kdf};

use super::{KEY_TYPE, MAGIC};
use crate::encoding::decoded::{
    Decoded, Reading, Refusal, WRONG_PASSPHRASE, check_cost, other_algorithm, unreadable,
};
use crate::encoding::parts;
use crate::encoding::text;
use crate::key::{Key, RsaPublicKey};
use crate::secret::{self, reveal_verdict};

const CERTIFICATE_TYPE: &[u8] = b"ssh-rsa-cert-v01@openssh.com";
const CERTIFICATE_SUFFIX: &[u8] = b"-cert-v01@openssh.com";
const MAX_BCRYPT_ROUNDS: u128 = 4096;

fn damaged() -> Refusal {
    unreadable("its OpenSSH data is damaged or cut short")
}

/// The bytes that are still to be read.
pub(crate) struct Fields<'a>(pub(crate) &'a [u8]);

impl<'a> Fields<'a> {
    fn word(&mut self) -> Decoded<u32> {
        let (word, rest) = self.0.split_first_chunk().ok_or_else(damaged)?;
        self.0 = rest;
        Ok(u32::from_be_bytes(*word))
    }

    fn skip(&mut self, len: usize) -> Decoded<()> {
        self.0 = self.0.get(len..).ok_or_else(damaged)?;
        Ok(())
    }

    fn strings<const COUNT: usize>(&mut self) -> Decoded<[&'a [u8]; COUNT]> {
        let mut values = [&[][..]; COUNT];
        for value in &mut values {
            let len = self.word()? as usize;
            *value = self.0.split_off(..len).ok_or_else(damaged)?;
        }
        Ok(values)
    }

    pub(crate) fn integers<const COUNT: usize>(&mut self) -> Decoded<[&'a [u8]; COUNT]> {
        let values = self.strings()?;
        let signs =
            values.iter().flat_map(|value| value.first()).fold(0, |all, top| all | top >> 7);
        if reveal_verdict(Choice::from_u8_lsb(signs)) {
            return Err(unreadable("it has a negative number"));
        }
        Ok(values)
    }

    fn finish(self) -> Decoded<()> {
        if self.0.is_empty() { Ok(()) } else { Err(unreadable("more data follows the key")) }
    }
}

/// The names of signatures stand for their key's type too.
fn canonical(key_type: &[u8]) -> &[u8] {
    match key_type {
        b"rsa-sha2-256" | b"rsa-sha2-512" => KEY_TYPE,
        b"rsa-sha2-256-cert-v01@openssh.com" | b"rsa-sha2-512-cert-v01@openssh.com" => {
            CERTIFICATE_TYPE
        }
        other => other,
    }
}

/// A public key or a certificate, which must be of the `stated_type` if there is one.
pub(crate) fn public_key(
    blob: &[u8],
    stated_type: Option<&[u8]>,
    reading: &mut Reading<'_>,
) -> Decoded<RsaPublicKey> {
    let mut fields = Fields(blob);
    let [key_type] = fields.strings()?.map(canonical);
    if stated_type.is_some_and(|stated| canonical(stated) != key_type) {
        return Err(unreadable("the type that it names is not that of its key"));
    }
    if key_type == KEY_TYPE {
        let [e, n] = fields.integers()?;
        fields.finish()?;
        return parts::public_key(n, e);
    }
    let [_nonce_or_first_field] = fields.strings()?;
    let key = match key_type.strip_suffix(CERTIFICATE_SUFFIX) {
        Some(KEY_TYPE) => fields.integers().and_then(|[e, n]| parts::public_key(n, e)),
        certified => {
            let count =
                certified.and_then(other_key_fields).ok_or_else(|| other_algorithm(key_type))?;
            for _ in 0..count {
                fields.strings::<1>()?;
            }
            Err(other_algorithm(key_type))
        }
    };
    if !matches!(key, Err(Refusal::Unreadable(_))) {
        let signer = signer_of_certificate(&mut fields)?;
        // A certificate cannot sign, so this goes no deeper.
        if Fields(signer).strings()?.map(canonical) == [KEY_TYPE] {
            let issuer = public_key(signer, None, reading).map(Key::Public);
            reading.note_issuer(issuer)?;
        }
        reading.note_extra("the SSH certificate");
        fields.finish()?;
    }
    key
}

/// How many fields the key in a certificate of another algorithm has. Its signer may be for RSA.
fn other_key_fields(key_type: &[u8]) -> Option<usize> {
    match key_type {
        _ if key_type.starts_with(b"ssh-ed25519") => Some(1),
        _ if key_type.starts_with(b"ecdsa-") || key_type.starts_with(b"sk-ssh-ed25519") => Some(2),
        _ if key_type.starts_with(b"sk-ecdsa-") => Some(3),
        _ if key_type.starts_with(b"ssh-dss") => Some(4),
        _ => None,
    }
}

fn signer_of_certificate<'a>(fields: &mut Fields<'a>) -> Decoded<&'a [u8]> {
    const SERIAL_LEN: usize = 8;
    const DATES_LEN: usize = 16;
    fields.skip(SERIAL_LEN)?;
    let is_for_user_or_host = matches!(fields.word()?, 1 | 2);
    let [_id, _principals] = fields.strings()?;
    fields.skip(DATES_LEN)?;
    let [_options, _extensions, _reserved, signer, signature] = fields.strings()?;
    Fields(signer).strings::<2>()?;
    Fields(signature).strings::<2>()?;
    if is_for_user_or_host { Ok(signer) } else { Err(damaged()) }
}

fn public_key_in_base64(
    base64: &[u8],
    stated_type: Option<&[u8]>,
    reading: &mut Reading<'_>,
) -> Decoded {
    let blob = text::from_base64::<Base64>(base64).ok_or_else(damaged)?;
    public_key(&blob, stated_type, reading).map(Key::Public)
}

/// Reads the bytes of an `OPENSSH PRIVATE KEY` block.
pub(crate) fn private_key(bytes: &[u8], reading: &mut Reading<'_>) -> Decoded {
    let mut fields = Fields(bytes.strip_prefix(MAGIC).ok_or_else(damaged)?);
    let [cipher, kdf, kdf_options] = fields.strings()?;
    if fields.word()? != 1 {
        return Err(damaged());
    }
    let [blob, section] = fields.strings()?;
    let public = public_key(blob, None, reading)?;
    let mut section = secret::concat(&[section]);
    let cipher = str::from_utf8(cipher).ok().and_then(|name| Cipher::new(name).ok());
    let cipher =
        cipher.filter(|cipher| kdf == if cipher.is_none() { &b"none"[..] } else { b"bcrypt" });
    let cipher = cipher.ok_or_else(|| unreadable("its cipher or its key derivation is unknown"))?;
    let tag = cipher.has_tag().then(|| core::mem::take(&mut fields.0));
    fields.finish()?;
    if cipher.padding_len(section.len()) != 0 {
        return Err(damaged());
    }
    if cipher.is_some() {
        decrypt(cipher, Fields(kdf_options), tag, reading, &mut section)?;
    }
    let mut fields = Fields(&section);
    if fields.word()? != fields.word()? {
        return Err(if cipher.is_some() { WRONG_PASSPHRASE } else { damaged() });
    }
    let [key_type] = fields.strings()?.map(canonical);
    let integers = fields.integers()?;
    let [n, e, d, qinv, p, q] = integers.map(Some);
    let [comment] = fields.strings()?;
    if key_type != KEY_TYPE || comment.split_last().is_some_and(|(_, text)| text.contains(&0)) {
        return Err(damaged());
    }
    if !fields.0.iter().zip(1..).all(|(&byte, place): (_, usize)| byte == place as u8) {
        return Err(unreadable("its padding is wrong"));
    }
    reading.note_comment(comment);
    parts::agreeing_with(parts::key_of_bytes([n, e, d, p, q, None, None, qinv])?, &public)
}

fn decrypt(
    cipher: Cipher,
    mut options: Fields<'_>,
    tag: Option<&[u8]>,
    reading: &mut Reading<'_>,
    section: &mut [u8],
) -> Decoded<()> {
    let [salt] = options.strings()?;
    let rounds = options.word()?;
    check_cost("bcrypt round count", rounds.into(), MAX_BCRYPT_ROUNDS)?;
    check_cost("bcrypt salt length", salt.len() as u128, 1 << 20)?;
    let tag = tag.map(|tag| tag.try_into().map_err(|_| damaged())).transpose()?;
    let kdf = Kdf::Bcrypt { salt: salt.into(), rounds };
    let (key, iv) =
        kdf.derive_key_and_iv(cipher, reading.passphrase()?).map_err(|_| WRONG_PASSPHRASE)?;
    cipher.decrypt(&key, &zeroize::Zeroizing::new(iv), section, tag).map_err(|_| WRONG_PASSPHRASE)
}

/// The lines between the BEGIN and END lines of RFC 4716.
pub(crate) fn rfc_4716(body: Option<&[u8]>, reading: &mut Reading<'_>) -> Decoded {
    let body = body.ok_or_else(|| unreadable("the key has no END line, so it may be cut short"))?;
    let mut header = Vec::new();
    let mut base64 = Vec::new();
    let mut is_continued = false;
    for line in text::lines(body) {
        if !is_continued && !line.contains(&b':') {
            base64.extend(line);
            continue;
        }
        is_continued = line.ends_with(b"\\");
        header.extend(&line[..line.len() - usize::from(is_continued)]);
        if is_continued {
            continue;
        }
        if let Some(comment) = header.strip_prefix(b"Comment:").map(text::trim)
            && reading.comment.is_none()
        {
            let unquoted = comment.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\""));
            reading.note_comment(unquoted.unwrap_or(comment));
        }
        header.clear();
    }
    public_key_in_base64(&base64, None, reading)
}

/// A type, blanks and base64, as on a line of `authorized_keys`.
pub(crate) fn typed_key(words: &[u8], reading: &mut Reading<'_>) -> Decoded {
    let (key_type, rest) = text::split_word(words);
    public_key_in_base64(text::trim_start(rest), Some(key_type), reading)
}
