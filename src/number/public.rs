//! Arithmetic for public numbers only: it takes variable time and leaves copies on the heap.

use crypto_bigint::modular::{BoxedMontyForm, BoxedMontyParams};

use super::Number;

impl Number {
    /// `self^exponent` modulo an odd `modulus` above `self`.
    pub(crate) fn pow_mod_vartime(&self, exponent: &Self, modulus: &Self) -> Self {
        let odd = modulus.0.to_odd().expect("callers pass an odd modulus");
        let base = self.resized(modulus.width()).to_boxed_uint();
        let base = BoxedMontyForm::new(base, &BoxedMontyParams::new_vartime(odd));
        let power = match exponent.bits() {
            // The crate's table of powers would cost more than all of a usual public exponent.
            bits @ 1..=32 => (0..bits - 1).rev().fold(base.clone(), |power, bit| {
                if exponent.field(bit, 1) == 1 { power.square().mul(&base) } else { power.square() }
            }),
            bits => base.pow_bounded_exp(&exponent.0, bits),
        };
        Self(power.retrieve())
    }

    /// `self^exponent`, for a short exponent above 0.
    pub(crate) fn pow_vartime(&self, exponent: u32) -> Self {
        (0..=exponent.ilog2()).rev().fold(1.into(), |power: Self, bit| {
            let square = power.times(&power);
            if exponent >> bit & 1 == 1 { square.times(self) } else { square }.trimmed()
        })
    }

    /// The `k`-th root, rounded down.
    pub(crate) fn root_vartime(&self, k: u32) -> Self {
        if k == 2 {
            return Self(self.0.floor_sqrt_vartime()).trimmed();
        }
        let bits = self.bits().div_ceil(k);
        (0..bits).rev().fold(Self::zero(bits), |root, bit| {
            let mut larger = root.clone();
            larger.set_bit(bit);
            if self.is_below(&larger.pow_vartime(k)).to_bool() { root } else { larger }
        })
    }
}
