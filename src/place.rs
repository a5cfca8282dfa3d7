//! Where a key or a group stands in its file.

use alloc::string::String;
use core::fmt;

/// Where an entry stands. `Display` writes control characters as escapes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// Its position among the entries, from 1.
    pub number: usize,
    /// The line that it starts on, from 1, unless the input is binary or the line is shared.
    pub line: Option<usize>,
    /// Its `kid` or its SSH comment, as it was written.
    pub name: Option<String>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}")?,
            None => write!(f, "entry {}", self.number)?,
        }
        self.name.iter().try_for_each(|name| write!(f, " ({})", name.escape_debug()))
    }
}
