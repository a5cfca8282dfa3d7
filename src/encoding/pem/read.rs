//! What a PEM block holds, by its label.

use alloc::format;

use super::{Block, Payload};
use crate::encoding::decoded::{
    Decoded, Holder, Reading, other_algorithm, unreadable, with_feature,
};
use crate::encoding::der::{self, read::PKCS12, x509};
use crate::secret::SecretBytes;

const PKCS7: &str = "it is a PKCS#7 bundle; unpack it with `openssl pkcs7 -print_certs -in FILE`";
const TRUSTED: &str = "TRUSTED CERTIFICATE";
const PGP: &str = "it is an OpenPGP key, which is not supported";

/// Nothing for a block that has no key, such as parameters or a revocation list.
pub(crate) fn read(block: &Block<'_>, reading: &mut Reading<'_>) -> Option<(Holder, Decoded)> {
    Some(match block.label.as_str() {
        "CERTIFICATE" | "X509 CERTIFICATE" | TRUSTED => {
            (Holder::Certificate, certified_key(block, Holder::Certificate, reading))
        }
        "CERTIFICATE REQUEST" | "NEW CERTIFICATE REQUEST" => {
            (Holder::Request, certified_key(block, Holder::Request, reading))
        }
        "PKCS7" | "CMS" => (Holder::Request, Err(unreadable(PKCS7))),
        "PKCS12" => (Holder::Request, Err(unreadable(PKCS12))),
        label if label.starts_with("PGP ") && label.contains("KEY") => {
            (Holder::Request, Err(unreadable(PGP)))
        }
        label => {
            let kind = label.strip_suffix("PRIVATE KEY").or(label.strip_suffix("PUBLIC KEY"))?;
            (Holder::Key, key(block, kind.trim(), reading))
        }
    })
}

fn certified_key(block: &Block<'_>, kind: Holder, reading: &mut Reading<'_>) -> Decoded {
    let der = block.decode_whole().map_err(unreadable)?.bytes;
    let signed = match x509::first_value(&der) {
        // It goes on with what it is trusted for.
        Some(first) if block.label == TRUSTED => first.whole,
        _ => &der,
    };
    if der::read::is_signed(&der[signed.len()..]) {
        return Err(unreadable("more data follows the key"));
    }
    der::read::certified_key(signed, kind, reading)
}

/// `kind` is the start of the label. As for OpenSSL, the labels of RSA keys all mean the same.
fn key(block: &Block<'_>, kind: &str, reading: &mut Reading<'_>) -> Decoded {
    let Payload { bytes, dek_info } = block.decode_whole().map_err(unreadable)?;
    match (kind, dek_info) {
        ("OPENSSH", None) => with_feature!("openssh", ssh::read::private_key, &bytes, reading),
        ("" | "RSA" | "ENCRYPTED", None) => der::read::key(&bytes, reading),
        ("" | "RSA", Some(dek_info)) => {
            let der: Decoded<SecretBytes> = with_feature!(
                "encryption",
                encrypted::read::open_old_style,
                bytes,
                &dek_info,
                reading
            );
            der::read::key(&der?, reading)
        }
        ("EC" | "DSA", dek_info)
            if dek_info.is_some() || der::read::key(&bytes, reading).is_err() =>
        {
            Err(other_algorithm(kind.as_bytes()))
        }
        _ => Err(unreadable(format!("its PEM label, {}, is not that of its key", block.label))),
    }
}
