//! The ASN.1 formats: INTEGER, PKCS#1, PKCS#8 and SPKI, each as DER and as PEM.

use alloc::{format, string::String, vec::Vec};

use crypto_bigint::Choice;
use pkcs8::der::asn1::{AnyRef, BitStringRef, OctetStringRef};
use pkcs8::der::{
    self, Decode, DecodeValue, Encode, EncodeValue, FixedTag, Header, Length, Reader, Tag, Tagged,
    Writer,
};
use pkcs8::{ObjectIdentifier, PrivateKeyInfoRef, SubjectPublicKeyInfoRef};
use zeroize::Zeroizing;

use super::{pem, unreadable, wiping};
use crate::error::{Error, Result};
use crate::keygen::{Key, RsaPrivateKey, RsaPublicKey};
use crate::number::Number;
use crate::secret::{self, SecretBytes, reveal_verdict};

const RSA_PSS: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.10");
const OTHER_ALGORITHMS: [(ObjectIdentifier, &str); 6] = [
    (ObjectIdentifier::new_unwrap("1.2.840.10045.2.1"), "an EC"),
    (ObjectIdentifier::new_unwrap("1.2.840.10040.4.1"), "a DSA"),
    (ObjectIdentifier::new_unwrap("1.3.101.110"), "an X25519"),
    (ObjectIdentifier::new_unwrap("1.3.101.111"), "an X448"),
    (ObjectIdentifier::new_unwrap("1.3.101.112"), "an Ed25519"),
    (ObjectIdentifier::new_unwrap("1.3.101.113"), "an Ed448"),
];

/// The content of an INTEGER. The `der` crate's own type branches on the leading bytes.
struct Integer(SecretBytes);

impl From<&Number> for Integer {
    fn from(number: &Number) -> Self {
        Self(number.signed_bytes())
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

pub(super) fn unencodable(cause: impl core::fmt::Display) -> Error {
    Error::InvalidParameter(format!("the value cannot be encoded: {cause}"))
}

pub(super) fn encode(value: &impl Encode) -> Result<SecretBytes> {
    let len = value.encoded_len().and_then(usize::try_from).map_err(unencodable)?;
    let mut bytes = secret::zeroed_bytes(len);
    value.encode_to_slice(&mut bytes).map_err(unencodable)?;
    Ok(bytes)
}

pub(super) fn as_pem(label: &str, der: Result<impl AsRef<[u8]>>) -> Result<Zeroizing<String>> {
    der.map(|der| wiping(|| pem::encode(label, der.as_ref(), pem::LINE_LEN)))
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
        wiping(|| encode(&Integer::from(self)))
    }

    /// A DER INTEGER in a PEM block labelled `PRIME`.
    pub fn to_pem(&self) -> Result<Zeroizing<String>> {
        as_pem("PRIME", self.to_der())
    }

    /// Reads a DER INTEGER that is not negative and has up to 16384 bits.
    pub fn from_der(der: &[u8]) -> Result<Self> {
        let number =
            wiping(|| Integer::from_der(der).map(|integer| Self::from_be_bytes(&integer.0)))
                .map_err(|_| Error::InvalidNumber("not a DER INTEGER of 0 or more".into()))?;
        Ok(number.resized(number.bits_within_limit()?))
    }

    /// Reads the first PEM block of `text`, which must be labelled `PRIME`.
    pub fn from_pem(text: &str) -> Result<Self> {
        let der = wiping(|| match pem::blocks(text.as_bytes()).next() {
            Some(block) if block.label == "PRIME" => block.decode().map_err(String::from),
            Some(block) => Err(format!("the PEM block is labelled {}, not PRIME", block.label)),
            None => Err("there is no PEM block".into()),
        });
        Self::from_der(&der.map_err(Error::InvalidNumber)?)
    }
}

impl RsaPrivateKey {
    /// PKCS#1 `RSAPrivateKey`, as DER.
    pub fn to_pkcs1_der(&self) -> Result<Zeroizing<Vec<u8>>> {
        wiping(|| {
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
        })
    }

    /// PKCS#1, as an `RSA PRIVATE KEY` PEM block.
    pub fn to_pkcs1_pem(&self) -> Result<Zeroizing<String>> {
        as_pem("RSA PRIVATE KEY", self.to_pkcs1_der())
    }

    /// PKCS#8 `PrivateKeyInfo`, as DER.
    pub fn to_pkcs8_der(&self) -> Result<Zeroizing<Vec<u8>>> {
        let inner = self.to_pkcs1_der()?;
        let inner = OctetStringRef::new(&inner).map_err(unencodable)?;
        encode(&PrivateKeyInfoRef::new(pkcs1::ALGORITHM_ID, inner))
    }

    /// PKCS#8, as a `PRIVATE KEY` PEM block. This is what most software expects.
    pub fn to_pkcs8_pem(&self) -> Result<Zeroizing<String>> {
        as_pem("PRIVATE KEY", self.to_pkcs8_der())
    }
}

impl RsaPublicKey {
    /// PKCS#1 `RSAPublicKey`, as DER.
    pub fn to_pkcs1_der(&self) -> Result<Vec<u8>> {
        let [modulus, public_exponent] = [&self.n, &self.e].map(Integer::from);
        pkcs1::RsaPublicKey { modulus, public_exponent }.to_der().map_err(unencodable)
    }

    /// PKCS#1, as an `RSA PUBLIC KEY` PEM block.
    pub fn to_pkcs1_pem(&self) -> Result<String> {
        Ok(as_pem("RSA PUBLIC KEY", self.to_pkcs1_der())?.as_str().into())
    }

    /// X.509 `SubjectPublicKeyInfo`, as DER.
    pub fn to_spki_der(&self) -> Result<Vec<u8>> {
        let inner = self.to_pkcs1_der()?;
        let subject_public_key = BitStringRef::from_bytes(&inner).map_err(unencodable)?;
        let info = SubjectPublicKeyInfoRef { algorithm: pkcs1::ALGORITHM_ID, subject_public_key };
        info.to_der().map_err(unencodable)
    }

    /// SPKI, as a `PUBLIC KEY` PEM block. This is what most software expects.
    pub fn to_spki_pem(&self) -> Result<String> {
        Ok(as_pem("PUBLIC KEY", self.to_spki_der())?.as_str().into())
    }
}

/// What a DER value holds, as told by the types of its first fields.
pub(super) enum Content {
    Key(Key),
    EncryptedPkcs8,
}

pub(super) fn read(der: &[u8]) -> Result<Content> {
    use Tag::{BitString, Integer as Int, OctetString, Sequence};
    let fields = Vec::<AnyRef<'_>>::from_der(der).map_err(damaged)?;
    let key = match fields.iter().map(Tagged::tag).collect::<Vec<_>>()[..] {
        [Int, Int] => read_pkcs1_public(der)?,
        [Int, Int, Int, Int, Int, Int, Int, ..] => read_pkcs1_private(der)?,
        [Int, Sequence, OctetString, ..] => {
            let info = PrivateKeyInfoRef::from_der(der).map_err(damaged)?;
            require_rsa(info.algorithm.oid)?;
            read_pkcs1_private(info.private_key.as_bytes())?
        }
        [Sequence, BitString] => {
            let info = SubjectPublicKeyInfoRef::from_der(der).map_err(damaged)?;
            require_rsa(info.algorithm.oid)?;
            read_pkcs1_public(info.subject_public_key.raw_bytes())?
        }
        [Sequence, OctetString] => return Ok(Content::EncryptedPkcs8),
        [Sequence, Sequence, BitString] => return Err(unreadable(super::read::CERTIFICATE)),
        [Int, OctetString, ..] => return Err(unreadable("it is an EC key, not RSA")),
        [Int, Int, Int, Int, Int, Int] => return Err(unreadable("it is a DSA key, not RSA")),
        [Int, Sequence] | [Int, Sequence, Sequence] => {
            return Err(unreadable("it is a PKCS#12 bundle; unpack it with `openssl pkcs12`"));
        }
        _ => return Err(unreadable("it is DER, but no kind of key")),
    };
    Ok(Content::Key(key))
}

pub(super) fn damaged(cause: der::Error) -> Error {
    // The full message may quote a byte of the key.
    match cause.kind() {
        der::ErrorKind::Incomplete { .. } => unreadable("its DER is cut short"),
        der::ErrorKind::TrailingData { .. } => unreadable("more data follows the key"),
        _ => unreadable("its DER is damaged"),
    }
}

fn require_rsa(algorithm: ObjectIdentifier) -> Result<()> {
    if algorithm == pkcs1::ALGORITHM_OID || algorithm == RSA_PSS {
        return Ok(());
    }
    Err(unreadable(match OTHER_ALGORITHMS.iter().find(|(known, _)| *known == algorithm) {
        Some((_, name)) => format!("it is {name} key, not RSA"),
        None => format!("it is a key for the algorithm {algorithm}, not RSA"),
    }))
}

fn read_pkcs1_public(der: &[u8]) -> Result<Key> {
    let key = pkcs1::RsaPublicKey::<Integer>::from_der(der).map_err(damaged)?;
    super::public_key(&key.modulus.0, &key.public_exponent.0).map(Key::Public)
}

fn read_pkcs1_private(der: &[u8]) -> Result<Key> {
    let key = pkcs1::RsaPrivateKey::<Integer>::from_der(der).map_err(damaged)?;
    if key.other_prime_infos.is_some() {
        return Err(unreadable(super::read::MULTI_PRIME));
    }
    let parts = [
        key.modulus,
        key.public_exponent,
        key.private_exponent,
        key.prime1,
        key.prime2,
        key.exponent1,
        key.exponent2,
        key.coefficient,
    ];
    super::private_key(parts.each_ref().map(|part| &part.0[..])).map(Key::Private)
}
