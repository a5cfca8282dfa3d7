//! The `primelane` program. It uses the library's public API only.

mod batch;
mod commands;
mod input;
mod options;
mod output;
mod process;
mod progress;

use std::process::ExitCode;

use clap::Parser;

use commands::Cli;
use output::ClosedPipe;

const ERROR: u8 = 2;

fn main() -> ExitCode {
    let outcome = process::forbid_core_dumps().and_then(|()| match Cli::try_parse() {
        Ok(cli) => cli.run(),
        Err(misuse) if misuse.use_stderr() => misuse.exit(),
        Err(help) => {
            help.print().map_err(|cause| output::write_error(cause, "standard output"))?;
            Ok(ExitCode::SUCCESS)
        }
    });
    match outcome {
        Ok(code) => code,
        Err(error) if error.is::<ClosedPipe>() => ExitCode::SUCCESS,
        Err(error) => {
            process::tell(&format!("error: {error:#}"));
            ExitCode::from(ERROR)
        }
    }
}
