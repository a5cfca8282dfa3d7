//! `primelane explain`.

use std::fmt::Write;
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use primelane::{Explanation, Number};

use crate::input::number;
use crate::output::print;

const EXAMPLES: &str = "\
Examples:
  primelane explain 13 --base 5
  primelane explain 561 --base 2     passes Fermat's test, and is caught all the same";

const PASSES: &str = "Miller-Rabin: passes. The chain starts with 1, or has n-1 before its end.
So a is no witness. That settles nothing: up to a quarter of all bases can lie.\n";
const FAILS: &str =
    "Miller-Rabin: fails. The chain neither starts with 1 nor has n-1 before its end.
So a is a witness, and n is composite.\n";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Explain {
    /// A public odd number of at least 3. This command is not constant time
    #[arg(value_name = "N", allow_negative_numbers = true)]
    number: String,

    /// The base, from 1 to N-1
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    base: String,
}

impl Explain {
    pub fn run(self) -> Result<ExitCode> {
        let n = number::option("N", &self.number)?;
        let base = number::option("--base", &self.base)?;
        let round = primelane::explain(&n, &base)?;
        super::exit_with(round.passes_miller_rabin, print(describe(&n, &base, &round)?.as_bytes()))
    }
}

fn describe(n: &Number, base: &Number, round: &Explanation) -> Result<String> {
    let [n, a, d] = [n, base, &round.odd_part].map(|number| number.to_decimal().to_string());
    let s = round.twos;
    let mut text = format!("n = {n}, a = {a}\nn-1 = 2^{s} * {d}, so s = {s} and d = {d}\n\n");
    text.push_str("The chain modulo n, each value the square of the one before:\n");
    for (squarings, value) in (0..).zip(&round.chain) {
        let power = match squarings {
            _ if squarings == s => "a^(n-1)".into(),
            0 => "a^d".into(),
            1..10 => format!("a^{}d", 1 << squarings),
            _ => format!("a^(2^{squarings} d)"),
        };
        writeln!(text, "  {power:7} = {}", *value.to_decimal())?;
    }
    text.push_str(if round.passes_fermat {
        "\nFermat: passes. The chain ends in 1.\n"
    } else {
        "\nFermat: fails. The chain does not end in 1.\n"
    });
    text.push_str(if round.passes_miller_rabin { PASSES } else { FAILS });
    if let Some((root, factor)) = &round.root_and_factor {
        let root = &*root.to_decimal();
        let factor = &*factor.to_decimal();
        writeln!(
            text,
            "Factor: {factor} = gcd({root}-1, n), because {root} squares to 1 and is neither 1 nor n-1."
        )?;
    }
    if let Some(factor) = &round.shared_factor {
        let factor = &*factor.to_decimal();
        writeln!(
            text,
            "Factor: the base shares the factor {factor} with n, so no power of it can be 1."
        )?;
    }
    Ok(text)
}
