//! Opens encrypted PKCS#8, and PEM blocks with OpenSSL's old-style encryption.

use cbc::cipher::{BlockCipherDecrypt, BlockModeDecrypt, KeyInit, KeyIvInit, block_padding::Pkcs7};
use md5::{Digest, Md5};
use pkcs8::EncryptedPrivateKeyInfoRef;
use pkcs8::der::{Decode, asn1::SequenceRef};
use pkcs8::pkcs5::pbes2::Kdf;

use crate::encoding::decoded::{
    Decoded, Reading, Refusal, WRONG_PASSPHRASE, check_cost, unreadable,
};
use crate::encoding::text;
use crate::secret::{self, SecretBytes};

const MAX_PBKDF2_ROUNDS: u128 = 10_000_000;
/// Of scrypt's `128 * N * r * p`: its memory, times its passes.
const MAX_SCRYPT_MIB: u128 = 256;

fn unsupported() -> Refusal {
    unreadable(
        "its encryption is damaged, or of a kind that is not read; if OpenSSL wrote it, \
         `openssl pkey -provider default -provider legacy -aes256 -in FILE` encrypts it anew",
    )
}

pub(crate) fn open_pkcs8(der: &[u8], reading: &mut Reading<'_>) -> Decoded<SecretBytes> {
    let info = EncryptedPrivateKeyInfoRef::from_der(der).map_err(|_| unsupported())?;
    let scheme = info.encryption_algorithm.pbes2().ok_or_else(unsupported)?;
    check_kdf(&scheme.kdf)?;
    let mut buffer = secret::concat(&[info.encrypted_data.as_bytes()]);
    let passphrase = reading.passphrase()?;
    let len = match scheme.decrypt_in_place(passphrase, &mut buffer) {
        Ok(plain) => Some(plain.len()),
        Err(pkcs8::pkcs5::Error::DecryptFailed) => None,
        Err(_) => return Err(unsupported()),
    };
    unpadded(buffer, len)
}

fn check_kdf(kdf: &Kdf) -> Decoded<()> {
    if let Some(pbkdf2) = kdf.pbkdf2() {
        return check_cost("PBKDF2 round count", pbkdf2.iteration_count.into(), MAX_PBKDF2_ROUNDS);
    }
    let scrypt = kdf.scrypt().ok_or_else(unsupported)?;
    let n = u128::from(scrypt.cost_parameter);
    let r = u128::from(scrypt.block_size);
    let p = u128::from(scrypt.parallelization);
    check_cost("scrypt cost in MiB", (128 * n * r * p).div_ceil(1 << 20), MAX_SCRYPT_MIB)?;
    // RFC 7914 has N a power of two, above 1 and below 2^(16r).
    if !n.is_power_of_two() || !(1..16 * r).contains(&n.ilog2().into()) {
        return Err(unreadable("its scrypt parameter N is not one that scrypt allows"));
    }
    Ok(())
}

/// `dek_info` is the cipher's name, a comma, and the IV in hex.
pub(crate) fn open_old_style(
    buffer: SecretBytes,
    dek_info: &[u8],
    reading: &mut Reading<'_>,
) -> Decoded<SecretBytes> {
    let (name, iv) = text::split_once(dek_info, b",").ok_or_else(unsupported)?;
    let open = match &name.to_ascii_uppercase()[..] {
        b"AES-128-CBC" => open_with::<aes::Aes128Dec>,
        b"AES-192-CBC" => open_with::<aes::Aes192Dec>,
        b"AES-256-CBC" => open_with::<aes::Aes256Dec>,
        b"DES-EDE3-CBC" => open_with::<des::TdesEde3>,
        b"DES-CBC" => open_with::<des::Des>,
        _ => return Err(unsupported()),
    };
    open(buffer, iv, reading)
}

fn open_with<C: BlockCipherDecrypt + KeyInit>(
    mut buffer: SecretBytes,
    iv_in_hex: &[u8],
    reading: &mut Reading<'_>,
) -> Decoded<SecretBytes> {
    let iv = text::from_hex(iv_in_hex).filter(|_| iv_in_hex.len() == 2 * C::block_size());
    let iv = iv.ok_or_else(unsupported)?;
    let passphrase = reading.passphrase()?;
    let digest = |before: &[u8]| {
        Md5::new_with_prefix(before).chain_update(passphrase).chain_update(&iv[..8]).finalize()
    };
    let first = digest(&[]);
    let key = secret::concat(&[&first, &digest(&first)]);
    let cipher = cbc::Decryptor::<C>::new_from_slices(&key[..C::key_size()], &iv);
    let cipher = cipher.map_err(|_| unsupported())?;
    let len = cipher.decrypt_padded::<Pkcs7>(&mut buffer).ok().map(<[u8]>::len);
    unpadded(buffer, len)
}

fn unpadded(mut plain: SecretBytes, len: Option<usize>) -> Decoded<SecretBytes> {
    plain.truncate(len.ok_or(WRONG_PASSPHRASE)?);
    // One wrong passphrase in 256 leaves valid padding.
    <&SequenceRef>::from_der(&plain).map_err(|_| WRONG_PASSPHRASE)?;
    Ok(plain)
}
