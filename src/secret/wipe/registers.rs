//! Clears the registers that a function need not restore. A signal or a lazily bound call would
//! copy them to the stack.
//!
//! Every vector register of the CPU is cleared, whichever back end ran, because the C library's
//! `memcpy` uses the widest that there are. The other registers get their callers' values back.
#![allow(unsafe_code)]

/// Whether all of the registers fit 3 KiB when a signal saves them. Those of AMX do not.
pub(super) fn are_few() -> bool {
    #[cfg(all(unix, target_arch = "x86_64", not(miri)))]
    {
        use core::arch::x86_64::__cpuid_count;
        use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

        cpufeatures::new!(avx, "avx");
        static SAVED_LEN: AtomicU32 = AtomicU32::new(0);
        if SAVED_LEN.load(Relaxed) == 0 && avx::get() {
            #[allow(unused_unsafe, reason = "older releases of Rust need it")]
            // SAFETY: every x86-64 CPU has the instruction, and every one with AVX this leaf.
            SAVED_LEN.store(unsafe { __cpuid_count(0xd, 0) }.ebx, Relaxed);
        }
        SAVED_LEN.load(Relaxed) <= 3 << 10
    }
    #[cfg(not(all(unix, target_arch = "x86_64", not(miri))))]
    false
}

#[cfg(all(target_arch = "x86_64", not(miri)))]
#[inline(never)]
pub(crate) fn clear() {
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

#[cfg(all(target_arch = "aarch64", not(miri)))]
#[inline(never)]
pub(crate) fn clear() {
    macro_rules! run {
        ($($line:literal),*) => {
            // SAFETY: it touches no memory, and only registers that this clobber names.
            unsafe { core::arch::asm!($($line,)* clobber_abi("C"), options(nostack)) }
        };
    }
    // Writing a vector register also clears the rest of the SVE register that it is a part of.
    #[cfg(target_feature = "neon")]
    run!(
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
        r"movi v\n\().2d, #0",
        ".endr",
        ".irp n, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31",
        r"movi v\n\().2d, #0",
        ".endr"
    );
    // Apple's systems, Windows, Android and OpenHarmony reserve this one, so it holds no secret there.
    #[cfg(all(target_os = "linux", not(target_env = "ohos")))]
    run!("mov x18, xzr");
    run!(
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17",
        r"mov x\n, xzr",
        ".endr"
    );
}

/// WebAssembly has no registers, Miri runs no assembly, and `docs/security.md` names the gap on other CPUs.
#[cfg(any(miri, not(any(target_arch = "x86_64", target_arch = "aarch64"))))]
pub(crate) fn clear() {}
