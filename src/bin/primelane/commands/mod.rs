//! The subcommands, one to a file.

mod check;
mod convert;
mod dhparam;
mod explain;
mod manual;
mod next;
mod prime;
mod rsa;
mod test;

use std::io::{IsTerminal, stderr};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

use crate::options::Global;

const EXAMPLES: &str = "\
Examples:
  primelane prime                  a 2048-bit prime
  primelane rsa --out key.pem      an RSA key that only you can read
  primelane test 561               a verdict, with its proof
  primelane check key.pem          what is wrong with a key, if anything

Exit status: 0 for done or yes, 1 for no, 2 for an error.";

/// Fast, constant-time generation of random primes and RSA keys
#[derive(Parser)]
#[command(name = "primelane", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

#[derive(Subcommand)]
enum Command {
    /// Generate random primes
    Prime(prime::Prime),
    /// Print the primes that follow a number, in order. They are not for secrets
    Next(next::Next),
    /// Generate RSA keys
    Rsa(rsa::Rsa),
    /// Generate Diffie-Hellman groups and SSH moduli
    Dhparam(dhparam::Dhparam),
    /// Test numbers for primality, or verify proofs
    Test(test::Test),
    /// Show one Miller-Rabin round, step by step
    Explain(explain::Explain),
    /// Check RSA keys, certificates and groups made by any tool
    Check(check::Check),
    /// Write an RSA key in another format, under another passphrase, or as its public half
    Convert(convert::Convert),
    /// Print a completion script for a shell
    #[command(after_help = "Examples:\n  source <(primelane completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Examples:\n  primelane man | man -l -")]
    Man,
}

impl Cli {
    /// The parser takes `-0x11` or `-1_000` for options. After a space, they are numbers to `test`.
    pub fn with_negative_numbers() -> Option<Self> {
        let is_hex = std::env::args_os().any(|word| word == "--hex");
        let is_hex_digit = |c: char| c.is_ascii_hexdigit() || "_:".contains(c);
        let is_number = |rest: &str| {
            rest.starts_with(|c: char| c.is_ascii_digit())
                || is_hex && !rest.is_empty() && rest.chars().all(is_hex_digit)
        };
        let words = std::env::args_os().map(|word| match word.to_str() {
            Some(text) if text.strip_prefix('-').is_some_and(is_number) => {
                format!(" {text}").into()
            }
            _ => word,
        });
        Self::try_parse_from(words).ok().filter(|cli| matches!(cli.command, Command::Test(_)))
    }

    pub fn run(self) -> Result<ExitCode> {
        let global = &self.global;
        global.validate()?;
        // The watcher's thread would be a good part of a short test, which places no file.
        let is_plain_test = matches!(self.command, Command::Test(_)) && !stderr().is_terminal();
        if !is_plain_test || std::process::id() == 1 {
            crate::signals::watch();
        }
        let done = |()| ExitCode::SUCCESS;
        match self.command {
            Command::Prime(command) => command.run(global).map(done),
            Command::Next(command) => command.run(global).map(done),
            Command::Rsa(command) => command.run(global).map(done),
            Command::Dhparam(command) => command.run(global).map(done),
            Command::Test(command) => command.run(global),
            Command::Explain(command) => command.run(),
            Command::Check(command) => command.run(global),
            Command::Convert(command) => command.run(global),
            Command::Completions { shell } => manual::print_completions(shell).map(done),
            Command::Man => manual::print_page().map(done),
        }
    }
}

/// Exits with the answer even if nobody has read the last write.
fn exit_with(is_yes: bool, last_write: Result<()>) -> Result<ExitCode> {
    crate::output::unless_closed(last_write)?;
    Ok(if is_yes { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
