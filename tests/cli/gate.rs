//! `check` as a gate: sizes, `--strict`, and what odd input may cost.

use crate::shell::Shell;

#[test]
fn a_small_key_or_group_gets_a_warning_or_fails_a_floor() {
    let shell = Shell::new();
    shell.ok("primelane rsa --legacy --bits 1024 --out key --pub-out public; cat key public >both");
    shell.ok("primelane dhparam --legacy --bits 512 --format moduli --out group");
    for (file, bits) in [("key", 1024), ("both", 1024), ("group", 512)] {
        let (out, err) = shell.exits(0, &format!("primelane check {file} --min-bits {bits}"));
        assert!(
            out.ends_with("valid\n") && err.matches(&format!("only {bits} bits")).count() == 1,
            "{err}"
        );
        let (out, _) = shell.exits(1, &format!("primelane check {file} --min-bits 1025 --json"));
        assert!(out.contains(&format!("has {bits} bits, and --min-bits requires 1025")));
        assert!(shell.exits(1, &format!("primelane check {file} --fips")).0.contains("2048"));
    }
    assert!(shell.exits(0, "primelane check group").1.contains("sshd picks only"));
    assert_eq!(shell.exits(0, "primelane check $KEY.pem --min-bits 2048").1, "");
    shell.refuses("primelane check key --min-bits -1", "--min-bits");

    let small = "primelane rsa --legacy --bits 1008";
    for line in [
        format!("{small} --format openssh"),
        format!("{small} | primelane convert - --public --format openssh"),
    ] {
        assert!(shell.exits(0, &line).1.contains("OpenSSH loads none below 1024"));
    }
    assert_eq!(shell.exits(0, "primelane convert key --format openssh").1, "");
}

#[test]
fn strict_names_the_first_other_line_and_still_reports_the_keys() {
    let shell = Shell::new();
    shell.ok("{ echo '# ours'; cat $KEY.pub.openssh; } >sound; { cat sound; echo '2048 65537 77 old'; } >odd");
    shell.ok("primelane check --strict sound $KEY.der $KEY.jwk; primelane check odd");
    let (out, err) = shell.exits(2, "primelane check --strict odd");
    assert!(out.ends_with("valid\n") && err.contains("odd, line 3: this text is no part"), "{err}");
}

#[test]
fn match_blames_no_key_for_a_file_that_was_not_read() {
    let shell = Shell::new();
    shell.ok("head -n 5 $KEY.cert.pem >cut");
    for other in ["cut", "missing", "seed"] {
        let (out, err) = shell.exits(2, &format!("primelane check --match $KEY.pem {other}"));
        assert!(!out.contains("invalid") && err.contains("compared nothing"), "{out}{err}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn damaged_entries_take_little_memory_and_few_lines() {
    let (shell, list) = (Shell::new(), crate::common::fixture("test-key.pub.openssh").repeat(2));
    for piece in [
        ".\n",
        "{\"kty\":",
        "ssh-rsa AAAA\n",
        "-----BEGIN PUBLIC KEY-----\n",
        "#\n.\n",
        "{\"d\":\"1\",\"kty\":1}",
    ] {
        shell.write("odd", [&list[..], piece.repeat((2 << 20) / piece.len()).as_bytes()].concat());
        let (_, err) = shell.exits(2, "ulimit -d $((74 << 10)); primelane check --threads 1 odd");
        assert!(
            err.lines().count() == 101 && err.contains("only the first 100"),
            "{piece}: {err:.400}"
        );
    }
}

/// It has nearly as many entries as a file may, and they are so short that they buy the least room.
#[test]
fn a_million_damaged_entries_are_not_copied_from_level_to_level() {
    let (shell, text) = (Shell::new(), format!("\"{}\"", "sk- AAAA ".repeat(999_000)));
    shell.write("odd", &text);
    let limit_kib = (64 << 10) + 5 * text.len() / 1024;
    let (_, err) =
        shell.exits(2, &format!("ulimit -d {limit_kib}; primelane check --threads 1 odd"));
    assert!(err.contains("its OpenSSH data is damaged"), "{err:.400}");
    shell.write("odd", "sk- AAAA ".repeat(1_000_001));
    shell.refuses("primelane check odd", "more than the limit of 1000000 entries");
    // A file with odd spaces is copied, which leaves less room for its strings.
    shell.write("odd", format!("\u{a0}\"{}\"", "sk- AAAA ".repeat(1_500_000)));
    shell.refuses("primelane check odd", "nested too deeply");
}

#[test]
fn a_descriptor_that_the_caller_did_not_open_is_refused() {
    let shell = Shell::new();
    for number in 3..7 {
        for command in [
            "check",
            "rsa --seed-file",
            "rsa --passphrase-file",
            "test --file",
            "prime --bits 16384 --safe --out",
        ] {
            shell.refuses(&format!("primelane {command} /dev/fd/{number} {number}<&-"), "cannot");
        }
    }
    #[cfg(target_os = "linux")]
    shell.refuses("ln -s /proc/thread-self/fd/3 link; primelane check link 3<&-", "was not open");
    shell.ok("primelane check /dev/fd/3 3<$KEY.pem");
}
