//! Diffie-Hellman groups.

use std::ops::ControlFlow;
use std::time::Duration;

use primelane::{Error, PublicDhGenerator, PublicDhGroup};

use crate::common::*;

fn generator<'a>(bits: u32) -> PublicDhGenerator<'a> {
    PublicDhGenerator::new(bits).legacy()
}

#[test]
fn a_group_has_a_safe_prime_in_its_class() {
    for (bits, for_ssh) in [(512, false), (513, true), (543, false), (544, true)] {
        let mut generator = if for_ssh { generator(bits).for_ssh() } else { generator(bits) };
        let (group, other) = (generator.generate().unwrap(), generator.generate().unwrap());
        let p = group.p().to_boxed_uint();
        assert!(group.p().bits() == bits && oracle_is_prime(&p) && oracle_is_prime(&p.shr(1)));
        assert!(divides(&24u8.into(), &affine(1, &p, if for_ssh { -11 } else { -23 })));
        assert_eq!(word(group.g()), 2);
        assert_ne!(
            group.p().to_hex()[..20],
            other.p().to_hex()[..20],
            "each has a start of its own"
        );
    }
}

#[test]
fn a_seeded_group_is_the_same_on_every_back_end_and_thread_count() {
    let expected = generator(512).generate_from_seed(&SEED);
    for backend in backends() {
        assert_eq!(generator(512).backend(backend).threads(3).generate_from_seed(&SEED), expected);
    }
}

#[test]
fn a_search_can_run_past_its_first_interval() {
    let mut longest = 0.0f64;
    for seed in 0..200 {
        let generator = generator(512).on_progress(|stats| {
            assert!(stats.drawn == 0 || stats.rounds == 64);
            longest = longest.max(stats.drawn as f64 / stats.expected.max(1) as f64);
            ControlFlow::Continue(())
        });
        let p = { generator }.generate_from_seed(&[seed; 16]).unwrap().p().to_boxed_uint();
        if longest > 4.1 {
            return assert!(oracle_is_prime(&p) && oracle_is_prime(&p.shr(1)));
        }
    }
    panic!("no search was long enough");
}

#[test]
fn bad_sizes_are_refused_and_the_sieve_can_be_cancelled() {
    for mut bad in [PublicDhGenerator::new(2047), generator(511), generator(16385), generator(0)] {
        assert!(matches!(bad.generate(), Err(Error::InvalidParameter(_))));
    }
    let mut calls = 0..3;
    let stop =
        move |_: &_| calls.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()));
    assert_eq!(generator(4096).on_progress(stop).generate(), Err(Error::Cancelled));
}

#[test]
fn both_formats_round_trip_and_damage_is_named() {
    let group = generator(512).generate_from_seed(&SEED).unwrap();
    assert_eq!(PublicDhGroup::from_pem(&group.to_pem().unwrap()).as_ref(), Ok(&group));
    let line = group.to_moduli_line(Duration::from_secs(1_709_210_096)).unwrap();
    assert_eq!(
        line,
        format!("20240229123456 2 6 64 511 2 {}\n", group.p().to_hex().to_uppercase())
    );
    assert_eq!(PublicDhGroup::from_moduli_line(&line), Ok(group));
    let candidate = PublicDhGroup::from_moduli_line("20240229123456 4 2 0 3 0 B").unwrap();
    assert_eq!(word(candidate.p()), 23);
    for (damaged, cause) in [
        (line[..line.len() - 2].into(), "cut short"),
        (line.replace(" 64 ", " "), "7 fields"),
        (format!("{line} more"), "7 fields"),
        (line.replace(" 64 ", " x "), "decimal"),
        (line[1..].into(), "decimal"),
        (line.replace('A', "G"), "its modulus"),
        ("20240229123456 2 6 64 0 2 0".into(), "size"),
    ] {
        let message = PublicDhGroup::from_moduli_line(&damaged).unwrap_err().to_string();
        assert!(message.contains(cause), "{damaged}: {message}");
    }
    let read = |der: &[u8]| {
        PublicDhGroup::from_pem(
            &pem_rfc7468::encode_string("DH PARAMETERS", Default::default(), der).unwrap(),
        )
    };
    assert_eq!(word(read(&[0x30, 9, 2, 1, 23, 2, 1, 2, 2, 1, 4]).unwrap().p()), 23);
    for bad in [
        &[0x30, 3, 2, 1, 23][..],
        &[0x30, 6, 2, 1, 0x97, 2, 1, 2],
        &[0x30, 6, 2, 1, 23, 2, 1, 2, 0],
    ] {
        assert!(read(bad).is_err(), "{bad:?}");
    }
}
