//! Constant-time division, gcd and inversion.
//!
//! `BoxedUint` would leave copies of its operands in freed memory, so these run on the smallest
//! fixed `Uint` that fits, on the stack, which every public entry point wipes.

use crypto_bigint::{Choice, Limb, NonZero, Odd, Uint, nlimbs};

use super::Number;

macro_rules! in_size_class {
    ($width:expr, $function:ident $arguments:tt) => {
        in_size_class!($width, $function $arguments, 64 512 1024 1536 2048 4096 8192 16384 33024)
    };
    ($width:expr, $function:ident $arguments:tt, $($bits:literal)*) => {
        match $width {
            $(width if width <= $bits => $function::<{ nlimbs($bits) }> $arguments,)*
            _ => unreachable!("operands are at most a product of two size-checked numbers"),
        }
    };
}

impl Number {
    /// Quotient and remainder. A zero divisor acts as one.
    pub(crate) fn div_rem(&self, divisor: &Self) -> (Self, Self) {
        in_size_class!(self.width().max(divisor.width()), div_rem(self, divisor))
    }

    pub(crate) fn rem(&self, divisor: &Self) -> Self {
        self.div_rem(divisor).1
    }

    /// Quotient and remainder by a small divisor that is not zero.
    pub(crate) fn div_rem_u32(&self, divisor: u32) -> (Self, u32) {
        let divisor = NonZero::<Limb>::new_unwrap(Limb::from(divisor));
        in_size_class!(self.width(), div_rem_limb(self, divisor))
    }

    pub(crate) fn rem_u32(&self, divisor: u32) -> u32 {
        self.div_rem_u32(divisor).1
    }

    pub(crate) fn gcd(&self, other: &Self) -> Self {
        in_size_class!(self.width().max(other.width()), gcd(self, other))
    }

    /// The inverse modulo an odd number, and whether there is one.
    pub(crate) fn invert(&self, modulus: &Self) -> (Self, Choice) {
        in_size_class!(modulus.width(), invert(&self.rem(modulus), modulus))
    }
}

// Each size keeps a frame of its own, so that small keys need little stack.
#[inline(never)]
fn div_rem<const LIMBS: usize>(dividend: &Number, divisor: &Number) -> (Number, Number) {
    let nonzero = divisor.truncated::<LIMBS>().to_nz().unwrap_or(NonZero::ONE);
    let (quotient, remainder) = dividend.truncated::<LIMBS>().div_rem(&nonzero);
    (narrow(&quotient, dividend), narrow(&remainder, divisor))
}

#[inline(never)]
fn div_rem_limb<const LIMBS: usize>(dividend: &Number, divisor: NonZero<Limb>) -> (Number, u32) {
    let (quotient, remainder) = dividend.truncated::<LIMBS>().div_rem_limb(divisor);
    (narrow(&quotient, dividend), u64::from(remainder) as u32)
}

#[inline(never)]
fn gcd<const LIMBS: usize>(a: &Number, b: &Number) -> Number {
    let wider = if a.width() > b.width() { a } else { b };
    narrow(&a.truncated::<LIMBS>().gcd(&b.truncated()), wider)
}

#[inline(never)]
fn invert<const LIMBS: usize>(value: &Number, modulus: &Number) -> (Number, Choice) {
    let one = Odd::<Uint<LIMBS>>::default();
    let odd = modulus.truncated::<LIMBS>().to_odd().unwrap_or(one);
    let inverse = value.truncated::<LIMBS>().invert_odd_mod(&odd);
    let exists = inverse.is_some() & modulus.is_odd();
    (narrow(&inverse.unwrap_or(Uint::ZERO), modulus), exists)
}

fn narrow<const LIMBS: usize>(value: &Uint<LIMBS>, like: &Number) -> Number {
    Number::from(value).resized(like.width())
}
