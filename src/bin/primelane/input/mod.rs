//! Everything that is read. All of it comes through [`Input`].

mod der;
#[path = "../../../encoding/der/header.rs"]
mod der_header;
mod expression;
pub mod keys;
pub mod lines;
pub mod list;
mod literal;
pub mod number;
pub mod passphrase;
pub mod seed;

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use crate::quoting::printable;
use crate::stream::{STANDARD, Stream};
use crate::system::open_input;

const CHUNK_LEN: usize = 1 << 14;
const LONGEST_MARK: usize = 4;

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == STANDARD
}

/// A file or stdin, as UTF-8 with no byte-order mark. Only UTF-16 that has its mark is
/// decoded. All else passes unchanged, since a key may be binary.
pub struct Input {
    pub name: String,
    stream: Stream,
    stage: Stage,
    keeps_mark: bool,
    utf_16: Option<Decoder>,
    /// What [`Input::next_chunk`] gave last.
    chunk: Vec<u8>,
}

#[derive(PartialEq)]
enum Stage {
    Start,
    Middle,
    End,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let name = if is_stdin(path) { "standard input".into() } else { printable(path) };
        let stream = if is_stdin(path) { Stream::stdin() } else { open_input(path).map(Stream) };
        Ok(Self {
            stream: stream.with_context(|| format!("cannot open {name}"))?,
            name,
            stage: Stage::Start,
            keeps_mark: false,
            utf_16: None,
            chunk: Vec::new(),
        })
    }

    fn keeping_utf_8_mark(mut self) -> Self {
        self.keeps_mark = true;
        self
    }

    /// Waits for more text. It is empty only at the end.
    fn next_chunk(&mut self) -> Result<&[u8]> {
        self.chunk.clear();
        while self.chunk.is_empty() && self.stage != Stage::End {
            let is_start = self.stage == Stage::Start;
            let has_more = if is_start { self.read_start()? } else { self.read_more()? };
            self.stage = if has_more { Stage::Middle } else { Stage::End };
            self.decode()?;
        }
        Ok(&self.chunk)
    }

    /// Adds to the chunk, and says whether anything came.
    fn read_more(&mut self) -> Result<bool> {
        let old_len = self.chunk.len();
        self.chunk.resize(CHUNK_LEN, 0);
        let read = self.stream.read(&mut self.chunk[old_len..]);
        let len = read.with_context(|| format!("cannot read {}", self.name))?;
        self.chunk.truncate(old_len + len);
        Ok(len > 0)
    }

    /// Reads enough to see a byte-order mark, and takes that off. Says whether anything came.
    fn read_start(&mut self) -> Result<bool> {
        // A person who types a short line must not have to wait.
        while self.chunk.len() < LONGEST_MARK && !matches!(self.chunk[..], [1..0x80, 1..0x80, ..]) {
            if !self.read_more()? {
                break;
            }
        }
        let has_any = !self.chunk.is_empty();
        ensure!(
            !is_other_wide_text(&self.chunk),
            "{} starts like UTF-32, or UTF-16 with no byte-order mark; convert it to UTF-8 with iconv",
            self.name
        );
        if let Some((encoding, mark_len)) = Encoding::for_bom(&self.chunk) {
            self.utf_16 = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
            if encoding != UTF_8 || !self.keeps_mark {
                self.chunk.drain(..mark_len);
            }
        }
        Ok(has_any)
    }

    /// Turns a chunk of UTF-16 into UTF-8.
    fn decode(&mut self) -> Result<()> {
        let Some(decoder) = &mut self.utf_16 else { return Ok(()) };
        // Decoding adds at most half.
        let mut text = vec![0; 2 * CHUNK_LEN];
        let is_last = self.stage == Stage::End;
        let (result, _, len) =
            decoder.decode_to_utf8_without_replacement(&self.chunk, &mut text, is_last);
        ensure!(
            result == DecoderResult::InputEmpty,
            "{} starts like UTF-16 text, but is not; save it as UTF-8",
            self.name
        );
        text.truncate(len);
        self.chunk = text;
        Ok(())
    }

    pub fn read_to_end(&mut self, limit_kib: usize) -> Result<Vec<u8>> {
        let limit = limit_kib << 10;
        let file_len = self.stream.0.metadata().map_or(0, |file| file.len().min(limit as u64));
        let mut all = Vec::new();
        while !self.next_chunk()?.is_empty() {
            let name = &self.name;
            let len = all.len() + self.chunk.len();
            ensure!(len <= limit, "{name} is larger than the limit of {}", in_words(limit_kib));
            if len > all.capacity() {
                // The usual doubling would take too much of a limit on memory.
                let room = (len + len / 4).max(file_len as usize);
                all.try_reserve_exact(room - all.len())
                    .with_context(|| format!("cannot read {name}"))?;
            }
            all.extend_from_slice(&self.chunk);
        }
        Ok(all)
    }
}

fn in_words(kib: usize) -> String {
    if kib < 1024 { format!("{kib} KiB") } else { format!("{} MiB", kib >> 10) }
}

/// Whether text starts with the mark of UTF-32, or with zeros around its first character.
fn is_other_wide_text(start: &[u8]) -> bool {
    matches!(
        start,
        [0xff, 0xfe, 0, 0, ..]
            | [0, 0, 0xfe, 0xff, ..]
            | [1..0x80, 0, ..]
            | [0, 1..0x80, ..]
            | [0, 0, 0, b'\n' | b'\r' | b' '..0x80, ..]
    )
}

/// White space of any script, and the invisible marks that editors leave.
fn is_padding(character: char) -> bool {
    // Comparisons, as `char::is_whitespace` alone could look a secret digit up in a table.
    !character.is_ascii_graphic()
        && (character.is_whitespace() || ['\u{feff}', '\u{200b}', '\x1a'].contains(&character))
}

/// What a line holds, without its `#` comment and its padding.
fn content_of(line: &[u8]) -> Result<&str> {
    let content = line.split(|&byte| byte == b'#').next().unwrap_or_default();
    let text = str::from_utf8(content).ok().filter(|text| !text.contains('\0'));
    Ok(text.context("it is not UTF-8 or UTF-16 text")?.trim_matches(is_padding))
}

/// Padding, and what else stands between the pieces of a long number.
fn is_between_pieces(character: char) -> bool {
    is_padding(character) || character == ':' || character == '\\'
}

/// What follows `0x` or `0X`. The `x` is tested first, since no secret digit is one.
fn after_hex_prefix(text: &str) -> Option<&str> {
    let bytes = text.as_bytes();
    (bytes.get(1).is_some_and(|second| second | 0x20 == b'x') && bytes[0] == b'0')
        .then(|| &text[2..])
}
