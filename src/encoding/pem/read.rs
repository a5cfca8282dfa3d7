//! What a PEM block holds, by its label.

use super::Block;
use crate::encoding::decoded::{
    Decoded, Holder, Reading, other_algorithm, unreadable, with_feature,
};
use crate::encoding::der::{self, read::PKCS12, x509};
use crate::secret::SecretBytes;

const PKCS7: &str = "it is a PKCS#7 bundle; unpack it with `openssl pkcs7 -print_certs -in FILE`";
const PGP: &str = "it is an OpenPGP key, which is not supported";

/// Nothing for a block that has no key, such as parameters or a revocation list.
pub(crate) fn read(block: &Block<'_>, reading: &mut Reading<'_>) -> Option<(Holder, Decoded)> {
    let mut certified = |kind: Holder, may_go_on: bool| {
        let key = decode(block).and_then(|(der, _)| {
            // A trusted certificate goes on with what it is trusted for.
            let first =
                x509::first_value(&der).filter(|_| may_go_on).map_or(&der[..], |value| value.2);
            if der::read::is_signed(&der[first.len()..]) {
                return Err(unreadable("more data follows the key"));
            }
            der::read::certified_key(first, kind, reading)
        });
        Some((kind, key))
    };
    let key = match block.label.as_str() {
        "CERTIFICATE" | "X509 CERTIFICATE" => return certified(Holder::Certificate, false),
        "TRUSTED CERTIFICATE" => return certified(Holder::Certificate, true),
        "CERTIFICATE REQUEST" | "NEW CERTIFICATE REQUEST" => {
            return certified(Holder::Request, false);
        }
        "PKCS7" | "CMS" => Err(unreadable(PKCS7)),
        "PKCS12" => Err(unreadable(PKCS12)),
        label if label.starts_with("PGP ") && label.contains("KEY") => Err(unreadable(PGP)),
        label => {
            let kind = label.strip_suffix("PRIVATE KEY").or(label.strip_suffix("PUBLIC KEY"))?;
            return Some((Holder::Key, key(block, kind.trim(), reading)));
        }
    };
    Some((Holder::Request, key))
}

fn decode(block: &Block<'_>) -> Decoded<(SecretBytes, Option<SecretBytes>)> {
    block.decode_whole().map_err(unreadable)
}

/// `kind` is the start of the label. As for OpenSSL, the labels of RSA keys all mean the same.
fn key(block: &Block<'_>, kind: &str, reading: &mut Reading<'_>) -> Decoded {
    match (kind, decode(block)?) {
        ("OPENSSH", (bytes, None)) => {
            with_feature!("openssh", ssh::read::private_key, &bytes, reading)
        }
        ("" | "RSA" | "ENCRYPTED", (der, None)) => der::read::key(&der, reading),
        ("" | "RSA", (sealed, Some(dek_info))) => {
            let der: Decoded<SecretBytes> = with_feature!(
                "encryption",
                encrypted::read::open_old_style,
                sealed,
                &dek_info,
                reading
            );
            der::read::key(&der?, reading)
        }
        ("EC" | "DSA", (der, sealed))
            if sealed.is_some() || der::read::key(&der, reading).is_err() =>
        {
            Err(other_algorithm(kind.as_bytes()))
        }
        _ => Err(unreadable(alloc::format!(
            "its PEM label, {}, is not that of its key",
            block.label
        ))),
    }
}
