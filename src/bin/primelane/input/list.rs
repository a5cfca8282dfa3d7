//! Lists of numbers, read in constant memory.

use anyhow::{Context, Result, ensure};
use primelane::MAX_BITS;

use super::lines::{Event, Parser, Syntax, check_length};
use super::{Input, content_of, der, is_padding};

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
    if der::is_at(input.next_chunk()?) {
        return der::read(input, handle);
    }
    let name = input.name.clone();
    let mut lines = Lines::new(&name, syntax);
    let mut total_len = 0usize;
    while !input.chunk.is_empty() {
        total_len = total_len.saturating_add(input.chunk.len());
        ensure!(
            !syntax.join || total_len <= MAX_JOINED_INPUT_LEN,
            "{name} is larger than the limit of 1 MiB for --join; a number has at most {MAX_BITS} bits"
        );
        for piece in input.chunk.split_inclusive(is_line_end) {
            lines.add(piece, handle)?;
        }
        if !input.stream.is_ready() {
            handle(Event::Pause)?;
        }
        input.next_chunk()?;
    }
    // The last line may have no end.
    lines.add(b"\n", handle)?;
    match lines.parser.finish().context(name.clone())? {
        Some(event) => handle(event),
        None => Ok(()),
    }
}

/// Puts the lines of an input together from its chunks, and hands each to the parser.
struct Lines<'a> {
    name: &'a str,
    parser: Parser,
    line: Vec<u8>,
    number: u64,
    follows_return: bool,
}

impl<'a> Lines<'a> {
    fn new(name: &'a str, syntax: Syntax) -> Self {
        Self {
            name,
            parser: Parser::new(syntax),
            line: Vec::new(),
            number: 1,
            follows_return: false,
        }
    }

    /// `piece` has no line end, or only one as its last byte.
    fn add(&mut self, piece: &[u8], handle: Handler<'_>) -> Result<()> {
        let is_rest_of_crlf = self.follows_return && piece == b"\n";
        self.follows_return = piece.ends_with(b"\r");
        if is_rest_of_crlf {
            return Ok(());
        }
        let place = || format!("{}, line {}", self.name, self.number);
        let ends_line = piece.last().is_some_and(is_line_end);
        let text = &piece[..piece.len() - usize::from(ends_line)];
        check_length(self.line.len() + text.len()).with_context(place)?;
        self.line.extend_from_slice(text);
        if !ends_line {
            return Ok(());
        }
        let event = content_of(&self.line).and_then(|text| self.parser.read(text, place));
        if let Some(event) = event.with_context(place)? {
            handle(event)?;
        }
        self.line.clear();
        self.number += 1;
        Ok(())
    }
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}
