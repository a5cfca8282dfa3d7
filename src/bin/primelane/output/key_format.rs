//! How a key is written.

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use primelane::{RsaPrivateKey, RsaPublicKey, Zeroizing};
use serde_json::Value;

use super::key_set::{self, Member};

/// Those of RFC 7518 that use RSA.
const ALGORITHMS: [&str; 9] =
    ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "RSA1_5", "RSA-OAEP", "RSA-OAEP-256"];
const LEAST_OPENSSH_BITS: u32 = 1024;

#[derive(Args)]
pub struct KeyOptions {
    /// How to write a key. pem and der are PKCS#8, or SPKI for a public key
    #[arg(long, value_enum, default_value = "pem", ignore_case = true)]
    pub format: KeyFormat,

    /// The comment of an openssh key
    #[arg(long, value_name = "TEXT")]
    pub comment: Option<String>,

    /// Name a JWK, by its RFC 7638 thumbprint if no name is given
    #[arg(long, value_name = "NAME", num_args = 0..=1, require_equals = true)]
    pub kid: Option<Option<String>>,

    /// The algorithm that a JWK is for
    #[arg(long, value_name = "NAME", value_parser = ALGORITHMS)]
    pub alg: Option<String>,
}

/// What is written beside a key, in the formats that have room for it.
#[derive(Default)]
pub struct Labels {
    pub comment: String,
    /// Those of a JWK, besides its numbers.
    pub members: Vec<Member>,
}

impl Labels {
    pub fn member(&self, name: &str) -> Option<&Value> {
        self.members.iter().find(|member| member.name == name).map(|member| &member.value)
    }

    pub fn add_kid_if_missing(&mut self, key: &RsaPublicKey) {
        self.add_if_missing("kid", || key.thumbprint());
    }

    fn add_if_missing(&mut self, name: &str, value: impl FnOnce() -> String) {
        if self.member(name).is_none() {
            self.members.push(Member { name: name.into(), value: value().into() });
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum KeyFormat {
    Pem,
    Der,
    Pkcs1Pem,
    Pkcs1Der,
    Openssh,
    Jwk,
    Jwks,
    Hex,
}

impl KeyFormat {
    pub fn is_binary(self) -> bool {
        matches!(self, Self::Der | Self::Pkcs1Der)
    }

    pub fn can_be_encrypted(self) -> bool {
        matches!(self, Self::Pem | Self::Der | Self::Openssh)
    }

    pub fn has_members(self) -> bool {
        matches!(self, Self::Jwk | Self::Jwks)
    }

    /// With its dot. OpenSSH has none.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Pem | Self::Pkcs1Pem => ".pem",
            Self::Der | Self::Pkcs1Der => ".der",
            Self::Openssh => "",
            Self::Jwk => ".jwk",
            Self::Jwks => ".jwks",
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
        for (option, is_given) in [("--kid", self.kid.is_some()), ("--alg", self.alg.is_some())] {
            ensure!(!is_given || self.format.has_members(), "{option} needs --format jwk or jwks");
        }
        ensure!(
            self.kid.iter().flatten().all(|it| !it.is_empty() && !it.contains(char::is_control)),
            "the name after --kid= may not be empty, or hold a control character"
        );
        if let Some(comment) = &self.comment {
            ensure!(self.format == KeyFormat::Openssh, "--comment needs --format openssh");
            ensure!(
                !comment.contains(char::is_control),
                "--comment may not hold a line break or another control character"
            );
        }
        Ok(())
    }

    pub fn warn_of_size(&self, bits: u32) {
        if self.format == KeyFormat::Openssh && bits < LEAST_OPENSSH_BITS {
            crate::terminal::tell(&format!(
                "warning: the key has {bits} bits, and OpenSSH loads none below {LEAST_OPENSSH_BITS}"
            ));
        }
    }

    /// Whether an option gives the JWK member of this name.
    pub fn gives(&self, member: &str) -> bool {
        member == "kid" && self.kid.is_some() || member == "alg" && self.alg.is_some()
    }

    /// Adds what the options give, and the `labels` of `key` lack.
    pub fn add_labels(&self, key: &RsaPublicKey, labels: &mut Labels) {
        if let Some(comment) = &self.comment {
            labels.comment = comment.clone();
        }
        match &self.kid {
            Some(Some(name)) => labels.add_if_missing("kid", || name.clone()),
            Some(None) => labels.add_kid_if_missing(key),
            None => {}
        }
        if let Some(algorithm) = &self.alg {
            labels.add_if_missing("alg", || algorithm.clone());
        }
    }

    pub fn private(
        &self,
        key: &RsaPrivateKey,
        Labels { comment, members }: &Labels,
        passphrase: Option<&[u8]>,
    ) -> Result<Vec<u8>> {
        use KeyFormat::*;
        let bytes = |text: Zeroizing<String>| text.as_bytes().to_vec();
        Ok(match (self.format, passphrase) {
            (Pem, Some(passphrase)) => bytes(key.to_encrypted_pkcs8_pem(passphrase)?),
            (Der, Some(passphrase)) => key.to_encrypted_pkcs8_der(passphrase)?.to_vec(),
            (Openssh, Some(passphrase)) => bytes(key.to_encrypted_openssh(comment, passphrase)?),
            (_, Some(_)) => anyhow::bail!("this format cannot be encrypted"),
            (Pem, None) => bytes(key.to_pkcs8_pem()?),
            (Der, None) => key.to_pkcs8_der()?.to_vec(),
            (Pkcs1Pem, None) => bytes(key.to_pkcs1_pem()?),
            (Pkcs1Der, None) => key.to_pkcs1_der()?.to_vec(),
            (Openssh, None) => bytes(key.to_openssh(comment)?),
            (Jwk | Jwks, None) => with_members(key.to_jwk()?.as_bytes(), members),
            (Hex, None) => bytes(key.to_hex()?),
        })
    }

    pub fn public(&self, key: &RsaPublicKey, labels: &Labels) -> Result<Vec<u8>> {
        use KeyFormat::*;
        Ok(match self.format {
            Pem => key.to_spki_pem()?.into(),
            Der => key.to_spki_der()?,
            Pkcs1Pem => key.to_pkcs1_pem()?.into(),
            Pkcs1Der => key.to_pkcs1_der()?,
            Openssh => key.to_openssh(&labels.comment)?.into(),
            Jwk | Jwks => with_members(key.to_jwk()?.as_bytes(), &labels.members),
            Hex => key.to_hex()?.into(),
        })
    }
}

/// `jwk` is one line, which ends with its brace.
fn with_members(jwk: &[u8], members: &[Member]) -> Vec<u8> {
    let (numbers, end) = jwk.split_at(jwk.len() - "}\n".len());
    [numbers, key_set::after_commas(members).as_bytes(), end].concat()
}
