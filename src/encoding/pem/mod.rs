//! PEM framing. `pem-rfc7468` branches on the digits that it writes, and refuses untidy input.

pub(crate) mod read;

use alloc::{format, string::String, vec};

use base64ct::Base64;
use zeroize::Zeroizing;

use super::text::{self, SecretText};
use crate::error::Error;
use crate::secret::SecretBytes;

pub(crate) const LINE_LEN: usize = 64;
pub(crate) const BEGIN: &[u8] = b"-----BEGIN ";
pub(crate) const DASHES: &[u8] = b"-----";
const MAX_LABEL_LEN: usize = 40;

pub(crate) fn encode(label: &str, bytes: &[u8], line_len: usize) -> SecretText {
    let begin = format!("-----BEGIN {label}-----\n");
    let end = format!("-----END {label}-----\n");
    let digits = text::to_base64::<Base64>(bytes);
    let mut parts = vec![begin.as_bytes()];
    parts.extend(digits.chunks(line_len).flat_map(|line| [line, b"\n"]));
    parts.push(end.as_bytes());
    text::join(&parts)
}

pub(crate) struct Block<'a> {
    /// In capitals.
    pub(crate) label: String,
    ends_as_it_begins: bool,
    /// Absent if the block has no end.
    pub(crate) body: Option<&'a [u8]>,
    /// One that is cut short is only as long as its first line, so that it hides nothing.
    pub(crate) len: usize,
}

/// What a block holds.
pub(crate) struct Payload {
    pub(crate) bytes: SecretBytes,
    /// The `DEK-Info` of old-style encryption.
    pub(crate) dek_info: Option<SecretBytes>,
}

/// The bytes of the first block of `text`, whatever stands around it.
pub(crate) fn decode_labelled(text: &str, label: &str) -> Result<SecretBytes, Error> {
    let text = text.as_bytes();
    let bytes = match text::find(text, BEGIN).map(|at| Block::at_start_of(&text[at..])) {
        Some(block) if block.label == label => {
            block.decode().map(|payload| payload.bytes).map_err(Into::into)
        }
        Some(block) => Err(format!("the PEM block is labelled {}, not {label}", block.label)),
        None => Err("there is no PEM block".into()),
    };
    bytes.map_err(Error::InvalidNumber)
}

/// The label that `text` starts with, and what follows its dashes.
fn split_label(text: &[u8]) -> (String, &[u8]) {
    // A label is quoted in messages, so nothing that might be a key may pass for one.
    let len = text::find(&text[..text.len().min(MAX_LABEL_LEN + DASHES.len())], DASHES);
    match len.filter(|&len| text[..len].iter().all(|byte| (b' '..=b'z').contains(byte))) {
        Some(len) => {
            let label = String::from_utf8_lossy(text::trim(&text[..len])).to_ascii_uppercase();
            (label, &text[len + DASHES.len()..])
        }
        None => ("?".into(), text),
    }
}

impl<'a> Block<'a> {
    /// The block of a `text` that starts with [`BEGIN`].
    pub(crate) fn at_start_of(text: &'a [u8]) -> Self {
        let (label, rest) = split_label(&text[BEGIN.len()..]);
        let (body, after_body) = text::split_once(rest, DASHES).unwrap_or_default();
        let Some(end_line) = after_body.strip_prefix(b"END ") else {
            return Self {
                label,
                ends_as_it_begins: false,
                body: None,
                len: text.len() - rest.len(),
            };
        };
        let (end_label, after_block) = split_label(end_line);
        let len = text.len() - after_block.len();
        Self { ends_as_it_begins: end_label == label, label, body: Some(body), len }
    }

    /// [`Block::decode`], if the labels of its BEGIN and END lines agree.
    pub(crate) fn decode_whole(&self) -> Result<Payload, &'static str> {
        let payload = self.decode()?;
        if !self.ends_as_it_begins {
            return Err("the BEGIN and END lines of its PEM block differ");
        }
        Ok(payload)
    }

    fn decode(&self) -> Result<Payload, &'static str> {
        let body = self.body.ok_or("the PEM block has no END line, so it may be cut short")?;
        // Line breaks may have been typed as `\n`, and that escaped again.
        let body = text::unescaped(&text::unescaped(body));
        let mut base64 = &body[..];
        let mut dek_info = None;
        if let Some((before, after)) = text::split_once(&body, b"DEK-Info:")
            && text::find(before, b"4,ENCRYPTED").is_some()
        {
            let (word, rest) = text::split_word(text::trim(after));
            dek_info = Some(Zeroizing::new(word.to_vec()));
            base64 = rest;
        }
        let bytes = text::from_base64::<Base64>(&text::without_blanks(base64));
        Ok(Payload { bytes: bytes.ok_or("the PEM block is not valid base64")?, dek_info })
    }
}
