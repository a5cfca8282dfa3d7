//! Files as editors and shells save them give the same result as clean ones.

use crate::common::*;
use crate::shell::Shell;

/// `text` with each line end, in each encoding.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let texts = ["\n", "\r\n", "\r"].map(|end| text.replace('\n', end));
    let texts = texts.into_iter().chain([text.trim_end().into()]);
    let encode = |text: String| {
        let marked = format!("\u{feff}{text}");
        [
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.into_bytes(),
            text.into_bytes(),
        ]
    };
    texts.flat_map(encode).collect()
}

fn assert_same_as_clean(line: &str, clean: &str, untidy: impl IntoIterator<Item = Vec<u8>>) {
    let shell = Shell::new();
    shell.write("input", clean);
    let expected = shell.ok(line);
    for file in untidy {
        shell.write("input", &file);
        assert_eq!(shell.ok(line), expected, "{}", file.escape_ascii());
    }
}

#[test]
fn lists() {
    let untidy = "# caf\u{e9} \u{1f511}\n\n  7\t\n\u{a0}0XFB # note\n11\n";
    assert_same_as_clean("primelane test --file input", "7\n0xfb\n11\n", as_saved(untidy));
    // Long enough to split characters and line ends over reads.
    let long = "7 # \u{1f511}\n".repeat(9000);
    assert_same_as_clean("primelane test <input", &long, as_saved(&long).into_iter().take(12));
}

#[test]
fn seeds() {
    let clean = hex::encode(SEED);
    let untidy = format!("# my seed\n  0x{} \n\t{}\n\n", &clean[..16], clean[16..].to_uppercase());
    assert_same_as_clean("primelane prime --bits 128 --seed-file input", &clean, as_saved(&untidy));
    let shell = Shell::new();
    for (content, cause) in
        [("", "empty"), (&clean[2..], "16 bytes"), (&clean[1..], "odd"), ("seed!", "hex digit")]
    {
        shell.write("bad", content);
        shell.refuses("primelane prime --seed-file bad", cause);
    }
    shell.refuses("primelane prime --seed-file /dev/zero", "limit");
}

#[test]
fn keys() {
    let small = primelane::RsaGenerator::new(512).legacy().generate_from_seed(&SEED).unwrap();
    let line = "primelane check --min-bits 512 input";
    for text in [small.to_pkcs8_pem(), small.to_openssh("c"), small.to_jwk(), small.to_hex()] {
        let text = text.unwrap();
        let indented: String = text.lines().map(|line| format!("    {line} \n")).collect();
        assert_same_as_clean(line, &text, as_saved(&indented));
    }
    let (pem, hex) = (&*small.to_pkcs1_pem().unwrap(), small.to_hex().unwrap());
    let public = small.public_key().to_spki_pem().unwrap();
    let untidy = [
        format!("Bag Attributes\n  name: x\n{pem}trailing text"),
        format!("{public}{pem}"),
        format!("KEY=\"{}\"", pem.replace('\n', "\\n")),
        pem.replace('\n', " "),
        pem.replace('\n', "\n\n"),
        pem.replace('\n', "\u{a0}\n"),
        format!("// my key\n```json\n{}```\n", *small.to_jwk().unwrap()),
        hex.to_uppercase(),
    ];
    assert_same_as_clean(line, pem, untidy.map(String::into_bytes));
}

#[test]
fn passphrases() {
    let shell = Shell::new();
    let encrypt = "primelane rsa --legacy --bits 512 --format openssh --passphrase-file input";
    let saved = as_saved("p\u{e4}ss w\n");
    for file in saved.iter().step_by(5) {
        shell.write("input", file);
        assert!(
            primelane::Key::read_encrypted(shell.ok(encrypt).as_bytes(), "p\u{e4}ss w".as_bytes())
                .is_ok()
        );
    }
    shell.write("input", " pw\n");
    assert!(shell.exits(0, encrypt).1.contains("white space"));
    for (content, cause) in [
        (&b""[..], "empty"),
        (b"\r\n", "empty"),
        (b"\npw\n", "one line"),
        (b"pw\nmore\n", "one line"),
        (b"p\xe4ss", "UTF-8"),
        (b"\xff\xfep\0w", "UTF-16"),
        (&[b'a'; 1024], "limit"),
    ] {
        shell.write("input", content);
        shell.refuses(encrypt, cause);
    }
    shell.refuses("primelane rsa --passphrase-file /dev/zero", "limit");
    shell.refuses("PW= primelane rsa --passphrase-env PW", "empty");
}

#[test]
fn a_passphrase_that_fails_by_its_form_is_explained() {
    let shell = Shell::new();
    for (content, cause) in [
        ("", "the passphrase is empty"),
        ("\r\n", "the passphrase is empty"),
        ("test key \n", "white space"),
    ] {
        shell.write("input", content);
        for command in ["check", "convert --public"] {
            let line = format!("primelane {command} $KEY.encrypted.pem --passphrase-file input");
            let (_, err) = shell.exits(2, &line);
            assert!(err.contains(cause), "{line}: {err}");
        }
    }
}

#[test]
fn other_wide_text_is_refused_by_name() {
    let shell = Shell::new();
    let text = hex::encode(SEED);
    let mut files: Vec<Vec<u8>> = vec![
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for text in [format!("\u{feff}{text}"), text] {
        files.push(text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect());
        files.push(text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect());
    }
    for file in files {
        shell.write("input", file);
        for line in ["check", "test --file", "prime --seed-file", "rsa --passphrase-file"] {
            shell.refuses(&format!("primelane {line} input"), "iconv");
        }
    }
}
