//! Windows.
#![allow(unsafe_code)]

mod calls;
mod files;
mod owners;
mod prompt;
mod signals;
mod streams;

use std::io;
use std::os::windows::io::AsRawHandle;

use windows_sys::Win32::System::Console::{CONSOLE_SCREEN_BUFFER_INFO, GetConsoleScreenBufferInfo};
use windows_sys::Win32::System::Diagnostics::Debug::{SEM_NOGPFAULTERRORBOX, SetErrorMode};

pub use {files::*, owners::*, prompt::Prompt, signals::*, streams::*};

use calls::checked;

/// Keeps Windows Error Reporting from taking a dump.
pub fn forbid_core_dumps() -> io::Result<()> {
    // SAFETY: it takes no pointer.
    unsafe { SetErrorMode(SetErrorMode(0) | SEM_NOGPFAULTERRORBOX) };
    Ok(())
}

/// The linker gives the first thread a megabyte or more.
pub fn with_enough_stack<R>(work: fn() -> R) -> io::Result<R> {
    Ok(work())
}

pub fn columns() -> Option<usize> {
    let mut info = CONSOLE_SCREEN_BUFFER_INFO::default();
    // SAFETY: `info` is writable, and a bad handle only fails.
    checked(unsafe { GetConsoleScreenBufferInfo(io::stderr().as_raw_handle(), &mut info) }).ok()?;
    info.dwSize.X.try_into().ok()
}
