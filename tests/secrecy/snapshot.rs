//! Copies the registers and the writable memory of a process, wherever it stops and when it exits.
#![allow(unsafe_code)]

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{Read, Seek};
use std::ops::Range;
use std::os::unix::{fs::FileExt, process::CommandExt};
use std::process::{Command, Stdio};

const PAGE: usize = 4096;
const NT_X86_XSTATE: i32 = 0x202;
/// Stands for each of the random bytes that the kernel gives a new process.
const RANDOM_BYTE: u8 = 1;
const FILLER: u8 = b'-';
/// Only the instrumented build's heap is mapped in one piece of this size.
const HEAP_LEN: Range<u64> = 90 << 20..120 << 20;

#[derive(Default)]
pub struct Snapshot {
    /// Those that are not zero, by their addresses. The registers stand in the first pages, which
    /// are never mapped.
    pub words: BTreeMap<u64, u64>,
    pub heap: Range<u64>,
    /// How much the process has written to stdout.
    pub written: usize,
}

impl Snapshot {
    pub fn at(&self, address: u64) -> u64 {
        self.words.get(&address).copied().unwrap_or(0)
    }
}

/// Each of these is the same in every run.
#[derive(Clone, Copy, PartialEq)]
pub enum Addresses {
    Usual,
    /// The stack, the libraries and the other mappings are elsewhere. So are the program and its heap, if
    /// the loader starts it.
    Moved,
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

/// A snapshot for each stop, and the last at the exit. Those before it have the heap only if
/// `with_heap`.
pub fn record(
    mut command: Command,
    addresses: Addresses,
    exit: i32,
    stdout: &File,
    with_heap: bool,
) -> Vec<Snapshot> {
    let mut personality = libc::ADDR_NO_RANDOMIZE;
    if addresses == Addresses::Moved {
        personality |= libc::ADDR_COMPAT_LAYOUT;
        // The environment stands above the stack, and this is more than any run uses of that.
        let filler = String::from(char::from(FILLER)).repeat(123_456);
        command.envs(["A", "B", "C", "D"].map(|name| (format!("FILLER_{name}"), &filler)));
    }
    let be_traced = move || {
        // SAFETY: it takes no pointer.
        unsafe { libc::personality(personality as _) };
        ptrace(libc::PTRACE_TRACEME, 0, 0);
        Ok(())
    };
    // Or else the kernel writes the number of the core into each thread's memory, and threads map heaps
    // in whatever order they run.
    command.env("GLIBC_TUNABLES", "glibc.pthread.rseq=0:glibc.malloc.arena_max=1");
    command.stdout(stdout.try_clone().unwrap()).stderr(Stdio::null());
    // SAFETY: the hook makes two system calls, and touches no shared state.
    let pid = unsafe { command.pre_exec(be_traced) }.spawn().unwrap().id() as i32;
    assert!(libc::WIFSTOPPED(wait(pid)));
    let (process, mut snapshots) = (Process::open(pid), Vec::new());
    ptrace(libc::PTRACE_SETOPTIONS, pid, libc::PTRACE_O_TRACEEXIT);
    loop {
        ptrace(libc::PTRACE_CONT, pid, 0);
        let status = wait(pid);
        assert_eq!(libc::WSTOPSIG(status), libc::SIGTRAP, "{command:?}");
        let is_exit = status >> 16 == libc::PTRACE_EVENT_EXIT;
        let written = stdout.metadata().unwrap().len() as usize;
        snapshots.push(Snapshot { written, ..process.snapshot(with_heap || is_exit) });
        if is_exit {
            break;
        }
    }
    let limits = fs::read_to_string(format!("/proc/{pid}/limits")).unwrap();
    let core = limits.lines().find(|line| line.starts_with("Max core file size")).unwrap();
    let is_call = command.get_args().any(|argument| argument == "--call");
    assert!(is_call || core.split_whitespace().skip(4).eq(["0", "0", "bytes"]), "{core}");
    ptrace(libc::PTRACE_CONT, pid, 0);
    assert_eq!(wait(pid), exit << 8, "{command:?}");
    snapshots
}

struct Process {
    pid: i32,
    maps: File,
    memory: File,
    pages: File,
}

impl Process {
    /// Opens its files before the program can forbid that, and fixes the kernel's random bytes, from
    /// which the C library makes its stack canary and its guard for pointers.
    fn open(pid: i32) -> Self {
        let path = |name| format!("/proc/{pid}/{name}");
        let [maps, pages] = ["maps", "pagemap"].map(|name| File::open(path(name)).unwrap());
        let memory = File::options().read(true).write(true).open(path("mem")).unwrap();
        let auxiliary = fs::read(path("auxv")).unwrap();
        let words = Vec::from_iter(auxiliary.as_chunks().0.iter().copied().map(u64::from_le_bytes));
        let random = words.chunks(2).find(|pair| pair[0] == libc::AT_RANDOM).unwrap()[1];
        memory.write_all_at(&[RANDOM_BYTE; 16], random).unwrap();
        Self { pid, maps, memory, pages }
    }

    fn snapshot(&self, with_heap: bool) -> Snapshot {
        let (mut regions, mut snapshot) = (String::new(), Snapshot::default());
        let mut add = |address: u64, bytes: &[[u8; 8]]| {
            for (address, word) in (address..).step_by(8).zip(bytes) {
                if *word != [0; 8] && *word != [FILLER; 8] {
                    snapshot.words.insert(address, u64::from_le_bytes(*word));
                }
            }
        };
        add(0, &self.registers(libc::NT_PRSTATUS));
        add(PAGE as u64, &self.registers(NT_X86_XSTATE));
        (&self.maps).rewind().and_then(|()| (&self.maps).read_to_string(&mut regions)).unwrap();
        for region in regions.lines().filter_map(|line| line.split_once(" rw")) {
            let (start, end) = region.0.split_once('-').unwrap();
            let [start, end] = [start, end].map(|hex| u64::from_str_radix(hex, 16).unwrap());
            if HEAP_LEN.contains(&(end - start)) {
                snapshot.heap = start..end;
                if !with_heap {
                    continue;
                }
            }
            let mut states = vec![[0; 8]; (end - start) as usize / PAGE];
            self.pages.read_exact_at(states.as_flattened_mut(), start / PAGE as u64 * 8).unwrap();
            // The top two bits say that a page is in memory or in swap.
            for (address, _) in
                (start..).step_by(PAGE).zip(states).filter(|(_, state)| state[7] >> 6 != 0)
            {
                let mut page = [[0; 8]; PAGE / 8];
                // A helper that is ending may have just unmapped it.
                if self.memory.read_exact_at(page.as_flattened_mut(), address).is_ok() {
                    add(address, &page);
                }
            }
        }
        snapshot
    }

    fn registers(&self, set: i32) -> Vec<[u8; 8]> {
        let mut words = vec![[0; 8]; 1 << 11];
        let mut room = libc::iovec { iov_base: words.as_mut_ptr().cast(), iov_len: 1 << 14 };
        // SAFETY: `room` describes a buffer that the request may fill.
        let status =
            unsafe { libc::ptrace(libc::PTRACE_GETREGSET, self.pid, set as usize, &raw mut room) };
        assert_eq!(status, 0);
        words
    }
}
