//! The words of OpenSSL and `ssh-keygen`, each refused with our own spelling.
//!
//! No message repeats a value, since it may be a passphrase or a secret prime.

use anyhow::{Result, bail};
use clap::Command;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use primelane::{MAX_BITS, PublicDhGenerator, RsaGenerator};

/// Rows of the commands that it holds for (none for all), the words, and what to write.
type Table = &'static [(&'static str, &'static str, &'static str)];

const PASSPHRASE: &str = "use --ask-passphrase, --passphrase-file FILE or --passphrase-env NAME; it is never an argument";
const NEW_PASSPHRASE: &str = "use --ask-new-passphrase, --new-passphrase-file FILE or --new-passphrase-env NAME; it is never an argument";
const PUBLIC_KEY: &str = "`primelane convert FILE --public` writes the public half of a key, and `primelane rsa --pub-out FILE` that of a new one";
const KEY_TYPE: &str = "primelane makes only RSA keys, with `primelane rsa`, or for SSH with `primelane rsa --format openssh`";
const MODULI: &str = "`primelane dhparam --format moduli --bits N --count N` generates and screens";
const CHECK: &str = "use `primelane check FILE`, which tells the format from the content";
const CONVERT: &str =
    "use `primelane convert FILE` to write a key anew, or `primelane check FILE` to test it";
const CIPHERS: &str = "passout N a Z cipher v1 v2 des des3 idea aes128 aes192 aes256 aes-128-cbc aes-192-cbc aes-256-cbc \
    aria128 aria192 aria256 camellia128 camellia192 camellia256";
const MAKERS: &str = "prime rsa dhparam";
const KEY_WRITERS: &str = "rsa convert";

const COMMANDS: Table = &[
    ("", "genrsa genpkey genkey keygen ssh-keygen", "use `primelane rsa`"),
    ("", "gendh dh dhparams moduli", "use `primelane dhparam`"),
    ("", "genprime", "use `primelane prime`"),
    ("", "generate gen", "use `primelane prime` or `primelane rsa`"),
    ("", "isprime is-prime checkprime", "use `primelane test`"),
    (
        "",
        "nextprime next-prime next_prime primes list",
        "use `primelane next N`, with --count K or --to M for more",
    ),
    ("", "prev previous prevprime prev-prime prev_prime", "use `primelane next N --down`"),
    ("", "randprime range", "use `primelane prime --min A --max B`"),
    (
        "",
        "factor factors factorize factorise factorint",
        "primelane does not factor numbers, but `factor` of GNU coreutils does",
    ),
    ("", "pkey pkcs8", CONVERT),
    ("", "x509 req verify fingerprint", CHECK),
    ("", "version", "use `primelane --version`"),
];

/// A row for all commands names the command that does the job.
const OPTIONS: Table = &[
    ("prime", "hex", "use --format hex, or `primelane test --hex N` to test a number"),
    (
        "dhparam",
        "in inform check noout text",
        "use `primelane check FILE`, or `primelane test --safe --file FILE` for the prime alone",
    ),
    ("dhparam", "2 3 5", "leave it out; the generator is 2"),
    ("dhparam", "dsaparam", "leave it out; the prime is a safe prime"),
    ("", "M O G T", MODULI),
    ("test", "in f", "use --file FILE"),
    ("prime", "in", "use `primelane test --file FILE`"),
    ("", "generate", "use `primelane prime --bits N`"),
    ("", "checks", "leave it out; a composite passes the rounds with a chance below 2^-128"),
    (
        "convert",
        "in f inform pubin RSAPublicKey_in i",
        "use `primelane convert FILE`, which tells the format from the content",
    ),
    ("convert", "pubout outpubkey", "use --public"),
    ("convert", "y e", "use --public --format openssh"),
    ("convert", "RSAPublicKey_out", "use --public --format pkcs1-pem"),
    ("convert", "topk8", "leave it out; --format pem is PKCS#8"),
    ("convert", "nocrypt nodes noenc", "use --unencrypted"),
    ("convert", "p", NEW_PASSPHRASE),
    ("convert", CIPHERS, NEW_PASSPHRASE),
    ("check", "f y modulus E", CHECK),
    ("", "in inform check pubcheck pubin RSAPublicKey_in noout text text_pub l", CHECK),
    ("rsa", "e", "use --exponent E; `primelane convert FILE --public` exports a key"),
    ("", "pubout outpubkey RSAPublicKey_out y e", PUBLIC_KEY),
    ("", "p topk8", CONVERT),
    (MAKERS, "b numbits", "use --bits N"),
    ("primelane", "b numbits", "use `primelane rsa --bits N`"),
    ("prime rsa dhparam convert", "f keyout output", "use --out FILE"),
    ("prime rsa dhparam convert", "outform", "use --format pem or --format der"),
    (KEY_WRITERS, "traditional", "use --format pkcs1-pem"),
    (
        KEY_WRITERS,
        "m",
        "use --format openssh, pem (PKCS#8) or pkcs1-pem (which ssh-keygen calls PEM)",
    ),
    ("", "t type algorithm", KEY_TYPE),
    ("rsa", "pkeyopt", "use --bits N and --exponent E"),
    ("rsa", "3", "use --exponent 3 --legacy"),
    ("rsa", "f4 F4", "leave it out; --exponent is 65537 by default"),
    ("rsa", "primes", "leave it out; a key has two primes"),
    (KEY_WRITERS, "C", "use --comment TEXT, with --format openssh"),
    ("rsa check convert", "pass passin P", PASSPHRASE),
    ("rsa", CIPHERS, PASSPHRASE),
    (
        "rsa",
        "nocrypt nodes noenc",
        "leave it out; a key is encrypted only if you give a passphrase",
    ),
    (MAKERS, "rand", "leave it out; --seed-file FILE makes a result repeatable"),
    ("", "verbose v", "use --stats"),
];

const FORMATS: Table = &[
    (
        KEY_WRITERS,
        "pkcs8 pkcs#8 pkcs8-pem pkcs8-der p8",
        "--format pem and --format der are PKCS#8",
    ),
    (KEY_WRITERS, "pkcs1 pkcs#1 traditional", "use --format pkcs1-pem or --format pkcs1-der"),
    (KEY_WRITERS, "ssh ssh2 rfc4716", "use --format openssh"),
    (KEY_WRITERS, "spki x509 pub public", PUBLIC_KEY),
    (KEY_WRITERS, "json", "use --format jwk"),
    ("dhparam", "ssh openssh", "use --format moduli"),
    ("prime next", "decimal text", "use --format dec"),
];

fn look_up(table: Table, command: &str, word: &str) -> Option<&'static str> {
    let has = |words: &str, word| words.split(' ').any(|one| one == word);
    for &(commands, words, remedy) in table {
        if (commands.is_empty() || has(commands, command)) && has(words, word) {
            return Some(remedy);
        }
    }
    None
}

/// Fails if one of `arguments` is such a word. `error` is what the parser said of them, if it refused them.
pub fn refuse(
    mut program: Command,
    arguments: &[String],
    error: Option<&clap::Error>,
) -> Result<()> {
    program.build();
    let command =
        arguments.iter().find_map(|word| program.find_subcommand(word)).unwrap_or(&program);
    let word_at_fault = |kind| match error?.get(kind)? {
        ContextValue::String(word) => Some(word.as_str()),
        _ => None,
    };
    if let Some(word) = word_at_fault(ContextKind::InvalidSubcommand) {
        return refuse_stray(&program, word);
    }
    for argument in arguments.iter().take_while(|argument| *argument != "--") {
        refuse_word_with_one_dash(command, argument)?;
    }
    let argument = word_at_fault(ContextKind::InvalidArg).unwrap_or_default();
    match error.map(clap::Error::kind) {
        Some(ErrorKind::UnknownArgument) if argument.starts_with('-') => {
            refuse_option(command, argument.trim_start_matches('-'))
        }
        Some(ErrorKind::UnknownArgument) => refuse_stray(command, argument),
        Some(ErrorKind::InvalidValue) if argument.starts_with("--format") => {
            refuse_format(command, word_at_fault(ContextKind::InvalidValue).unwrap_or_default())
        }
        _ => Ok(()),
    }
}

/// OpenSSL's options have one dash. The parser sees only their letters, so it would take `-hex` for `-h`,
/// and `-out=key` for `-o`.
pub fn is_word_with_one_dash(argument: &str) -> bool {
    argument.len() > 2 && argument.starts_with('-') && !argument.starts_with("--")
}

fn refuse_word_with_one_dash(command: &Command, argument: &str) -> Result<()> {
    if !is_word_with_one_dash(argument) || argument == "-help" {
        return Ok(());
    }
    let word = argument[1..].split('=').next().unwrap_or_default();
    if command.get_arguments().any(|option| option.get_long() == Some(word)) {
        bail!("there is no option -{word}; use --{word}, with two dashes");
    }
    refuse_option(command, word)?;
    if let Some(rest) = word.trim_start_matches('q').strip_prefix(['h', 'V'])
        && !rest.trim_matches(['h', 'q']).is_empty()
    {
        bail!("a long option has two dashes; --help lists them");
    }
    Ok(())
}

fn refuse_option(command: &Command, word: &str) -> Result<()> {
    match look_up(OPTIONS, command.get_name(), word) {
        Some(remedy) => bail!("there is no option -{word}; {remedy}"),
        None => Ok(()),
    }
}

fn refuse_format(command: &Command, format: &str) -> Result<()> {
    let format = format.to_ascii_lowercase();
    match look_up(FORMATS, command.get_name(), &format) {
        Some(remedy) => bail!("there is no format {format}; {remedy}"),
        None => Ok(()),
    }
}

/// A word where only options belong.
fn refuse_stray(command: &Command, word: &str) -> Result<()> {
    let is_number = word.starts_with(|c: char| c.is_ascii_digit());
    // A number is repeated only as a size that the command takes.
    let size = |name: &str| {
        let is_taken = |&size: &u32| match name {
            "rsa" => RsaGenerator::new(size).validate().is_ok(),
            "dhparam" => PublicDhGenerator::new(size).validate().is_ok(),
            _ => (2..=MAX_BITS).contains(&size),
        };
        word.parse().ok().filter(is_taken).map_or("N".into(), |size| size.to_string())
    };
    let for_key = size("rsa");
    let size = size(command.get_name());
    match (command.get_name(), look_up(COMMANDS, "", word)) {
        (_, Some(remedy)) if command.has_subcommands() => {
            bail!("there is no command {word}; {remedy}")
        }
        _ if !is_number => Ok(()),
        _ if command.has_subcommands() => {
            bail!(
                "use `primelane prime --bits {size}`, `primelane rsa --bits {for_key}` or `primelane test {size}`"
            )
        }
        ("prime", _) => {
            bail!("use --bits {size} for a size, or `primelane test {size}` to test a number")
        }
        _ if command.get_arguments().any(|option| option.get_id() == "bits") => {
            bail!("use --bits {size} for a size")
        }
        _ => Ok(()),
    }
}
