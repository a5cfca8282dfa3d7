//! What a PEM block holds, by its label.

use super::entry::{Decoded, Passphrase, Role, other_algorithm, unreadable, with_feature};
use super::x509::{self, Kind};
use super::{asn1, unknown};
use crate::encoding::pem::Block;
use crate::secret::SecretBytes;

/// Nothing for a block that has no key, such as parameters or a revocation list.
pub(super) fn read(block: &Block<'_>, passphrase: &mut Passphrase<'_>) -> Option<(Role, Decoded)> {
    let certified = |kind, may_go_on: bool| {
        let (der, _) = decode(block)?;
        let first = x509::first_value(&der).filter(|_| may_go_on);
        asn1::certified_key(first.map_or(&der, |value| value.2), &[kind])
    };
    let key = match block.label.as_str() {
        "CERTIFICATE" | "X509 CERTIFICATE" => certified(Kind::Certificate, false),
        "TRUSTED CERTIFICATE" => certified(Kind::Certificate, true),
        "CERTIFICATE REQUEST" | "NEW CERTIFICATE REQUEST" => certified(Kind::Request, false),
        "PKCS7" | "CMS" => Err(unreadable(unknown::PKCS7)),
        "PKCS12" => Err(unreadable(unknown::PKCS12)),
        label if label.starts_with("PGP ") && label.contains("KEY") => {
            Err(unreadable(unknown::PGP))
        }
        label => {
            let kind = label.strip_suffix("PRIVATE KEY").or(label.strip_suffix("PUBLIC KEY"))?;
            return Some((Role::Key, key(block, kind.trim(), passphrase)));
        }
    };
    Some((Role::Certificate, key))
}

fn decode(block: &Block<'_>) -> Decoded<(SecretBytes, Option<SecretBytes>)> {
    let decoded = block.decode().map_err(unreadable)?;
    match block.ends_as_it_begins {
        true => Ok(decoded),
        false => Err(unreadable("the BEGIN and END lines of its PEM block differ")),
    }
}

/// `kind` is the start of the label. As for OpenSSL, the labels of RSA keys all mean the same.
fn key(block: &Block<'_>, kind: &str, passphrase: &mut Passphrase<'_>) -> Decoded {
    match (kind, decode(block)?) {
        ("OPENSSH", (bytes, None)) => {
            with_feature!("openssh", super::ssh::private_key, &bytes, passphrase)
        }
        ("" | "RSA" | "ENCRYPTED", (der, None)) => asn1::key(&der, passphrase),
        ("" | "RSA", (sealed, Some(dek_info))) => {
            let der: Decoded<SecretBytes> = with_feature!(
                "encryption",
                super::ciphers::open_old_style,
                sealed,
                &dek_info,
                passphrase
            );
            asn1::key(&der?, passphrase)
        }
        ("EC" | "DSA", (der, sealed))
            if sealed.is_some() || asn1::key(&der, passphrase).is_err() =>
        {
            Err(other_algorithm(kind.as_bytes()))
        }
        _ => Err(unreadable(alloc::format!(
            "its PEM label, {}, is not that of its key",
            block.label
        ))),
    }
}
