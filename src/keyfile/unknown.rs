//! Names what is not read, with a way to convert it.

use alloc::{format, string::String};

use crate::encoding::der::read::{PKCS7_IN_DER, PKCS12};
use crate::encoding::text;

const DKIM: &str = "it is a DKIM record; its p= value, alone in a file and without quotes, is read";
const DNSSEC: &str = "it is a DNSSEC key, which is not supported";
const XML: &str = "it is an XML key, which is not supported";
const SSH_COM: &str =
    "it is an ssh.com private key; convert it with `puttygen FILE -O private-openssh-new -o NEW`";
const DUMP: &str =
    "it is a dump by `openssl -text`, which is not read; give the PEM that it was made from";
const SSH_WIRE: &[u8] = b"\0\0\0\x07ssh-rsa";

const MARKS: [(&str, &str); 13] = [
    ("[MPU - Primality", "it is a proof of primality, which `primelane test --file FILE` verifies"),
    ("v=DKIM1", DKIM),
    ("k=rsa", DKIM),
    ("_domainkey", DKIM),
    ("DNSKEY", DNSSEC),
    ("Private-key-format:", DNSSEC),
    ("RSAKeyValue", XML),
    ("<Modulus>", XML),
    ("Private-Key: (", DUMP),
    ("Public-Key: (", DUMP),
    ("DH Parameters: (", DUMP),
    ("SSH PRIVATE KEY FILE FORMAT 1", "it is an SSH-1 key, which is not supported"),
    ("---- BEGIN SSH2 ENCRYPTED", SSH_COM),
];

/// The refusal for an `input` with no entry, if its start shows what it is.
pub(super) fn name(input: &[u8]) -> Option<&'static str> {
    let start = &input[..input.len().min(1 << 16)];
    match start {
        // Indefinite lengths, and then the version or the type.
        [0x30, 0x80, 2, 1, 3, ..] => Some(PKCS12),
        [0x30, 0x80, 6, ..] => Some(PKCS7_IN_DER),
        _ if start.starts_with(SSH_WIRE) => Some(
            "it is a Dropbear key, or an SSH key as raw bytes; convert the first with `dropbearconvert dropbear openssh FILE NEW`",
        ),
        [0xfe, 0xed, 0xfe, 0xed, ..] => Some("it is a Java key store, which is not supported"),
        _ => MARKS
            .iter()
            .find(|(mark, _)| text::find(start, mark.as_bytes()).is_some())
            .map(|row| row.1),
    }
}

/// The refusal for any other.
pub(super) fn describe(input: &[u8], keyless_label: Option<String>) -> String {
    match (keyless_label, text::trim(&text::with_plain_spaces(&input[..input.len().min(4096)]))) {
        (Some(label), _) => format!("it is a PEM block labelled {label}"),
        (_, []) => "it is empty".into(),
        (_, [b'{' | b'[', ..]) => {
            "it is JSON, but has no \"kty\" of \"RSA\" and no PEM block".into()
        }
        _ => "it is not PEM, DER, SSH, PuTTY, JWK or name=value lines".into(),
    }
}
