//! Key files.

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use primelane::{Contents, Error, Key, Refusal};

use super::Input;

const MAX_FILE_KIB: usize = 128 << 10;

/// A file that has been read, and is yet to be decoded.
pub struct KeyFile {
    pub name: String,
    bytes: Vec<u8>,
    wide_encoding: Option<String>,
}

/// What a file holds.
pub struct Decoded {
    pub name: String,
    pub contents: Contents,
    /// The name of its encoding, if that is one that no server reads.
    pub wide_encoding: Option<String>,
}

impl KeyFile {
    pub fn open(path: &Path) -> Result<Self> {
        // The library passes over the mark too, and says where a server would not.
        let mut input = Input::open(path)?.keeping_utf_8_mark();
        let bytes = input.read_to_end(MAX_FILE_KIB)?;
        let wide_encoding = input.utf_16.is_some().then(|| "UTF-16".to_owned());
        Ok(Self { name: input.name, bytes, wide_encoding })
    }

    pub fn decode(&self, passphrase: Option<&[u8]>) -> Result<Decoded> {
        let contents =
            Contents::read(&self.bytes, passphrase).with_context(|| self.name.clone())?;
        Ok(Decoded { name: self.name.clone(), contents, wide_encoding: self.wide_encoding.clone() })
    }

    /// The key that the library takes the file to be about.
    pub fn main_key(&self, passphrase: Option<&[u8]>) -> Result<Key, Error> {
        match passphrase {
            Some(passphrase) => Key::read_encrypted(&self.bytes, passphrase),
            None => Key::read(&self.bytes),
        }
    }
}

/// The error for the entry at `source`, which gave no key.
pub fn refused(source: &str, refusal: &Refusal) -> anyhow::Error {
    let is_locked = matches!(refusal, Refusal::Unreadable(Error::PassphraseRequired));
    let remedy = "; give --ask-passphrase, --passphrase-file or --passphrase-env";
    anyhow!("{source}: {refusal}{}", if is_locked { remedy } else { "" })
}
