//! Constant-time division, square roots, gcd and inversion.
//!
//! The long division and the gcd of `crypto-bigint` assert on secret values. Those branches are
//! never taken, but the taint check cannot know that, so both are built here from its primitives.

use core::hint::black_box;

use crypto_bigint::{Choice, CtSelect, Limb, NonZero, Odd, Uint, UintRef, nlimbs};

use super::Number;

/// Quotient bits that one step of the long division finds.
const DIGIT_BITS: u32 = 28;

impl Number {
    /// Quotient and remainder. A zero divisor acts as one.
    pub(crate) fn div_rem(&self, divisor: &Self) -> (Self, Self) {
        let divisor = divisor.select(&1.into(), divisor.is_zero());
        let (width, digits) = (divisor.width(), self.width().div_ceil(DIGIT_BITS));
        let shift = width - divisor.bit_length();
        let normalised = |number: &Self, width| {
            number.resized(width).shifted_by_secret(shift, UintRef::unbounded_shl_assign_vartime)
        };
        let dividend = normalised(self, digits * DIGIT_BITS + width);
        let divisor = normalised(&divisor, width + DIGIT_BITS);
        let reciprocal = reciprocal(divisor.field(width - 32, 32) + 1);

        let mut rest = dividend.shifted_right(digits * DIGIT_BITS).resized(divisor.width());
        let (mut quotient, mut multiple) = (Self::zero(self.width()), divisor.clone());
        for offset in (0..digits).rev().map(|digit| digit * DIGIT_BITS) {
            rest.scale_and_add(1 << DIGIT_BITS, dividend.field(offset, DIGIT_BITS) as u32);
            // Three roundings lose at most 1/8 each, so this is the digit or one less.
            let estimate = (rest.field(width - 4, 32) * reciprocal) >> 35;
            multiple.words_mut().copy_from_slice(divisor.words());
            multiple.scale_and_add(estimate as u32 + 1, 0);
            let is_exact = rest.subtract(&multiple);
            rest.uint_mut().conditional_add_assign(divisor.uint(), Limb::ZERO, is_exact);
            quotient.or_field(offset, estimate + u64::from((!is_exact).to_u8()));
        }
        (
            quotient,
            rest.resized(width).shifted_by_secret(shift, UintRef::unbounded_shr_assign_vartime),
        )
    }

    pub(crate) fn rem(&self, divisor: &Self) -> Self {
        self.div_rem(divisor).1
    }

    pub(crate) fn div_ceil(&self, divisor: &Self) -> Self {
        self.plus(divisor).minus_one().div_rem(divisor).0
    }

    /// Quotient and remainder by a small public divisor that is not zero.
    pub(crate) fn div_rem_u32(&self, divisor: u32) -> (Self, u32) {
        let (quotient, remainder) =
            self.0.div_rem_limb(NonZero::<Limb>::new_unwrap(divisor.into()));
        (Self(quotient), u64::from(remainder) as u32)
    }

    pub(crate) fn rem_u32(&self, divisor: u32) -> u32 {
        u64::from(self.0.rem_limb(NonZero::<Limb>::new_unwrap(divisor.into()))) as u32
    }

    /// The square root, rounded down, a bit at a time.
    pub(crate) fn sqrt(&self) -> Self {
        let (mut rest, mut root) = (self.clone(), Self::zero(self.width()));
        for bit in (0..self.width()).step_by(2).rev() {
            let mut trial = root.clone();
            trial.set_bit(bit);
            let is_too_large = rest.subtract(&trial);
            rest.uint_mut().conditional_add_assign(trial.uint(), Limb::ZERO, is_too_large);
            root.uint_mut().shr1_assign();
            root.or_field(bit, (!is_too_large).to_u8().into());
        }
        root
    }

    /// Stein's algorithm, with as many steps as the worst case takes.
    pub(crate) fn gcd(&self, other: &Self) -> Self {
        let width = self.width().max(other.width());
        let (a, b) = (self.resized(width), other.resized(width));
        let [a_twos, b_twos] = [&a, &b].map(|number| number.uint().trailing_zeros());
        let swap = Choice::from_u32_lt(b_twos, a_twos);
        let twos = a_twos.ct_select(&b_twos, swap);
        let mut odd =
            a.select(&b, swap).shifted_by_secret(twos, UintRef::unbounded_shr_assign_vartime);
        let mut rest = b.select(&a, swap);
        for _ in 0..2 * width {
            make_even(odd.uint_mut().as_mut_limbs(), rest.uint_mut().as_mut_limbs());
            rest.uint_mut().shr1_assign();
        }
        odd.shifted_by_secret(twos, UintRef::unbounded_shl_assign_vartime)
    }

    /// The inverse modulo an odd number of at most `MAX_BITS` bits, and whether there is one.
    pub(crate) fn invert(&self, modulus: &Self) -> (Self, Choice) {
        let invert = match modulus.width() {
            ..=64 => invert::<{ nlimbs(64) }>,
            65..=1024 => invert::<{ nlimbs(1024) }>,
            1025..=2048 => invert::<{ nlimbs(2048) }>,
            2049..=4096 => invert::<{ nlimbs(4096) }>,
            4097.. => invert::<{ nlimbs(super::MAX_BITS) }>,
        };
        invert(&self.rem(modulus), modulus)
    }

    /// Applies `shift`, which takes a public count, for each bit of the secret `count`.
    fn shifted_by_secret(mut self, count: u32, shift: fn(&mut UintRef, u32)) -> Self {
        let mut shifted = self.clone();
        for bit in 0..=self.width().ilog2() {
            shifted.words_mut().copy_from_slice(self.words());
            shift(shifted.uint_mut(), 1 << bit);
            self.uint_mut()
                .conditional_copy_from(shifted.uint(), Choice::from_u32_lsb(count >> bit));
        }
        self
    }
}

/// If `rest` is odd, keeps the smaller of the two in `odd` and their distance in `rest`.
fn make_even(odd: &mut [Limb], rest: &mut [Limb]) {
    let pairs = rest.iter().zip(&*odd);
    let is_smaller =
        pairs.fold(Limb::ZERO, |borrow, (rest, odd)| rest.borrowing_sub(*odd, borrow).1);
    let is_odd = (rest[0] & Limb::ONE).wrapping_neg();
    // Hidden from the optimiser, which would turn a known mask into a branch.
    let (is_odd, swap, mut borrow) = black_box((is_odd, is_odd & is_smaller, Limb::ZERO));
    for (odd, rest) in odd.iter_mut().zip(rest) {
        let exchange = (*odd ^ *rest) & swap;
        *odd ^= exchange;
        (*rest, borrow) = (*rest ^ exchange).borrowing_sub(*odd & is_odd, borrow);
    }
}

/// `2^63 / divisor`, for a divisor above 2^31 and at most 2^32, with no division instruction.
fn reciprocal(divisor: u64) -> u64 {
    let (mut quotient, mut rest) = (0, 1u64 << 31);
    for _ in 0..32 {
        let fits = !Choice::from_u64_lt(2 * rest, divisor);
        rest = 2 * rest - 0.ct_select(&divisor, fits);
        quotient = 2 * quotient + u64::from(fits.to_u8());
    }
    quotient
}

/// `BoxedUint` would leave copies in freed memory, so this runs on the stack, which every public
/// entry point wipes. Each size keeps a frame of its own, so that small keys need little of it.
#[inline(never)]
fn invert<const LIMBS: usize>(value: &Number, modulus: &Number) -> (Number, Choice) {
    let one = Odd::default();
    let odd = modulus.truncated::<LIMBS>().to_odd().unwrap_or(one);
    let inverse = value.truncated::<LIMBS>().invert_odd_mod(&odd);
    let exists = inverse.is_some() & modulus.is_odd();
    (Number::from(&inverse.unwrap_or(Uint::ZERO)).resized(modulus.width()), exists)
}
