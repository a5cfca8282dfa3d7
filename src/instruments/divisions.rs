//! Makes Valgrind report a division that involves a secret, which by itself it passes over.
//!
//! Each integer division in this program becomes a breakpoint, which leads to a copy of it that
//! then branches on the quotient. A quotient is marked as secret if either operand is.
#![allow(unsafe_code)]

use std::process::Command;
use std::sync::OnceLock;

use libc::{c_int, c_void};

use super::code;

const BREAKPOINT: u8 = 0xcc;
/// `test al, al`, a `jz` over a `nop`, and a jump to the address in the next 8 bytes. A division
/// leaves the flags undefined, so no code relies on them.
const CHECK_AND_RETURN: [u8; 11] = [0x84, 0xc0, 0x74, 0x01, 0x90, 0xff, 0x25, 0, 0, 0, 0];
const COPY_LEN: usize = 64;

/// The address of each division, in order, and that of the first copy.
static SITES: OnceLock<(Vec<usize>, usize)> = OnceLock::new();

unsafe extern "C" {
    /// Where the linker says that the program starts.
    static __ehdr_start: u8;
}

/// The address and the bytes of each division.
fn find_divisions() -> Vec<(usize, Vec<u8>)> {
    // The listing is kept beside the program, since making it takes longer than most runs.
    let script = r"[ $0.divisions -nt $0 ] ||
        { objdump -d --insn-width=15 $0 | grep -P '\ti?div[bwlq]? ' >$0.$$; mv $0.$$ $0.divisions; }
        cat $0.divisions";
    let listing =
        Command::new("sh").args(["-c", script]).arg(std::env::current_exe().unwrap()).output();
    let site = |line: &str| {
        assert!(!line.contains("%rip"), "a copy of this would not work: {line}");
        let (offset, rest) = line.trim().split_once(":\t").unwrap();
        let bytes = rest.split('\t').next().unwrap().split_whitespace();
        let address = &raw const __ehdr_start as usize + usize::from_str_radix(offset, 16).unwrap();
        (address, bytes.map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect())
    };
    String::from_utf8(listing.unwrap().stdout).unwrap().lines().map(site).collect()
}

extern "C" fn go_to_copy(_: c_int, _: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the context is the handler's own.
    let next = unsafe { code::next_instruction(context) };
    let (sites, copies) = SITES.get().expect("the sites are known before any is reached");
    let index = sites.binary_search(&(*next as usize - 1)).expect("the breakpoint is ours");
    *next = (copies + index * COPY_LEN) as i64;
}

/// Watches every division from now on. The first call must come while no other thread runs.
pub(crate) fn watch() {
    if SITES.get().is_some() {
        return;
    }
    let divisions = find_divisions();
    assert!(divisions.len() > 20, "objdump is missing, or has changed");
    let copies = vec![0u8; divisions.len() * COPY_LEN].leak();
    let len = copies.len();
    let copies = copies.as_mut_ptr() as usize;
    assert!(code::make_patchable(copies, len) && code::handle(libc::SIGTRAP, go_to_copy));
    SITES.get_or_init(|| (divisions.iter().map(|(address, _)| *address).collect(), copies));
    for (index, (address, bytes)) in divisions.into_iter().enumerate() {
        let copy = [&bytes[..], &CHECK_AND_RETURN, &(address + bytes.len()).to_le_bytes()].concat();
        assert!(code::make_patchable(address, 1));
        // SAFETY: the copy fits its slot. The site is checked to hold the division, and the
        // breakpoint there leads to code that has the same effect.
        unsafe {
            assert_eq!(std::slice::from_raw_parts(address as *const u8, bytes.len()), bytes);
            code::write(copies + index * COPY_LEN, &copy);
            code::write(address, &[BREAKPOINT]);
        }
    }
}
