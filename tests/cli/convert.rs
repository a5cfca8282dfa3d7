//! `convert`.

use serde_json::Value;

use crate::common::*;
use crate::interop::{NODE, PYTHON};
use crate::shell::Shell;

const OPEN: &str = "PW='test key' primelane convert --passphrase-env PW";

#[test]
fn each_format_gives_the_stored_bytes() {
    let shell = Shell::new();
    for (format, suffix) in [
        ("pem", "pem"),
        ("der", "der"),
        ("pkcs1-pem", "pkcs1.pem"),
        ("pkcs1-der", "pkcs1.der"),
        ("jwk", "jwk"),
        ("hex", "hex"),
        ("openssh", "openssh"),
    ] {
        shell.ok(&format!(
            "primelane convert $KEY.openssh --format {format} | tee once | cmp - $KEY.{suffix}
             primelane convert - <once | cmp - $KEY.pem
             primelane convert $KEY.pub.openssh --format {format} | cmp - $KEY.pub.{suffix}"
        ));
    }
    for input in ["$KEY.pem --public", "$KEY.cert.der", "$KEY.request.pem", "$KEY.cert.openssh"] {
        shell.ok(&format!("primelane convert {input} | cmp - $KEY.pub.pem"));
    }
    shell.ok("head -n 5 $KEY.hex | primelane convert - | cmp - $KEY.pem");
}

#[test]
fn there_must_be_one_key() {
    let shell = Shell::new();
    shell.ok("primelane rsa --legacy --bits 512 --out other --pub-out half");
    shell.ok("cat $KEY.cert.pem $KEY.pem $KEY.pub.openssh $KEY.pem | primelane convert - | cmp - $KEY.pem");
    for files in ["other $KEY.pem", "half $KEY.pem", "half $KEY.cert.pem", "other $KEY.cert.pem"] {
        shell.refuses(
            &format!("cat {files} | primelane convert -"),
            "more than one key: line 1, line ",
        );
    }
    shell.refuses("tail -n +2 half | cat $KEY.pem - | primelane convert -", "looks like a key");
    shell.refuses("primelane convert $(dirname $KEY)/test-group.pem", "no key");
}

#[test]
fn an_invalid_key_is_not_written() {
    let shell = Shell::new();
    shell.write("key", with_field_damaged(&test_key().to_hex().unwrap(), "dq"));
    for options in ["", "--public", "--out new"] {
        let (out, err) = shell.exits(1, &format!("primelane convert key {options}"));
        assert!(out.is_empty() && err.contains("invalid: dq "), "{err}");
    }
    assert_eq!(shell.files(), ["key"]);
}

#[test]
fn encryption_is_never_dropped_unasked() {
    let shell = Shell::new();
    let input = "$KEY.encrypted.pkcs1.pem";
    shell.refuses(&format!("{OPEN} {input}"), "--unencrypted");
    shell.refuses(&format!("primelane convert {input} --unencrypted"), "--ask-passphrase");
    shell.refuses(&format!("{OPEN} $KEY.pem"), "not encrypted");
    shell.refuses(
        &format!("{OPEN} {input} --new-passphrase-env PW --format jwk"),
        "cannot be encrypted",
    );
    shell.refuses(
        &format!("{OPEN} {input} --new-passphrase-env PW --unencrypted"),
        "cannot be used with",
    );
    shell.refuses(
        &format!("{OPEN} {input} --new-passphrase-env PW --public"),
        "cannot be used with",
    );
    shell.refuses("primelane convert $KEY.pub.pem --new-passphrase-file seed", "never encrypted");
    shell.refuses("primelane convert - --new-passphrase-file - <$KEY.pem", "only one");
    shell.ok(&format!(
        "{OPEN} {input} --unencrypted | cmp - $KEY.pem
         {OPEN} {input} --public | cmp - $KEY.pub.pem
         {OPEN} {input} --new-passphrase-file seed --format openssh --out new
         primelane convert new --passphrase-file seed --unencrypted | cmp - $KEY.pem"
    ));
}

#[test]
fn the_rules_on_files_hold() {
    let shell = Shell::new();
    let modes = shell.ok(
        "umask 022; cp $KEY.pem key; ln key link; primelane convert key --out a; primelane convert key --public -o b
         ls -l a b | cut -c1-10",
    );
    assert_eq!(modes, "-rw-------\n-rw-r--r--\n");
    shell.refuses("primelane convert key --out a", "--force");
    for output in [
        "--out key",
        "--out link --force",
        ">>key",
        "--new-passphrase-file seed --out seed --force",
    ] {
        shell.refuses(&format!("primelane convert key {output}"), "same file");
    }
    shell.refuses("primelane convert - --out key --force <key", "same file");
    assert_eq!(shell.read("key"), fixture("test-key.pem"));
}

#[test]
fn a_comment_is_kept_or_replaced() {
    let shell = Shell::new();
    shell.ok("primelane convert $KEY.pem --format openssh --comment 'me at hôme' --out id");
    let comment = |input: &str| {
        let line = shell.ok(&format!("primelane convert {input} --format openssh --public"));
        line.trim_end().splitn(3, ' ').nth(2).unwrap_or_default().to_owned()
    };
    assert_eq!(
        ["id", "id --comment other", "id --comment ''", "$KEY.v3.ppk"].map(comment),
        ["me at hôme", "other", "", "test key"]
    );
    shell
        .write("nasty", test_key().public_key().to_openssh("a").unwrap().replace('\n', "\x1b[2Jb"));
    shell.refuses("primelane convert nasty --format openssh", "--comment");
    assert_eq!(comment("nasty --comment b"), "b");
}

#[test]
fn both_halves_get_the_thumbprint_as_kid() {
    let shell = Shell::new();
    shell.ok("primelane rsa --seed-file seed --format jwk --kid --out a --pub-out b; primelane convert $KEY.cert.pem --format jwk --kid >c");
    for name in ["a", "b", "c"] {
        let jwk: Value = serde_json::from_slice(&shell.read(name)).unwrap();
        assert_eq!(jwk["kid"], test_key().public_key().thumbprint());
    }
    shell.ok("primelane convert a | cmp - $KEY.pem");
}

#[test]
#[ignore = "needs the other programs"]
fn other_tools_keys_come_back_as_openssl_writes_them() {
    let shell = Shell::new();
    shell.ok(&format!(
        "{NODE} make; {PYTHON} make; openssl genrsa -3 -out ssl.pem 1025
         ssh-keygen -q -t rsa -b 2048 -N '' -C me@host -f ssh; cp ssh ssh.pem; ssh-keygen -q -p -N '' -m pem -f ssh.pem"
    ));
    for (input, as_pem) in [
        ("node.jwk", "node.pkcs8.pem"),
        ("python.openssh", "python.pem"),
        ("ssl.pem", "ssl.pem"),
        ("ssh", "ssh.pem"),
    ] {
        for format in shell.formats("convert") {
            shell.ok(&format!(
                "openssl pkey -in {as_pem} >expected; openssl pkey -in {as_pem} -pubout >public
                 primelane convert {input} --format {format} | primelane convert - | cmp - expected
                 primelane convert {input} --format {format} --public | primelane convert - | cmp - public"
            ));
        }
        let convert =
            |options: &str| shell.ok(&format!("PW=pw primelane convert {input} {options} --force"));
        let signed = |line: String| assert_eq!(shell.ok(&line), "true\n");
        convert("--format jwk --kid --out k");
        convert("--format jwk --public --kid --out k.pub");
        signed(format!("{NODE} sign k k.pub jwk pkcs8"));
        signed(format!("{NODE} kid k"));
        convert("--new-passphrase-env PW --out k");
        convert("--public --out k.pub");
        signed(format!("{PYTHON} sign k k.pub pem pw"));
        shell.ok("openssl pkey -in k -passin pass:pw | cmp - expected");
        convert("--format openssh --new-passphrase-env PW --out k");
        convert("--format openssh --public --out k.pub");
        shell.ok("ssh-keygen -y -P pw -f k | cmp - k.pub");
    }
    shell.ok("cmp k.pub ssh.pub; openssl genpkey -quiet -algorithm rsa-pss -out pss");
    assert!(shell.exits(0, "primelane convert pss").1.contains("RSA-PSS"));
}
