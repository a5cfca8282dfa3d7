//! PuTTY's key files, versions 2 and 3. The reader in `ssh-key` leaves copies of the key behind.

use alloc::{format, vec, vec::Vec};

use argon2::{Algorithm, Argon2, Block, Params, Version};
use base64ct::Base64;
use hmac::{EagerHash, Hmac, KeyInit, Mac};
use sha1::{Digest, Sha1};
use sha2::Sha256;
use ssh_key::Cipher;
use zeroize::Zeroizing;

use super::read::{self, Fields};
use super::strings;
use crate::encoding::decoded::{
    Decoded, Reading, Refusal, WRONG_PASSPHRASE, check_cost, unreadable,
};
use crate::encoding::parts;
use crate::encoding::text;
use crate::secret::{self, SecretBytes};

const MAX_ARGON2_KIB: u128 = 256 << 10;
/// Of the memory times the passes.
const MAX_ARGON2_WORK_KIB: u128 = 16 << 20;
const MAX_ARGON2_LANES: u128 = 64;
/// The largest key has about a hundred.
const MOST_LINES: usize = 1 << 16;
const KEY_LEN: usize = 32;
const IV_LEN: usize = 16;

fn damaged() -> Refusal {
    unreadable("its PuTTY data is damaged or cut short")
}

/// The lines that are still to be read. Their order is fixed.
struct Lines<'a>(vec::IntoIter<&'a [u8]>);

impl<'a> Lines<'a> {
    /// Untrimmed, since the MAC covers every byte of the comment.
    fn raw(&mut self, name: &str) -> Decoded<&'a [u8]> {
        let (found, value) =
            self.0.next().and_then(|line| text::split_once(line, b":")).ok_or_else(damaged)?;
        // The first line has no name left, but only the version.
        if !name.is_empty() && text::trim(found) != name.as_bytes() {
            return Err(unreadable(format!("its PuTTY line {name} is missing")));
        }
        Ok(value.strip_prefix(b" ").unwrap_or(value))
    }

    fn word(&mut self, name: &str) -> Decoded<&'a [u8]> {
        self.raw(name).map(text::trim)
    }

    fn number(&mut self, name: &str) -> Decoded<u32> {
        str::from_utf8(self.word(name)?)
            .ok()
            .and_then(|digits| digits.parse().ok())
            .ok_or_else(damaged)
    }

    fn hex(&mut self, name: &str) -> Decoded<SecretBytes> {
        text::from_hex(self.word(name)?).ok_or_else(damaged)
    }

    fn blob(&mut self, name: &str) -> Decoded<SecretBytes> {
        let count = self.number(name)? as usize;
        let lines: Vec<_> = self.0.by_ref().take(count).map(text::trim).collect();
        text::from_base64::<Base64>(&secret::concat(&lines)).ok_or_else(damaged)
    }
}

/// `file` goes from the version at the end of the first word to the end of the MAC's line.
pub(crate) fn read(file: &[u8], reading: &mut Reading<'_>) -> Decoded {
    let lines =
        file.split(|&byte| text::is_line_end(byte)).filter(|line| !text::trim(line).is_empty());
    let lines = &mut Lines(lines.take(MOST_LINES).collect::<Vec<_>>().into_iter());
    let is_version_3 = match file {
        [version @ (b'2' | b'3'), b':', ..] => *version == b'3',
        _ => return Err(unreadable("it is a PuTTY key of neither version 2 nor 3")),
    };
    let key_type = lines.word("")?;
    let cipher = lines.word("Encryption")?;
    let comment = lines.raw("Comment")?;
    reading.note_comment(comment);
    let blob = lines.blob("Public-Lines")?;
    let public = read::public_key(&blob, Some(key_type), reading)?;
    let is_encrypted = match cipher {
        b"none" => false,
        b"aes256-cbc" => true,
        _ => return Err(unreadable("its cipher is unknown")),
    };
    let derivation = (is_version_3 && is_encrypted).then(|| read_argon2(lines)).transpose()?;
    let mut private = lines.blob("Private-Lines")?;
    let mac = lines.hex("Private-MAC")?;

    let passphrase = if is_encrypted { reading.passphrase()? } else { &[] };
    let keys = match derivation {
        Some(derivation) => keys_of_version_3(&derivation, passphrase)?,
        None if is_version_3 => secret::zeroed_bytes(KEY_LEN + IV_LEN),
        None => keys_of_version_2(passphrase),
    };
    let key = &keys[..KEY_LEN];
    let iv = &keys[KEY_LEN..][..IV_LEN];
    let mac_key = &keys[KEY_LEN + IV_LEN..];
    if is_encrypted {
        Cipher::Aes256Cbc.decrypt(key, iv, &mut private, None).map_err(|_| damaged())?;
    }
    let verify = if is_version_3 { verify::<Sha256> } else { verify::<Sha1> };
    if !verify(mac_key, &strings(&[key_type, cipher, comment, &blob, &private]), &mac) {
        return Err(if is_encrypted { WRONG_PASSPHRASE } else { unreadable("its MAC is wrong") });
    }
    let [d, p, q, qinv] = Fields(&private).integers()?.map(Some);
    let [n, e] = [&public.n, &public.e].map(|part| part.to_be_bytes());
    parts::key_of_bytes([Some(&n), Some(&e), d, p, q, None, None, qinv])
}

struct Derivation {
    argon2: Argon2<'static>,
    salt: SecretBytes,
}

fn read_argon2(lines: &mut Lines<'_>) -> Decoded<Derivation> {
    let algorithm = match lines.word("Key-Derivation")? {
        b"Argon2d" => Algorithm::Argon2d,
        b"Argon2i" => Algorithm::Argon2i,
        b"Argon2id" => Algorithm::Argon2id,
        _ => return Err(unreadable("its key derivation is unknown")),
    };
    let memory = lines.number("Argon2-Memory")?;
    let passes = lines.number("Argon2-Passes")?;
    let lanes = lines.number("Argon2-Parallelism")?;
    check_cost("Argon2 memory in KiB", memory.into(), MAX_ARGON2_KIB)?;
    check_cost("Argon2 work in KiB", u128::from(memory) * u128::from(passes), MAX_ARGON2_WORK_KIB)?;
    check_cost("Argon2 parallelism", lanes.into(), MAX_ARGON2_LANES)?;
    let params = Params::new(memory, passes, lanes, None).map_err(|_| damaged())?;
    let argon2 = Argon2::new(algorithm, Version::V0x13, params);
    Ok(Derivation { argon2, salt: lines.hex("Argon2-Salt")? })
}

/// The cipher's key, its IV and the MAC's key, joined.
fn keys_of_version_3(
    Derivation { argon2, salt }: &Derivation,
    passphrase: &[u8],
) -> Decoded<SecretBytes> {
    let mut keys = secret::zeroed_bytes(2 * KEY_LEN + IV_LEN);
    let mut memory = Zeroizing::new(vec![Block::new(); argon2.params().block_count()]);
    let derived = argon2.hash_password_into_with_memory(passphrase, salt, &mut keys, &mut *memory);
    derived.map(|()| keys).map_err(|_| damaged())
}

fn keys_of_version_2(passphrase: &[u8]) -> SecretBytes {
    let hash = |prefix: &[u8]| Sha1::new_with_prefix(prefix).chain_update(passphrase).finalize();
    let key = secret::concat(&[&hash(&[0; 4]), &hash(&[0, 0, 0, 1])]);
    secret::concat(&[&key[..KEY_LEN], &[0; IV_LEN], &hash(b"putty-private-key-file-mac-key")])
}

fn verify<H: EagerHash>(key: &[u8], data: &[u8], mac: &[u8]) -> bool {
    Hmac::<H>::new_from_slice(key)
        .is_ok_and(|hmac| hmac.chain_update(data).verify_slice(mac).is_ok())
}
