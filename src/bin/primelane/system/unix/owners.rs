//! Who may read a file, and who may read the one that replaces it.

use std::fs::{self, File, Metadata, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

/// As many as Linux follows.
pub(super) const MAX_LINKS: usize = 40;
pub(super) const STICKY: u32 = 0o1000;
const ROOT: u32 = 0;
const OWNER_READ: u32 = 0o400;
const GROUP_READ: u32 = 0o040;
const OTHERS_READ: u32 = 0o004;

/// Gives `new` the owner and group of the file that `path` leads to, as far as that is allowed.
/// The absolute `target` is the same file.
pub fn inherit(new: &File, path: &Path, target: &Path) {
    if let Ok(old) = fs::symlink_metadata(target)
        && [path, target].iter().all(|path| is_trusted(path, MAX_LINKS) == Some(true))
    {
        give(new, &old);
    }
}

/// Gives `copy` the rights, owner and group of `original`.
pub fn imitate(copy: &File, original: &File) {
    if let Ok(original) = original.metadata() {
        give(copy, &original);
        let _ = copy.set_permissions(original.permissions());
    }
}

fn give(file: &File, like: &Metadata) {
    let _ = fchown(file, Some(like.uid()), Some(like.gid()))
        .or_else(|_| fchown(file, None, Some(like.gid())));
}

/// Whoever can write to a folder can plant a file, a link or a folder in it, and wait to be given a key.
fn is_trusted(path: &Path, links_left: usize) -> Option<bool> {
    let path = std::path::absolute(path).ok()?;
    let us = rustix::process::geteuid().as_raw();
    for (step, folder) in path.ancestors().zip(path.ancestors().skip(1)) {
        let entry = fs::symlink_metadata(step).ok()?;
        let around = fs::metadata(folder).ok()?;
        let is_shared = around.mode() & (STICKY | 0o022) != 0;
        if is_shared && ![ROOT, us, around.uid()].contains(&entry.uid())
            || entry.is_symlink()
                && !is_trusted(&folder.join(fs::read_link(step).ok()?), links_left.checked_sub(1)?)?
        {
            return Some(false);
        }
    }
    Some(true)
}

/// Those who can read the file at `target`, and could not read `new` in its place.
pub fn lost_readers(target: &Path, new: &File) -> Option<String> {
    let old = fs::metadata(target).ok()?;
    let new = new.metadata().ok()?;

    if new.mode() & OTHERS_READ != 0 {
        return None;
    }
    let could_read = |who| old.mode() & who != 0;
    let mut lost = Vec::new();
    if could_read(OWNER_READ) && ![ROOT, new.uid()].contains(&old.uid()) {
        lost.push(format!("user {}", old.uid()));
    }
    // With an access list, the group's bits are those of the users that it names too.
    if could_read(GROUP_READ) && (old.gid() != new.gid() || new.mode() & GROUP_READ == 0) {
        lost.push(format!("group {} or its access list", old.gid()));
    }
    if could_read(OTHERS_READ) {
        lost.push("other users".into());
    }
    if lost.is_empty() {
        return None;
    }
    let who = lost.join(", ");
    let mode = new.mode() & 0o777;
    Some(format!(
        "{who}; it has owner {}:{} and mode {mode:04o}, which `chown` and `chmod` can change",
        new.uid(),
        new.gid()
    ))
}

/// Lets only its owner read `file`, if it is a regular one and we may change its mode.
pub fn make_private(file: &File) {
    if file.metadata().is_ok_and(|found| found.is_file()) {
        let _ = file.set_permissions(Permissions::from_mode(0o600));
    }
}

/// Why others can read what is stored in `file`, if they can.
pub fn exposure(file: &File) -> Option<String> {
    let mode = file.metadata().ok().filter(Metadata::is_file)?.mode() & 0o777;
    (mode & 0o044 != 0).then(|| format!("it has mode {mode:04o}, which could not be changed"))
}
