//! DER: PKCS#1, PKCS#8 and SPKI, told apart by the types of their first fields.

use alloc::string::ToString;

use pkcs8::der::asn1::{AnyRef, BitStringRef};
use pkcs8::der::{self, Decode, DecodeValue, Encode, FixedTag, Header, Reader, Tag, Tagged};
use pkcs8::spki::AlgorithmIdentifierRef;
use pkcs8::{ObjectIdentifier, PrivateKeyInfoRef, SubjectPublicKeyInfoRef};

use super::{Integer, x509};
use crate::encoding::decoded::{Decoded, Holder, Reading, Refusal, unreadable, with_feature};
use crate::encoding::parts;
use crate::key::{Key, RsaPublicKey};
use crate::secret::{SecretBytes, Wiped};

pub(crate) const PKCS7_IN_DER: &str =
    "it is a PKCS#7 bundle; unpack it with `openssl pkcs7 -print_certs -inform der -in FILE`";
pub(crate) const PKCS12: &str =
    "it is a PKCS#12 bundle; unpack it with `openssl pkcs12 -legacy -nodes -in FILE`";
const RSA_PSS: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.10");
const RSA_OAEP: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.7");
/// The name that X.500 had for it.
const OLD_RSA: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.5.8.1.1");
const OTHER_ALGORITHMS: [(ObjectIdentifier, &str); 6] = [
    (ObjectIdentifier::new_unwrap("1.2.840.10045.2.1"), "EC"),
    (ObjectIdentifier::new_unwrap("1.2.840.10040.4.1"), "DSA"),
    (ObjectIdentifier::new_unwrap("1.3.101.110"), "X25519"),
    (ObjectIdentifier::new_unwrap("1.3.101.111"), "X448"),
    (ObjectIdentifier::new_unwrap("1.3.101.112"), "Ed25519"),
    (ObjectIdentifier::new_unwrap("1.3.101.113"), "Ed448"),
];

/// A key, a certificate or a request, with no label to say which.
pub(crate) fn any(der: &[u8], reading: &mut Reading<'_>) -> (Holder, Decoded) {
    if !is_signed(der) {
        return (Holder::Key, key(der, reading));
    }
    let is_request = x509::subject(der, Holder::Request).is_some();
    let holder = if is_request { Holder::Request } else { Holder::Certificate };
    (holder, certified_key(der, holder, reading))
}

/// Any kind of key, but no certificate.
pub(crate) fn key(der: &[u8], reading: &mut Reading<'_>) -> Decoded {
    match field_types(der)?[..] {
        [Tag::Sequence, Tag::OctetString] => {
            let plain: Decoded<SecretBytes> =
                with_feature!("encryption", encrypted::read::open_pkcs8, der, reading);
            plain_key(&plain?, reading)
        }
        _ => plain_key(der, reading),
    }
}

pub(crate) fn is_signed(der: &[u8]) -> bool {
    field_types(der).is_ok_and(|types| *types == [Tag::Sequence, Tag::Sequence, Tag::BitString])
}

/// The key in a certificate or in a request for one.
pub(crate) fn certified_key(der: &[u8], kind: Holder, reading: &mut Reading<'_>) -> Decoded {
    field_types(der)?;
    let subject = x509::subject(der, kind);
    let subject =
        subject.ok_or_else(|| unreadable("it is no well-formed certificate or request"))?;
    reading.chain_link = subject.chain_link;
    spki(subject.key_info, reading)
}

/// The tags of the fields of a SEQUENCE.
struct FieldTypes(Wiped<Tag>);

impl FixedTag for FieldTypes {
    const TAG: Tag = Tag::Sequence;
}

impl<'a> DecodeValue<'a> for FieldTypes {
    type Error = der::Error;

    fn decode_value<R: Reader<'a>>(reader: &mut R, _: Header) -> der::Result<Self> {
        let mut tags = Wiped::default();
        while !reader.is_finished() {
            tags.push(AnyRef::decode(reader)?.tag());
        }
        Ok(Self(tags))
    }
}

fn field_types(der: &[u8]) -> Decoded<Wiped<Tag>> {
    if der.len() > x509::MAX_LEN {
        return Err(unreadable("its DER is larger than the limit of 4 MiB for one entry"));
    }
    FieldTypes::from_der(der).map(|types| types.0).map_err(damaged)
}

fn plain_key(der: &[u8], reading: &mut Reading<'_>) -> Decoded {
    use Tag::{BitString, Integer as Int, OctetString, Sequence};
    let key = match field_types(der)?[..] {
        [Int, Int] => return pkcs1_public(der).map(Key::Public),
        [Sequence, BitString] => return spki(der, reading),
        [Int, Int, Int, Int, Int, Int, Int, ..] => pkcs1_private(der),
        [Int, Sequence, OctetString, ..] => pkcs8(der, reading),
        [Int, OctetString, ..] => Err(Refusal::OtherAlgorithm("EC".into())),
        [Int, Int, Int, Int, Int, Int] => Err(Refusal::OtherAlgorithm("DSA".into())),
        [Int, Sequence] | [Int, Sequence, Sequence] => return Err(unreadable(PKCS12)),
        [Tag::ObjectIdentifier, _] => return Err(unreadable(PKCS7_IN_DER)),
        _ => return Err(unreadable("it is DER, but no kind of key")),
    };
    reading.is_private = true;
    key
}

fn damaged(cause: der::Error) -> Refusal {
    // The full message may quote a byte of the key.
    match cause.kind() {
        der::ErrorKind::Incomplete { .. } => unreadable("its DER is cut short"),
        der::ErrorKind::TrailingData { .. } => unreadable("more data follows the key"),
        der::ErrorKind::Value { tag: Tag::Integer } => unreadable(
            "it has a number that is empty or negative, as one is that lost its leading zero byte",
        ),
        _ => unreadable("its DER is damaged"),
    }
}

fn require_rsa(algorithm: AlgorithmIdentifierRef<'_>, reading: &mut Reading<'_>) -> Decoded<()> {
    reading.is_for_pss = algorithm.oid == RSA_PSS;
    match (algorithm.oid, algorithm.parameters.map(|any| any.tag())) {
        (pkcs1::ALGORITHM_OID | OLD_RSA, _) | (RSA_PSS, None | Some(Tag::Sequence)) => Ok(()),
        (RSA_OAEP, _) => {
            reading.note_extra("the restriction to RSA-OAEP");
            Ok(())
        }
        (RSA_PSS, _) => Err(unreadable("its RSA-PSS parameters are damaged")),
        (oid, _) => {
            let known = OTHER_ALGORITHMS.iter().find(|(known, _)| *known == oid);
            Err(Refusal::OtherAlgorithm(known.map_or(oid.to_string(), |(_, name)| (*name).into())))
        }
    }
}

fn pkcs8(der: &[u8], reading: &mut Reading<'_>) -> Decoded {
    let info = PrivateKeyInfoRef::from_der(der).map_err(damaged)?;
    require_rsa(info.algorithm, reading)?;
    let key = restricted(pkcs1_private(info.private_key.as_bytes())?, info.algorithm)?;
    match info.public_key {
        Some(stated) => parts::agreeing_with(key, &public_key_in(stated)?),
        None => Ok(key),
    }
}

fn spki(der: &[u8], reading: &mut Reading<'_>) -> Decoded {
    let info = SubjectPublicKeyInfoRef::from_der(der).map_err(damaged)?;
    require_rsa(info.algorithm, reading)?;
    restricted(Key::Public(public_key_in(info.subject_public_key)?), info.algorithm)
}

/// OpenSSL takes an RSA-PSS key for another key than the plain one, so it must be written as it came.
fn restricted(mut key: Key, algorithm: AlgorithmIdentifierRef<'_>) -> Decoded {
    if algorithm.oid == RSA_PSS {
        key.public_key_mut().pss_algorithm = algorithm.to_der().map_err(damaged)?;
    }
    Ok(key)
}

fn public_key_in(bits: BitStringRef<'_>) -> Decoded<RsaPublicKey> {
    pkcs1_public(bits.as_bytes().ok_or_else(|| unreadable("its public key ends inside a byte"))?)
}

fn pkcs1_public(der: &[u8]) -> Decoded<RsaPublicKey> {
    let key = pkcs1::RsaPublicKey::<Integer>::from_der(der).map_err(damaged)?;
    parts::public_key(&key.modulus.0, &key.public_exponent.0)
}

fn pkcs1_private(der: &[u8]) -> Decoded {
    let key = pkcs1::RsaPrivateKey::<Integer>::from_der(der).map_err(damaged)?;
    if key.other_prime_infos.is_some() {
        return Err(parts::multi_prime());
    }
    let integers = [
        key.modulus,
        key.public_exponent,
        key.private_exponent,
        key.prime1,
        key.prime2,
        key.exponent1,
        key.exponent2,
        key.coefficient,
    ];
    parts::key_of_bytes(integers.each_ref().map(|integer| Some(&integer.0[..])))
}
