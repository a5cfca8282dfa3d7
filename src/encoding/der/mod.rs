//! The ASN.1 formats: INTEGER, PKCS#1, PKCS#8 and SPKI, each as DER and as PEM.

pub(crate) mod header;
pub(crate) mod read;
pub(crate) mod x509;

use alloc::{string::String, vec::Vec};

use crypto_bigint::Choice;
use pkcs8::der::asn1::{BitStringRef, OctetStringRef};
use pkcs8::der::{
    self, Decode, DecodeValue, Encode, EncodeValue, FixedTag, Header, Length, Reader, Tag, Writer,
};
use pkcs8::spki::AlgorithmIdentifierRef;
use pkcs8::{PrivateKeyInfoRef, SubjectPublicKeyInfoRef};
use zeroize::Zeroizing;

use super::pem;
use super::text::SecretText;
use crate::error::{Error, Result};
use crate::key::{RsaPrivateKey, RsaPublicKey};
use crate::number::Number;
use crate::secret::{self, Depth, SecretBytes, reveal_verdict, try_guarded};

/// The content of an INTEGER. The `der` crate's own type branches on the leading bytes.
pub(crate) struct Integer(pub(crate) SecretBytes);

impl From<&Number> for Integer {
    fn from(number: &Number) -> Self {
        Self(number.signed_bytes())
    }
}

impl Integer {
    pub(crate) fn to_number(&self) -> Result<Number> {
        Number::of_bytes(&self.0).reveal_length_within_limit()
    }
}

impl FixedTag for Integer {
    const TAG: Tag = Tag::Integer;
}

impl EncodeValue for Integer {
    fn value_len(&self) -> der::Result<Length> {
        self.0.len().try_into()
    }

    fn encode_value(&self, writer: &mut impl Writer) -> der::Result<()> {
        writer.write(&self.0)
    }
}

impl<'a> DecodeValue<'a> for Integer {
    type Error = der::Error;

    fn decode_value<R: Reader<'a>>(reader: &mut R, header: Header) -> der::Result<Self> {
        match reader.read_slice(header.length())? {
            bytes @ [first, ..] if !reveal_verdict(Choice::from_u8_lsb(first >> 7)) => {
                Ok(Self(secret::concat(&[bytes])))
            }
            _ => Err(Tag::Integer.value_error().into()),
        }
    }
}

pub(crate) fn unencodable<Cause>(_: Cause) -> Error {
    Error::InvalidParameter("the value is too large for the format".into())
}

pub(crate) fn encode(value: &impl Encode) -> Result<SecretBytes> {
    let len = value.encoded_len().and_then(usize::try_from).map_err(unencodable)?;
    let mut bytes = secret::zeroed_bytes(len);
    value.encode_to_slice(&mut bytes).map_err(unencodable)?;
    Ok(bytes)
}

pub(crate) fn as_pem(label: &str, der: &[u8]) -> SecretText {
    pem::encode(label, der, pem::LINE_LEN)
}

fn decode_number(der: &[u8]) -> Result<Number> {
    match Integer::from_der(der) {
        Ok(integer) => integer.to_number(),
        Err(_) => Err(Error::InvalidNumber("not a DER INTEGER of 0 or more".into())),
    }
}

impl Number {
    /// A DER INTEGER.
    ///
    /// ```
    /// use primelane::Number;
    ///
    /// let n = Number::from(251);
    /// assert_eq!(*n.to_der()?, [2, 2, 0, 251]);
    /// assert_eq!(Number::from_pem(&n.to_pem()?)?, n);
    /// # Ok::<(), primelane::Error>(())
    /// ```
    pub fn to_der(&self) -> Result<Zeroizing<Vec<u8>>> {
        try_guarded(Depth::Job, || encode(&Integer::from(self)))
    }

    /// A DER INTEGER in a PEM block labelled `PRIME`.
    pub fn to_pem(&self) -> Result<Zeroizing<String>> {
        try_guarded(Depth::Job, || Ok(as_pem("PRIME", &encode(&Integer::from(self))?)))
    }

    /// Reads a DER INTEGER that is not negative and has up to 16384 bits.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidNumber`] for anything else.
    pub fn from_der(der: &[u8]) -> Result<Self> {
        try_guarded(Depth::Job, || decode_number(der))
    }

    /// Reads the first PEM block of `text`, which must be labelled `PRIME`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidNumber`] for anything else.
    pub fn from_pem(text: &str) -> Result<Self> {
        try_guarded(Depth::Job, || decode_number(&pem::decode_labelled(text, "PRIME")?))
    }
}

impl RsaPrivateKey {
    /// PKCS#1 `RSAPrivateKey`, as DER.
    pub fn to_pkcs1_der(&self) -> Result<Zeroizing<Vec<u8>>> {
        try_guarded(Depth::Job, || self.pkcs1())
    }

    /// PKCS#1, as an `RSA PRIVATE KEY` PEM block.
    pub fn to_pkcs1_pem(&self) -> Result<Zeroizing<String>> {
        try_guarded(Depth::Job, || Ok(as_pem("RSA PRIVATE KEY", &self.pkcs1()?)))
    }

    /// PKCS#8 `PrivateKeyInfo`, as DER. A key that was read as one for RSA-PSS stays one.
    pub fn to_pkcs8_der(&self) -> Result<Zeroizing<Vec<u8>>> {
        try_guarded(Depth::Job, || self.pkcs8())
    }

    /// PKCS#8, as a `PRIVATE KEY` PEM block. This is what most software expects.
    pub fn to_pkcs8_pem(&self) -> Result<Zeroizing<String>> {
        try_guarded(Depth::Job, || Ok(as_pem("PRIVATE KEY", &self.pkcs8()?)))
    }

    fn pkcs1(&self) -> Result<SecretBytes> {
        let [n, e, d, p, q, dp, dq, qinv] = self.parts().map(Integer::from);
        encode(&pkcs1::RsaPrivateKey {
            modulus: n,
            public_exponent: e,
            private_exponent: d,
            prime1: p,
            prime2: q,
            exponent1: dp,
            exponent2: dq,
            coefficient: qinv,
            other_prime_infos: None,
        })
    }

    pub(super) fn pkcs8(&self) -> Result<SecretBytes> {
        let inner = self.pkcs1()?;
        let inner = OctetStringRef::new(&inner).map_err(unencodable)?;
        encode(&PrivateKeyInfoRef::new(self.public.algorithm()?, inner))
    }
}

impl RsaPublicKey {
    fn algorithm(&self) -> Result<AlgorithmIdentifierRef<'_>> {
        match &self.pss_algorithm[..] {
            [] => Ok(pkcs1::ALGORITHM_ID),
            der => AlgorithmIdentifierRef::from_der(der).map_err(unencodable),
        }
    }

    /// PKCS#1 `RSAPublicKey`, as DER.
    pub fn to_pkcs1_der(&self) -> Result<Vec<u8>> {
        let [modulus, public_exponent] = [&self.n, &self.e].map(Integer::from);
        pkcs1::RsaPublicKey { modulus, public_exponent }.to_der().map_err(unencodable)
    }

    /// PKCS#1, as an `RSA PUBLIC KEY` PEM block.
    pub fn to_pkcs1_pem(&self) -> Result<String> {
        Ok(as_pem("RSA PUBLIC KEY", &self.to_pkcs1_der()?).as_str().into())
    }

    /// X.509 `SubjectPublicKeyInfo`, as DER. A key that was read as one for RSA-PSS stays one.
    pub fn to_spki_der(&self) -> Result<Vec<u8>> {
        let inner = self.to_pkcs1_der()?;
        let subject_public_key = BitStringRef::from_bytes(&inner).map_err(unencodable)?;
        let info = SubjectPublicKeyInfoRef { algorithm: self.algorithm()?, subject_public_key };
        info.to_der().map_err(unencodable)
    }

    /// SPKI, as a `PUBLIC KEY` PEM block. This is what most software expects.
    pub fn to_spki_pem(&self) -> Result<String> {
        Ok(as_pem("PUBLIC KEY", &self.to_spki_der()?).as_str().into())
    }
}
