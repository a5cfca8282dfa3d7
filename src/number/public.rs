//! Arithmetic for public numbers only: it takes variable time and leaves copies on the heap.

use crypto_bigint::modular::{BoxedMontyForm, BoxedMontyParams};

use super::Number;

impl Number {
    /// `self^exponent` modulo an odd `modulus` above `self`.
    pub(crate) fn pow_mod_vartime(&self, exponent: &Self, modulus: &Self) -> Self {
        let odd = modulus.0.to_odd().expect("callers pass an odd modulus");
        let base = self.resized(modulus.width()).to_boxed_uint();
        let base = BoxedMontyForm::new(base, &BoxedMontyParams::new_vartime(odd));
        Self(base.pow_bounded_exp(&exponent.0, exponent.bits()).retrieve())
    }

    /// The square root, rounded down.
    pub(crate) fn sqrt_vartime(&self) -> Self {
        Self(self.0.floor_sqrt_vartime()).trimmed()
    }
}
