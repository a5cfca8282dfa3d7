//! `primelane test`.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::Args;
use primelane::{Certificate, PrimalityTest, Verdict};

use crate::input::Input;
use crate::input::list::{self, Event, Syntax};
use crate::input::number::Integer;
use crate::options::Global;
use crate::output::{ClosedPipe, Files};
use crate::progress::{Goal, Progress, configured};
use crate::stream::STANDARD;

/// What a shell reports for SIGPIPE: the reader left before the answer was known.
const UNDECIDED: u8 = 141;

const EXAMPLES: &str = "\
Examples:
  primelane test 561 65537 0xfffffffb
  primelane prime --count 3 | primelane test
  echo '00:c7:1c:af' | primelane test --hex --join";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Test {
    /// Decimal, or hex after 0x. With none, they are read from stdin, one a line
    #[arg(value_name = "N", allow_negative_numbers = true)]
    numbers: Vec<String>,

    /// Read the numbers from a file: one a line, or as PRIME PEM blocks
    #[arg(long, value_name = "FILE", conflicts_with = "numbers")]
    file: Option<PathBuf>,

    #[command(flatten)]
    syntax: Syntax,

    /// Ask whether (N-1)/2 is prime too
    #[arg(long)]
    safe: bool,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
}

impl Test {
    pub fn run(self, global: &Global) -> Result<ExitCode> {
        let (progress, threads) = (Progress::new(global, Goal::Test), global.threads());
        let is_listed = self.numbers.is_empty() || self.numbers == [STANDARD];
        let list = is_listed.then(|| self.file.as_deref().unwrap_or(Path::new(STANDARD)));
        let mut output = Files::default().reading(list, "the input")?.stdout()?;
        let (mut lines, mut seen_any, mut all_passed) = (String::new(), false, true);
        let mut handle = |event| {
            let mut is_worth_showing = true;
            if let Event::Number(Integer { magnitude, is_negative }) = event {
                let test = configured!(PrimalityTest::new(), global, threads, progress);
                let mut test = if self.safe { test.safe() } else { test };
                let verdict = if is_negative { Verdict::NotPrime } else { test.test(&magnitude)? };
                progress.item_done();
                self.describe(&verdict, &mut lines)?;
                (seen_any, all_passed) = (true, all_passed && verdict.is_prime());
                is_worth_showing = magnitude.bits() > 64;
            }
            if is_worth_showing {
                output.write(std::mem::take(&mut lines).as_bytes())?;
            }
            Ok(())
        };
        let outcome = if let Some(path) = list {
            list::read_input(Input::open(path)?, self.syntax, &mut handle)
        } else {
            list::read_arguments(&self.numbers, self.syntax, &mut handle)
        };
        match outcome {
            Err(error) if error.is::<ClosedPipe>() && all_passed => return Ok(UNDECIDED.into()),
            Err(error) if error.is::<ClosedPipe>() => return Ok(ExitCode::FAILURE),
            Err(error) => {
                // The verdicts before a bad line still count, and the line's error comes first.
                let _ = output.write(lines.as_bytes());
                return Err(error);
            }
            Ok(()) => ensure!(seen_any, "the input has no number; give one a line"),
        }
        let code = super::answer(all_passed, &lines)?;
        progress.finish();
        Ok(code)
    }

    /// The number itself is left out: it may be a secret.
    fn describe(&self, verdict: &Verdict, lines: &mut String) -> std::fmt::Result {
        let (word, certificate) = match verdict {
            Verdict::Prime => ("prime", None),
            Verdict::ProbablePrime => ("probable-prime", None),
            Verdict::Composite(Certificate::Factor(n)) => ("composite", Some(("factor", n))),
            Verdict::Composite(Certificate::Witness(n)) => ("composite", Some(("witness", n))),
            Verdict::NotSafe => ("not-safe", None),
            _ => ("not-prime", None),
        };
        match (self.json, certificate.map(|(kind, number)| (kind, number.to_decimal()))) {
            (false, None) => writeln!(lines, "{word}"),
            (false, Some((kind, value))) => writeln!(lines, "{word} {kind}={}", *value),
            (true, None) => writeln!(lines, r#"{{"verdict":"{word}"}}"#),
            (true, Some((kind, value))) => {
                writeln!(lines, r#"{{"verdict":"{word}","{kind}":"{}"}}"#, *value)
            }
        }
    }
}
