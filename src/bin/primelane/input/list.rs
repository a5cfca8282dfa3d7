//! Lists of numbers, read in constant memory.

use anyhow::{Context, Result, ensure};
use primelane::MAX_BITS;

use super::lines::{Event, Parser, Syntax, check_length};
use super::{Input, content_of, is_padding};

const MAX_JOINED_INPUT_LEN: usize = 1 << 20;

type Handler<'a> = &'a mut dyn FnMut(Event) -> Result<()>;

/// Checks every argument before it hands on the first.
pub fn read_arguments(arguments: &[String], syntax: Syntax, handle: Handler<'_>) -> Result<()> {
    let mut parser = Parser::new(syntax);
    let mut events = Vec::new();
    for (index, argument) in (1..).zip(arguments) {
        let place = || format!("argument {index}");
        let outcome = read_argument(&mut parser, argument, place).with_context(place);
        let is_a_file = || std::fs::metadata(argument).is_ok_and(|found| !found.is_dir());
        ensure!(
            outcome.is_ok() || !is_a_file(),
            "{} is the name of a file; put --file before it, and give no other number",
            place()
        );
        events.extend(outcome?);
    }
    events.extend(parser.finish()?);
    events.into_iter().try_for_each(handle)
}

fn read_argument(
    parser: &mut Parser,
    argument: &str,
    place: impl Fn() -> String,
) -> Result<Vec<Event>> {
    ensure!(!argument.trim().is_empty(), "it is empty");
    let mut events = Vec::new();
    for line in argument.lines() {
        events.extend(parser.read(line.trim_matches(is_padding), &place)?);
    }
    Ok(events)
}

pub fn read_input(mut input: Input, syntax: Syntax, handle: Handler<'_>) -> Result<()> {
    let name = input.name.clone();
    let mut parser = Parser::new(syntax);
    let mut line = Vec::new();
    let mut line_number = 1u64;
    let mut total_len = 0usize;
    let mut follows_return = false;
    loop {
        let chunk = input.next_chunk()?;
        if total_len == 0 && super::der::is_at(chunk) {
            return super::der::read(input, handle);
        }
        let is_end = chunk.is_empty();
        total_len = total_len.saturating_add(chunk.len());
        ensure!(
            !syntax.join || total_len <= MAX_JOINED_INPUT_LEN,
            "{name} is larger than the limit of 1 MiB for --join; a number has at most {MAX_BITS} bits"
        );
        for piece in if is_end { b"\n" } else { chunk }.split_inclusive(is_line_end) {
            let place = || format!("{name}, line {line_number}");
            let end = piece.last().copied().filter(is_line_end);
            let text = &piece[..piece.len() - usize::from(end.is_some())];
            check_length(line.len() + text.len()).with_context(place)?;
            line.extend_from_slice(text);
            if end.is_some() && !(follows_return && piece == b"\n") {
                let event = content_of(&line).and_then(|text| parser.read(text, place));
                if let Some(event) = event.with_context(place)? {
                    handle(event)?;
                }
                line.clear();
                line_number += 1;
            }
            follows_return = end == Some(b'\r');
        }
        if is_end {
            return parser.finish().context(name)?.map_or(Ok(()), handle);
        }
        if !input.stream.is_ready() {
            handle(Event::Pause)?;
        }
    }
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}
