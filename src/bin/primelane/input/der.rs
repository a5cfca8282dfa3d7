//! Lists in DER: primes and groups, one after another.

use anyhow::{Context, Result, ensure};
use primelane::Number;

use super::Input;
use super::der_header::{header, starts_with_sequence};
use super::lines::{self, Event, check_length};

const INTEGER: u8 = 0x02;

/// Whether an input with this `start` is DER. No text has these bytes.
pub(super) fn is_at(start: &[u8]) -> bool {
    start.first() == Some(&INTEGER) || starts_with_sequence(start)
}

/// Goes on from the chunk that `input` gave last.
pub(super) fn read(mut input: Input, handle: &mut dyn FnMut(Event) -> Result<()>) -> Result<()> {
    let mut value = Vec::new();
    let mut number = 1u64;
    let name = input.name.clone();
    while !input.chunk.is_empty() {
        for &byte in &input.chunk {
            let place = || format!("{name}, entry {number}");
            check_length(value.len() + 1).with_context(place)?;
            value.push(byte);
            if header(&value).is_some_and(|(len, content)| len == content.len()) {
                let event = match value[0] {
                    INTEGER => Number::from_der(&value).map(lines::secret).map_err(Into::into),
                    _ => lines::group(&value, place),
                };
                handle(event.with_context(place)?)?;
                value.clear();
                number += 1;
            }
        }
        if !input.stream.is_ready() {
            handle(Event::Pause)?;
        }
        input.next_chunk()?;
    }
    ensure!(value.trim_ascii().is_empty(), "{name}, entry {number}: its DER is cut short");
    Ok(())
}
