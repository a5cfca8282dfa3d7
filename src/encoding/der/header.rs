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
