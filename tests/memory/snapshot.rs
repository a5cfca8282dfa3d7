//! Runs work in a child process, and copies its writable memory at the moment that it exits.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::fs::File;
use std::hint::black_box;
use std::io::{Read, Write};
use std::os::unix::{fs::FileExt, process::CommandExt};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static KEEPS_FREED_BLOCKS: AtomicBool = AtomicBool::new(false);

/// In a child it never reuses a block, so that nothing can hide an unwiped one.
struct Keeper;

#[global_allocator]
static ALLOCATOR: Keeper = Keeper;

// SAFETY: it passes every call on to `System`, but for leaking some blocks.
unsafe impl GlobalAlloc for Keeper {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises carry over.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if !KEEPS_FREED_BLOCKS.load(Relaxed) {
            // SAFETY: the caller's promises carry over.
            unsafe { System.dealloc(block, layout) }
        }
    }
}

fn exit(code: i32) -> ! {
    // SAFETY: `_exit` is always safe to call.
    unsafe { libc::_exit(code) }
}

/// Ends the child at once, with everything still in place.
pub fn stop_here() -> ! {
    exit(0)
}

fn ptrace(request: libc::c_uint, pid: i32, data: i32) {
    // SAFETY: none of the requests used here takes a pointer.
    assert_eq!(unsafe { libc::ptrace(request, pid, 0usize, data as usize) }, 0);
}

fn wait(pid: i32) -> i32 {
    let mut status = 0;
    // SAFETY: `status` is writable.
    assert_eq!(unsafe { libc::waitpid(pid, &mut status, 0) }, pid);
    status
}

fn fork(work: impl FnOnce()) -> i32 {
    // SAFETY: the child runs only `work`, on the one thread that it has, and never returns.
    match unsafe { libc::fork() } {
        0 => exit(catch_unwind(AssertUnwindSafe(work)).map_or(1, |()| 0)),
        pid => pid,
    }
}

pub fn output_of_fork(work: impl FnOnce() -> String) -> String {
    let (reader, mut writer) = std::io::pipe().unwrap();
    assert_eq!(wait(fork(move || writer.write_all(work().as_bytes()).unwrap())), 0);
    std::io::read_to_string(reader).unwrap()
}

pub fn memory_after(work: impl FnOnce()) -> Vec<u8> {
    /// Keeps the dead frames of `work` out of reach of the calls that end the child.
    #[inline(never)]
    fn deep_in_the_stack(work: impl FnOnce()) {
        let padding = black_box([0u8; 1 << 16]);
        black_box(Box::new(work) as Box<dyn FnOnce()>)();
        black_box(&padding);
    }
    let pid = fork(|| {
        ptrace(libc::PTRACE_TRACEME, 0, 0);
        // SAFETY: raising a signal is always safe.
        unsafe { libc::raise(libc::SIGSTOP) };
        KEEPS_FREED_BLOCKS.store(true, Relaxed);
        deep_in_the_stack(work);
    });
    memory_at_exit(pid).0
}

/// Also returns the process's resource limits. Its stdin is the file of that name.
pub fn memory_after_program(folder: &Path, arguments: &str) -> (Vec<u8>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_primelane"));
    command.args(arguments.split(' ')).current_dir(folder).stdout(Stdio::null());
    command.stdin(File::open(folder.join("stdin")).unwrap());
    let be_traced = || {
        ptrace(libc::PTRACE_TRACEME, 0, 0);
        Ok(())
    };
    // SAFETY: the hook makes one system call, and touches no shared state.
    memory_at_exit(unsafe { command.pre_exec(be_traced) }.spawn().unwrap().id() as i32)
}

fn memory_at_exit(pid: i32) -> (Vec<u8>, String) {
    assert!(libc::WIFSTOPPED(wait(pid)));
    // Opened first, since the program goes on to forbid it.
    let [mut maps, memory] =
        ["maps", "mem"].map(|name| File::open(format!("/proc/{pid}/{name}")).unwrap());
    ptrace(libc::PTRACE_SETOPTIONS, pid, libc::PTRACE_O_TRACEEXIT);
    ptrace(libc::PTRACE_CONT, pid, 0);
    assert_eq!(wait(pid) >> 16, libc::PTRACE_EVENT_EXIT);

    let (mut regions, mut copy) = (String::new(), Vec::new());
    maps.read_to_string(&mut regions).unwrap();
    for region in regions.lines().filter_map(|line| line.split_once(" rw")) {
        let (start, end) = region.0.split_once('-').unwrap();
        let [start, end] = [start, end].map(|address| u64::from_str_radix(address, 16).unwrap());
        for address in (start..end).step_by(4096) {
            let mut page = [0; 4096];
            memory.read_exact_at(&mut page, address).unwrap();
            copy.extend((page != [0; 4096]).then_some(&page).into_iter().flatten());
        }
    }
    let limits = std::fs::read_to_string(format!("/proc/{pid}/limits")).unwrap();
    ptrace(libc::PTRACE_CONT, pid, 0);
    assert_eq!(wait(pid), 0, "the child failed");
    (copy, limits)
}
