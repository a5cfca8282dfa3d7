//! The gcd and the division that are built here, against those of `crypto-bigint`.

use crypto_bigint::U512;

use super::{random_odd, rng};
use crate::Number;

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
        if let Some(divisor) = wide_b.to_nz().into_option() {
            let (quotient, remainder) = wide_a.div_rem_vartime(&divisor);
            assert_eq!(a.div_rem(b), (Number::from(&quotient), Number::from(&remainder)));
        }
    }
}
