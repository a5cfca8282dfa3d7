//! How a key is written.

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use primelane::{RsaPrivateKey, RsaPublicKey, Zeroizing};

#[derive(Args)]
pub struct KeyOptions {
    /// How to write a key. pem and der are PKCS#8, or SPKI for a public key
    #[arg(long, value_enum, default_value = "pem", ignore_case = true)]
    pub format: KeyFormat,

    /// The comment of an openssh key
    #[arg(long, value_name = "TEXT")]
    pub comment: Option<String>,

    /// Give a jwk key its RFC 7638 thumbprint as kid
    #[arg(long)]
    pub kid: bool,
}

/// What is written beside a key, in the formats that have room for it.
pub struct Labels {
    pub comment: String,
    /// For a JWK: JSON members, each after a comma.
    pub members: String,
}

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
}

impl KeyOptions {
    pub fn validate(&self, is_encrypted: bool) -> Result<()> {
        ensure!(
            !is_encrypted || self.format.can_be_encrypted(),
            "this format cannot be encrypted; use --format pem, der or openssh with a passphrase"
        );
        ensure!(!self.kid || self.format == KeyFormat::Jwk, "--kid needs --format jwk");
        if let Some(comment) = &self.comment {
            ensure!(self.format == KeyFormat::Openssh, "--comment needs --format openssh");
            ensure!(
                !comment.contains(char::is_control),
                "--comment may not hold a line break or another control character"
            );
        }
        Ok(())
    }

    pub fn labels(&self) -> Labels {
        Labels { comment: self.comment.clone().unwrap_or_default(), members: String::new() }
    }

    pub fn private(
        &self,
        key: &RsaPrivateKey,
        Labels { comment, members }: &Labels,
        passphrase: Option<&[u8]>,
    ) -> Result<Zeroizing<Vec<u8>>> {
        use KeyFormat::*;
        let bytes = |text: Zeroizing<String>| Zeroizing::new(text.as_bytes().to_vec());
        Ok(match (self.format, passphrase) {
            (Pem, Some(passphrase)) => bytes(key.to_encrypted_pkcs8_pem(passphrase)?),
            (Der, Some(passphrase)) => key.to_encrypted_pkcs8_der(passphrase)?,
            (Openssh, Some(passphrase)) => bytes(key.to_encrypted_openssh(comment, passphrase)?),
            (_, Some(_)) => anyhow::bail!("this format cannot be encrypted"),
            (Pem, None) => bytes(key.to_pkcs8_pem()?),
            (Der, None) => key.to_pkcs8_der()?,
            (Pkcs1Pem, None) => bytes(key.to_pkcs1_pem()?),
            (Pkcs1Der, None) => key.to_pkcs1_der()?,
            (Openssh, None) => bytes(key.to_openssh(comment)?),
            (Jwk, None) => Zeroizing::new(self.with_members(
                key.to_jwk()?.as_bytes(),
                members,
                key.public_key(),
            )),
            (Hex, None) => bytes(key.to_hex()?),
        })
    }

    pub fn public(
        &self,
        key: &RsaPublicKey,
        Labels { comment, members }: &Labels,
    ) -> Result<Vec<u8>> {
        use KeyFormat::*;
        Ok(match self.format {
            Pem => key.to_spki_pem()?.into(),
            Der => key.to_spki_der()?,
            Pkcs1Pem => key.to_pkcs1_pem()?.into(),
            Pkcs1Der => key.to_pkcs1_der()?,
            Openssh => key.to_openssh(comment)?.into(),
            Jwk => self.with_members(key.to_jwk()?.as_bytes(), members, key),
            Hex => key.to_hex()?.into(),
        })
    }

    /// `jwk` is one line, which ends with its brace.
    fn with_members(&self, jwk: &[u8], members: &str, key: &RsaPublicKey) -> Vec<u8> {
        let kid =
            if self.kid { format!(",\"kid\":\"{}\"", key.thumbprint()) } else { String::new() };
        let (numbers, end) = jwk.split_at(jwk.len() - "}\n".len());
        [numbers, members.as_bytes(), kid.as_bytes(), end].concat()
    }
}
