//! The arithmetic that is built here, against that of `crypto-bigint`.

use crypto_bigint::modular::{BoxedMontyForm, BoxedMontyParams};
use crypto_bigint::{U512, U4096};

use super::{random_odd, rng};
use crate::Number;

/// An inverse exists just where it should, and is then the only number that can be one.
fn assert_inverts(value: &Number, modulus: &Number) {
    let inverse = value.invert(modulus);
    let is_invertible = (modulus.is_odd() & value.gcd(modulus).is_one()).to_bool();
    assert_eq!(inverse.exists.to_bool(), is_invertible);
    if is_invertible {
        assert!(inverse.value < *modulus);
        assert_eq!(inverse.value.times(value).rem(modulus), Number::from(1).rem(modulus));
    } else {
        assert_eq!(inverse.value, 0.into());
    }
}

#[test]
fn inversion_holds_at_every_width_of_the_top_limb() {
    let rng = &mut rng();
    for words in (1..=31).chain([128, 256]) {
        let ones = super::all_ones(64 * words);
        for modulus in [random_odd(rng, 64 * words), ones] {
            assert_inverts(&random_odd(rng, 64 * words), &modulus);
            assert_inverts(&modulus.minus_one(), &modulus);
            assert_inverts(&2.into(), &modulus);
        }
    }
}

#[test]
fn public_powers_agree() {
    let rng = &mut rng();
    for bits in [2, 31, 32, 33, 63, 64, 65, 128, 500, 1024, 2050] {
        for modulus in [random_odd(rng, bits), super::all_ones(bits)] {
            let ring = BoxedMontyParams::new_vartime(modulus.to_boxed_uint().to_odd().unwrap());
            let below = random_odd(rng, bits).rem(&modulus);
            for base in [below, modulus.minus_one(), Number::zero(bits)] {
                let theirs = BoxedMontyForm::new(base.resized(bits).to_boxed_uint(), &ring);
                for exponent in [0.into(), 1.into(), 65537.into(), random_odd(rng, 200)] {
                    let expected = theirs.pow(&exponent.to_boxed_uint()).retrieve();
                    assert_eq!(base.pow_mod_vartime(&exponent, &modulus), Number::from(&expected));
                }
            }
        }
    }
}

#[test]
fn they_agree_whatever_the_powers_of_two_and_the_widths() {
    let rng = &mut rng();
    let mut numbers =
        vec![Number::from(0), Number::from(1), Number::from(1 << 63), Number::from(u64::MAX)];
    let shared = random_odd(rng, 40);
    for (bits, twos) in [(1, 0), (1, 130), (23, 1), (64, 63), (64, 64), (100, 3), (200, 0)] {
        numbers.push(
            random_odd(rng, bits).times(&shared).times(&Number::power_of_two(twos)).trimmed(),
        );
    }
    for bits in (1..500).step_by(13) {
        numbers.extend([random_odd(rng, bits), super::all_ones(bits), Number::power_of_two(bits)]);
    }
    for (a, b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
        let [wide_a, wide_b] = [a, b].map(|number| number.to_uint::<{ U512::LIMBS }>().unwrap());
        assert_eq!(a.gcd(b), Number::from(&wide_a.gcd_vartime(&wide_b)));
        assert_inverts(a, b);
        if let Some(divisor) = wide_b.to_nz().into_option() {
            let (quotient, remainder) = wide_a.div_rem_vartime(&divisor);
            assert_eq!((a.div(b), a.rem(b)), (Number::from(&quotient), Number::from(&remainder)));
        }
    }
}

/// Fibonacci numbers and runs of ones take the most steps, and fill the digits most.
#[test]
fn they_agree_at_the_sizes_of_keys() {
    let rng = &mut rng();
    let (mut small, mut large) = (Number::from(1), Number::from(1));
    while large.bits() < 1024 {
        (small, large) = (large.clone(), large.plus(&small).trimmed());
    }
    let mut numbers = vec![small, large];
    for bits in [1023, 1024, 2048, 4096] {
        let sparse = Number::power_of_two(bits - 1).plus(&1.into()).trimmed();
        numbers.extend([
            super::all_ones(bits),
            sparse,
            random_odd(rng, bits),
            random_odd(rng, bits).minus_one(),
        ]);
    }
    for (a, b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
        let [wide_a, wide_b] = [a, b].map(|number| number.to_uint::<{ U4096::LIMBS }>().unwrap());
        let (quotient, remainder) = wide_a.div_rem_vartime(&wide_b.to_nz().unwrap());
        assert_eq!((a.div(b), a.rem(b)), (Number::from(&quotient), Number::from(&remainder)));
        assert_eq!(a.gcd(b), Number::from(&wide_a.gcd_vartime(&wide_b)));
        assert_inverts(a, b);
    }
}
