//! Names what is not read, with a way to convert it.

use crate::encoding::text;

pub(super) const PKCS7: &str = "it is a PKCS#7 bundle; unpack it with `openssl pkcs7 -print_certs`";
pub(super) const PKCS12: &str = "it is a PKCS#12 bundle; unpack it with `openssl pkcs12 -nodes`";
pub(super) const PGP: &str = "it is an OpenPGP key; convert it with `gpg --export-ssh-key`";
const DKIM: &str =
    "it is a DKIM record; convert its p= value with `base64 -d | openssl pkey -pubin -inform der`";
const DNSSEC: &str = "it is a DNSSEC key, which is not supported";
const XML: &str =
    "it is an XML key; convert it with .NET's `FromXmlString` and `ExportRSAPrivateKeyPem`";

const MARKS: [(&str, &str); 10] = [
    ("v=DKIM1", DKIM),
    ("k=rsa", DKIM),
    ("_domainkey", DKIM),
    ("DNSKEY", DNSSEC),
    ("Private-key-format:", DNSSEC),
    ("RSAKeyValue", XML),
    ("<Modulus>", XML),
    ("<?xml", XML),
    ("SSH PRIVATE KEY FILE FORMAT 1", "it is an SSH-1 key, which is not supported"),
    ("---- BEGIN SSH2 ENCRYPTED", "it is an ssh.com private key; convert it with `ssh-keygen -i`"),
];

/// The refusal for an `input` with no entry, if its start shows what it is.
pub(super) fn name(input: &[u8]) -> Option<&'static str> {
    let start = &input[..input.len().min(1 << 16)];
    match start {
        // Indefinite lengths, and then the version or the type.
        [0x30, 0x80, 2, 1, 3, ..] => Some(PKCS12),
        [0x30, 0x80, 6, ..] => Some(PKCS7),
        [0xfe, 0xed, 0xfe, 0xed, ..] => {
            Some("it is a Java key store; export from it with `keytool -exportcert -rfc`")
        }
        _ => MARKS
            .iter()
            .find(|(mark, _)| text::find(start, mark.as_bytes()).is_some())
            .map(|row| row.1),
    }
}
