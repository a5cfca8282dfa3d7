//! Every form of key, in every wrapping, in every surrounding, at every alignment.

use base64ct::{Base64, Base64Unpadded, Base64UrlUnpadded, Encoding};
use primelane::{Entry, Key, KeyCheck, Number, RsaGenerator, RsaPrivateKey, RsaPublicKey};
use rand::{Rng, RngExt, rngs::StdRng};
use serde_json::json;

use crate::common::*;

fn small_key(label: u8) -> RsaPrivateKey {
    RsaGenerator::new(512).legacy().generate_from_seed(&[label; 16]).unwrap()
}

fn in_lines(digits: &str, width: usize, end: &str) -> String {
    digits
        .as_bytes()
        .chunks(width)
        .map(|line| format!("{}{end}", str::from_utf8(line).unwrap()))
        .collect()
}

/// `key` has the size of the test key, whose certificate it takes over.
fn public_forms(key: &RsaPublicKey) -> Vec<Vec<u8>> {
    let (mut certificate, n) =
        (fixture("test-key.cert.der"), test_key().public_key().n().to_be_bytes());
    let at = certificate.windows(n.len()).position(|bytes| bytes == &n[..]).unwrap();
    certificate[at..at + n.len()].copy_from_slice(&key.n().to_be_bytes());
    let (line, jwk) = (key.to_openssh("").unwrap(), key.to_jwk().unwrap());
    let blob = in_lines(line.trim_end().split(' ').nth(1).unwrap(), 70, "\n");
    let texts = [
        key.to_spki_pem().unwrap(),
        key.to_pkcs1_pem().unwrap(),
        pem_rfc7468::encode_string("CERTIFICATE", Default::default(), &certificate).unwrap(),
        key.to_openssh("web").unwrap(),
        format!("a.example,[b.example]:22 {line}"),
        format!("restrict,command=\"backup --to 'a b'\" {line}"),
        format!(
            "---- BEGIN SSH2 PUBLIC KEY ----\nComment: \"web\"\n{blob}---- END SSH2 PUBLIC KEY ----\n"
        ),
        format!("{{\"keys\": [{}]}}", jwk.trim()),
        serde_json::to_string_pretty(&jwk.parse::<serde_json::Value>().unwrap()).unwrap(),
        key.to_hex().unwrap(),
    ];
    let binary = [key.to_spki_der().unwrap(), key.to_pkcs1_der().unwrap(), certificate];
    texts.map(String::into_bytes).into_iter().chain(binary).collect()
}

fn private_forms() -> Vec<Vec<u8>> {
    ["pem", "der", "pkcs1.der", "openssh", "jwk", "v3.ppk"]
        .map(|suffix| fixture(&format!("test-key.{suffix}")))
        .into()
}

type Wrapping = fn(&[u8]) -> Option<String>;

const WRAPPINGS: [Wrapping; 10] = [
    |bytes| Some(Base64::encode_string(bytes)),
    |bytes| Some(Base64Unpadded::encode_string(bytes)),
    |bytes| Some(Base64UrlUnpadded::encode_string(bytes)),
    |bytes| Some(in_lines(&Base64::encode_string(bytes), 76, "\n")),
    |bytes| Some(in_lines(&Base64::encode_string(bytes), 64, "\r\n")),
    |bytes| Some(in_lines(&Base64::encode_string(bytes), 70, "\n")),
    |bytes| Some(json!(in_lines(&Base64::encode_string(bytes), 60, "\n")).to_string()),
    |bytes| Some(Base64::encode_string(Base64::encode_string(bytes).as_bytes())),
    |bytes| Some(json!(str::from_utf8(bytes).ok()?).to_string()),
    |bytes| {
        Some(Base64::encode_string(
            json!({ "d": str::from_utf8(bytes).ok()? }).to_string().as_bytes(),
        ))
    },
];

/// `value` among other text, which may hold the key `other` and a token.
fn surroundings(value: &str, other: &RsaPublicKey, rng: &mut StdRng) -> Vec<String> {
    let mut token = vec![0; rng.random_range(20..200)];
    rng.fill_bytes(&mut token);
    let (token, pem, line) = (
        Base64::encode_string(&token),
        other.to_spki_pem().unwrap(),
        other.to_openssh("").unwrap(),
    );
    let (wrapped, line) = (Base64::encode_string(pem.as_bytes()), line.trim_end());
    let quoted = if value.starts_with('"') { value.into() } else { json!(value).to_string() };
    let indented: String = value.lines().map(|line| format!("  {line}\n")).collect();
    let mut all = vec![
        value.into(),
        format!("a: {line} me\nb: |\n{indented}port: 22\n"),
        format!("{{\"a\": {}, \"d\": {quoted}, \"p\": \"{token}\"}}", json!(pem)),
        format!("<key token='{token}'>{}</key>\n", value.trim_end()),
        format!("cat >key <<EOF\n{}\nEOF\necho {token}\n", value.trim_end()),
        format!("{pem}\n```\n{}\n```\n", value.trim_end()),
    ];
    if !value.contains('\n') {
        all.extend([
            format!("kind: Secret\ndata:\n  a: {wrapped}\n  b: {value}\n  c: {token}\n"),
            format!("A={wrapped}\nB={value}\nPORT=22\n"),
            format!("- {{a: {line} me, b: {value}}}\n"),
            format!("me\t{value}\t{line}\n"),
            format!("{token},{value},{token}\n"),
            format!("run --key={value} --url data:text/plain;base64,{wrapped}\n"),
        ]);
    }
    all
}

/// Finds `key` in each layout of each of `forms`, with nothing unreadable beside it.
fn find_everywhere(forms: Vec<Vec<u8>>, key: &RsaPublicKey, is_private: bool) {
    let (rng, other, mut count) = (&mut rng(), small_key(1), 0);
    for (form, wrap, shift) in forms
        .iter()
        .flat_map(|form| WRAPPINGS.map(|wrap| (form, wrap)))
        .flat_map(|(form, wrap)| [0, 1, 2].map(|shift| (form, wrap, shift)))
    {
        let is_text = str::from_utf8(form).is_ok();
        let shifted = [&b"\n\n"[..shift], form].concat();
        let Some(value) = (is_text || shift == 0).then(|| wrap(&shifted)).flatten() else {
            continue;
        };
        for text in surroundings(&value, other.public_key(), rng) {
            // A fuzzer and another program can be given these too.
            if let Some(folder) = std::env::var_os("LAYOUTS_FOLDER") {
                let name = format!("{}-{is_private}-{count}", &key.thumbprint()[..8]);
                std::fs::write(std::path::Path::new(&folder).join(name), &text).unwrap();
            }
            let entries = Key::read_all(text.as_bytes(), None).unwrap_or_default();
            let is_it =
                |entry: &&Entry| entry.key.as_ref().is_ok_and(|found| found.public_key() == key);
            let found: Vec<_> =
                entries.iter().filter(is_it).map(|entry| entry.is_private).collect();
            assert!(
                found == [is_private] && entries.iter().all(|entry| entry.key.is_ok()),
                "{text}"
            );
            let has_digits = |comment: &String| {
                comment.split(' ').any(|word| word.len() > 20 && value.contains(word))
            };
            assert!(!entries.iter().flat_map(|entry| &entry.comment).any(has_digits), "{text}");
            count += 1;
        }
    }
    assert!(count > 1000);
}

#[test]
fn a_sound_key_and_a_weak_one_are_found_in_every_layout() {
    let sound = test_key().public_key().clone();
    let mut even = sound.n().to_be_bytes();
    *even.last_mut().unwrap() ^= 1;
    let weak = RsaPublicKey::new(&Number::from_be_bytes(&even), sound.e()).unwrap();
    for (key, defects) in [(sound, 0), (weak, 1)] {
        find_everywhere(public_forms(&key), &key, false);
        assert_eq!(KeyCheck::new().check(&Key::Public(key)).unwrap().len(), defects);
    }
}

#[test]
fn a_private_key_is_found_in_every_layout_and_never_becomes_a_comment() {
    find_everywhere(private_forms(), test_key().public_key(), true);
}
