//! `primelane test`.

use std::fmt::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Args;
use primelane::{Certificate, Number, PrimalityTest, Proof, Verdict};

use crate::input::Input;
use crate::input::lines::{Event, Syntax};
use crate::input::list;
use crate::options::Global;
use crate::output::{ClosedPipe, Files, Output, Secrecy};
use crate::progress::{Goal, Progress, configured};
use crate::stream::STANDARD;

/// What a shell reports for SIGPIPE: the reader left before the answer was known.
const UNDECIDED: u8 = 141;

const EXAMPLES: &str = "\
Examples:
  primelane test 561 65537 0xfffffffb '2^127-1'
  primelane prime --count 3 | primelane test
  echo '00:c7:1c:af' | primelane test --hex --join
  primelane test --safe --file /etc/ssh/moduli";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Test {
    /// Decimal, hex after 0x, or arithmetic such as 2^61-1. With none, they are read from stdin, one a line
    #[arg(value_name = "N", allow_negative_numbers = true)]
    numbers: Vec<String>,

    /// Read a file of numbers, of what `prime` or `dhparam` writes, or of certificates
    #[arg(long, value_name = "FILE", conflicts_with = "numbers")]
    file: Option<PathBuf>,

    #[command(flatten)]
    syntax: Syntax,

    /// Ask whether (N-1)/2 is prime too
    #[arg(long)]
    safe: bool,

    /// Start each answer with its number, in decimal
    #[arg(long)]
    echo: bool,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
}

/// Numbers are tested in chunks that end at either, or when the input pauses.
const MOST_NUMBERS: usize = 4096;
const MOST_BITS_A_THREAD: usize = 1 << 21;
/// The verdicts before a longer number are shown first, since it may take a while.
const MOST_QUICK_BITS: u32 = 512;

/// Verdicts are written once they take this many bytes.
const MOST_GATHERED_LEN: usize = 1 << 14;

impl Test {
    pub fn run(self, global: &Global) -> Result<ExitCode> {
        let progress = Progress::new(global, Goal::Test);
        let is_listed = self.numbers.is_empty() || self.numbers == [STANDARD];
        let list = is_listed.then(|| self.file.as_deref().unwrap_or(Path::new(STANDARD)));
        let secrecy = if self.echo { Secrecy::Secret } else { Secrecy::Public };
        let mut run = Run {
            options: &self,
            global,
            threads: global.threads(),
            progress: &progress,
            output: Files::default().reading(list, "the input")?.open(None, secrecy)?,
            waiting: Vec::new(),
            waiting_bits: 0,
            lines: String::new(),
            all_passed: None,
        };
        let handle = &mut |event| run.handle(event);
        let outcome = if let Some(path) = list {
            list::read_input(Input::open(path)?, self.syntax, handle)
        } else {
            list::read_arguments(&self.numbers, self.syntax, handle)
        };
        // The verdicts before a bad line still count, and the line's error comes first.
        let last_chunk = run.test_waiting();
        match outcome.and(last_chunk) {
            Err(error) if error.is::<ClosedPipe>() => {
                return Ok(if run.all_passed == Some(false) { 1 } else { UNDECIDED }.into());
            }
            Err(error) => {
                let _ = run.show();
                return Err(error);
            }
            Ok(()) => {}
        }
        let all_passed = run.all_passed.context("the input has no number; give one a line")?;
        let code = super::exit_with(all_passed, run.show())?;
        progress.finish();
        Ok(code)
    }
}

struct Run<'a> {
    options: &'a Test,
    global: &'a Global,
    threads: usize,
    progress: &'a Progress,
    output: Output,
    waiting: Vec<Number>,
    waiting_bits: usize,
    /// Verdicts that are not yet written.
    lines: String,
    /// Absent before the first verdict.
    all_passed: Option<bool>,
}

impl<'a> Run<'a> {
    fn handle(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Number(number) => self.queue(number),
            Event::Group { prime, warning } => {
                if let Some(warning) = warning {
                    crate::terminal::tell(&warning);
                }
                self.queue(prime)
            }
            Event::Negative(size) => {
                self.test_waiting()?;
                let verdict = self.test().test(&0.into())?;
                self.add("-", &size, &verdict)?;
                self.show()
            }
            Event::Proof { text, place } => {
                self.test_waiting()?;
                let proof = Proof::from_text(&text).context(place.clone())?;
                let verdict = self.test().verify(&proof).context(place)?;
                self.add("", proof.number(), &verdict)?;
                self.show()
            }
            Event::Pause => {
                self.test_waiting()?;
                self.show()
            }
        }
    }

    fn queue(&mut self, number: Number) -> Result<()> {
        self.waiting_bits += number.width() as usize;
        self.waiting.push(number);
        if self.waiting.len() == MOST_NUMBERS
            || self.waiting_bits >= MOST_BITS_A_THREAD * self.threads
        {
            self.handle(Event::Pause)?;
        }
        Ok(())
    }

    fn test(&self) -> PrimalityTest<'a> {
        let test = configured!(PrimalityTest::new(), self.global, self.threads, self.progress);
        if self.options.safe { test.safe() } else { test }
    }

    fn test_waiting(&mut self) -> Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        self.waiting_bits = 0;
        let mut test = self.test();
        let verdicts = test.test_many(&waiting)?;
        for (index, verdict) in verdicts.enumerate() {
            self.add("", &waiting[index], &verdict?)?;
            if waiting.get(index + 1).is_some_and(|next| next.width() > MOST_QUICK_BITS) {
                self.show()?;
            }
        }
        Ok(())
    }

    fn show(&mut self) -> Result<()> {
        let lines = std::mem::take(&mut self.lines);
        if self.options.echo {
            self.output.write_secret(lines.as_bytes())
        } else {
            self.output.write(lines.as_bytes())
        }
    }

    /// The number itself is left out unless it is asked for: it may be a secret.
    fn add(&mut self, sign: &str, number: &Number, verdict: &Verdict) -> Result<()> {
        self.progress.item_done();
        self.all_passed = Some(self.all_passed != Some(false) && verdict.is_prime());
        let digits = self.options.echo.then(|| number.to_decimal());
        let answer =
            Answer { sign, digits: digits.as_ref().map(|digits| digits.as_str()), verdict };
        if self.options.json {
            answer.write_json(&mut self.lines)?;
        } else {
            answer.write_text(&mut self.lines)?;
        }
        if self.lines.len() > MOST_GATHERED_LEN { self.show() } else { Ok(()) }
    }
}

/// One line of the output.
struct Answer<'a> {
    sign: &'a str,
    /// Of the number, if it is to be shown.
    digits: Option<&'a str>,
    verdict: &'a Verdict,
}

impl Answer<'_> {
    fn write_text(&self, line: &mut String) -> fmt::Result {
        if let Some(digits) = self.digits {
            line.extend([self.sign, digits, " "]);
        }
        line.push_str(self.word());
        if let Verdict::Composite(certificate) = self.verdict {
            write!(line, " {}={certificate}", kind_of(certificate))?;
        }
        line.push('\n');
        Ok(())
    }

    fn write_json(&self, line: &mut String) -> fmt::Result {
        line.push('{');
        if let Some(digits) = self.digits {
            line.extend([r#""number":""#, self.sign, digits, r#"","#]);
        }
        write!(line, r#""verdict":"{}""#, self.word())?;
        if let Verdict::Composite(certificate) = self.verdict {
            write!(line, r#","{}":"{certificate}""#, kind_of(certificate))?;
        }
        line.push_str("}\n");
        Ok(())
    }

    fn word(&self) -> &'static str {
        match self.verdict {
            Verdict::Prime => "prime",
            Verdict::ProbablePrime => "probable-prime",
            Verdict::Composite(_) => "composite",
            Verdict::NotSafe => "not-safe",
            _ => "not-prime",
        }
    }
}

fn kind_of(certificate: &Certificate) -> &'static str {
    if matches!(certificate, Certificate::Factor(_)) { "factor" } else { "witness" }
}
