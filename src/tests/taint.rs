//! Under Valgrind, no branch, address or division depends on a secret, on the back ends that only a
//! test build can run here. `tests/secrecy` has the others.

use std::hint::black_box;
use std::ops::ControlFlow;

use rand::{SeedableRng, rngs::StdRng};

use crate::arith::Engine;
use crate::instruments::fault::{Fault, with_fault};
use crate::instruments::{divisions, emulated};
use crate::secret::instrumented::valgrind;
use crate::secret::mark_secret;
use crate::{Backend, Number, PrimalityTest, PrimeGenerator, RsaGenerator, Stats, Verdict};

const SEED: &[u8] = b"a seed for the taint tests";

/// Gives an RSA-2048 key after two composites in the filter, where most seeds take eighty.
fn quick_rng() -> StdRng {
    StdRng::seed_from_u64(42)
}

/// How many leaks Valgrind reports during `work`. Its count is shared, so tests take turns.
fn reports_in(work: impl FnOnce()) -> usize {
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = TURN.lock();
    assert!(valgrind::is_running(), "this test means something only under Valgrind");
    divisions::watch();
    let before = valgrind::error_count();
    work();
    valgrind::error_count() - before
}

/// Fails unless nearly all of `number` is still marked: a leak would have cleared the marks.
fn assert_secret(number: &Number) {
    assert!(valgrind::undefined_bits(&number.to_be_bytes()) >= number.reveal_bits() * 7 / 8);
}

fn assert_runs_on(backend: Backend) -> impl FnMut(&Stats) -> ControlFlow<()> {
    move |stats| {
        assert_eq!(stats.backend, backend);
        ControlFlow::Continue(())
    }
}

fn generate_and_test(backend: Backend) {
    let requests = [
        PrimeGenerator::new(64),
        PrimeGenerator::new(48).safe(),
        PrimeGenerator::new(400),
        PrimeGenerator::new(130).blum().full_range(),
        PrimeGenerator::new(160).safe(),
        PrimeGenerator::new(256).congruent(&Number::power_of_two(150), &1.into()).threads(2),
        PrimeGenerator::new(200).congruent(&Number::power_of_two(140), &3.into()),
    ];
    for request in requests {
        let mut request = request.backend(backend).on_progress(assert_runs_on(backend));
        let prime = request.generate_from_seed(SEED).unwrap();
        assert!(valgrind::undefined_bits(&prime.to_be_bytes()) >= 40);
        if prime.reveal_bits() <= 256 {
            let mut test =
                PrimalityTest::new().backend(backend).on_progress(assert_runs_on(backend));
            assert!(test.test_from_seed(&prime, SEED).unwrap().is_prime());
        }
    }
    let safe = PrimeGenerator::new(128).safe().backend(backend).generate_from_seed(SEED).unwrap();
    let verdict = PrimalityTest::new().safe().backend(backend).test_from_seed(&safe, SEED);
    assert_eq!(verdict, Ok(Verdict::ProbablePrime));
    assert_secret(&safe);

    let mut many = PrimeGenerator::new(128).backend(backend);
    let primes = many.generate_many_with_rng(&mut quick_rng()).unwrap().take(2);
    let mut list: Vec<_> = primes.map(Result::unwrap).collect();
    // Composites share lanes with the primes, and are made public.
    list.extend([list[0].times(&safe), safe.times(&7.into()), safe]);
    let mut test = PrimalityTest::new().backend(backend);
    let verdicts = test.test_many_with_rng(&list, &mut quick_rng()).unwrap();
    assert!(
        verdicts.map(|verdict| verdict.unwrap().is_prime()).eq([true, true, false, false, true])
    );
    [0, 1, 4].into_iter().for_each(|index| assert_secret(&list[index]));

    let proof = PrimeGenerator::new(300)
        .blum()
        .backend(backend)
        .provable()
        .generate_from_seed(SEED)
        .unwrap();
    assert_eq!(PrimalityTest::new().backend(backend).verify(&proof), Ok(Verdict::Prime));
    proof.steps.iter().flat_map(|step| [&step.n, &step.q]).for_each(assert_secret);
    assert!(valgrind::undefined_bits(proof.to_text().as_bytes()) > 1000);

    let mut generator =
        RsaGenerator::new(2048).backend(backend).on_progress(assert_runs_on(backend));
    let key = generator.generate_with_rng(&mut quick_rng()).unwrap();
    key.parts()[2..].iter().copied().for_each(assert_secret);
}

#[test]
#[ignore = "needs Valgrind"]
fn emulated_lanes_leak_nothing() {
    let engines: Vec<_> = Engine::all().filter(|engine| !emulated::is_real(engine)).collect();
    assert_eq!(engines.len(), 3);
    for engine in engines {
        emulated::switch(Some(engine));
        assert_eq!(Engine::new(engine.backend()).map(Engine::slot), Some(engine.slot()));
        assert_eq!(reports_in(|| generate_and_test(engine.backend())), 0);
    }
    emulated::switch(None);
}

#[test]
#[ignore = "needs Valgrind"]
fn control_a_planted_branch_and_a_planted_index_are_reported() {
    let branch = || {
        let prime = PrimeGenerator::new(256).generate_from_seed(SEED).unwrap();
        if prime.low_u64() & 4 == 0 {
            black_box(Box::new(()));
        }
    };
    let index = || {
        let mut digit = [3];
        mark_secret(&mut digit);
        black_box(black_box(b"0123456789abcdef")[digit[0] & 15]);
    };
    assert!(reports_in(branch) > 0);
    assert!(reports_in(index) > 0);
}

#[test]
#[ignore = "needs Valgrind"]
fn control_a_planted_division_of_any_width_is_reported() {
    let key = || drop(RsaGenerator::new(512).legacy().generate_from_seed(SEED).unwrap());
    assert_eq!(reports_in(key), 0);
    assert!(reports_in(|| with_fault(Fault::Division, key)) > 0);
    let divisions: [fn(u64); _] = [
        |secret| _ = black_box(secret as u8 / black_box(7)),
        |secret| _ = black_box(secret as u16 % black_box(7)),
        |secret| _ = black_box(black_box(7) / (secret as u32 | 1)),
        |secret| _ = black_box(i32::from(secret as i16) / (black_box(7) & 0xff)),
        |secret| _ = black_box((secret | 1 << 63) % black_box(7)),
        |secret| _ = black_box((u128::from(secret) << 60 | 1 << 127) / black_box(7)),
    ];
    for (index, divide) in divisions.into_iter().enumerate() {
        let mut secret = [black_box(12345)];
        assert_eq!(reports_in(|| divide(secret[0])), 0);
        mark_secret(&mut secret);
        assert!(reports_in(|| divide(secret[0])) > 0, "division {index}");
    }
}
