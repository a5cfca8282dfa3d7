//! Pipes, devices and the console.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::os::windows::io::{AsRawHandle, BorrowedHandle};
use std::path::Path;
use std::ptr::{null, null_mut};

use windows_sys::Win32::Foundation::{ERROR_PIPE_NOT_CONNECTED, INVALID_HANDLE_VALUE};
use windows_sys::Win32::Storage::FileSystem::{FILE_TYPE_DISK, GetFileType};
use windows_sys::Win32::System::Console::{
    GetConsoleMode, GetStdHandle, STD_ERROR_HANDLE, STD_INPUT_HANDLE, STD_OUTPUT_HANDLE,
    WriteConsoleW,
};
use windows_sys::Win32::System::Pipes::PeekNamedPipe;

use super::calls::checked;
use crate::system::{Standard, not_open};

pub fn standard(stream: Standard) -> io::Result<File> {
    let number = match stream {
        Standard::Input => STD_INPUT_HANDLE,
        Standard::Output => STD_OUTPUT_HANDLE,
        Standard::Error => STD_ERROR_HANDLE,
    };
    // SAFETY: it takes no pointer.
    let handle = unsafe { GetStdHandle(number) };
    if handle.is_null() || handle == INVALID_HANDLE_VALUE {
        return Err(not_open());
    }
    // SAFETY: nothing in the program closes a standard handle.
    Ok(unsafe { BorrowedHandle::borrow_raw(handle) }.try_clone_to_owned()?.into())
}

/// Only a handle that may also read is known for a console.
pub fn open_stream(path: &Path) -> io::Result<File> {
    let is_console = std::path::absolute(path)?.as_os_str().eq_ignore_ascii_case(r"\\.\CON")
        || path.to_string_lossy().to_uppercase().ends_with("CONOUT$");
    File::options().read(is_console).write(true).open(if is_console {
        Path::new("CONOUT$")
    } else {
        path
    })
}

pub fn open_input(path: &Path) -> io::Result<File> {
    File::open(path)
}

pub fn is_ready(file: &File) -> bool {
    let handle = file.as_raw_handle();
    let mut waiting = 0;
    // SAFETY: the handle is open, and the one pointer that is not null is to a `u32`.
    let is_pipe =
        unsafe { PeekNamedPipe(handle, null_mut(), 0, null_mut(), &mut waiting, null_mut()) };
    if is_pipe != 0 { waiting > 0 } else { is_on_disk(file) }
}

/// Only the next write shows it.
pub fn has_lost_its_reader(_file: &File) -> bool {
    false
}

pub fn read(mut file: &File, buffer: &mut [u8]) -> io::Result<usize> {
    file.read(buffer)
}

/// A console would show bytes in its own code page, so it gets UTF-16.
pub fn write(mut file: &File, bytes: &[u8]) -> io::Result<usize> {
    if !is_console(file) {
        return file.write(bytes).map_err(|cause| {
            match cause.raw_os_error().map(|code| code as u32) {
                Some(ERROR_PIPE_NOT_CONNECTED) => ErrorKind::BrokenPipe.into(),
                _ => cause,
            }
        });
    }
    let units = Vec::from_iter(str::from_utf8(bytes).map_err(io::Error::other)?.encode_utf16());
    let handle = file.as_raw_handle();
    let mut rest = &units[..];
    while !rest.is_empty() {
        let len = rest.len().min(1 << 13) as u32;
        let mut written = 0;
        // SAFETY: the handle is open, and `rest` has `len` units.
        checked(unsafe { WriteConsoleW(handle, rest.as_ptr(), len, &mut written, null()) })?;
        rest = &rest[written as usize..];
    }
    Ok(bytes.len())
}

fn is_console(file: &File) -> bool {
    file.is_terminal() && console_mode(file).is_ok()
}

pub(super) fn console_mode(file: &File) -> io::Result<u32> {
    let mut mode = 0;
    // SAFETY: the handle is open, and `mode` is writable.
    checked(unsafe { GetConsoleMode(file.as_raw_handle(), &mut mode) }).map(|()| mode)
}

pub(super) fn is_on_disk(file: &File) -> bool {
    // SAFETY: the handle is open.
    unsafe { GetFileType(file.as_raw_handle()) == FILE_TYPE_DISK }
}
