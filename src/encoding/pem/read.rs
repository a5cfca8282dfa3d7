//! What a PEM block holds, by its label.

use super::entry::{Decoded, Reading, Role, other_algorithm, unreadable, with_feature};
use super::x509::{self, Kind};
use super::{asn1, unknown};
use crate::encoding::pem::Block;
use crate::secret::SecretBytes;

/// Nothing for a block that has no key, such as parameters or a revocation list.
pub(super) fn read(block: &Block<'_>, reading: &mut Reading<'_>) -> Option<(Role, Decoded)> {
    let mut certified = |kind: Kind, may_go_on: bool| {
        let key = decode(block).and_then(|(der, _)| {
            // A trusted certificate goes on with what it is trusted for.
            let first =
                x509::first_value(&der).filter(|_| may_go_on).map_or(&der[..], |value| value.2);
            if asn1::is_signed(&der[first.len()..]) {
                return Err(unreadable("more data follows the key"));
            }
            asn1::certified_key(first, kind, reading)
        });
        Some((kind.role(), key))
    };
    let key = match block.label.as_str() {
        "CERTIFICATE" | "X509 CERTIFICATE" => return certified(Kind::Certificate, false),
        "TRUSTED CERTIFICATE" => return certified(Kind::Certificate, true),
        "CERTIFICATE REQUEST" | "NEW CERTIFICATE REQUEST" => {
            return certified(Kind::Request, false);
        }
        "PKCS7" | "CMS" => Err(unreadable(unknown::PKCS7)),
        "PKCS12" => Err(unreadable(unknown::PKCS12)),
        label if label.starts_with("PGP ") && label.contains("KEY") => {
            Err(unreadable(unknown::PGP))
        }
        label => {
            let kind = label.strip_suffix("PRIVATE KEY").or(label.strip_suffix("PUBLIC KEY"))?;
            return Some((Role::Key, key(block, kind.trim(), reading)));
        }
    };
    Some((Role::Request, key))
}

fn decode(block: &Block<'_>) -> Decoded<(SecretBytes, Option<SecretBytes>)> {
    block.decode_whole().map_err(unreadable)
}

/// `kind` is the start of the label. As for OpenSSL, the labels of RSA keys all mean the same.
fn key(block: &Block<'_>, kind: &str, reading: &mut Reading<'_>) -> Decoded {
    match (kind, decode(block)?) {
        ("OPENSSH", (bytes, None)) => {
            with_feature!("openssh", super::ssh::private_key, &bytes, reading)
        }
        ("" | "RSA" | "ENCRYPTED", (der, None)) => asn1::key(&der, reading),
        ("" | "RSA", (sealed, Some(dek_info))) => {
            let der: Decoded<SecretBytes> = with_feature!(
                "encryption",
                super::ciphers::open_old_style,
                sealed,
                &dek_info,
                reading
            );
            asn1::key(&der?, reading)
        }
        ("EC" | "DSA", (der, sealed)) if sealed.is_some() || asn1::key(&der, reading).is_err() => {
            Err(other_algorithm(kind.as_bytes()))
        }
        _ => Err(unreadable(alloc::format!(
            "its PEM label, {}, is not that of its key",
            block.label
        ))),
    }
}
