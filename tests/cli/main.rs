//! The program, as a user meets it.
#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;
mod shell;

mod check;
mod faults;
mod files;
mod generate;
mod groups;
mod habits;
mod interop;
mod numbers;
mod process;
mod proofs;
mod saved_input;
mod terminal;
