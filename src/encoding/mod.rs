//! Numbers and keys to and from bytes and text.
//!
//! No branch or address depends on a secret digit or byte. Lengths and layout are public. Every
//! buffer is allocated once at its final size, because growing one would leave a copy behind.
//!
//! Each format has a file, or a folder in which `mod.rs` writes and `read.rs` reads. A reader takes
//! one key, group or proof, and is strict.

pub(crate) mod decoded;
pub(crate) mod der;
pub(crate) mod dh;
mod digits;
#[cfg(feature = "encryption")]
mod encrypted;
#[cfg(feature = "jwk")]
pub(crate) mod jwk;
pub(crate) mod named;
mod parts;
pub(crate) mod pem;
mod proof;
#[cfg(feature = "openssh")]
pub(crate) mod ssh;
pub(crate) mod text;

pub use decoded::Refusal;

#[cfg(any(feature = "encryption", feature = "openssh"))]
fn refuse_empty(passphrase: &[u8]) -> crate::error::Result<()> {
    match passphrase {
        [] => Err(crate::error::Error::InvalidParameter("the passphrase is empty".into())),
        _ => Ok(()),
    }
}
