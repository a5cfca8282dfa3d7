//! Names what is not read, with a way to convert it.

use alloc::{format, string::String};

use super::{entry::Role, found::Found};
use crate::encoding::der::read::{PKCS7_IN_DER, PKCS12};
use crate::encoding::text;

const PROOF: &str = "it is a proof of primality, which `primelane test --file FILE` verifies";
const DKIM: &str = "it is a DKIM record; its p= value, alone in a file and without quotes, is read";
const SSH_COM: &str =
    "it is an ssh.com private key; convert it with `puttygen FILE -O private-openssh-new -o NEW`";
const DUMP: &str =
    "it is a dump by `openssl -text`, which is not read; give the PEM that it was made from";

const MARKS: [(&[&str], &str); 7] = [
    (&["[MPU - Primality"], PROOF),
    (&["v=DKIM1", "k=rsa", "_domainkey"], DKIM),
    (&["DNSKEY", "Private-key-format:"], "it is a DNSSEC key, which is not supported"),
    (&["RSAKeyValue", "<Modulus>"], "it is an XML key, which is not supported"),
    (&["Private-Key: (", "Public-Key: (", "DH Parameters: ("], DUMP),
    (&["SSH PRIVATE KEY FILE FORMAT 1"], "it is an SSH-1 key, which is not supported"),
    (&["---- BEGIN SSH2 ENCRYPTED"], SSH_COM),
];

/// What `input` is, if its start shows a format that is not read.
pub(super) fn name(input: &[u8]) -> Option<&'static str> {
    let start = &input[..input.len().min(1 << 16)];
    let has = |mark: &&str| text::find(start, mark.as_bytes()).is_some();
    match start {
        // Indefinite lengths, and then the version or the type.
        [0x30, 0x80, 2, 1, 3, ..] => Some(PKCS12),
        [0x30, 0x80, 6, ..] => Some(PKCS7_IN_DER),
        _ if start.starts_with(b"\0\0\0\x07ssh-rsa") => Some(
            "it is a Dropbear key, or an SSH key as raw bytes; convert the first with `dropbearconvert dropbear openssh FILE NEW`",
        ),
        [0xfe, 0xed, 0xfe, 0xed, ..] => Some("it is a Java key store, which is not supported"),
        _ => MARKS.iter().find_map(|(marks, name)| marks.iter().any(has).then_some(*name)),
    }
}

/// Why `input` is refused as a whole, if it is.
pub(super) fn refusal(input: &[u8], found: &Found<'_>) -> Option<String> {
    // A format that is not read may have pieces that look like a damaged key.
    let is_unread = found.items.iter().all(|item| item.role <= Role::Aside && !item.is_read);
    let known = is_unread.then(|| name(input)).flatten().map(String::from);
    let is_empty = found.items.is_empty() && found.set_members.is_none();
    known.or_else(|| is_empty.then(|| describe(input, &found.keyless_label)))
}

fn describe(input: &[u8], keyless_label: &Option<String>) -> String {
    let start = &input[..input.len().min(4096)];
    let blanked = text::with_plain_spaces(start);
    match (keyless_label, text::trim(blanked.as_deref().map_or(start, |plain| plain)).first()) {
        (Some(label), _) => format!("it is a PEM block labelled {label}"),
        (_, None) => "it is empty".into(),
        (_, Some(b'{' | b'[')) => {
            r#"it is JSON, but has no "kty" of "RSA" and no PEM block"#.into()
        }
        _ => "it is not PEM, DER, SSH, PuTTY, JWK or name=value lines".into(),
    }
}
