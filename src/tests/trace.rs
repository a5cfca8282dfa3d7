//! Different secrets run the same machine instructions on the same addresses.
//!
//! This reaches what Valgrind and qemu cannot: AVX-512 and SHA instructions.

use std::hint::black_box;

use iced_x86::Mnemonic;

use super::kernel::OneOfEach;
use super::{prime_with_twos, random_odd, rng};
use crate::arith::Engine;
use crate::instruments::emulated;
use crate::instruments::tracer::{Step, trace};
use crate::sieve::Sieve;
use crate::{Backend, Number};

/// Those whose own machine code can run here.
fn real_engines() -> impl Iterator<Item = Engine> {
    let has_own_code =
        |engine: &Engine| emulated::is_real(engine) || engine.backend() == Backend::AvxIfma;
    super::engines().into_iter().filter(has_own_code)
}

/// An emulated multiplication takes a hundred steps, so its long traces wait for `FULL=1`.
fn affords_long_trace(engine: &Engine) -> bool {
    emulated::is_real(engine) || std::env::var_os("FULL").is_some()
}

fn trace_numbers(secrets: &[Number], work: impl Fn(&Number)) -> Vec<Vec<Step>> {
    let load =
        |slot: &mut Number, secret: &Number| slot.words_mut().copy_from_slice(secret.words());
    // Instructions that trap are replaced before the trace.
    work(&secrets[0]);
    trace(&mut secrets[0].clone(), secrets, load, work)
}

fn assert_alike(traces: &[Vec<Step>], what: &str) {
    println!("{what}: {} steps", traces[0].len());
    assert!(traces.len() > 1 && traces[0].len() > 1000);
    for other in &traces[1..] {
        let difference = traces[0].iter().zip(other).enumerate().find(|(_, (a, b))| a != b);
        assert_eq!(difference, None, "{what}");
        assert_eq!(traces[0].len(), other.len(), "{what}");
    }
}

fn assert_runs_on(engine: Engine, steps: &[Step]) {
    let multiplier = match engine.backend() {
        Backend::AvxIfma if !emulated::is_real(&engine) => Mnemonic::Shrd,
        Backend::Ifma | Backend::AvxIfma => Mnemonic::Vpmadd52huq,
        Backend::Avx2 | Backend::Avx512 => Mnemonic::Vpmuludq,
        _ => Mnemonic::Mul,
    };
    assert!(steps.iter().filter(|step| step.mnemonic == multiplier).count() > 100);
}

fn trace_stages(engine: Engine, bits: u32, twos: &[u32]) {
    let primes = Vec::from_iter(twos.iter().map(|&twos| prime_with_twos(bits, twos)));
    let sieve = Sieve::new(engine, bits, 2048, false);
    let traces = trace_numbers(&primes, |prime| super::pass_the_stages(engine, &sieve, prime));
    assert_alike(&traces, &format!("{} stages at {bits} bits", engine.backend()));
    assert_runs_on(engine, &traces[0]);
}

/// There is a size for each form of the kernel: two vectors abreast, one block, and many. The
/// paired tiles of IFMA start too high for a whole stage, and the next test has them. Stepping
/// is slow, so this leaves to [`super::paths`] the back ends that qemu can run.
#[test]
#[ignore = "needs ptrace and a release build"]
fn the_stages_run_alike_for_different_primes() {
    let is_beyond_qemu = |engine: &Engine| {
        emulated::is_real(engine) && ![Backend::Avx2, Backend::Portable].contains(&engine.backend())
    };
    for engine in real_engines().filter(is_beyond_qemu) {
        trace_stages(engine, 72, &[1, 43]);
        trace_stages(engine, 160, &[1, 43]);
        trace_stages(engine, 264, &[1, 43]);
    }
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn multiplications_run_alike_at_real_sizes() {
    for engine in real_engines() {
        for bits in
            [1024, 2048].into_iter().filter(|&bits| bits == 1024 || affords_long_trace(&engine))
        {
            let moduli =
                [random_odd(&mut rng(), bits), super::all_ones(bits), prime_with_twos(bits, 2)];
            let traces = trace_numbers(&moduli, |n| engine.run(OneOfEach(n)));
            assert_alike(&traces, &format!("{} at {bits} bits", engine.backend()));
            assert_runs_on(engine, &traces[0]);
        }
    }
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn control_a_planted_branch_index_and_division_are_seen() {
    let secrets = [1, 2].map(|twos| prime_with_twos(96, twos));
    let differ = |leak: &dyn Fn(u64)| {
        let traces = trace_numbers(&secrets, |secret| leak(secret.low_u64()));
        traces[0] != traces[1]
    };
    assert!(differ(
        &|word| (0..word.wrapping_sub(1).trailing_zeros()).for_each(|turn| _ = black_box(turn))
    ));
    assert!(differ(&|word| _ = black_box(black_box(&[0u8; 4])[word as usize & 3])));
    assert!(differ(&|word| _ = black_box(word % black_box(3))));
    assert!(!differ(&|word| _ = black_box(word.wrapping_mul(black_box(3)))));
}

#[test]
#[ignore = "needs ptrace and a release build"]
fn control_each_index_of_a_gather_is_seen() {
    if !is_x86_feature_detected!("avx2") {
        return println!("not run: this CPU has no gather");
    }
    let differ = |one: u64, other: u64| {
        let traces = trace_numbers(&[one, other].map(Number::from), |secret| {
            crate::instruments::tracer::gather_by(secret.low_u64());
        });
        traces[0] != traces[1]
    };
    assert!((0..4).all(|lane| differ(0, 1 << lane)));
    assert!(!differ(0, 1 << 4));
}
