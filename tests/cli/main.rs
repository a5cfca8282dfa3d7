//! The program, as a user meets it.
#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;
mod shell;

mod check;
mod files;
mod generate;
mod interop;
mod numbers;
mod saved_input;
mod terminal;
