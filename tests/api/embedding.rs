//! What a host program relies on.

use primelane::crypto_bigint::{U64, U1024};
use primelane::*;

use crate::common::*;

const fn is_shareable<T: Send + Sync>() {}
const _: () = is_shareable::<(Number, Key, Verdict, Error, Stats, Defect, Explanation)>();
const _: () = is_shareable::<(PrimeGenerator, RsaGenerator, PrimalityTest, KeyCheck)>();
const _: () = is_shareable::<(Proof, Provable<RsaGenerator>, PublicDhGenerator, PublicDhGroup)>();

#[test]
fn numbers_convert_both_ways() {
    let key = test_key();
    let fixed: U1024 = key.p().to_uint().unwrap();
    assert_eq!(fixed.to_be_bytes()[..], key.p().to_be_bytes()[..]);
    assert_eq!(&Number::from(&fixed), key.p());
    assert_eq!(&Number::from(&key.d().to_boxed_uint()), key.d());
    assert_eq!(key.p().to_uint::<{ U64::LIMBS }>(), None);
}

#[test]
fn debug_shows_no_secret() {
    let key = test_key();
    assert_eq!(
        format!("{:?} {:?}", key.p(), Key::Private(key.clone())),
        "Number(<redacted>) Private(RsaPrivateKey(2048 bits, <redacted>))"
    );
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn forked_children_make_different_keys() {
    let mut generator = RsaGenerator::new(512).legacy();
    generator.generate().unwrap();
    let mut in_child = |seeded: bool| {
        crate::fork::output_of(|| {
            let key =
                if seeded { generator.generate_from_seed(&SEED) } else { generator.generate() };
            key.unwrap().public_key().fingerprint()
        })
    };
    assert_ne!(in_child(false), in_child(false));
    // The control: children that do share their state are seen to agree.
    assert_eq!(in_child(true), in_child(true));
}
