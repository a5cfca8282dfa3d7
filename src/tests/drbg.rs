//! CTR_DRBG against OpenSSL's. HMAC_DRBG is held by the pinned seeds and by det-keygen's vectors.

use sha2::{Digest, Sha256};

use crate::sampler::{CtrDrbg, Mechanism, Seed};

/// Three generate calls, for each length of personalization up to 70 bytes.
fn outputs() -> Vec<u8> {
    let (bytes, mut all) = (Vec::from_iter(0..=255), Vec::new());
    for len in 0..=70 {
        let mut drbg = CtrDrbg::new(&[&bytes[len..][..48], &bytes[100..][..len]]);
        for len in [16, 2048, 80] {
            let mut output = vec![0; len];
            drbg.generate(&mut output);
            all.extend(output);
        }
    }
    all
}

/// The digest is that of the output of `tests/cross/ctr-drbg.c`, which CI compares anew.
#[test]
fn it_gives_what_openssl_gives() {
    let expected = include_str!("../../tests/cross/ctr-drbg.sha256");
    assert_eq!(hex::encode(Sha256::digest(outputs())), expected[..64]);
}

fn bulk_seed() -> Seed {
    Seed::bulk(Seed::stored(&[7; 16]).unwrap().into_bytes())
}

#[test]
fn draws_use_each_byte_of_a_call_once() {
    let seed = bulk_seed();
    let (mut drbg, mut mechanism) = (seed.stream(b"name"), CtrDrbg::new(&[&[7; 16], b"name"]));
    let (mut call, mut drawn) = ([0; 2048], crate::Number::zero(0));
    for _ in 0..3 {
        mechanism.generate(&mut call);
        for expected in call.rchunks_exact(100) {
            drbg.number(100, &mut drawn);
            assert_eq!(drawn.padded_bytes(100)[..], *expected);
        }
    }
}

#[test]
fn only_a_bulk_seed_moves_on_when_it_is_split() {
    let first_draw = |seed: &Seed| {
        let mut drawn = crate::Number::zero(0);
        seed.stream(b"").number(32, &mut drawn);
        drawn.to_hex().to_string()
    };
    let distinct_streams = |mut seed: Seed| {
        let draws = [first_draw(&seed), first_draw(&seed.split()), first_draw(&seed.split())];
        std::collections::BTreeSet::from_iter(draws.into_iter().chain([first_draw(&seed)])).len()
    };
    assert_eq!([Seed::stored(&[7; 16]).unwrap(), bulk_seed()].map(distinct_streams), [1, 4]);
}

#[test]
fn a_draw_that_is_nearly_below_a_limit_is_uniform_in_every_bit() {
    use crate::Number;
    let mut drbg = bulk_seed().stream(b"");
    for bits in [32, 64, 65, 95, 200] {
        // Three quarters of a power of two, so each of the top two bits is set in a third of the draws.
        let limit = Number::power_of_two(bits - 2).times(&3.into());
        let mut number = Number::zero(0);
        let mut counts = vec![0u64; bits as usize];
        for _ in 0..6000 {
            drbg.nearly_below(&limit, bits, &mut number);
            assert!(number < limit);
            for (bit, count) in (0..).zip(&mut counts) {
                *count += number.field(bit, 1);
            }
        }
        let (low, top) = counts.split_at(bits as usize - 2);
        assert!(low.iter().all(|count| count.abs_diff(3000) < 200), "{counts:?}");
        assert!(top.iter().all(|count| count.abs_diff(2000) < 200), "{counts:?}");
    }
}
