//! The registers of 64-bit ARM after a wipe. The Stack check covers those of x86-64.
#![allow(unsafe_code)]

use crate::wipe::{Depth, with_stack_wiped};

const MARK: u64 = 0x5ec2_e75e_c2e7_5ec2;

/// Marks every register that `function` may change, calls it, and counts the words that still have the mark.
fn marks_left_by(function: extern "C" fn()) -> usize {
    // The vector registers in halves, and then x0 to x18.
    let mut saved = [0u64; 64 + 19];
    // SAFETY: it calls a function by its convention, names all that it changes, and fills `saved`.
    unsafe {
        core::arch::asm!(
            ".macro vectors, each",
            ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31",
            r"\each \n; .endr; .endm",
            r".macro words, each; .irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18; \each \n; .endr; .endm",
            r".macro mark_v, m; dup v\m\().2d, x20; .endm; .macro mark_x, m; mov x\m, x20; .endm",
            r".macro save_v, m; str q\m, [x22], #16; .endm; .macro save_x, m; str x\m, [x22], #8; .endm",
            "vectors mark_v; words mark_x; blr x21; vectors save_v; words save_x",
            r".irp name, vectors, words, mark_v, mark_x, save_v, save_x; .purgem \name; .endr",
            in("x20") MARK,
            in("x21") function,
            inout("x22") saved.as_mut_ptr() => _,
            clobber_abi("C"),
        );
    }
    saved.iter().filter(|&&word| word == MARK).count()
}

#[test]
fn a_wipe_clears_all_but_what_a_function_must_restore() {
    extern "C" fn nothing() {}
    extern "C" fn wipe() {
        with_stack_wiped(Depth::Copy, || ());
    }
    assert_eq!(marks_left_by(nothing), 64 + 19);
    // The low halves of v8 to v15 are the caller's own.
    assert_eq!(marks_left_by(wipe), 8);
}
