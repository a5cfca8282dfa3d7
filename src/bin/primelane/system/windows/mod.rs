//! Windows.
#![allow(unsafe_code)]

use std::ffi::{OsStr, OsString, c_void};
use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsHandle, AsRawHandle, FromRawHandle, OwnedHandle};
use std::path::{Component, Path, PathBuf, Prefix};
use std::ptr::{null, null_mut};
use std::sync::OnceLock;

use primelane::Zeroizing;
use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::Security::{Authorization::*, *};
use windows_sys::Win32::Storage::FileSystem::*;
use windows_sys::Win32::System::Console::*;
use windows_sys::Win32::System::Diagnostics::Debug::{SEM_NOGPFAULTERRORBOX, SetErrorMode};
use windows_sys::Win32::System::Pipes::PeekNamedPipe;
use windows_sys::Win32::System::Threading::{GetCurrentProcess, OpenProcessToken};

use super::{AtSafeMoment, Identity, Kind, MAX_TYPED_LEN, Secrecy, cut_short, too_long};

const FILE_PERSISTENT_ACLS: u32 = 8;

fn checked(result: i32) -> io::Result<()> {
    if result == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

// The process.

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

/// Ctrl-C comes on a thread of its own.
pub fn block_signals() -> Option<()> {
    None
}

pub fn watch_signals(at_safe_moment: AtSafeMoment) -> Option<()> {
    static AT_SAFE_MOMENT: OnceLock<AtSafeMoment> = OnceLock::new();
    extern "system" fn on_event(_: u32) -> i32 {
        AT_SAFE_MOMENT.get().inspect(|when| when(&|| std::process::exit(STATUS_CONTROL_C_EXIT)));
        0
    }
    AT_SAFE_MOMENT.set(at_safe_moment).ok()?;
    // SAFETY: the handler has the right type, and stays loaded.
    checked(unsafe { SetConsoleCtrlHandler(Some(on_event), 1) }).ok()
}

// Streams.

pub fn standard(stream: impl AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

/// Only a handle that may also read is known for a console.
pub fn open_stream(path: &Path) -> io::Result<File> {
    let is_console = std::path::absolute(path)?.as_os_str().eq_ignore_ascii_case(r"\\.\CON")
        || fold_name(path.as_os_str()).to_string_lossy().ends_with("CONOUT$");
    File::options().read(is_console).write(true).open(if is_console {
        Path::new("CONOUT$")
    } else {
        path
    })
}

pub fn is_ready(file: &File) -> bool {
    let (handle, mut waiting) = (file.as_raw_handle(), 0);
    // SAFETY: the handle is open, and the one pointer that is not null is to a `u32`.
    let is_pipe =
        unsafe { PeekNamedPipe(handle, null_mut(), 0, null_mut(), &mut waiting, null_mut()) };
    if is_pipe != 0 { waiting > 0 } else { is_on_disk(file) }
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
    let mut units = Zeroizing::new(Vec::with_capacity(bytes.len()));
    units.extend(str::from_utf8(bytes).map_err(io::Error::other)?.encode_utf16());
    let (handle, mut rest) = (file.as_raw_handle(), &units[..]);
    while !rest.is_empty() {
        let (len, mut written) = (rest.len().min(1 << 13) as u32, 0);
        // SAFETY: the handle is open, and `rest` has `len` units.
        checked(unsafe { WriteConsoleW(handle, rest.as_ptr(), len, &mut written, null()) })?;
        rest = &rest[written as usize..];
    }
    Ok(bytes.len())
}

fn is_console(file: &File) -> bool {
    file.is_terminal() && console_mode(file).is_ok()
}

fn console_mode(file: &File) -> io::Result<u32> {
    let mut mode = 0;
    // SAFETY: the handle is open, and `mode` is writable.
    checked(unsafe { GetConsoleMode(file.as_raw_handle(), &mut mode) }).map(|()| mode)
}

fn is_on_disk(file: &File) -> bool {
    // SAFETY: the handle is open.
    unsafe { GetFileType(file.as_raw_handle()) == FILE_TYPE_DISK }
}

// The console.

pub fn columns() -> Option<usize> {
    let mut info = CONSOLE_SCREEN_BUFFER_INFO::default();
    // SAFETY: `info` is writable, and a bad handle only fails.
    checked(unsafe { GetConsoleScreenBufferInfo(io::stderr().as_raw_handle(), &mut info) }).ok()?;
    info.dwSize.X.try_into().ok()
}

/// A line typed with the echo off. It restores the console when it is dropped.
pub struct Prompt {
    keyboard: File,
    screen: File,
    question: &'static str,
    usual_mode: u32,
}

impl Prompt {
    pub fn new(question: &'static str) -> io::Result<Self> {
        let open = |name| File::options().read(true).write(true).open(name);
        let (keyboard, screen) = (open("CONIN$")?, open("CONOUT$")?);
        Ok(Self { usual_mode: console_mode(&keyboard)?, keyboard, screen, question })
    }

    fn set_mode(&self, mode: u32) -> io::Result<()> {
        // SAFETY: the handle is open.
        checked(unsafe { SetConsoleMode(self.keyboard.as_raw_handle(), mode) })
    }

    pub fn show(&self) -> io::Result<()> {
        self.set_mode(ENABLE_LINE_INPUT | ENABLE_PROCESSED_INPUT)?;
        write(&self.screen, self.question.as_bytes()).map(drop)
    }

    /// Drops what was typed so far, which the shell would read next.
    pub fn suspend(&self) {
        // SAFETY: the handle is open.
        unsafe { FlushConsoleInputBuffer(self.keyboard.as_raw_handle()) };
        let _ = self.set_mode(self.usual_mode);
    }

    /// In UTF-8, without its end.
    pub fn read_line(&self) -> io::Result<Zeroizing<Vec<u8>>> {
        let (mut units, mut len) = (Zeroizing::new(vec![0u16; MAX_TYPED_LEN]), 0);
        // SAFETY: the handle is open, and `units` has that much room.
        checked(unsafe {
            let (handle, start) = (self.keyboard.as_raw_handle(), units.as_mut_ptr().cast());
            ReadConsoleW(handle, start, MAX_TYPED_LEN as u32, &mut len, null())
        })?;
        let units = match &units[..len as usize] {
            [line @ .., 0x0d, 0x0a] | [line @ .., 0x0d | 0x0a] => line,
            all => return Err(if all.len() < MAX_TYPED_LEN { cut_short() } else { too_long() }),
        };
        let mut line = Zeroizing::new(String::with_capacity(3 * units.len()));
        for character in char::decode_utf16(units.iter().copied()) {
            line.push(character.map_err(|_| io::Error::other("what was typed is not text"))?);
        }
        Ok(Zeroizing::new(std::mem::take(&mut *line).into_bytes()))
    }
}

impl Drop for Prompt {
    fn drop(&mut self) {
        let _ = (self.set_mode(self.usual_mode), write(&self.screen, b"\r\n"));
    }
}

// Finding files.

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
    let mut info = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the handle is open, and `info` is writable.
    checked(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut info) }).ok()?;
    let index = u64::from(info.nFileIndexHigh) << 32 | u64::from(info.nFileIndexLow);
    (is_on_disk(file) && index != 0).then_some([info.dwVolumeSerialNumber.into(), index])
}

pub fn identify_at(path: &Path) -> Option<Identity> {
    // Even a look would use up a named pipe's connection.
    matches!(kind_at(path), Ok(Kind::File | Kind::Folder)).then_some(())?;
    identify(&open_for(0, path).ok()?)
}

fn open_for(access: u32, path: &Path) -> io::Result<File> {
    File::options().access_mode(access).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)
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

// Making files.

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
    let (name, access) = (wide(path), GENERIC_READ | GENERIC_WRITE);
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

// Access lists.

/// Memory that the system allocated for us.
struct Local(*mut c_void);

impl Drop for Local {
    fn drop(&mut self) {
        // SAFETY: it is null or came from `LocalAlloc`, and is freed once.
        unsafe { LocalFree(self.0) };
    }
}

fn wide(text: impl AsRef<OsStr>) -> Vec<u16> {
    text.as_ref().encode_wide().chain([0]).collect()
}

/// `sid` must point to one.
unsafe fn sid_text(sid: PSID) -> io::Result<String> {
    let mut text = Local(null_mut());
    // SAFETY: the caller vouches for `sid`, and on success `text` is a string that ends with a NUL.
    unsafe {
        checked(ConvertSidToStringSidW(sid, (&raw mut text.0).cast()))?;
        let units =
            (0..).map(|index| *text.0.cast::<u16>().add(index)).take_while(|&unit| unit != 0);
        Ok(String::from_utf16_lossy(&Vec::from_iter(units)))
    }
}

fn user_sid() -> io::Result<String> {
    let (mut token, mut user, mut len) = (null_mut(), [0u64; 32], 0);
    // SAFETY: the token is closed once. `user` is aligned, and has room for a `TOKEN_USER` and the
    // longest SID, to which that points.
    unsafe {
        checked(OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &mut token))?;
        let (_owned, start) = (OwnedHandle::from_raw_handle(token), user.as_mut_ptr().cast());
        checked(GetTokenInformation(token, TokenUser, start, size_of_val(&user) as u32, &mut len))?;
        sid_text((*start.cast::<TOKEN_USER>()).User.Sid)
    }
}

/// It inherits nothing, and names the user's own SID, since OpenSSH refuses OWNER RIGHTS.
fn only_for_user() -> io::Result<Local> {
    let (user, mut descriptor) = (user_sid()?, Local(null_mut()));
    let text = wide(format!("O:{user}D:P(A;;FA;;;{user})"));
    // SAFETY: `text` ends with a NUL, and the size is optional.
    checked(unsafe {
        ConvertStringSecurityDescriptorToSecurityDescriptorW(
            text.as_ptr(),
            SDDL_REVISION_1,
            &mut descriptor.0,
            null_mut(),
        )
    })?;
    Ok(descriptor)
}

/// The SIDs that the access list of `file` lets read it.
fn readers(file: &File) -> Option<Vec<String>> {
    let (handle, mut list, mut descriptor) = (file.as_raw_handle(), null_mut(), Local(null_mut()));
    let (wanted, none) = (DACL_SECURITY_INFORMATION, null_mut());
    // SAFETY: the handle is open. The list and its entries lie in `descriptor`, which outlives
    // them, and an entry of type 0 is an `ACCESS_ALLOWED_ACE`.
    unsafe {
        let status = GetSecurityInfo(
            handle,
            SE_FILE_OBJECT,
            wanted,
            none,
            none,
            &mut list,
            null_mut(),
            &mut descriptor.0,
        );
        let count = list.as_ref().filter(|_| status == ERROR_SUCCESS)?.AceCount;
        let reader = |index: u16| {
            let mut entry = null_mut();
            checked(GetAce(list, index.into(), &mut entry)).ok()?;
            let entry = entry.cast::<ACCESS_ALLOWED_ACE>();
            let may_read = (*entry).Header.AceType == 0 && (*entry).Mask & FILE_READ_DATA != 0;
            may_read.then(|| sid_text((&raw mut (*entry).SidStart).cast()).ok())?
        };
        Some((0..count).filter_map(reader).collect())
    }
}

/// A new file is always the user's.
pub fn inherit(_: &File, _: &Path, _: &Path) {}

pub fn imitate(_: &File, _: &File) {}

pub fn lost_readers(target: &Path, new: &File) -> Option<String> {
    let (mut lost, kept) = (readers(&open_for(READ_CONTROL, target).ok()?)?, readers(new)?);
    // The system and the administrators can take any file.
    lost.retain(|sid| !kept.contains(sid) && !["S-1-5-18", "S-1-5-32-544"].contains(&&**sid));
    (!lost.is_empty())
        .then(|| format!("{}; `icacls FILE /grant *SID:R` can change that", lost.join(", ")))
}

pub fn exposure(target: &Path) -> Option<String> {
    let (file, mut flags, none) = (open_for(0, target).ok()?, 0, null_mut());
    // SAFETY: the handle is open, and the one pointer that is not null is to a `u32`.
    checked(unsafe {
        GetVolumeInformationByHandleW(
            file.as_raw_handle(),
            null_mut(),
            0,
            none,
            none,
            &mut flags,
            null_mut(),
            0,
        )
    })
    .ok()?;
    (flags & FILE_PERSISTENT_ACLS == 0).then(|| "its file system has no access lists".into())
}
