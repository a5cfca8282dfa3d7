//! Text encodings. PowerShell and Notepad write UTF-16 and byte-order marks unasked.

use std::fmt;

#[derive(Clone, Copy)]
pub struct Encoding {
    unit_len: usize,
    is_big_endian: bool,
}

impl Encoding {
    /// Tells the encoding by its mark, which is cut off, or by the zeros of a first ASCII
    /// character. Gives nothing if it must see more.
    pub fn detect(start: &mut &[u8], is_end: bool) -> Option<Self> {
        let (unit_len, is_big_endian, mark_len) = match **start {
            // A person who types a short line must not have to wait.
            [1..0x80, 1..0x80, ..] => (1, false, 0),
            _ if start.len() < 4 && !is_end => return None,
            [0xef, 0xbb, 0xbf, ..] => (1, false, 3),
            [0xff, 0xfe, 0, 0, ..] => (4, false, 4),
            [0, 0, 0xfe, 0xff, ..] => (4, true, 4),
            [0xff, 0xfe, ..] => (2, false, 2),
            [0xfe, 0xff, ..] => (2, true, 2),
            // A binary key may start with a short length.
            [0, 0, 0, ..=8 | 11 | 12 | 14..=31, ..] => (1, false, 0),
            [1..0x80, 0, 0, 0, ..] => (4, false, 0),
            [0, 0, 0, 1..0x80, ..] => (4, true, 0),
            [1..0x80, 0, ..] => (2, false, 0),
            [0, 1..0x80, ..] => (2, true, 0),
            _ => (1, false, 0),
        };
        *start = &start[mark_len..];
        Some(Self { unit_len, is_big_endian })
    }

    pub fn is_wide(self) -> bool {
        self.unit_len > 1
    }

    /// Adds `raw` to `text` as UTF-8. Returns how many bytes of an unfinished character are left,
    /// or nothing if `raw` is malformed.
    pub fn decode(self, mut raw: &[u8], text: &mut Vec<u8>) -> Option<usize> {
        if !self.is_wide() {
            text.extend_from_slice(raw);
            return Some(0);
        }
        while let Some((first, rest)) = self.split_unit(raw) {
            let character;
            (character, raw) = if self.unit_len == 2 && (0xd800..0xdc00).contains(&first) {
                let Some((second, rest)) = self.split_unit(rest) else { break };
                (char::decode_utf16([first as u16, second as u16]).next()?.ok()?, rest)
            } else {
                (char::from_u32(first)?, rest)
            };
            text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        }
        Some(raw.len())
    }

    fn split_unit(self, raw: &[u8]) -> Option<(u32, &[u8])> {
        let (bytes, rest) = raw.split_at_checked(self.unit_len)?;
        let append = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
        let bytes = bytes.iter();
        Some((
            if self.is_big_endian { bytes.fold(0, append) } else { bytes.rfold(0, append) },
            rest,
        ))
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "UTF-{}", 8 * self.unit_len)
    }
}
