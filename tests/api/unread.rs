//! Every byte is accounted for: what looks like a key is read, or is an unreadable entry.

use std::time::Instant;

use base64ct::{Base64, Base64Unpadded, Encoding};
use primelane::{Key, Refusal, RsaGenerator};
use rand::Rng;
use serde_json::json;

use crate::common::*;

fn text(suffix: &str) -> String {
    String::from_utf8(fixture(&format!("test-key.{suffix}"))).unwrap()
}

/// The lines of the entries that cannot be read, and how many can.
fn tally(input: impl AsRef<[u8]>) -> (Vec<usize>, usize) {
    let entries = Key::read_all(input.as_ref(), None).unwrap();
    let unread = entries.iter().filter(|entry| matches!(entry.key, Err(Refusal::Unreadable(_))));
    let lines = unread.map(|entry| entry.place.line.unwrap_or(0)).collect();
    (lines, entries.iter().filter(|entry| entry.key.is_ok()).count())
}

fn without_armour(pem: &str) -> String {
    pem.split_inclusive('\n').filter(|line| !line.starts_with('-')).collect()
}

#[test]
fn whatever_looks_like_a_key_is_named_with_its_place() {
    let (sound, line, key) = (text("pub.pem"), text("pub.openssh"), test_key());
    let (n, jwk) = (key.public_key().n(), text("pub.jwk"));
    let base64 = Base64::encode_string(&n.to_be_bytes());
    let mut cases: Vec<Vec<u8>> = Vec::new();
    for pem in
        ["cert.pem", "pem", "pkcs1.pem", "pub.pkcs1.pem", "request.pem", "encrypted.pem", "openssh"]
            .map(text)
    {
        let damaged = [
            pem[1..].into(),
            pem.replacen("-----\n", "----\n", 1),
            pem.replace("-----", "\u{2014}\u{2013}"),
            pem.replace("BEGIN", "begin").replace("END", "end"),
            pem.lines().last().unwrap().into(),
            pem.replace("CERTIFICATE", "CERT").replace(" KEY", ""),
        ];
        cases.extend(damaged.map(String::into_bytes));
        // Whole digits are read with no armour too, and what is left of the armour is still damage.
        let is_read = usize::from(!pem.contains("OPENSSH") && !pem.contains("ENCRYPTED"));
        for bare in [
            without_armour(&pem),
            format!("VALUE={}", without_armour(&pem).replace('\n', "")),
            json!({ "a": without_armour(&pem) }).to_string(),
        ] {
            let (lines, read) = tally(format!("{sound}{bare}"));
            assert_eq!((lines.len(), read), (1 - is_read, 1 + is_read), "{bare}");
        }
        assert!(!tally(format!("{sound}{}", pem.split_once('\n').unwrap().1)).0.is_empty());
    }
    let others = [
        line[8..].into(),
        line[20..].into(),
        format!("n=0x{}\ne=0x10001", *n.to_hex()),
        format!("N = {}", *n.to_decimal()),
        format!("<RSAKeyValue><Modulus>{base64}</Modulus></RSAKeyValue>"),
        format!("Modulus: {base64}"),
        format!("kty: RSA, n: {base64}"),
        jwk.replace('"', "'"),
        jwk.replace("RSA", "RSB"),
        hex::encode(fixture("test-key.pub.der")),
        text("v3.ppk")
            .split_once('\n')
            .unwrap()
            .1
            .replace("Encryption: none\nComment: test key\nPublic-Lines: 6\n", ""),
        text("pub.pem").chars().flat_map(|c| [c, '\0']).collect(),
    ];
    cases.extend(others.map(String::into_bytes));
    assert_eq!(tally([sound.as_bytes(), &fixture("test-key.pub.der")].concat()).0.len(), 1);
    for case in cases {
        let (lines, read) = tally([sound.as_bytes(), &case].concat());
        assert_eq!(
            (lines.first(), read.min(1)),
            (Some(&(sound.lines().count() + 1)), 1),
            "{}",
            case.escape_ascii()
        );
        assert!(lines.len() <= 2, "{lines:?}: {}", case.escape_ascii());
    }
    assert_eq!(tally(format!("{line}{}", &line[60..])), (vec![2], 1));
    assert_eq!(tally(format!("{}{line}", line.trim_end())).0.len(), 1);
    assert_eq!(tally(jwk.replacen('{', &format!("{{\"n\":\"{}\",", &base64[..20]), 1)).0.len(), 1);
    assert_eq!(tally(text("pub.hex") + &without_armour(&sound)), (vec![], 2));
}

#[test]
fn comments_tokens_hashes_and_text_raise_nothing() {
    let (rng, sound) = (&mut rng(), text("pem"));
    let mut random = |len| {
        let mut bytes = vec![0; len];
        rng.fill_bytes(&mut bytes);
        bytes
    };
    let signature = |len: u8| {
        [&[0x30, 2 * len + 4, 2, len][..], &vec![9; len.into()], &[2, len], &vec![9; len.into()]]
            .concat()
    };
    let mut noise = vec![
        text("cert.pem").lines().map(|line| format!("# {line}\n")).collect(),
        format!("# {}", text("pub.openssh")),
        "Paste what stands between BEGIN CERTIFICATE and END CERTIFICATE here".into(),
        "Modulus:\n    00:c7:1c:af:00:c7:1c:af:00:c7:1c:af:00:c7:1c:\nExponent: 65537 (0x10001)"
            .into(),
        format!("Modulus={}", *test_key().public_key().n().to_hex()),
        "HostKeyAlgorithms ssh-rsa\nalgorithms:\n  - ssh-rsa\nn=5\nn: 7".into(),
        json!({ "d": "a value of some length", "x": [1, { "n": 2 }] }).to_string(),
        format!(
            "-----BEGIN OpenVPN Static key V1-----\n{}\n-----END OpenVPN Static key V1-----",
            hex::encode(random(256))
        ),
        format!("sig: {}", Base64::encode_string(&signature(32))),
    ];
    for len in (20..900).step_by(3) {
        noise.push(format!(
            "token={} sum: {}",
            Base64::encode_string(&random(len)),
            hex::encode(random(len))
        ));
    }
    for noise in noise {
        assert_eq!(tally(format!("{noise}\n{sound}{noise}")), (vec![], 1), "{noise}");
    }
}

#[test]
fn keys_are_read_in_yaml_environment_files_and_shell_lines() {
    let key = |label| RsaGenerator::new(512).legacy().generate_from_seed(&[label; 16]).unwrap();
    let [a, b] =
        [1, 2].map(|label| key(label).public_key().to_openssh("").unwrap().trim_end().to_owned());
    let [of_a, of_b] = [1, 2].map(|label| key(label).public_key().to_spki_pem().unwrap());
    let unpadded = |text: &str| Base64Unpadded::encode_string(text.as_bytes());
    let mut inputs = vec![
        format!("users:\n  - name: u\n    keys:\n      - {a} me\n      - {b}\n        you@host\n"),
        format!("keys: [{a} me, {b}]\n"),
        format!("keys: ['{a}', \"{b} you\"]\n"),
        format!("keys: |\n  {a}\n  {b}\nnext: 1\n"),
        format!("PORT=22\nA={a} me\nexport B='{b}'\n"),
        format!("KEYS=\"{a}\n{b}\"\n"),
        format!("#!/bin/sh\necho '{a} me' >>keys; echo {b}>>keys\n"),
        format!("cat >keys <<END\n{a}\n{b}\nEND\n"),
        format!("a: {}\nb: {}\n", unpadded(&a), unpadded(&key(2).public_key().to_jwk().unwrap())),
        format!("[{}, {}]", key(1).to_jwk().unwrap().trim(), key(2).public_key().to_jwk().unwrap()),
    ];
    for filler in ["", "\n", "\n\n"] {
        let [first, second] = [format!("{of_a}{filler}"), format!("subject=x\n{filler}{of_b}")]
            .map(|pem| unpadded(&pem));
        inputs.push(format!("A={first}\nPORT=443\nB={second}\nX\n"));
    }
    for input in inputs {
        assert_eq!(tally(&input), (vec![], 2), "{input}");
        assert!(
            Key::read_all(input.as_bytes(), None)
                .unwrap()
                .iter()
                .all(|entry| entry.conflict.is_none())
        );
    }
}

#[test]
fn a_value_over_several_lines_is_refused() {
    let n = test_key().public_key().n().to_decimal();
    for cut in [70, n.len() - 1] {
        let input = format!("n = {}\n\n  {}\ne = 65537\n", &n[..cut], &n[cut..]);
        assert!(Key::read(input.as_bytes()).unwrap_err().to_string().contains("n goes on"));
    }
}

#[test]
fn the_rule_holds_for_comments_first_pieces_and_names_in_programs() {
    let (sound, line) = (text("pub.pem"), text("pub.openssh"));
    assert_eq!(tally(format!("{sound}{}", json!({ "note": format!("#41 {line}") }))), (vec![], 2));
    assert_eq!(
        tally(format!("{sound}a: {}", Base64::encode_string(format!("# {line}").as_bytes()))),
        (vec![], 2)
    );
    for form in [line.as_bytes(), &fixture("test-key.pub.der"), &fixture("test-key.der")] {
        let digits = Base64::encode_string(form);
        for (first, fold) in
            (1..76).flat_map(|first| ["\n ", "\\\n", " \\\r\n  "].map(|fold| (first, fold)))
        {
            let rest =
                digits.as_bytes()[first..].chunks(76).map(|piece| str::from_utf8(piece).unwrap());
            let folded = Vec::from_iter([&digits[..first]].into_iter().chain(rest)).join(fold);
            assert_eq!(tally(format!("{sound}key:: {folded}\n")), (vec![], 2), "{folded}");
        }
    }
    for name in ["CalculateTheDefaultNumberOfInlinedElements<T>::value", &"AnotherName".repeat(9)] {
        assert_eq!(tally(format!("{sound}unsigned N = {name};")), (vec![], 1));
    }
    for dump in
        ["Private-Key: (2048 bit, 2 primes)\nmodulus:\n  00:c7:1c", "RSA Public-Key: (2048 bit)"]
    {
        assert!(Key::read(dump.as_bytes()).unwrap_err().to_string().contains("-text"));
    }
}

#[test]
fn a_hundred_damaged_entries_are_named_and_the_rest_counted() {
    let list = text("pub.openssh").repeat(2);
    for (piece, count) in [".\n", "ssh-rsa AAAA\n"]
        .into_iter()
        .flat_map(|piece| [100, 101, 5000].map(|count| (piece, count)))
    {
        let input = format!("{list}{}{list}", piece.repeat(count));
        assert_eq!(tally(&input), ((3..).take(count.min(101)).collect(), 4));
        let last = Key::read_all(input.as_bytes(), None).unwrap().swap_remove(102).key;
        assert_eq!(
            last.is_err_and(|it| it.to_string().contains(&format!(" {count} entries"))),
            count > 100
        );
    }
    // A private key that is only counted still outranks the public one.
    let hidden =
        format!("{}{}{}", text("pub.pem"), "ssh-rsa AAAA\n".repeat(2000), text("encrypted.pem"));
    assert!(Key::read(hidden.as_bytes()).is_err());
    let level = Base64::encode_string("{\"kty\":".repeat(400_000).as_bytes());
    let error = Key::read_all(format!("{level},{level},{level}").as_bytes(), None).unwrap_err();
    assert!(error.to_string().contains("limit"));
}

/// Sixteen times the input would take 256 times as long if the time were quadratic.
#[test]
fn the_time_is_linear_in_the_input() {
    let line = text("pub.openssh");
    let time = |input: &str| {
        let start = Instant::now();
        std::hint::black_box(Key::read_all(input.as_bytes(), None).ok());
        start.elapsed()
    };
    let is_linear = |name: &str, input: &dyn Fn(usize) -> String| {
        let (small, large) = (input(2000), input(32_000));
        assert!((0..5).any(|_| time(&large) < 64 * time(&small)), "{name}");
    };
    is_linear("colons", &|count| format!("{}\" {line}", "a: ".repeat(4 * count)));
    is_linear("blanks", &|count| {
        " ".repeat(16 * count) + &format!("{},", "/+".repeat(32)).repeat(count / 4)
    });
    is_linear("nesting", &|count| "{\"a\":".repeat(count) + "1" + &",\"kty\":\"x\"}".repeat(count));
    let repeated = [
        "MIIBIjANBgkqhkiG9w0BAQFFAAOC\n",
        "n= ",
        "'ssh-rsa ",
        "{\"x5c\":[",
        "c3NoLXJzYSBBQUFB",
        "END ",
        "---- BEGIN SSH2 PUBLIC KEY ----",
        "{\"e\":\"trade\",\"p\":\"1.5\"},",
        "ssh-rsa AAAA ",
        "PuTTY-User-Key-File-",
        "0123456789abcdef0123 ",
        "[",
        "[1] ssh-ed25519 AAAA\n",
        "a\n0123456789abcdef0123 ",
    ];
    for piece in repeated {
        is_linear(piece, &|count| piece.repeat(count));
    }
    let tiny_values = [&[0x30, 0x83, 0x50, 0, 0][..], &[5, 0].repeat(0x28 << 16)].concat();
    assert!(Key::read(&tiny_values).is_err());
}
