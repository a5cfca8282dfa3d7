//! Lists of numbers, read in constant memory.

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use primelane::{MAX_BITS, Number, Zeroizing};

use super::number::{self, Base, Integer};
use super::{Input, content_of, is_padding, push_except};

/// For a line, a PEM block, or the digits that `--join` gathers.
const MAX_TEXT_LEN: usize = 64 << 10;
const MAX_JOINED_INPUT_LEN: usize = 1 << 20;

#[derive(Args, Clone, Copy)]
pub struct Syntax {
    /// Read digits with no 0x as hex
    #[arg(long)]
    hex: bool,

    /// Read all the input as one number, passing over white space, colons and backslashes
    #[arg(long)]
    join: bool,
}

pub enum Event {
    Number(Integer),
    /// The next read will wait, so this is the time to show results.
    Pause,
}

type Handler<'a> = &'a mut dyn FnMut(Event) -> Result<()>;

/// Checks every argument before it hands on the first.
pub fn read_arguments(arguments: &[String], syntax: Syntax, handle: Handler<'_>) -> Result<()> {
    let (mut parser, mut numbers) = (Parser::new(syntax), Vec::new());
    for (place, argument) in (1..).zip(arguments) {
        let mut read_all = || {
            ensure!(!argument.trim().is_empty(), "it is empty");
            for line in argument.lines() {
                numbers.extend(parser.read(line.trim_matches(is_padding))?);
            }
            Ok(())
        };
        read_all().with_context(|| format!("argument {place}"))?;
    }
    numbers.extend(parser.finish()?);
    numbers.into_iter().try_for_each(|number| handle(Event::Number(number)))
}

pub fn read_input(mut input: Input, syntax: Syntax, handle: Handler<'_>) -> Result<()> {
    let (name, mut parser) = (input.name.clone(), Parser::new(syntax));
    let mut line = Zeroizing::new(Vec::with_capacity(MAX_TEXT_LEN));
    let (mut line_number, mut total_len, mut follows_return) = (1u64, 0usize, false);
    loop {
        let chunk = input.next_chunk()?;
        let is_end = chunk.is_empty();
        total_len = total_len.saturating_add(chunk.len());
        ensure!(
            !syntax.join || total_len <= MAX_JOINED_INPUT_LEN,
            "{name} is larger than the limit of 1 MiB for --join; a number has at most {MAX_BITS} bits"
        );
        for &byte in if is_end { b"\n" } else { chunk } {
            let place = || format!("{name}, line {line_number}");
            if byte != b'\n' && byte != b'\r' {
                check_length(line.len() + 1).with_context(place)?;
                line.push(byte);
            } else if byte == b'\r' || !follows_return {
                let number =
                    content_of(&line).and_then(|text| parser.read(text)).with_context(place)?;
                number.map_or(Ok(()), |number| handle(Event::Number(number)))?;
                line.clear();
                line_number += 1;
            }
            follows_return = byte == b'\r';
        }
        if is_end {
            let last = parser.finish().context(name)?;
            return last.map_or(Ok(()), |number| handle(Event::Number(number)));
        }
        if !input.stream.is_ready() {
            handle(Event::Pause)?;
        }
    }
}

#[inline]
fn check_length(len: usize) -> Result<()> {
    ensure!(
        len <= MAX_TEXT_LEN,
        "it is longer than the limit of 64 KiB; a number has at most {MAX_BITS} bits"
    );
    Ok(())
}

/// Gathers the lines that make up each number.
struct Parser {
    syntax: Syntax,
    gathered: Zeroizing<String>,
    is_in_block: bool,
}

impl Parser {
    fn new(syntax: Syntax) -> Self {
        let gathered = Zeroizing::new(String::with_capacity(MAX_TEXT_LEN));
        Self { syntax, gathered, is_in_block: false }
    }

    fn read(&mut self, line: &str) -> Result<Option<Integer>> {
        let has = |marker| line.contains('-') && line.contains(marker);
        if self.is_in_block || has("-----BEGIN ") {
            check_length(self.gathered.len() + line.len())?;
            ensure!(
                self.is_in_block || self.gathered.is_empty(),
                "--join cannot add a PEM block to digits"
            );
            self.gathered.push_str(line);
            self.is_in_block = !has("-----END ");
            if self.is_in_block {
                return Ok(None);
            }
            let magnitude = Number::from_pem(&self.gathered)?;
            self.gathered.clear();
            Ok(Some(Integer { magnitude, is_negative: false }))
        } else if self.syntax.join {
            check_length(self.gathered.len() + line.len())?;
            push_except(&mut self.gathered, line, |c| is_padding(c) || c == ':' || c == '\\');
            Ok(None)
        } else {
            self.parse(line)
        }
    }

    fn finish(self) -> Result<Option<Integer>> {
        if self.is_in_block {
            bail!("the PEM block has no END line, so it may be cut short");
        }
        self.parse(&self.gathered)
    }

    fn parse(&self, text: &str) -> Result<Option<Integer>> {
        let base = if self.syntax.hex { Base::Hex } else { Base::DecimalUnlessFlagged };
        (!text.is_empty()).then(|| number::parse(text, base)).transpose()
    }
}
