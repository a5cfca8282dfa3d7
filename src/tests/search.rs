//! Searches on every back end, and on a stream for each thread.

use std::collections::BTreeSet;
use std::sync::Barrier;

use super::on_every_backend;
use crate::sampler::{Pool, Seed, Size};
use crate::search::source::Source;
use crate::{Backend, Number, PrimeGenerator, PublicDhGenerator, RsaGenerator};

#[test]
fn a_seed_gives_the_same_on_every_backend() {
    let results = |backend| {
        let (seed, prime) = (&[3; 16], |bits| PrimeGenerator::new(bits).backend(backend));
        let mut results = [prime(65), prime(128).safe(), prime(256), prime(700)]
            .map(|mut generator| generator.generate_from_seed(seed).unwrap().to_hex())
            .to_vec();
        results.push(prime(300).provable().generate_from_seed(seed).unwrap().to_text());
        let key = RsaGenerator::new(1024).legacy().backend(backend).generate_from_seed(seed);
        results.push(key.unwrap().to_hex().unwrap());
        results
    };
    let expected = results(Backend::Portable);
    on_every_backend(|engine| assert_eq!(results(engine.backend()), expected));
}

#[test]
fn a_seed_gives_the_same_group_on_every_backend() {
    let group = |backend| {
        PublicDhGenerator::new(512).legacy().backend(backend).generate_from_seed(&[7; 16]).unwrap()
    };
    let expected = group(Backend::Portable);
    on_every_backend(|engine| assert_eq!(group(engine.backend()), expected));
}

#[test]
#[cfg(not(target_family = "wasm"))]
fn threads_never_share_a_draw_even_when_they_come_back() {
    let pool = Pool::Masked { size: Size { bits: 128, full_range: false }, low_bits: 1 };
    let source = Source::of(pool, Seed::from_os().unwrap().stream(b""), false);
    let all_hold_one = Barrier::new(4);
    let draw_some = || {
        let (mut cursor, mut candidate) = (source.cursor(), Number::zero(128));
        all_hold_one.wait();
        Vec::from_iter(
            (0..200).map(|_| (cursor.draw(&mut candidate).unwrap().position, candidate.to_hex())),
        )
    };
    let all = (0..2).flat_map(|_| {
        std::thread::scope(|scope| {
            [(); 4].map(|()| scope.spawn(draw_some)).map(|thread| thread.join().unwrap()).concat()
        })
    });
    let (positions, candidates): (BTreeSet<_>, BTreeSet<_>) =
        all.map(|(position, hex)| (position, hex.to_string())).unzip();
    assert_eq!((positions.len(), candidates.len()), (1600, 1600));
    assert_eq!(BTreeSet::from_iter(positions.iter().map(|position| position.stream)).len(), 4);
}
