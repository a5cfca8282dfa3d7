//! What the lines of a list hold: numbers, JSON, PEM blocks, SSH moduli and certificates.

use anyhow::{Context, Result, ensure};
use clap::Args;
use primelane::{Contents, MAX_BITS, Number, Proof, PublicDhGroup};

use super::number::{self, Base, Integer};
use super::{is_between_pieces, is_padding};

/// For a line, a PEM block, or the digits that `--join` gathers.
const MAX_TEXT_LEN: usize = 64 << 10;

const BEGIN: &str = "-----BEGIN ";
const END: &str = "-----END ";
const GROUP_LABEL: &str = "DH PARAMETERS";

/// In the first line of a dump: two of OpenSSL, and two of GnuTLS's `certtool`.
const DUMP_STARTS: [&str; 4] =
    ["DH Parameters:", "Diffie-Hellman-Parameters:", "Recommended key length:", "generator:"];

#[derive(Args, Clone, Copy)]
pub struct Syntax {
    /// Read digits with no 0x as hex
    #[arg(long)]
    hex: bool,

    /// Read all the input as one number, passing over white space, colons and backslashes. With
    /// --hex, it may be the bytes of a C array
    #[arg(long)]
    pub(super) join: bool,
}

pub enum Event {
    Number(Number),
    /// The size of a number below zero.
    Negative(Number),
    Group {
        prime: Number,
        warning: Option<String>,
    },
    Proof {
        text: String,
        place: String,
    },
    /// The next read will wait, so this is the time to show results.
    Pause,
}

#[inline]
pub(super) fn check_length(len: usize) -> Result<()> {
    ensure!(
        len <= MAX_TEXT_LEN,
        "it is longer than the limit of 64 KiB; a number has at most {MAX_BITS} bits"
    );
    Ok(())
}

/// What the next line belongs to.
enum State {
    Between,
    Block {
        is_group: bool,
    },
    /// What `openssl dhparam -text` prints above a group. It started at this place, and its last line
    /// may have ended with a colon.
    Dump {
        start: String,
        goes_on: bool,
    },
    /// It runs from this place to the next one, or to the end.
    Proof(String),
}

/// Gathers the lines that make up each item.
pub(super) struct Parser {
    syntax: Syntax,
    gathered: String,
    state: State,
}

impl Parser {
    pub(super) fn new(syntax: Syntax) -> Self {
        Self { syntax, gathered: String::new(), state: State::Between }
    }

    pub(super) fn read(&mut self, line: &str, place: impl Fn() -> String) -> Result<Option<Event>> {
        if line.starts_with('[') && line == Proof::FIRST_LINE {
            let last = self.finish()?;
            self.gathered.clear();
            self.state = State::Proof(place());
            self.add_to_proof(line)?;
            return Ok(last);
        }
        match self.state {
            State::Between => self.read_between_items(line, place),
            State::Block { is_group } => self.add_to_block(line, is_group, place),
            State::Dump { goes_on, .. } => self.read_in_dump(line, goes_on, place),
            State::Proof(_) => self.add_to_proof(line).map(|()| None),
        }
    }

    fn read_between_items(
        &mut self,
        line: &str,
        place: impl Fn() -> String,
    ) -> Result<Option<Event>> {
        if line.contains(':') && DUMP_STARTS.iter().any(|start| line.contains(start)) {
            ensure!(self.gathered.is_empty(), "--join cannot add a group to digits");
            self.state = State::Dump { start: place(), goes_on: false };
            return Ok(None);
        }
        if has_marker(line, BEGIN) {
            ensure!(self.gathered.is_empty(), "--join cannot add a PEM block to digits");
            let is_group = line.contains(GROUP_LABEL);
            self.state = State::Block { is_group };
            return self.add_to_block(line, is_group, place);
        }
        if self.syntax.join {
            check_length(self.gathered.len() + line.len())?;
            self.gathered.extend(line.split(is_between_pieces));
            return Ok(None);
        }
        if line.starts_with("{\"") {
            return Ok(Some(secret(from_json(line)?)));
        }
        match self.parse(line) {
            Err(_) if holds_group(line) => {
                PublicDhGroup::from_moduli_line(line)?;
                group(line.as_bytes(), place).map(Some)
            }
            number => number,
        }
    }

    /// Passes over the dump, up to the block of its group.
    fn read_in_dump(
        &mut self,
        line: &str,
        follows_colon: bool,
        place: impl Fn() -> String,
    ) -> Result<Option<Event>> {
        if has_marker(line, BEGIN) && line.contains(GROUP_LABEL) {
            self.state = State::Between;
            return self.read_between_items(line, place);
        }
        let is_last_byte = follows_colon && line.len() == 2;
        if !(line.is_empty() || line.contains(':') || is_last_byte) {
            return self.finish();
        }
        if let State::Dump { goes_on, .. } = &mut self.state {
            *goes_on = line.ends_with(':');
        }
        Ok(None)
    }

    /// Gives the block's prime or group at its last line.
    fn add_to_block(
        &mut self,
        line: &str,
        is_group: bool,
        place: impl Fn() -> String,
    ) -> Result<Option<Event>> {
        check_length(self.gathered.len() + line.len())?;
        self.gathered.push_str(line);
        if !has_marker(line, END) {
            return Ok(None);
        }
        let block = std::mem::take(&mut self.gathered);
        self.state = State::Between;
        if is_group {
            group(block.as_bytes(), place).map(Some)
        } else {
            Ok(Some(secret(Number::from_pem(&block)?)))
        }
    }

    /// Ends the item that is under way.
    pub(super) fn finish(&mut self) -> Result<Option<Event>> {
        match std::mem::replace(&mut self.state, State::Between) {
            State::Between if self.syntax.hex && self.gathered.contains(',') => {
                Ok(Some(secret(number::from_c_array(&self.gathered)?)))
            }
            State::Between => self.parse(&self.gathered),
            State::Dump { start, .. } => anyhow::bail!(
                "no DH PARAMETERS block follows the text dump at {start}, and only that is read"
            ),
            State::Block { .. } => {
                anyhow::bail!("the PEM block has no END line, so it may be cut short")
            }
            State::Proof(place) => {
                Ok(Some(Event::Proof { text: std::mem::take(&mut self.gathered), place }))
            }
        }
    }

    fn add_to_proof(&mut self, line: &str) -> Result<()> {
        let fits = self.gathered.len() + line.len() < Proof::MAX_TEXT_LEN;
        ensure!(fits, "the certificate is larger than the limit of 1 MiB");
        self.gathered.extend([line, "\n"]);
        Ok(())
    }

    fn parse(&self, text: &str) -> Result<Option<Event>> {
        if text.is_empty() {
            return Ok(None);
        }
        let base = if self.syntax.hex { Base::Hex } else { Base::DecimalUnlessFlagged };
        let Integer { magnitude, is_negative } = number::parse(text, base)?;
        Ok(Some(if is_negative { Event::Negative(magnitude) } else { secret(magnitude) }))
    }
}

/// The search for a marker branches on what it passes over, so a line of digits must not reach it.
fn has_marker(line: &str, marker: &str) -> bool {
    line.contains('-') && line.contains(marker)
}

fn holds_group(line: &str) -> bool {
    Contents::read(line.as_bytes(), None).is_ok_and(|contents| !contents.groups.is_empty())
}

/// The one group of `input`, as PEM, DER or a moduli line.
pub(super) fn group(input: &[u8], place: impl Fn() -> String) -> Result<Event> {
    let groups = Contents::read(input, None).map(|contents| contents.groups).unwrap_or_default();
    let entry =
        groups.first().context("it is no Diffie-Hellman group; `primelane check` reads keys")?;
    let warning = entry.generator_defect().map(|defect| format!("warning: {}: {defect}", place()));
    Ok(Event::Group { prime: entry.group.clone()?.p().clone(), warning })
}

/// A line of `prime --format json`, all of whose members must agree.
fn from_json(line: &str) -> Result<Number> {
    let members =
        line.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).unwrap_or_default();
    let bare = |text| str::trim_matches(text, |c| is_padding(c) || c == '"');
    let name_and_value = |member| {
        let (name, value) = str::split_once(member, ':').unwrap_or_default();
        (bare(name), bare(value))
    };
    let mut members = Vec::from_iter(members.split(',').take(4).map(name_and_value));
    members.sort_unstable_by_key(|(name, _)| *name);
    let [("bits", bits), ("dec", decimal), ("hex", hex)] = members[..] else {
        anyhow::bail!("it is JSON, but not a line of `primelane prime --format json`")
    };
    let prime = Number::from_hex(hex)?;
    let bits = bits.parse();
    let agree = Number::from_decimal(decimal)? == prime && bits == Ok(prime.bits());
    ensure!(agree, "its bits, hex and dec do not agree");
    Ok(prime)
}

pub(super) fn secret(mut number: Number) -> Event {
    crate::marks::mark_number(&mut number);
    Event::Number(number)
}
