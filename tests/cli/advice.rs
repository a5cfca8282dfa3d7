//! Advice is given only if following it works.

use crate::shell::Shell;

/// The options that `text` names, each with the word after it.
fn options_in(text: &str) -> Vec<(String, String)> {
    let words: Vec<_> = text.split([' ', ',', ';', '`', '\n']).chain([""]).collect();
    let pairs = words.windows(2).filter(|pair| pair[0].starts_with("--"));
    pairs.map(|pair| (pair[0].into(), pair[1].into())).collect()
}

#[test]
fn every_habit_is_answered_with_options_that_the_command_has() {
    let (shell, source) = (Shell::new(), include_str!("../../src/bin/primelane/habits.rs"));
    let tables = source.split("fn look_up").next().unwrap();
    let words = tables.split(['"', ' ', '\n']).filter(|word| (1..18).contains(&word.len()));
    let mut words: Vec<_> =
        words.filter(|word| word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')).collect();
    words.sort_unstable();
    words.dedup();
    let commands = ["", "prime", "rsa", "dhparam", "test", "explain", "check", "convert"];
    let helps = commands.map(|command| shell.ok(&format!("primelane {command} -h")));
    let mut followed = 0;
    for (index, command) in commands.into_iter().enumerate() {
        // The misspelt option keeps each line from running.
        let script = format!(
            "for word in {}; do primelane {command} -$word --wrong 2>&1 || :; done",
            words.join(" ")
        );
        for line in shell.ok(&script).lines().filter(|line| line.contains("there is no option")) {
            for (piece, text) in line.split('`').enumerate() {
                let named = text.strip_prefix("primelane ").and_then(|rest| rest.split(' ').next());
                let index = named
                    .filter(|_| piece % 2 == 1)
                    .map_or(index, |name| commands.iter().position(|one| *one == name).unwrap());
                for (option, value) in options_in(text) {
                    let is_format = |value: &str| {
                        value.is_empty()
                            || helps[index].contains(&format!(" {value},"))
                            || helps[index].contains(&format!(" {value}]"))
                    };
                    assert!(
                        helps[index].contains(&option)
                            && (option != "--format" || is_format(&value)),
                        "{command}: {line}"
                    );
                    followed += 1;
                }
            }
        }
    }
    assert!(followed > 200);
}

#[test]
fn an_option_that_is_advised_mends_the_fault() {
    let shell = Shell::new();
    for (line, advice) in [
        ("test 1f", "--hex"),
        ("test '10 07'", "--join"),
        ("test 00:1f", "--hex --join"),
        ("test '1 f'", "--hex --join"),
        ("prime --bits 4 --blum", "--full-range"),
        ("rsa --bits 512", "--legacy"),
        ("rsa --bits 512 --legacy --out seed", "--force"),
        ("rsa --bits 512 --legacy --kid", "--format jwk"),
        ("rsa --bits 512 --legacy --comment me", "--format openssh"),
    ] {
        shell.refuses(&format!("primelane {line}"), advice);
        shell.ok(&format!("primelane {line} {advice} || [ $? = 1 ]"));
    }
    shell.ok("echo 7 >list");
    shell.refuses("primelane test --safe list", "put --file before it");
    shell.ok("primelane test --safe --file list");
}

#[test]
fn an_option_that_would_not_help_is_not_advised() {
    let shell = Shell::new();
    for (line, useless) in [
        ("test 0b101", "--hex"),
        ("test 0o17", "--hex"),
        ("test 1e+5", "--hex"),
        ("test 'DH Parameters: (2048 bit)'", "--join"),
        ("rsa --exp 3", "--bits"),
        ("dhparam 100", "--bits 100"),
        ("check -b 2048", "--bits"),
        ("prime --bits 20 --modulus 524288 --residue 1", "--full-range"),
    ] {
        let error = shell.exits(2, &format!("primelane {line}")).1;
        assert!(!error.contains(useless), "{line}: {error}");
    }
}

#[test]
#[ignore = "needs the other programs"]
fn a_command_that_is_advised_gives_a_file_that_is_read() {
    let encrypt = "openssl pkcs8 -topk8 -provider default -provider legacy -in $KEY.pem -passout pass:open -out FILE";
    let bundle =
        "openssl pkcs12 -export -inkey $KEY.pem -in $KEY.cert.pem -passout pass:open -out FILE";
    let again = "-passin pass:open -passout pass:open >NEW";
    for (make, name, answers) in [
        ("openssl crl2pkcs7 -nocrl -certfile $KEY.cert.pem -out FILE", "PKCS#7", ">NEW"),
        (
            "openssl crl2pkcs7 -nocrl -certfile $KEY.cert.pem -outform der -out FILE",
            "PKCS#7",
            ">NEW",
        ),
        (bundle, "PKCS#12", "-passin pass:open >NEW"),
        (&format!("{bundle} -legacy"), "PKCS#12", "-passin pass:open >NEW"),
        (&format!("{encrypt} -v1 PBE-SHA1-3DES"), "not read", again),
        (&format!("{encrypt} -v1 PBE-SHA1-RC2-40 -outform der"), "not read", again),
        (&format!("{encrypt} -v2 camellia256"), "not read", again),
        (
            "openssl rsa -in $KEY.pem -traditional -aria128 -passout pass:open -out FILE",
            "not read",
            again,
        ),
        ("puttygen $KEY.v3.ppk -O private-sshcom -o FILE", "ssh.com", ""),
        ("dropbearkey -t rsa -s 2048 -f FILE", "Dropbear", ""),
    ] {
        let shell = Shell::new();
        shell.ok(make);
        let error = shell.exits(2, "PW=open primelane check FILE --passphrase-env PW").1;
        assert!(error.contains(name), "{error}");
        let option = if answers == again { "--passphrase-env PW" } else { "" };
        shell.ok(&format!(
            "{} {answers}; PW=open primelane check NEW {option}",
            error.split('`').nth(1).unwrap()
        ));
    }
    let shell = Shell::new();
    shell.ok(
        "echo \"v=DKIM1; k=rsa; p=$(base64 -w0 $KEY.pub.der)\" | tee record | primelane check -",
    );
    // A zone file has to cut the record into strings.
    shell.refuses(
        r#"sed -E 's/(.{222})(.*)/"\1" "\2"/' record | primelane check -"#,
        "its p= value",
    );
    shell.ok("sed 's/.*p=//' record | primelane check -");
}
