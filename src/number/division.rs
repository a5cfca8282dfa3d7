//! Constant-time division, gcd and inversion.
//!
//! `BoxedUint` would leave copies of its operands in freed memory, so these run on the smallest
//! fixed `Uint` that fits, on the stack, which every public entry point wipes.
//!
//! `crypto-bigint` asserts on its shift counts. Those branches are never taken, but the taint check
//! cannot know that, so no secret count is passed to it.

use crypto_bigint::{Choice, CtSelect, Limb, NonZero, Odd, Uint, nlimbs};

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
    /// Quotient and remainder, which makes the divisor's length public. Zero acts as one.
    pub(crate) fn div_rem(&self, divisor: &Self) -> (Self, Self) {
        // Setting the top bit again shows the taint check that it is no secret.
        let mut divisor = divisor.clone();
        divisor.set_bit(divisor.bits().saturating_sub(1));
        in_size_class!(self.width().max(divisor.width()), div_rem(self, &divisor))
    }

    /// The quotient by a divisor whose length is secret too, found bit by bit.
    pub(crate) fn div_by_secret(&self, divisor: &Self) -> Self {
        let divisor = divisor.resized(divisor.width() + 1);
        let (mut quotient, mut rest) = (Self::zero(self.width()), Self::zero(divisor.width()));
        let mut reduced = rest.clone();
        for index in (0..self.width()).rev() {
            rest.scale_and_add(2, self.field(index, 1) as u32);
            reduced.words_mut().copy_from_slice(rest.words());
            let fits =
                reduced.uint_mut().borrowing_sub_assign(divisor.uint(), Limb::ZERO).is_zero();
            rest.uint_mut().conditional_copy_from(reduced.uint(), fits);
            quotient.or_field(index, fits.to_u8().into());
        }
        quotient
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
        let width = self.width().max(other.width());
        let (twos, other_twos) = (self.uint().trailing_zeros(), other.uint().trailing_zeros());
        let is_fewer = Choice::from_u32_lt(other_twos, twos) & !other.is_zero();
        let odd = self.shifted_by_secret(twos, Self::shifted_right);
        let odd_gcd = in_size_class!(width, gcd_with_odd(&odd, other));
        let gcd =
            odd_gcd.shifted_by_secret(twos.ct_select(&other_twos, is_fewer), Self::shifted_left);
        gcd.select(other, self.is_zero())
    }

    fn shifted_by_secret(&self, count: u32, shift: fn(&Self, u32) -> Self) -> Self {
        (0..=self.width().ilog2()).fold(self.clone(), |number, bit| {
            number.select(&shift(&number, 1 << bit), Choice::from_u32_lsb(count >> bit))
        })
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
fn gcd_with_odd<const LIMBS: usize>(odd: &Number, other: &Number) -> Number {
    narrow(as_odd::<LIMBS>(odd).gcd_unsigned(&other.truncated()).as_ref(), odd)
}

/// An even number acts as one.
fn as_odd<const LIMBS: usize>(number: &Number) -> Odd<Uint<LIMBS>> {
    number.truncated().to_odd().unwrap_or(Odd::default())
}

#[inline(never)]
fn invert<const LIMBS: usize>(value: &Number, modulus: &Number) -> (Number, Choice) {
    let inverse = value.truncated::<LIMBS>().invert_odd_mod(&as_odd(modulus));
    let exists = inverse.is_some() & modulus.is_odd();
    (narrow(&inverse.unwrap_or(Uint::ZERO), modulus), exists)
}

fn narrow<const LIMBS: usize>(value: &Uint<LIMBS>, like: &Number) -> Number {
    Number::from(value).resized(like.width())
}
