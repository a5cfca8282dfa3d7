//! Proofs as the text that Math::Prime::Util reads and writes.

use alloc::{format, string::String, vec, vec::Vec};
use core::iter::Peekable;

use zeroize::Zeroizing;

use super::digits::Base;
use super::text::{self, SecretText};
use crate::error::{Error, Result};
use crate::number::Number;
use crate::proof::{Proof, Step};
use crate::secret::{Depth, guarded, mark_secret, reveal_verdict, try_guarded};

/// Ours have at most 9.
const MAX_STEPS: usize = 256;

impl Proof {
    /// The line that the text of a proof starts with.
    pub const FIRST_LINE: &str = "[MPU - Primality Certificate]";
    /// The most bytes that [`Proof::from_text`] takes.
    pub const MAX_TEXT_LEN: usize = 1 << 20;

    /// A certificate that `verify_prime` of the Perl module Math::Prime::Util accepts.
    pub fn to_text(&self) -> Zeroizing<String> {
        guarded(Depth::Job, || write(self))
    }

    /// Reads one such certificate, with Pocklington steps in any order. It does not verify it.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidProof`] if it is damaged, is too long, or has a step of another type.
    pub fn from_text(text: &str) -> Result<Self> {
        try_guarded(Depth::Job, || read(text.as_bytes()).map_err(Error::InvalidProof))
    }
}

fn write(proof: &Proof) -> SecretText {
    let mut labels = vec!["\nVersion 1.0\n\nProof for:\nN "];
    let mut values = vec![proof.number.decimal_text()];
    for Step { n, q, a } in &proof.steps {
        labels.extend(["\nType Pocklington\nN ", "Q ", "A "]);
        values.extend([n, q, a].map(Number::decimal_text));
    }
    let mut pieces = vec![Proof::FIRST_LINE.as_bytes()];
    for (label, value) in labels.iter().zip(&values) {
        pieces.extend([label.as_bytes(), value.as_bytes(), b"\n"]);
    }
    text::join(&pieces)
}

struct Line<'a> {
    /// Its first word.
    name: &'a [u8],
    value: &'a [u8],
}

impl<'a> Line<'a> {
    fn of(line: &'a [u8]) -> Self {
        let (name, rest) = text::split_word(line);
        Self { name, value: text::trim(rest) }
    }

    fn is(&self, expected: &str) -> bool {
        let expected = Line::of(expected.as_bytes());
        self.name.eq_ignore_ascii_case(expected.name)
            && self.value.eq_ignore_ascii_case(expected.value)
    }
}

/// A step that only repeats that the chain's end needs none, which is checked with the chain.
struct SmallStep {
    n: Number,
    /// For messages.
    number: usize,
}

fn read(text: &[u8]) -> Result<Proof, String> {
    if text.len() > Proof::MAX_TEXT_LEN {
        return Err("it is larger than the limit of 1 MiB".into());
    }
    let lines = &mut text::lines(text).filter(|line| line[0] != b'#').map(Line::of).peekable();
    lines.next_if(|line| line.is(Proof::FIRST_LINE)).ok_or("its first line is missing")?;
    while lines.next_if(|line| line.is("Version 1.0") || line.is("Base 10")).is_some() {}
    let start = lines.next_if(|line| line.is("Proof for:"));
    start.ok_or("'Proof for:' is missing, or it is not version 1.0 in base 10")?;
    let [claimed] =
        numbers(lines, ["N"]).map_err(|fault| format!("the number claimed: {fault}"))?;

    let mut steps = Vec::new();
    let mut small_steps = Vec::new();
    while let Some(line) = lines.next() {
        if steps.len() + small_steps.len() == MAX_STEPS {
            return Err(format!("it has more than the limit of {MAX_STEPS} steps"));
        }
        let number = steps.len() + 1;
        let in_step = |fault| format!("step {number}: {fault}");
        if line.is("Type Pocklington") {
            let [n, q, a] = numbers(lines, ["N", "Q", "A"]).map_err(in_step)?;
            steps.push(Step { n, q, a });
        } else if line.is("Type Small") {
            let [n] = numbers(lines, ["N"]).map_err(in_step)?;
            small_steps.push(SmallStep { n, number });
        } else {
            return Err(in_step(unknown(&line)));
        }
    }
    for SmallStep { n, number } in small_steps {
        let mut is_used = n.equals(&claimed);
        for step in &steps {
            is_used |= step.q.equals(&n);
        }
        if !reveal_verdict(n.fits(64) & is_used) {
            return Err(format!("step {number}: N is not the small end of the chain"));
        }
    }
    Ok(Proof { number: claimed, steps })
}

/// Reads one line for each of `names`, in any order.
fn numbers<'a, const COUNT: usize>(
    lines: &mut Peekable<impl Iterator<Item = Line<'a>>>,
    names: [&str; COUNT],
) -> Result<[Number; COUNT], String> {
    let mut found = [const { None }; COUNT];
    while let Some(line) = lines.peek()
        && let Some(at) =
            names.iter().position(|name| line.name.eq_ignore_ascii_case(name.as_bytes()))
        && found[at].is_none()
    {
        let number = Number::from_digits(line.value, Base::Decimal);
        let mut number = number.map_err(|cause| format!("{}: {cause}", names[at]))?;
        mark_secret(number.words_mut());
        found[at] = Some(number);
        lines.next();
    }
    match found.iter().position(Option::is_none) {
        Some(at) => Err(format!("{} is missing", names[at])),
        None => Ok(found.map(|number| number.unwrap_or(0.into()))),
    }
}

/// Quotes only a short word, which can be neither a secret nor a terminal's command.
fn unknown(Line { name, value }: &Line<'_>) -> String {
    let is_word = (1..12).contains(&value.len()) && value.iter().all(u8::is_ascii_alphanumeric);
    if name.eq_ignore_ascii_case(b"Type") && is_word {
        format!("its type is {}, and only Pocklington is read", value.escape_ascii())
    } else {
        "it does not start with 'Type Pocklington'".into()
    }
}
