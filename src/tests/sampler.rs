//! The draws of a progression, before any is tested.

use crate::Number;
use crate::sampler::{Conditions, Congruence, Pool, Progression, Sampler, Seed, Size};

#[test]
fn the_wheel_reaches_every_admissible_residue_equally() {
    const DRAWS: u32 = 20_000;
    let conditions = Conditions {
        safe: true,
        blum: false,
        congruence: Some(Congruence { modulus: 35.into(), residue: 3.into() }),
    };
    let progression =
        Progression::new(&Size { bits: 200, full_range: false }.range(), &conditions).unwrap();
    let mut sampler = Sampler::new(Pool::Progression(progression), Seed::empty().stream(b"wheel"));
    let mut draw = Number::zero(0);
    let draws: Vec<_> =
        (0..DRAWS).map(|_| sampler.draw(&mut draw).then(|| draw.clone()).unwrap()).collect();
    assert!(draws.iter().all(|n| n.shifted_right(198) == 3.into() && n.rem_u32(140) == 3));

    // Products of two primes would show a link between them, and 53 is past the wheel.
    for (modulus, admissible) in
        [(3 * 11, 9), (13 * 17, 11 * 15), (19 * 47, 17 * 45), (43, 41), (53, 53)]
    {
        let mut counts = vec![0.0; modulus as usize];
        draws.iter().for_each(|n| counts[n.rem_u32(modulus) as usize] += 1.0);
        counts.retain(|&count| count > 0.0);
        assert_eq!(counts.len(), admissible, "modulo {modulus}");
        let (cells, mean) = (admissible as f64, f64::from(DRAWS) / admissible as f64);
        let chi_square: f64 = counts.iter().map(|count| (count - mean).powi(2) / mean).sum();
        assert!(chi_square < cells + 5.0 * (2.0 * cells).sqrt(), "modulo {modulus}: {chi_square}");
    }
}
