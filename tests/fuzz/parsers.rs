//! Feeds every parser, the program's too. None may panic, and a key that is read must round-trip.
#![no_main]

#[allow(dead_code, unused_imports, reason = "only the readers are used")]
#[path = "../../src/bin/primelane"]
mod program {
    pub mod input;
    pub mod process;
    pub mod stream;
    pub mod terminal;
}

use std::sync::LazyLock;

use clap::{Args, Command, FromArgMatches};
use primelane::{Key, Number};
use program::input::{Input, list, seed};
use program::{process, stream, terminal};
use tempfile::NamedTempFile;

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());
static SYNTAXES: LazyLock<[list::Syntax; 2]> = LazyLock::new(|| {
    [&["test"][..], &["test", "--hex", "--join"]].map(|arguments| {
        let matches = list::Syntax::augment_args(Command::new("test")).get_matches_from(arguments);
        list::Syntax::from_arg_matches(&matches).unwrap()
    })
});

fn read_key(bytes: &[u8]) {
    match Key::read(bytes) {
        Ok(Key::Private(key)) => {
            assert_eq!(Key::read(&key.to_pkcs1_der().unwrap()), Ok(Key::Private(key)))
        }
        Ok(Key::Public(key)) => {
            assert_eq!(Key::read(key.to_hex().unwrap().as_bytes()), Ok(Key::Public(key)))
        }
        Err(_) => {}
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read_key(bytes);
    // Base64 would hide the container's fields from the fuzzer.
    let label = "OPENSSH PRIVATE KEY";
    read_key(
        pem_rfc7468::encode_string(label, Default::default(), bytes).unwrap_or_default().as_bytes(),
    );
    let _ = Number::from_der(bytes);

    std::fs::write(FILE.path(), bytes).unwrap();
    let _ = seed::read(FILE.path());
    for syntax in *SYNTAXES {
        let _ = list::read_input(Input::open(FILE.path()).unwrap(), syntax, &mut |_| Ok(()));
    }
});
