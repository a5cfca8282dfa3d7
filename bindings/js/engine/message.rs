//! A request or a reply: names and values in turn, each after its length. `message.js` is its twin.

use alloc::vec::Vec;

pub type Message = Vec<u8>;

pub fn encode(fields: &[(&str, &[u8])]) -> Message {
    let mut message = Vec::new();
    for part in fields.iter().flat_map(|(name, value)| [name.as_bytes(), value]) {
        message.extend_from_slice(&(part.len() as u32).to_le_bytes());
        message.extend_from_slice(part);
    }
    message
}

pub fn field<'a>(mut message: &'a [u8], wanted: &str) -> Option<&'a [u8]> {
    loop {
        let name = take_part(&mut message)?;
        let value = take_part(&mut message)?;
        if name == wanted.as_bytes() {
            return Some(value);
        }
    }
}

fn take_part<'a>(message: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = u32::from_le_bytes(*message.split_off(..4)?.first_chunk()?);
    message.split_off(..len as usize)
}
