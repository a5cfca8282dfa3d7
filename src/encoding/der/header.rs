//! The header of a DER value. The program splits its streams by it too, and compiles this file in
//! by its path, so it may use nothing else of the crate.

/// The length of the content of the value that `bytes` start with, and all after its header.
pub(crate) fn header(bytes: &[u8]) -> Option<(usize, &[u8])> {
    match bytes.get(1..)? {
        [len @ ..=0x7f, rest @ ..] => Some((usize::from(*len), rest)),
        [count @ 0x81..=0x84, rest @ ..] => {
            let (digits, rest) = rest.split_at_checked(usize::from(count & 7))?;
            Some((digits.iter().fold(0, |len, &digit| len << 8 | usize::from(digit)), rest))
        }
        _ => None,
    }
}

/// Whether `input` starts with a SEQUENCE that has a long length, which no text does, or a short one
/// and an INTEGER.
pub(crate) fn starts_with_sequence(input: &[u8]) -> bool {
    matches!(input, [0x30, 0x81..=0x84, ..] | [0x30, ..=0x7f, 2, ..])
}
