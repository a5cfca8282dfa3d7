//! A file counts as understood only if nothing but entries, comments and blank lines is in it.

use base64ct::{Base64, Encoding};
use primelane::{Contents, Refusal};
use rand::{RngExt, seq::IndexedRandom};

use crate::common::*;

fn text(name: &str) -> String {
    String::from_utf8(fixture(name)).unwrap()
}

fn entries() -> Vec<String> {
    let suffixes = "pem pkcs1.pem openssh jwk v2.ppk v3.ppk cert.pem request.pem cert.openssh pub.pem pub.jwk pub.openssh pub.rfc4716";
    let mut all =
        Vec::from_iter(suffixes.split(' ').map(|suffix| text(&format!("test-key.{suffix}"))));
    let (line, jwk) = (text("test-key.pub.openssh"), text("test-key.pub.jwk"));
    all.extend(["test-group.pem", "test-group.moduli"].map(text));
    all.extend(["# a comment\n".into(), " \r\n\t\n".into(), format!("[{jwk}, {jwk}]\n")]);
    all.push(format!("{{\"issuer\": \"us\", \"keys\" : [ {jwk},{jwk} ], \"more\": [1]}}\n"));
    let starts =
        ["@cert-authority *.example ", "[a.example]:22,b ", "restrict,command=\"a \\\"b c\" "];
    all.extend(starts.map(|start| format!("{start}{line}")));
    all
}

fn is_understood(input: impl AsRef<[u8]>) -> bool {
    Contents::read(input.as_ref(), None).is_ok_and(|contents| {
        let mut keys = contents.entries.iter().map(|entry| &entry.key);
        contents.first_other_line.is_none()
            && !keys.any(|key| matches!(key, Err(Refusal::Unreadable(_))))
    })
}

#[test]
fn any_other_text_between_entries_is_named_by_its_line() {
    let (rng, entries, key) = (&mut rng(), entries(), test_key());
    let (n, jwk, line) =
        (key.public_key().n(), text("test-key.pub.jwk"), text("test-key.pub.openssh"));
    let others = [
        format!("2048 65537 {} old", *n.to_decimal()),
        format!("Modulus={}", *n.to_hex()),
        "e=3".into(),
        format!("key: {line}"),
        format!("two words {line}"),
        format!("{jwk:?}"),
        format!("[{jwk}, \"x\"]"),
        format!("{{\"keys\": [1, {jwk}]}}"),
        format!("{{\"keys\": [{jwk}, [], {jwk}]}}"),
        format!("{{\"other\": [{jwk}]}}"),
        format!("{{\"keys\": [{jwk}] x}}"),
        Base64::encode_string(line.as_bytes()),
        "-----BEGIN X509 CRL-----\nAAAA\n-----END X509 CRL-----".into(),
    ];
    for turn in 0..1500 {
        let mut some = || {
            String::from_iter((0..rng.random_range(0..3)).map(|_| &**entries.choose(rng).unwrap()))
        };
        let (before, after) = (some(), some() + &entries[turn % 15]);
        assert_eq!(
            Contents::read(format!("{before}{after}").as_bytes(), None).unwrap().first_other_line,
            None,
            "{before}{after}"
        );
        let other = match others.get(turn % 30) {
            Some(other) => other.clone().into_bytes(),
            None => Vec::from_iter(
                (0..rng.random_range(1..40)).map(|_| rng.random_range(0..=[127, 255][turn % 2])),
            ),
        };
        let is_nothing = |line: &[u8]| line.trim_ascii().first().is_none_or(|&first| first == b'#');
        let Some(first) =
            other.split(|&byte| byte == b'\n' || byte == b'\r').next().filter(|it| !is_nothing(it))
        else {
            continue;
        };
        let input = [before.as_bytes(), &other, b"\n", after.as_bytes()].concat();
        assert!(!is_understood(&input), "{}", input.escape_ascii());
        if let Ok(Contents { first_other_line: Some(line), .. }) = Contents::read(&input, None) {
            assert_eq!(line, before.lines().count() + 1, "{}", first.escape_ascii());
        }
    }
}

#[test]
fn forms_that_stand_alone_are_understood_only_alone() {
    let der = fixture("test-key.der");
    for alone in [Base64::encode_string(&der).into_bytes(), der, fixture("test-key.hex")] {
        assert!(is_understood(&alone));
        assert!(
            !is_understood([b"x\n", &alone[..]].concat())
                && !is_understood([&alone[..], b"\nx y"].concat())
        );
    }
    assert!(!is_understood(
        text("test-key.pub.pem").trim_end().to_owned() + " # no line of its own"
    ));
}
