//! All that differs between operating systems. Each gives the same names, and uses nothing above it.

mod memory;
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod this;

pub use memory::Reservation;
pub use this::{Prompt, block_signals, watch_signals};
pub use this::{columns, forbid_core_dumps, with_enough_stack};
pub use this::{create_folders, create_new, create_unnamed, link_unnamed, sync, sync_folder};
pub use this::{expand, fold_name, identify, identify_at, kind_at, resolve};
pub use this::{exposure, imitate, inherit, lost_readers, make_private, obstacle};
pub use this::{has_lost_its_reader, is_ready, open_input, open_stream, read, standard, write};

/// These are not opened through `std`, which would set up buffers for them that nothing wipes.
pub enum Standard {
    Input,
    Output,
    Error,
}

/// Who may read a new file.
#[derive(Clone, Copy, PartialEq)]
pub enum Secrecy {
    Secret,
    Public,
}

/// What an output's path leads to.
pub enum Kind {
    /// A file that is there, or may be made.
    File,
    Folder,
    Disk,
    /// A pipe, a device or a descriptor that is open already.
    Stream,
    #[allow(dead_code, reason = "Windows has no name for it")]
    Stdout,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Identity {
    volume: u64,
    file: u128,
}

/// Calls its argument, which may stop or end the process, at a moment when that does no harm.
pub type AtSafeMoment = fn(&dyn Fn());

/// Linux drops what is typed beyond this, so a line that fills it may not be whole.
const MAX_TYPED_LEN: usize = 4096;

fn not_open() -> std::io::Error {
    std::io::Error::other("that descriptor was not open when the program started")
}

fn cut_short() -> std::io::Error {
    std::io::Error::other("the input ended before the line did")
}

fn too_long() -> std::io::Error {
    std::io::Error::other("the line is longer than the terminal's limit")
}
