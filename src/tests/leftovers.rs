//! What the build that ships leaves on the stack, when signals come and when results are long.
#![allow(unsafe_code)]

use std::hint::black_box;
use std::os::unix::fs::FileExt;
use std::prelude::rust_2024::*;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::{fs::File, thread, time::Duration, vec};

use super::{random_odd, rng};
use crate::{Number, PrimalityTest};

static WAS_SIGNALLED: AtomicBool = AtomicBool::new(false);

extern "C" fn note_signal(_: i32) {
    WAS_SIGNALLED.store(true, SeqCst);
}

/// Whether `call`, made again and again until a signal interrupts it, leaves a word of `secret` behind.
#[inline(never)]
fn leaves_a_word(secret: &Number, call: &dyn Fn()) -> bool {
    let (memory, mut below) = (File::open("/proc/self/mem").unwrap(), vec![[0; 8]; 1 << 13]);
    // SAFETY: the handler only sets a flag.
    let this_thread = unsafe {
        libc::signal(libc::SIGUSR1, note_signal as extern "C" fn(i32) as usize);
        libc::pthread_self()
    };
    WAS_SIGNALLED.store(false, SeqCst);
    zeroize::zeroize_stack::<{ 80 << 10 }>();
    let sender = thread::spawn(move || {
        thread::sleep(Duration::from_micros(50));
        // SAFETY: that thread waits for this one.
        unsafe { libc::pthread_kill(this_thread, libc::SIGUSR1) };
    });
    while !WAS_SIGNALLED.load(SeqCst) {
        black_box(call)();
    }
    let start = &raw const memory as u64 / 8 * 8 - (64 << 10);
    memory.read_exact_at(below.as_flattened_mut(), start).unwrap();
    sender.join().unwrap();
    let is_secret =
        |word: u64| [word, word.swap_bytes()].iter().any(|one| secret.words().contains(one));
    let is_left =
        || below.iter().any(|word| *word != [0; 8] && is_secret(u64::from_le_bytes(*word)));
    crate::wipe::with_stack_wiped(crate::secret::Depth::Copy, is_left)
}

/// The result stands in a frame of its own, which is wiped as a caller would wipe its copy.
fn to_uint<const LIMBS: usize>(n: &Number) {
    let mut result =
        black_box(Number::to_uint::<LIMBS> as fn(&Number) -> Option<crypto_bigint::Uint<LIMBS>>)(n);
    result.iter_mut().for_each(zeroize::Zeroize::zeroize);
}

#[test]
#[ignore = "needs a release build"]
fn short_calls_leave_nothing_even_under_signals() {
    let n = random_odd(&mut rng(), 1024);
    let (twin, bytes, digits) = (n.clone(), n.to_be_bytes(), n.to_decimal());
    let ever_leaves_a_word = |call: &dyn Fn()| (0..200).any(|_| leaves_a_word(&n, call));
    let calls: [(&str, &dyn Fn()); _] = [
        ("clone", &|| drop(black_box(n.clone()))),
        ("bits", &|| _ = black_box(n.bits())),
        ("== and cmp", &|| _ = black_box((n == twin, n.cmp(&twin)))),
        ("to_be_bytes", &|| drop(black_box(n.to_be_bytes()))),
        ("from_be_bytes", &|| drop(black_box(Number::from_be_bytes(&bytes)))),
        ("to_hex", &|| drop(black_box(n.to_hex()))),
        ("parse", &|| drop(black_box(digits.parse::<Number>()))),
        ("test", &|| drop(black_box(PrimalityTest::new().test_from_seed(&n, &[7; 16])))),
        ("to_uint of 1024 bits", &|| to_uint::<16>(&n)),
        ("to_uint of 8192 bits", &|| to_uint::<128>(&n)),
        ("to_uint of 16384 bits", &|| to_uint::<256>(&n)),
    ];
    for (name, call) in calls {
        assert!(!ever_leaves_a_word(call), "{name}");
    }
    let with_no_room_for_a_signal = || {
        drop(black_box(n.resized(1024)));
        crate::secret::clear_registers();
        zeroize::zeroize_stack::<256>();
    };
    assert!(ever_leaves_a_word(&with_no_room_for_a_signal), "the planted leak was not found");
}
