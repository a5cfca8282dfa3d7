//! What is run. The commands and their formats come from the program's own help.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use base64ct::{Base64, Encoding};
use primelane::{Number, PublicDhGenerator};

use crate::checks::Check::{self, *};
use crate::secrets::Secret;
use crate::{files, jobs};

const PROGRAM: &str = env!("CARGO_BIN_EXE_primelane");
/// These are given no secret.
const PUBLIC_COMMANDS: [&str; 5] = ["next", "explain", "completions", "man", "help"];

/// For a run that makes a secret, so that two seeds take different paths.
const MAKING: &[Check] = &[Taint, Stack, RevealsOfSeeds];
/// For one that is given a secret, so that twins can differ in nothing.
const READING: &[Check] = &[Taint, Memory, Path, RevealsOfInputs];

type Input = Box<dyn Fn(Secret) -> Vec<u8> + Sync>;

/// A run in a folder with the files `seed`, `passphrase` and `input`, which is its stdin too.
pub struct Case {
    arguments: String,
    label: &'static str,
    input: Input,
    pub checks: Vec<Check>,
    pub exit: i32,
    /// Whether its passphrase function indexes tables by design.
    pub indexes_by_passphrase: bool,
    pub cpu: &'static str,
    pub is_control: bool,
}

fn case(checks: &[Check], arguments: impl Into<String>) -> Case {
    Case {
        arguments: arguments.into(),
        label: "",
        input: Box::new(|_| Vec::new()),
        checks: checks.into(),
        exit: 0,
        indexes_by_passphrase: false,
        cpu: "max",
        is_control: false,
    }
}

impl Case {
    pub fn name(&self) -> String {
        format!("{} {}", self.arguments, self.label).trim_end().into()
    }

    pub fn has_threads(&self) -> bool {
        self.arguments.contains("--threads 2")
    }

    pub fn is_call(&self) -> bool {
        self.arguments.starts_with("--call")
    }

    /// Writes the files of `secret`, and gives the command line.
    pub fn prepare(&self, folder: &Path, secret: Secret) -> Vec<String> {
        let seed = format!("0x{} # a comment\r\n", hex::encode(secret.seed()));
        let (passphrase, input) = (secret.passphrase() + "\n", (self.input)(secret));
        for (name, content) in
            [("seed", seed.as_bytes()), ("passphrase", passphrase.as_bytes()), ("input", &input)]
        {
            std::fs::write(folder.join(name), content).unwrap();
        }
        let this = std::env::current_exe().unwrap();
        let program = if self.is_call() { this.to_str().unwrap() } else { PROGRAM };
        let threads = if self.arguments.contains("--threads") { "" } else { "--threads 1" };
        let words = self.arguments.split(' ').chain(threads.split_whitespace());
        [program].into_iter().chain(words).map(Into::into).collect()
    }

    fn reading<T: AsRef<[u8]>>(
        self,
        label: &'static str,
        input: impl Fn(Secret) -> T + Sync + 'static,
    ) -> Self {
        Self { label, input: Box::new(move |secret| input(secret).as_ref().into()), ..self }
    }

    fn exits(self, exit: i32) -> Self {
        Self { exit, ..self }
    }

    fn with_tables(self) -> Self {
        Self { indexes_by_passphrase: true, ..self }
    }
}

fn help(command: &str) -> String {
    let output = Command::new(PROGRAM).args(command.split_whitespace()).arg("-h").output();
    String::from_utf8(output.unwrap().stdout).unwrap()
}

fn formats(command: &str) -> Vec<String> {
    let help = help(command);
    let (_, list) =
        help.split_once("--format <").unwrap().1.split_once("[possible values: ").unwrap();
    list.split(']').next().unwrap().split(',').map(|name| name.trim().into()).collect()
}

pub fn all() -> Vec<Case> {
    let cases: Vec<_> = [primes, keys, tests, key_files, conversions, calls, product, controls]
        .iter()
        .flat_map(|some| some())
        .collect();
    let help = help("");
    let commands = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    for command in commands.map_while(|line| line.split_whitespace().next()) {
        let has_case = cases.iter().any(|case| case.arguments.starts_with(command));
        assert!(has_case || PUBLIC_COMMANDS.contains(&command), "`{command}` has no case");
    }
    cases
}

fn primes() -> Vec<Case> {
    let formats = formats("prime")
        .into_iter()
        .map(|name| format!("--bits 200 --format {name} --seed-file seed"));
    let others = [
        "--bits 64 --count 3",
        "--bits 48 --safe --seed-file seed --out prime",
        "--bits 128 --count 3 --blum --full-range",
        "--bits 160 --safe",
        "--bits 80 --safe --seed-file seed",
        "--bits 400 --modulus 0x100000000000000000000 --residue 3",
        "--min 2^130+2^100 --max 2^131-999 --safe",
        "--min 2^200 --max 2^201-1 --seed-file seed",
        "--bits 300 --provable --blum --certificate proof --seed-file seed",
        "--bits 128 --provable --count 2 --certificate proof",
        "--bits 128 --count 3 --seed-file seed",
        "--bits 128 --backend portable",
        "--bits 256 --backend portable",
    ];
    let mut cases: Vec<_> = formats
        .chain(others.map(Into::into))
        .map(|options| case(MAKING, format!("prime {options}")))
        .collect();
    cases.extend([
        case(&[Taint, Stack], "prime --bits 512 --threads 2"),
        case(&[Taint, Stack], "prime --bits 300 --threads 2 --count 4"),
        case(&[Taint, Stack], "prime --bits 300 --threads 2 --count 4 --seed-file seed"),
        case(MAKING, "prime --bits 128 --count 3 --distinct"),
        case(&[Forgetting], "prime --bits 256 --safe --count 30 --format der"),
        case(&[Forgetting], "prime --bits 320 --count 4 --format der --distinct"),
        case(&[Taint], "prime --bits 16 --modulus 10 --residue 3"),
        // Each candidate's length shows here, and is a part of what a prime's length tells.
        case(&[Taint, Stack], "prime --digits 90 --threads 2"),
        case(&[Taint], "prime --min 2^64-999 --max 2^64+999 --count 9"),
        // It stops once the seed is read, so twins go the same way.
        case(&[Memory, Path], "prime --seed-file seed --out input").exits(2),
        case(&[Memory, Path], "prime --seed-file - --out seed")
            .reading("in UTF-16", |secret| {
                files::utf_16(&secret.seed().map(|byte| format!("{byte:02X}")).join(":"))
            })
            .exits(2),
        case(MAKING, "dhparam --legacy --bits 512 --seed-file seed"),
        case(&[Taint, Stack], "dhparam --legacy --bits 512"),
    ]);
    cases
}

fn keys() -> Vec<Case> {
    let formats = formats("rsa")
        .into_iter()
        .map(|name| format!("--format {name} --seed-file seed --pub-out public"));
    let others = [
        "--passphrase-file passphrase --out key",
        "--passphrase-env PASSPHRASE --format der",
        "--passphrase-file passphrase --format openssh --comment me",
        "--count 2 --out-dir keys",
        "--provable --certificate proofs",
        "--provable --seed-file seed",
    ];
    let small = |options| case(MAKING, format!("rsa --legacy --bits 512 {options}"));
    let mut cases: Vec<_> = formats.chain(others.map(Into::into)).map(small).collect();
    cases.extend([
        case(&[Taint, Stack], "rsa --legacy --bits 518 --exponent 3 --threads 2"),
        case(&[Taint, Stack], "rsa --legacy --bits 512 --safe --seed-file seed"),
        // The kernel's carries depend on the size.
        case(MAKING, "rsa --bits 2048"),
        case(&[Taint, Stack], "rsa --bits 2048 --backend portable --seed-file seed"),
        // Each prime has an odd size, and one bit in its top word.
        case(MAKING, "rsa --bits 2050 --seed-file seed"),
        // Of the sizes just above 4096, this one takes the fewest candidates with the first seed.
        case(&[Taint, Stack], "rsa --bits 4256 --seed-file seed"),
    ]);
    cases
}

fn tests() -> Vec<Case> {
    let line =
        |bits, safe| move |secret: Secret| format!("{}\n", *secret.prime(bits, safe).to_decimal());
    let hex = |secret: Secret| secret.prime(160, false).to_hex().to_string();
    let list = move |secret| {
        [
            line(64, false)(secret),
            "561\n4295229443\n18446744073709551629000000000000000003\n340282366920938463463374607431768211455\n".into(),
            line(128, false)(secret),
            line(272, false)(secret),
        ]
        .concat()
    };
    vec![
        case(READING, "test").reading("a list", list).exits(1),
        // Base 2 does not show this one up, so its witness is random.
        case(&[Taint], "test")
            .reading("a pseudoprime", |_| "340282366920938463463374607431768211457")
            .exits(1),
        Case {
            cpu: "Nehalem",
            ..case(&[Path], "test").reading("with no AES or AVX", line(128, false))
        },
        case(READING, "test --json --file input").reading("hex", move |secret| {
            format!("+0x{}_{} # p", &hex(secret)[..9], &hex(secret)[9..])
        }),
        case(READING, "test --echo").reading("", line(160, false)),
        case(READING, "test --hex --join").reading("a C array", |secret| {
            let bytes = secret.prime(160, false).to_be_bytes();
            String::from_iter(bytes.iter().map(|byte| format!("{byte:#04x}, ")))
        }),
        case(READING, "test --hex --join").reading("pieces", move |secret| {
            format!("00:{}\\\n {}", &hex(secret)[..9], &hex(secret)[9..])
        }),
        case(READING, "test").reading("PEM", |secret| secret.prime(160, false).to_pem().unwrap()),
        case(READING, "test").reading("DER", |secret| secret.prime(160, false).to_der().unwrap()),
        case(READING, "test").reading("JSON", move |secret| {
            format!(
                r#"{{"bits":160,"hex":"{}","dec":"{}"}}"#,
                hex(secret),
                line(160, false)(secret).trim()
            )
        }),
        case(READING, "test").reading("a proof", |secret| secret.proof().to_text()),
        case(READING, "test --safe")
            .reading("safe", move |secret| line(64, true)(secret) + &line(160, true)(secret)),
        case(READING, "test --safe")
            .reading("not safe", move |secret| line(64, false)(secret) + &line(160, false)(secret))
            .exits(1),
        case(READING, "test --safe").reading("a proof", |secret| secret.proof().to_text()).exits(1),
    ]
}

fn key_files() -> Vec<Case> {
    let (plain, locked) = (
        || case(READING, "check --min-bits 512 input"),
        || case(READING, "check --min-bits 512 - --passphrase-file passphrase"),
    );
    let pem = |secret: Secret| secret.key().to_pkcs8_pem().unwrap().to_string();
    let hex = |part: &Number| format!("0x{}", hex::encode(part.to_be_bytes()));
    vec![
        case(READING, "check --min-bits 512 --json input").reading("PEM", pem),
        // Whether d is the least is told, and twins differ in that.
        case(&[Taint], "check --fips input").reading("PEM", pem).exits(1),
        // Valgrind would take minutes over its rounds.
        case(&[Memory], "check --min-bits 512 input")
            .reading("4096 bits", |secret| secret.large_key().to_pkcs8_pem().unwrap()),
        case(&[Path, Memory], "check --min-bits 512 --match input")
            .reading("a pair", move |secret| {
                pem(secret) + &secret.key().public_key().to_spki_pem().unwrap()
            }),
        case(&[Taint], "convert --legacy input").reading("a key", pem),
        plain().reading("DER", |secret| secret.key().to_pkcs1_der().unwrap()),
        plain().reading("OpenSSH", |secret| secret.key().to_openssh("me").unwrap()),
        plain().reading("JWK", |secret| secret.key().to_jwk().unwrap()),
        case(READING, "check --min-bits 512 --strict input").reading("a JWK set", |secret| {
            format!("{{\"keys\":[{}]}}", *secret.key().to_jwk().unwrap())
        }),
        plain().reading("folded", move |secret| {
            let digits = Base64::encode_string(pem(secret).as_bytes());
            let lines = digits.as_bytes()[9..].chunks(76).flat_map(|line| [b"\\\n", line]);
            Vec::from_iter([b"key:: ", &digits.as_bytes()[..9]].into_iter().chain(lines)).concat()
        }),
        plain().reading("hex", |secret| secret.key().to_hex().unwrap()),
        plain().reading("PuTTY", |secret| files::putty(secret, 3, false)),
        plain().reading("n, e and d", move |secret| files::named(secret.key(), 3, hex)),
        plain().reading("p, q and e", move |secret| {
            let key = secret.key();
            format!("p={}\nq={}\ne=0x10001\n", hex(key.p()), hex(key.q()))
        }),
        plain().reading("bare base64", move |secret| files::digits_of(&pem(secret), "\n")),
        // The certificates are not its own.
        plain().exits(1).reading("among other text", move |secret| {
            let others = ["cert.pem", "cert.openssh", "pub.rfc4716"].map(files::fixture).concat();
            let value = files::digits_of(&pem(secret), "\\n");
            format!("\u{feff}# a\n# b\n\"text\" \" {{\n#\nkey: {value}\n{others}")
        }),
        plain().reading("with its dump", move |secret| pem(secret) + &files::dump(secret.key())),
        case(READING, "check --min-bits 512 input")
            .exits(2)
            .reading("beside a token", move |secret| {
                format!("{}{}\n", pem(secret), secret.passphrase())
            }),
        plain().reading("in UTF-16", move |secret| files::utf_16(&pem(secret))),
        plain().reading("in base64", move |secret| {
            format!("key: {}\n", Base64::encode_string(pem(secret).as_bytes()))
        }),
        plain().reading("in JSON, with its public half", move |secret| {
            format!(
                "{{\"key\":{:?},\"public\":{:?}}}",
                pem(secret),
                secret.key().public_key().to_spki_pem().unwrap()
            )
        }),
        case(&[Taint, Memory, Path], "check --min-bits 512 input").reading("decimal", |secret| {
            files::named(secret.key(), 8, |part| part.to_decimal().to_string())
        }),
        // What is wrong with a damaged key is told, and what is left of its secrets is not.
        plain().exits(1).reading("a damaged p", move |secret| {
            let text = String::from_utf8(files::named(secret.key(), 8, hex)).unwrap();
            text.replace("\nq =", "01\nq =")
        }),
        case(&[Taint], "check --min-bits 512 input").exits(1).reading(
            "a damaged d",
            move |secret| {
                let text = String::from_utf8(files::named(secret.key(), 3, hex)).unwrap();
                text[..text.len() - 3].to_owned()
            },
        ),
        case(&[Path], "check --min-bits 512 input").exits(2).reading(
            "a value on two lines",
            move |secret| {
                [files::named(secret.key(), 3, hex), secret.key().p().to_hex().as_bytes().into()]
                    .concat()
            },
        ),
        case(&[Memory, Path], "check --min-bits 512 input")
            .exits(2)
            .reading("cut short", |secret| secret.key().to_pkcs1_der().unwrap()[..300].to_vec()),
        locked().reading("PKCS#8", |secret| {
            secret.key().to_encrypted_pkcs8_pem(secret.passphrase().as_bytes()).unwrap()
        }),
        // The crate for scrypt does not wipe its working memory.
        Case { checks: vec![Taint, Path, RevealsOfInputs], ..locked().with_tables() }
            .reading("scrypt", |secret| files::pkcs8(secret, true)),
        locked().reading("old-style AES", |secret| {
            files::old_style::<aes::Aes256>(secret, "AES-256-CBC")
        }),
        locked().reading("PuTTY 2", |secret| files::putty(secret, 2, true)),
        locked().reading("PuTTY 3", |secret| files::putty(secret, 3, true)),
        locked().with_tables().reading("OpenSSH", |secret| {
            secret.key().to_encrypted_openssh("", secret.passphrase().as_bytes()).unwrap()
        }),
        // DES indexes tables by the data too.
        case(&[Taint, Memory], "check --min-bits 512 input --passphrase-file passphrase")
            .reading("3DES", |secret| files::pkcs8(secret, false)),
        case(&[Taint, Memory], "check --min-bits 512 input --passphrase-file passphrase")
            .reading("old-style DES", |secret| files::old_style::<des::Des>(secret, "DES-CBC")),
    ]
}

fn conversions() -> Vec<Case> {
    let pem = |secret: Secret| secret.key().to_pkcs8_pem().unwrap();
    let locked = |secret: Secret| {
        secret.key().to_encrypted_pkcs8_der(secret.passphrase().as_bytes()).unwrap()
    };
    let formats = formats("convert")
        .into_iter()
        .map(|name| format!("convert input --private --format {name}"));
    // The cases of `rsa` take each format's writer under Valgrind.
    let checks = &[Memory, Path, RevealsOfInputs];
    let mut cases: Vec<_> = formats.map(|line| case(checks, line).reading("", pem)).collect();
    cases.extend([
        case(READING, "convert input --format jwk --kid").reading("", pem),
        case(READING, "convert input").reading("two copies", move |secret| pem(secret).repeat(2)),
        case(READING, "convert input --passphrase-file passphrase --unencrypted").reading(
            "with its public half",
            |secret| {
                let locked = secret.key().to_encrypted_pkcs8_pem(secret.passphrase().as_bytes());
                secret.key().public_key().to_spki_pem().unwrap() + &locked.unwrap()
            },
        ),
        case(READING, "convert input --legacy --format jwks").reading("a set", |secret| {
            format!("{{\"keys\":[{}],\"version\":1}}", *secret.key().to_jwk().unwrap())
        }),
        case(READING, "convert input --select me")
            .reading("", |secret| secret.key().to_openssh("me").unwrap()),
        case(READING, "convert - --public --passphrase-file passphrase").reading("", locked),
        case(READING, "convert input --passphrase-file passphrase --unencrypted")
            .reading("", locked),
        // Twins get different salts, which are public.
        case(&[Taint, RevealsOfInputs], "convert input --new-passphrase-file passphrase --out new")
            .reading("", pem),
        case(
            &[Taint, RevealsOfInputs],
            "convert input --new-passphrase-file passphrase --format openssh",
        )
        .reading("", pem),
    ]);
    cases
}

fn calls() -> Vec<Case> {
    let key = |secret: Secret| secret.key().to_pkcs8_der().unwrap();
    let mut cases = vec![
        case(MAKING, "--call c-prime"),
        case(&[Taint, Stack], "--call c-range"),
        case(MAKING, "--call c-key"),
        case(READING, "--call c-test").reading("", |secret| secret.prime(160, false).to_be_bytes()),
        case(&[Taint, Stack], "--call c-group"),
        case(READING, "--call c-public").reading("", key),
        case(READING, "--call from-primes").reading("", key),
        case(READING, "--call numbers")
            .reading("", |secret| secret.prime(160, false).to_be_bytes()),
        case(READING, "--call comparisons").reading("", key),
        // Every kind of entry follows a private key, whose digits its unused bytes could take.
        case(&[Taint, Stack, Memory], "--call contents").reading("", |secret| {
            let pem = secret.key().to_pkcs8_pem().unwrap();
            let others = ["cert.pem", "cert.openssh", "pub.rfc4716"].map(files::fixture);
            let group = PublicDhGenerator::new(512).legacy().generate_from_seed(&[7; 16]).unwrap();
            let groups = [group.to_pem().unwrap(), group.to_moduli_line(Duration::ZERO).unwrap()];
            let damaged = ["-----BEGIN PUBLIC KEY-----\n".into(), r#"{"kty":"EC"}"#.into()];
            let each = others.into_iter().chain(groups).chain(damaged);
            String::from_iter(each.map(|entry| format!("{}{entry}\n", *pem)))
        }),
        case(&[Stack], "--call contents").reading("as deep as they go", |secret| {
            let mut text = secret.key().to_encrypted_openssh("", b"open").unwrap().to_string();
            for _ in 0..8 {
                text = format!("key: {}\n", Base64::encode_string(text.as_bytes()));
            }
            text
        }),
        case(&[Stack], "--call small-stack"),
    ];
    let others = ["with-rng", "huge-primes", "large-parts"];
    cases.extend(others.map(|name| case(&[Taint, Stack], format!("--call {name}"))));
    cases
}

/// Every job of the library and of its C interface, at each of its sizes, by each way of ending, with
/// helpers and without. A refusal comes before the size or the threads matter, so it is tried once.
fn product() -> Vec<Case> {
    let mut cases = Vec::new();
    for (job, sizes) in jobs::ALL {
        for (&bits, ending) in sizes.iter().flat_map(|bits| jobs::ENDINGS.map(|end| (bits, end))) {
            let most_threads = match ending {
                "refused" => usize::from(bits == sizes[0]),
                _ => 1 + usize::from(bits >= 256),
            };
            for threads in 1..=most_threads {
                let arguments = format!("--call job {job} {bits} {ending} --threads {threads}");
                cases.push(case(&[Stack], arguments));
            }
        }
    }
    // The program's cases take the other endings under Valgrind.
    for threads in [1, 2] {
        cases.push(case(
            &[Taint],
            format!("--call job unwritten-key 512 cancelled --threads {threads}"),
        ));
    }
    let series = [
        "primes",
        "keys",
        "primes-with-rng",
        "safe-primes-with-rng",
        "proofs-with-rng",
        "keys-with-rng",
    ];
    cases.extend(series.map(|name| case(&[Forgetting], format!("--call series {name}"))));
    cases.push(case(&[Taint], "--call series primes"));
    cases
}

fn controls() -> Vec<Case> {
    let controls: [(&[Check], _); _] = [
        (&[Taint, Path], "branch"),
        (&[Taint, Path], "index"),
        (&[Taint], "division"),
        (&[Taint, Memory], "freed"),
        (&[Taint], "unused"),
        (&[Taint, Memory], "kept"),
        (&[Stack, Memory], "stack"),
        (&[Stack], "register"),
        (&[Forgetting], "past"),
        (&[Forgetting], "unmoved"),
        (&[RevealsOfSeeds, RevealsOfInputs], "reveal"),
    ];
    let control =
        |(checks, name)| Case { is_control: true, ..case(checks, format!("--call plant-{name}")) };
    controls.map(control).into()
}
