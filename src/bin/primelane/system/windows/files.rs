//! Finding, making and syncing files.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::path::{Component, Path, PathBuf, Prefix};
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::Security::SECURITY_ATTRIBUTES;
use windows_sys::Win32::Storage::FileSystem::*;

use super::calls::{checked, open_for, wide};
use super::owners::only_for_user;
use super::streams::is_on_disk;
use crate::system::{Identity, Kind, Secrecy};

/// `cmd` leaves `*` and `?` to the program. A pattern that matches nothing stays as it is.
pub fn expand(path: &Path) -> Vec<PathBuf> {
    let is_wild = |part: Component<'_>| matches!(part, Component::Normal(name) if name.to_string_lossy().contains(['*', '?']));
    let options = glob::MatchOptions { case_sensitive: false, ..Default::default() };
    let pattern = path.to_str().filter(|_| path.components().any(is_wild));
    let found = pattern.and_then(|text| glob::glob_with(&text.replace('[', "[[]"), options).ok());
    // A folder that cannot be listed stays in the list, and is reported when it is opened.
    let found =
        found.into_iter().flatten().map(|one| one.unwrap_or_else(|fault| fault.path().into()));
    Some(Vec::from_iter(found)).filter(|all| !all.is_empty()).unwrap_or_else(|| vec![path.into()])
}

pub fn fold_name(name: &OsStr) -> OsString {
    name.to_string_lossy().to_uppercase().into()
}

pub fn identify(file: &File) -> Option<Identity> {
    let handle = is_on_disk(file).then(|| file.as_raw_handle())?;
    let mut long = FILE_ID_INFO::default();
    let start = (&raw mut long).cast();
    let len = size_of::<FILE_ID_INFO>() as u32;
    // On ReFS, only the id of 128 bits is unique. FAT has none.
    // SAFETY: the handle is open, and `start` is writable for `len` bytes.
    if unsafe { GetFileInformationByHandleEx(handle, FileIdInfo, start, len) } != 0
        && let id @ 1.. = u128::from_le_bytes(long.FileId.Identifier)
    {
        return Some(Identity { volume: long.VolumeSerialNumber, file: id });
    }
    let mut short = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the handle is open, and `short` is writable.
    checked(unsafe { GetFileInformationByHandle(handle, &mut short) }).ok()?;
    let index = u128::from(short.nFileIndexHigh) << 32 | u128::from(short.nFileIndexLow);
    (index != 0).then_some(Identity { volume: short.dwVolumeSerialNumber.into(), file: index })
}

pub fn identify_at(path: &Path) -> Option<Identity> {
    // Even a look would use up a named pipe's connection.
    matches!(kind_at(path), Ok(Kind::File | Kind::Folder)).then_some(())?;
    identify(&open_for(0, path).ok()?)
}

/// The absolute form of a `path` that exists. RAM disks and encrypted mounts cannot follow links in it.
pub fn resolve(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path)
        .or_else(|cause| if path.exists() { std::path::absolute(path) } else { Err(cause) })
}

pub fn kind_at(path: &Path) -> io::Result<Kind> {
    // This turns NUL, CON and their like into \\.\NUL.
    let full = std::path::absolute(path)?;
    let is_named = |name: &OsStr, starts: &[&str]| {
        starts.iter().any(|start| fold_name(name).to_string_lossy().starts_with(start))
    };
    match Vec::from_iter(full.components())[..] {
        [Component::Prefix(prefix), ref rest @ ..] => match prefix.kind() {
            Prefix::DeviceNS(name) | Prefix::Verbatim(name)
                if is_named(name, &["NUL", "CON", "COM", "LPT", "AUX", "PRN", "PIPE"]) =>
            {
                return Ok(Kind::Stream);
            }
            Prefix::DeviceNS(_) | Prefix::Verbatim(_) | Prefix::VerbatimDisk(_)
                if rest.len() < 2 =>
            {
                return Ok(Kind::Disk);
            }
            _ if is_named(path.as_os_str(), &["CONOUT$"]) => return Ok(Kind::Stream),
            _ => {}
        },
        _ => return Err(ErrorKind::InvalidFilename.into()),
    }
    // A colon would hide the output in another file, under that file's access list.
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if name.contains([':', '*', '?', '"', '<', '>', '|']) || name.ends_with(['.', ' ']) {
        return Err(io::Error::other("Windows has no such names for files; name another"));
    }
    Ok(if path.is_dir() { Kind::Folder } else { Kind::File })
}

pub fn obstacle(target: &Path) -> Option<&'static str> {
    if fs::metadata(target).ok()?.permissions().readonly() {
        return Some("it is read-only; undo that with `attrib -r`, or name another file");
    }
    match File::options().access_mode(DELETE).share_mode(0).open(target).err()?.raw_os_error()?
        as u32
    {
        ERROR_SHARING_VIOLATION => Some("a program has it open; close that, or name another file"),
        _ => Some("you may not replace it; name another file"),
    }
}

/// Each key in it has its own access list.
pub fn create_folders(path: &Path) -> io::Result<()> {
    fs::create_dir_all(path)
}

/// A secret is the user's alone from the moment that it exists.
pub fn create_new(path: &Path, secrecy: Secrecy) -> io::Result<File> {
    let descriptor = (secrecy == Secrecy::Secret).then(only_for_user).transpose()?;
    let attributes = SECURITY_ATTRIBUTES {
        nLength: size_of::<SECURITY_ATTRIBUTES>() as u32,
        lpSecurityDescriptor: descriptor.as_ref().map_or(null_mut(), |local| local.0),
        bInheritHandle: 0,
    };
    let name = wide(path);
    let access = GENERIC_READ | GENERIC_WRITE;
    let sharing = FILE_SHARE_READ | FILE_SHARE_DELETE;
    // SAFETY: `name` ends with a NUL, and the descriptor outlives the call.
    let handle = unsafe {
        CreateFileW(
            name.as_ptr(),
            access,
            sharing,
            &attributes,
            CREATE_NEW,
            FILE_ATTRIBUTE_NORMAL,
            null_mut(),
        )
    };
    checked((handle != INVALID_HANDLE_VALUE).into())?;
    // SAFETY: the handle is open, and nothing else owns it.
    Ok(unsafe { File::from_raw_handle(handle) })
}

pub fn create_unnamed(_: &Path, _: Secrecy) -> Option<File> {
    None
}

pub fn link_unnamed(_: &File, _: &Path) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|cause| match cause.raw_os_error().map(|code| code as u32) {
        Some(ERROR_INVALID_FUNCTION | ERROR_NOT_SUPPORTED) => Ok(()),
        _ => Err(cause),
    })
}

/// Windows offers no way.
pub fn sync_folder(_: &Path) -> io::Result<()> {
    Ok(())
}
