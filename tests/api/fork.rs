//! Work in a forked child.
#![cfg(all(target_os = "linux", target_arch = "x86_64"))]
#![allow(unsafe_code)]

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub fn output_of(work: impl FnOnce() -> String) -> String {
    let ((reader, mut writer), mut status) = (std::io::pipe().unwrap(), 1);
    let write = AssertUnwindSafe(move || writer.write_all(work().as_bytes()).unwrap());
    // SAFETY: the child runs only `work`, on the one thread that it has, and never returns. `status`
    // is writable.
    unsafe {
        match libc::fork() {
            0 => libc::_exit(catch_unwind(write).is_err().into()),
            child => {
                drop(write);
                libc::waitpid(child, &mut status, 0);
            }
        }
    }
    assert_eq!(status, 0);
    std::io::read_to_string(reader).unwrap()
}
