//! The values of `rsa --format`.

use anyhow::Result;
use clap::ValueEnum;
use primelane::{RsaPrivateKey, Zeroizing};

use super::Encoded;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum KeyFormat {
    Pem,
    Der,
    Pkcs1Pem,
    Pkcs1Der,
    Openssh,
    Jwk,
    Hex,
}

impl KeyFormat {
    pub fn is_binary(self) -> bool {
        matches!(self, Self::Der | Self::Pkcs1Der)
    }

    pub fn can_be_encrypted(self) -> bool {
        matches!(self, Self::Pem | Self::Der | Self::Openssh)
    }

    /// With its dot. OpenSSH has none.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Pem | Self::Pkcs1Pem => ".pem",
            Self::Der | Self::Pkcs1Der => ".der",
            Self::Openssh => "",
            Self::Jwk => ".jwk",
            Self::Hex => ".hex",
        }
    }

    pub fn encode(
        self,
        key: &RsaPrivateKey,
        comment: &str,
        passphrase: Option<&[u8]>,
    ) -> Result<Encoded> {
        let bytes = |text: Zeroizing<String>| Zeroizing::new(text.as_bytes().to_vec());
        let private = match (self, passphrase) {
            (Self::Pem, Some(passphrase)) => bytes(key.to_encrypted_pkcs8_pem(passphrase)?),
            (Self::Der, Some(passphrase)) => key.to_encrypted_pkcs8_der(passphrase)?,
            (Self::Openssh, Some(passphrase)) => {
                bytes(key.to_encrypted_openssh(comment, passphrase)?)
            }
            (_, Some(_)) => anyhow::bail!("this format cannot be encrypted"),
            (Self::Pem, None) => bytes(key.to_pkcs8_pem()?),
            (Self::Der, None) => key.to_pkcs8_der()?,
            (Self::Pkcs1Pem, None) => bytes(key.to_pkcs1_pem()?),
            (Self::Pkcs1Der, None) => key.to_pkcs1_der()?,
            (Self::Openssh, None) => bytes(key.to_openssh(comment)?),
            (Self::Jwk, None) => bytes(key.to_jwk()?),
            (Self::Hex, None) => bytes(key.to_hex()?),
        };
        let public = key.public_key();
        let public = match self {
            Self::Pem => public.to_spki_pem()?.into(),
            Self::Der => public.to_spki_der()?,
            Self::Pkcs1Pem => public.to_pkcs1_pem()?.into(),
            Self::Pkcs1Der => public.to_pkcs1_der()?,
            Self::Openssh => public.to_openssh(comment)?.into(),
            Self::Jwk => public.to_jwk()?.into(),
            Self::Hex => public.to_hex()?.into(),
        };
        Ok(Encoded { secret: private, public, proofs: Vec::new() })
    }
}
