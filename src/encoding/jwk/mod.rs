//! JSON Web Keys (RFC 7517 and RFC 7518).

pub(crate) mod read;
pub(crate) mod set;

use alloc::{format, string::String, vec, vec::Vec};

use base64ct::{Base64UrlUnpadded, Encoding};
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use super::text::{self, SecretText};
use crate::error::Result;
use crate::key::{RsaPrivateKey, RsaPublicKey};
use crate::number::Number;
use crate::secret::{Depth, guarded};

pub(crate) const NAMES: [&str; 8] = ["n", "e", "d", "p", "q", "dp", "dq", "qi"];

impl RsaPrivateKey {
    /// A JSON Web Key, as one line.
    pub fn to_jwk(&self) -> Result<Zeroizing<String>> {
        Ok(guarded(Depth::Job, || encode(&self.parts())))
    }
}

impl RsaPublicKey {
    /// A JSON Web Key, as one line.
    ///
    /// ```
    /// let jwk = primelane::generate_rsa_key(2048)?.public_key().to_jwk()?;
    /// assert!(jwk.ends_with("\"e\":\"AQAB\"}\n"));
    /// # Ok::<(), primelane::Error>(())
    /// ```
    pub fn to_jwk(&self) -> Result<String> {
        Ok(encode(&[&self.n, &self.e]).as_str().into())
    }

    /// The JWK thumbprint of RFC 7638, with SHA-256, in base64url. It is the usual `kid`.
    pub fn thumbprint(&self) -> String {
        let [e, n] =
            [&self.e, &self.n].map(|part| Base64UrlUnpadded::encode_string(&part.to_be_bytes()));
        let members = format!(r#"{{"e":"{e}","kty":"RSA","n":"{n}"}}"#);
        Base64UrlUnpadded::encode_string(&Sha256::digest(members))
    }
}

/// Base64url needs no escapes, and a JSON writer would look each digit up in a table.
fn encode(parts: &[&Number]) -> SecretText {
    let digits = |part: &&Number| text::to_base64::<Base64UrlUnpadded>(&part.padded_bytes(1));
    let values: Vec<_> = parts.iter().map(digits).collect();
    let mut pieces: Vec<&[u8]> = vec![b"{\"kty\":\"RSA\""];
    for (name, value) in NAMES.iter().zip(&values) {
        pieces.extend([b",\"", name.as_bytes(), b"\":\"", value, b"\""]);
    }
    pieces.push(b"}\n");
    text::join(&pieces)
}
