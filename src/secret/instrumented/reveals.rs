//! A line for each value that is made public, written to the file that `REVEALS` names.

use std::panic::Location;
use std::string::String;
use std::sync::{LazyLock, Mutex};
use std::{format, vec::Vec};

static FILE: LazyLock<Option<String>> = LazyLock::new(|| std::env::var("REVEALS").ok());
static LINES: Mutex<Vec<String>> = Mutex::new(Vec::new());

pub(crate) fn are_logged() -> bool {
    FILE.is_some()
}

#[track_caller]
pub(crate) fn log<T>(kind: &str, values: &[T]) {
    if are_logged() {
        // SAFETY: only integers and arrays of them are revealed, and those have no padding.
        let bytes = unsafe {
            std::slice::from_raw_parts(values.as_ptr().cast::<u8>(), size_of_val(values))
        };
        let hex: String = bytes.iter().rev().map(|byte| format!("{byte:02x}")).collect();
        let line = format!("{} {kind} {}\n", Location::caller(), hex.trim_start_matches('0'));
        LINES.lock().unwrap().push(line);
    }
}

/// Forgets what `work` reveals, unless it says to keep that.
pub(crate) fn kept_if(work: impl FnOnce() -> bool) -> bool {
    let len = LINES.lock().unwrap().len();
    work() || {
        LINES.lock().unwrap().truncate(len);
        false
    }
}

pub(crate) fn save() {
    if let Some(file) = &*FILE {
        std::fs::write(file, LINES.lock().unwrap().concat()).unwrap();
    }
}
