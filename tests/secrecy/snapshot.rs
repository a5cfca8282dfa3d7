//! Copies the writable memory of a process at the moment that it exits.
#![allow(unsafe_code)]

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;
use std::ops::Range;
use std::os::unix::{fs::FileExt, process::CommandExt};
use std::process::{Command, Stdio};

const PAGE: usize = 4096;
/// Only the instrumented build's heap is mapped in one piece of this size.
const HEAP_LEN: Range<u64> = 90 << 20..120 << 20;

#[derive(Default)]
pub struct Snapshot {
    /// Those that are not zero, by their addresses.
    pub words: BTreeMap<u64, u64>,
    pub heap: Range<u64>,
}

impl Snapshot {
    pub fn at(&self, address: u64) -> u64 {
        self.words.get(&address).copied().unwrap_or(0)
    }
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

/// The addresses are the same in every run.
pub fn at_exit(mut command: Command, exit: i32) -> Snapshot {
    let be_traced = || {
        // SAFETY: it takes no pointer.
        unsafe { libc::personality(libc::ADDR_NO_RANDOMIZE as _) };
        ptrace(libc::PTRACE_TRACEME, 0, 0);
        Ok(())
    };
    // Or else the kernel writes the number of the core into each thread's memory.
    command.env("GLIBC_TUNABLES", "glibc.pthread.rseq=0");
    command.stdout(Stdio::null()).stderr(Stdio::null());
    // SAFETY: the hook makes two system calls, and touches no shared state.
    let pid = unsafe { command.pre_exec(be_traced) }.spawn().unwrap().id() as i32;
    assert!(libc::WIFSTOPPED(wait(pid)));
    // Opened first, since the program goes on to forbid it.
    let [mut maps, memory, pages] =
        ["maps", "mem", "pagemap"].map(|name| File::open(format!("/proc/{pid}/{name}")).unwrap());
    ptrace(libc::PTRACE_SETOPTIONS, pid, libc::PTRACE_O_TRACEEXIT);
    ptrace(libc::PTRACE_CONT, pid, 0);
    assert_eq!(wait(pid) >> 16, libc::PTRACE_EVENT_EXIT, "{command:?}");

    let (mut regions, mut snapshot) = (String::new(), Snapshot::default());
    maps.read_to_string(&mut regions).unwrap();
    for region in regions.lines().filter_map(|line| line.split_once(" rw")) {
        let (start, end) = region.0.split_once('-').unwrap();
        let [start, end] = [start, end].map(|address| u64::from_str_radix(address, 16).unwrap());
        if HEAP_LEN.contains(&(end - start)) {
            snapshot.heap = start..end;
        }
        let mut states = vec![[0; 8]; (end - start) as usize / PAGE];
        pages.read_exact_at(states.as_flattened_mut(), start / PAGE as u64 * 8).unwrap();
        // The top two bits say that a page is in memory or in swap.
        for (address, _) in
            (start..).step_by(PAGE).zip(states).filter(|(_, state)| state[7] >> 6 != 0)
        {
            let mut page = [[0; 8]; PAGE / 8];
            memory.read_exact_at(page.as_flattened_mut(), address).unwrap();
            let words = (address..).step_by(8).zip(page.map(u64::from_le_bytes));
            snapshot.words.extend(words.filter(|(_, word)| *word != 0));
        }
    }
    let limits = fs::read_to_string(format!("/proc/{pid}/limits")).unwrap();
    let core = limits.lines().find(|line| line.starts_with("Max core file size")).unwrap();
    let is_call = command.get_args().any(|argument| argument == "--call");
    assert!(is_call || core.split_whitespace().skip(4).eq(["0", "0", "bytes"]), "{core}");
    ptrace(libc::PTRACE_CONT, pid, 0);
    assert_eq!(wait(pid), exit << 8, "{command:?}");
    snapshot
}
