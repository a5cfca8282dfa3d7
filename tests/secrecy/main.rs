//! Runs the real program, and calls of the library and of its C interface, under every check of
//! `docs/security.md`. It needs the instrumented build: `.ci/run secrecy`.
//!
//! Arguments pick the cases whose names hold them.

#[cfg(primelane_instrumented)]
include!("runner.rs");

#[cfg(not(primelane_instrumented))]
fn main() -> std::process::ExitCode {
    eprintln!("These checks need `--cfg primelane_instrumented`. Run `.ci/run secrecy`.");
    std::process::ExitCode::FAILURE
}
