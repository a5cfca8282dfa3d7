//! Numbers and keys to and from bytes and text.
//!
//! No branch or address depends on a secret digit or byte. Lengths and layout are public. Every
//! buffer is allocated once at its final size, because growing one would leave a copy behind.
//!
//! The files here write. [`read`] holds the way back for keys, and uses them.

mod der;
mod dh;
mod digits;
#[cfg(feature = "encryption")]
mod encrypted;
#[cfg(feature = "jwk")]
mod jwk;
mod named;
#[cfg(feature = "openssh")]
mod openssh;
mod pem;
mod proof;
mod read;
mod text;

pub use read::{Contents, Entry, GroupEntry, Place, Refusal};

/// Runs an encoder or a decoder, and wipes the stack after it.
fn wiping<R>(work: impl FnOnce() -> R) -> R {
    crate::secret::with_stack_wiped(1024, work)
}

#[cfg(any(feature = "encryption", feature = "openssh"))]
fn refuse_empty(passphrase: &[u8]) -> crate::error::Result<()> {
    match passphrase {
        [] => Err(crate::error::Error::InvalidParameter("the passphrase is empty".into())),
        _ => Ok(()),
    }
}
