//! The way to the public key in a certificate or a request.
//!
//! Certificates in use break DER in small ways, such as negative serial numbers and odd strings,
//! so only the layout is checked. The signature and the dates are not.

use alloc::vec::Vec;

use super::header::header;
use crate::encoding::decoded::{ChainLink, Holder, Party};
use crate::secret::Wiped;

/// Of one value. The list of its fields can be many times as large.
pub(crate) const MAX_LEN: usize = 4 << 20;
const BOOLEAN: u8 = 0x01;
const INTEGER: u8 = 0x02;
const BIT_STRING: u8 = 0x03;
const OCTET_STRING: u8 = 0x04;
const OID: u8 = 0x06;
const UTC_TIME: u8 = 0x17;
const GENERALIZED_TIME: u8 = 0x18;
const SEQUENCE: u8 = 0x30;
const SET: u8 = 0x31;
const FIELD_0: u8 = 0xa0;
const UNIQUE_IDS: [u8; 2] = [0x81, 0x82];
const EXTENSIONS: u8 = 0xa3;
/// The identifiers of two extensions.
const SUBJECT_KEY: &[u8] = &[0x55, 0x1d, 0x0e];
const AUTHORITY_KEY: &[u8] = &[0x55, 0x1d, 0x23];
/// In an authority's key identifier.
const KEY_IDENTIFIER: u8 = 0x80;

#[derive(Clone, Copy)]
pub(crate) struct Value<'a> {
    tag: u8,
    content: &'a [u8],
    /// With its header.
    pub(crate) whole: &'a [u8],
}

/// The value that `bytes` start with.
pub(crate) fn first_value(bytes: &[u8]) -> Option<Value<'_>> {
    let (len, rest) = header(bytes)?;
    let content = rest.get(..len)?;
    Some(Value { tag: bytes[0], content, whole: &bytes[..bytes.len() - rest.len() + len] })
}

/// The encodings of the fields of `der`, if it is one SEQUENCE.
pub(crate) fn sequence(der: &[u8]) -> Option<Vec<&[u8]>> {
    let value = first_value(der).filter(|value| value.whole.len() == der.len())?;
    Some(value.fields(SEQUENCE)?.iter().map(|field| field.whole).collect())
}

impl Value<'_> {
    /// Nothing unless it has this `tag`, and is made of whole values.
    fn fields(self, tag: u8) -> Option<Wiped<Self>> {
        if self.tag != tag || self.content.len() > MAX_LEN {
            return None;
        }
        let mut fields = Wiped::default();
        let mut rest = self.content;
        while !rest.is_empty() {
            let field = first_value(rest)?;
            rest = &rest[field.whole.len()..];
            fields.push(field);
        }
        Some(fields)
    }

    /// Whether it has this `tag`, and fields whose tags are as `is_layout` wants them.
    fn is(self, tag: u8, is_layout: impl Fn(&[u8]) -> bool) -> bool {
        let Some(fields) = self.fields(tag) else { return false };
        is_layout(&Vec::from_iter(fields.iter().map(|field| field.tag)))
    }

    fn is_list(self, tag: u8, is_item: impl Fn(Self) -> bool) -> bool {
        self.fields(tag).is_some_and(|items| items.iter().all(|item| is_item(*item)))
    }

    fn is_algorithm(self) -> bool {
        self.is(SEQUENCE, |tags| matches!(tags, [OID] | [OID, _]))
    }

    fn is_name(self) -> bool {
        let is_pair = |pair: Self| pair.is(SEQUENCE, |tags| matches!(tags, [OID, _]));
        self.is_list(SEQUENCE, |part| part.is_list(SET, is_pair))
    }

    fn is_validity(self) -> bool {
        let is_time = |tag: &u8| [UTC_TIME, GENERALIZED_TIME].contains(tag);
        self.is(SEQUENCE, |tags| tags.len() == 2 && tags.iter().all(is_time))
    }

    fn is_extension(self) -> bool {
        self.is(SEQUENCE, |tags| matches!(tags, [OID, OCTET_STRING] | [OID, BOOLEAN, OCTET_STRING]))
    }

    fn is_optional_field(self) -> bool {
        UNIQUE_IDS.contains(&self.tag)
            || self.is_list(EXTENSIONS, |list| list.is_list(SEQUENCE, Self::is_extension))
    }

    /// The value of the extension `wanted`, if this is the list of extensions and has that one.
    fn extension(self, wanted: &[u8]) -> Option<Self> {
        let extensions = self.fields(EXTENSIONS)?.first()?.fields(SEQUENCE)?;
        let mut each = extensions.iter().filter_map(|extension| extension.fields(SEQUENCE));
        let fields = each.find(|fields| fields[0].content == wanted)?;
        first_value(fields.last()?.content)
    }

    fn subject_key_identifier(&self) -> Option<Vec<u8>> {
        Some(self.extension(SUBJECT_KEY)?.content.into())
    }

    fn authority_key_identifier(&self) -> Option<Vec<u8>> {
        let first = first_value(self.extension(AUTHORITY_KEY)?.content)?;
        (first.tag == KEY_IDENTIFIER).then(|| first.content.into())
    }
}

/// Whom a certificate or a request is about.
pub(crate) struct Subject<'a> {
    /// The DER of the `SubjectPublicKeyInfo`.
    pub(crate) key_info: &'a [u8],
    /// Only a certificate has a place in a chain.
    pub(crate) chain_link: Option<ChainLink>,
}

/// Nothing unless `der` is of this `kind`.
pub(crate) fn subject(der: &[u8], kind: Holder) -> Option<Subject<'_>> {
    let [signed, algorithm, signature] = first_value(der)?.fields(SEQUENCE)?[..] else {
        return None;
    };
    let is_signature = signature.tag == BIT_STRING && matches!(signature.content, [..8, ..]);
    if !is_signature || !algorithm.is_algorithm() {
        return None;
    }
    let fields = signed.fields(SEQUENCE)?;
    let has_version = fields.first()?.is(FIELD_0, |tags| tags == [INTEGER]);
    let fields = &fields[usize::from(has_version)..];
    match kind {
        Holder::Certificate => in_certificate(fields),
        Holder::Request => in_request(fields),
        Holder::Key => None,
    }
}

fn in_certificate<'a>(fields: &[Value<'a>]) -> Option<Subject<'a>> {
    let [serial, scheme, issuer, dates, subject, key, more @ ..] = fields else { return None };
    let has_its_layout = serial.tag == INTEGER
        && scheme.is_algorithm()
        && issuer.is_name()
        && dates.is_validity()
        && subject.is_name()
        && more.iter().all(|field| field.is_optional_field());
    if !has_its_layout {
        return None;
    }
    let subject = Party {
        name: subject.whole.into(),
        key_identifier: more.iter().find_map(Value::subject_key_identifier),
    };
    let issuer = Party {
        name: issuer.whole.into(),
        key_identifier: more.iter().find_map(Value::authority_key_identifier),
    };
    Some(Subject { key_info: key.whole, chain_link: Some(ChainLink { subject, issuer }) })
}

fn in_request<'a>(fields: &[Value<'a>]) -> Option<Subject<'a>> {
    let [version, subject, key, attributes @ ..] = fields else { return None };
    let has_its_layout = version.tag == INTEGER
        && subject.is_name()
        && matches!(attributes, [] | [Value { tag: FIELD_0, .. }]);
    has_its_layout.then_some(Subject { key_info: key.whole, chain_link: None })
}
