//! The `primelane` program. It calls only what the library exports.

mod commands;
mod conditions;
mod distinct;
mod habits;
mod input;
mod marks;
mod options;
mod output;
mod process;
mod progress;
mod quoting;
mod series;
mod signals;
mod stream;
mod system;
mod terminal;

use std::io::{IsTerminal, stderr, stdout};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, Parser};

use commands::Cli;
use output::ClosedPipe;

const ERROR: u8 = 2;

fn main() -> ExitCode {
    let too_low = "the limit on the stack is too low; raise it with `ulimit -s 1024`";
    let outcome = system::with_enough_stack(|| process::in_wiped_thread(|| report(run())));
    report(outcome.context(too_low))
}

fn report(outcome: Result<ExitCode>) -> ExitCode {
    match outcome {
        Ok(code) => code,
        Err(error) if error.is::<ClosedPipe>() => ExitCode::SUCCESS,
        Err(error) => {
            terminal::tell(&format!("error: {error:#}"));
            ExitCode::from(ERROR)
        }
    }
}

fn run() -> Result<ExitCode> {
    system::forbid_core_dumps().context("cannot turn off core dumps")?;
    let parsed = Cli::try_parse();
    if parsed.is_err()
        && let Some(cli) = Cli::with_negative_numbers()
    {
        return cli.run();
    }
    let arguments = quoting::arguments();
    if parsed.is_err() || arguments.iter().any(|word| habits::is_word_with_one_dash(word)) {
        habits::refuse(Cli::command(), &arguments, parsed.as_ref().err())?;
    }
    let reply = match parsed {
        Ok(cli) => return cli.run(),
        Err(reply) => quoting::without_secrets(reply),
    };
    // Only a terminal gets clap's colours; our own streams are the ones that wait for a pipe.
    match reply.use_stderr() {
        true if !stderr().is_terminal() => terminal::tell(reply.to_string().trim_end()),
        false if !stdout().is_terminal() => output::print(reply.to_string().as_bytes())?,
        _ => reply.print()?,
    }
    Ok(if reply.use_stderr() { ERROR.into() } else { ExitCode::SUCCESS })
}
