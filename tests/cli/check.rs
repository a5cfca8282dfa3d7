//! `check`.

use serde_json::{Value, json};

use crate::common::*;
use crate::shell::Shell;

#[test]
fn a_valid_key_is_described() {
    let (shell, fingerprint) = (Shell::new(), test_key().public_key().fingerprint());
    assert_eq!(
        shell.ok("primelane check $KEY.pem --fips"),
        format!("RSA private key, 2048 bits, {fingerprint}\nvalid\n")
    );
    assert_eq!(
        shell.ok("primelane check - --json <$KEY.pub.der").parse::<Value>().unwrap(),
        json!({ "kind": "public", "bits": 2048, "fingerprint": fingerprint, "valid": true, "failures": [] })
    );
}

#[test]
fn a_damaged_field_is_named() {
    let shell = Shell::new();
    shell.write("key", with_field_damaged(&test_key().to_hex().unwrap(), "qinv"));
    assert!(
        shell
            .exits(1, "primelane check key")
            .0
            .ends_with("\ninvalid: qinv is not the inverse of q modulo p\n")
    );
    let report: Value = shell.exits(1, "primelane check key --json").0.parse().unwrap();
    assert_eq!(
        (&report["valid"], &report["failures"][0]["field"]),
        (&json!(false), &json!("qinv"))
    );
}

#[test]
fn a_small_key_fails_only_the_fips_criteria() {
    let shell = Shell::new();
    shell.ok("primelane rsa --legacy --bits 512 --exponent 0x3 --out key; primelane check key");
    let report = shell.exits(1, "primelane check key --fips").0;
    assert!(report.contains("invalid: n ") && report.contains("invalid: e "), "{report}");
}

#[test]
fn what_cannot_be_read_is_an_error() {
    let shell = Shell::new();
    for (line, cause) in [
        ("primelane check /dev/null", "empty"),
        ("primelane check /dev/zero", "limit"),
        ("primelane check missing", "missing"),
        ("primelane check seed", "not PEM"),
        ("head -n 9 $KEY.pem | primelane check -", "cut short"),
        ("head -c 500 $KEY.der | primelane check -", "cut short"),
        ("cat $KEY.pem $KEY.pkcs1.pem | primelane check -", "more than one key"),
        ("primelane prime --bits 64 --format pem | primelane check -", "PRIME"),
        ("printf 'e=3\\nn=1%04096d' 1 | primelane check -", "16384 bits"),
        ("primelane check $KEY.encrypted.pem", "--passphrase-file"),
        ("PW=other primelane check $KEY.encrypted.openssh --passphrase-env PW", "wrong"),
        ("PW=other primelane check $KEY.pem --passphrase-env PW", "not encrypted"),
    ] {
        shell.refuses(line, cause);
    }
}
