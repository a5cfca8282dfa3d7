//! Clears the registers that a function need not restore. A signal or a lazily bound call would
//! copy them to the stack.
//!
//! Every vector register of the CPU is cleared, whichever back end ran, because the C library's
//! `memcpy` uses the widest that there are. The other registers get their callers' values back.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
#[inline(never)]
pub(super) fn clear() {
    macro_rules! run {
        ($($line:literal),*) => {
            // SAFETY: each use has checked that the CPU has its instructions. They touch no memory,
            // and only registers that this calling convention lets a function change.
            unsafe { core::arch::asm!($($line,)* clobber_abi("sysv64"), options(nostack)) }
        };
    }
    cpufeatures::new!(avx512, "avx512f");
    cpufeatures::new!(avx, "avx");
    if avx512::get() {
        // `vzeroall` reaches neither the upper sixteen nor the masks.
        run!(
            ".irp n, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31",
            r"vpxord zmm\n, zmm\n, zmm\n",
            ".endr",
            r".irp n, 0, 1, 2, 3, 4, 5, 6, 7; kxorw k\n, k\n, k\n; .endr"
        );
    }
    if avx::get() {
        run!("vzeroall");
    } else if cfg!(target_feature = "sse2") {
        run!(
            ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
            r"pxor xmm\n, xmm\n",
            ".endr"
        );
    }
    run!(r".irp name, eax, ecx, edx, esi, edi, r8d, r9d, r10d, r11d; xor \name, \name; .endr");
}

/// Writing a vector register also clears the rest of the SVE register that it is a part of.
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
#[inline(never)]
pub(super) fn clear() {
    // SAFETY: it touches no memory, and only registers that this clobber names.
    unsafe {
        core::arch::asm!(
            ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
            r"movi v\n\().2d, #0",
            r"mov x\n, xzr",
            ".endr",
            ".irp n, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31",
            r"movi v\n\().2d, #0",
            ".endr",
            "mov x16, xzr",
            "mov x17, xzr",
            clobber_abi("C"),
            options(nostack, preserves_flags),
        );
    }
}

/// WebAssembly has no registers, and `docs/security.md` names the gap on other CPUs.
#[cfg(not(any(target_arch = "x86_64", all(target_arch = "aarch64", target_feature = "neon"))))]
pub(super) fn clear() {}
