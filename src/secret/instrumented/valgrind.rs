//! Client requests to Valgrind's memcheck, which treats a secret as uninitialised memory and so
//! reports each branch and address that depends on one. Outside Valgrind they do nothing.
#![allow(unsafe_code)]

const RUNNING_ON_VALGRIND: usize = 0x1001;
const DISCARD_TRANSLATIONS: usize = 0x1002;
const COUNT_ERRORS: usize = 0x1201;
const PRINT_BACKTRACE: usize = 0x1404;
const MAKE_MEM_UNDEFINED: usize = 0x4d43_0001;
const MAKE_MEM_DEFINED: usize = 0x4d43_0002;
const GET_VBITS: usize = 0x4d43_0008;

#[cfg(target_arch = "x86_64")]
fn request(code: usize, [first, second, third]: [usize; 3]) -> usize {
    let arguments = [code, first, second, third, 0, 0];
    let mut answer = 0;
    // SAFETY: the rotations add up to 128 bits and the exchange is with itself, so a real CPU
    // changes only the flags. Valgrind reads `arguments`, and touches only what they point to.
    unsafe {
        core::arch::asm!(
            "rol rdi, 3", "rol rdi, 13", "rol rdi, 61", "rol rdi, 51", "xchg rbx, rbx",
            in("rax") arguments.as_ptr(), inout("rdx") answer, options(nostack),
        );
    }
    answer
}

#[cfg(not(target_arch = "x86_64"))]
fn request(_code: usize, _arguments: [usize; 3]) -> usize {
    0
}

pub(crate) fn is_running() -> bool {
    request(RUNNING_ON_VALGRIND, [0; 3]) != 0
}

pub(crate) fn error_count() -> usize {
    request(COUNT_ERRORS, [0; 3])
}

/// Says that the code in `range` has changed.
pub(crate) fn reread_code(range: core::ops::Range<usize>) {
    request(DISCARD_TRANSLATIONS, [range.start, range.len(), 0]);
}

pub(crate) fn mark_undefined<T>(values: &mut [T]) {
    undefine(values.as_mut_ptr() as usize, size_of_val(values));
}

fn undefine(address: usize, len: usize) {
    request(MAKE_MEM_UNDEFINED, [address, len, 0]);
}

pub(crate) fn mark_defined<T>(values: &mut [T]) {
    define(values.as_mut_ptr() as usize, size_of_val(values));
}

pub(crate) fn define(address: usize, len: usize) {
    request(MAKE_MEM_DEFINED, [address, len, 0]);
}

/// Sets a bit of `shadow` for each undefined bit from `address` on.
pub(crate) fn read_shadow(address: usize, shadow: &mut [u8]) {
    request(GET_VBITS, [address, shadow.as_mut_ptr() as usize, shadow.len()]);
}

/// How many bits of `bytes` are still secret.
pub(crate) fn undefined_bits(bytes: &[u8]) -> u32 {
    let mut shadow = vec![0u8; bytes.len()];
    read_shadow(bytes.as_ptr() as usize, &mut shadow);
    shadow.iter().map(|byte| byte.count_ones()).sum()
}

/// Runs `work` with the secret `bytes` unmarked, and then marks them all.
pub(crate) fn while_defined<R>(bytes: &[u8], work: impl FnOnce() -> R) -> R {
    define(bytes.as_ptr() as usize, bytes.len());
    let result = work();
    undefine(bytes.as_ptr() as usize, bytes.len());
    result
}

pub(crate) fn print_backtrace() {
    let no_arguments = [0usize; 3];
    request(PRINT_BACKTRACE, [c"allocated\n".as_ptr() as usize, no_arguments.as_ptr() as usize, 0]);
}
