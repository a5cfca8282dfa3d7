//! The two exponentiations: base 2 for the filter, and any base in fixed windows.

use alloc::{sync::Arc, vec::Vec};

use crypto_bigint::Choice;

use super::lanes::{Lanes, out_of_line};
use super::limbs::Limbs;
use super::montgomery::{Block, Montgomery};
use super::residues::{Target, fields};
use super::unrolled::{filled, unrolled};
use crate::number::Number;
use crate::secret::{Wiped, WipedBox, reveal_rejection};

/// Exponent bits that one table look-up covers.
pub(crate) const WINDOW_BITS: u32 = 4;
const WINDOWS_IN_LIMB: u32 = 7;
const TABLE_LEN: usize = 1 << WINDOW_BITS;

/// The poll asked to stop.
#[derive(Debug)]
pub(crate) struct Cancelled;

pub(crate) type Result<T> = core::result::Result<T, Cancelled>;
/// Called now and then during an exponentiation. An error abandons it.
pub(crate) type Poll<'a> = &'a mut dyn FnMut() -> Result<()>;

/// An odd modulus above 1, and an exponent that is no longer.
pub(crate) struct Exponentiation {
    pub(crate) modulus: Number,
    /// The size of the modulus, which is public.
    pub(crate) bits: u32,
    pub(crate) exponent: Number,
}

/// An exponentiation that many bases share.
pub(crate) type SharedExponentiation = Arc<WipedBox<Exponentiation>>;

impl Exponentiation {
    pub(crate) fn shared(self) -> SharedExponentiation {
        Arc::new(WipedBox::new(self))
    }
}

/// `base^exponent mod modulus`, for a base below the modulus. It is the work of one lane.
#[derive(Clone)]
pub(crate) struct Power {
    pub(crate) base: Number,
    pub(crate) of: SharedExponentiation,
}

impl Power {
    pub(crate) fn new(base: Number, exponent: &Number, modulus: &Number) -> Self {
        let of = Exponentiation {
            modulus: modulus.copy(),
            bits: modulus.reveal_bits(),
            exponent: exponent.copy(),
        };
        Self { base, of: of.shared() }
    }

    #[inline(never)]
    pub(crate) fn sizes(jobs: &[Self]) -> Sizes {
        Sizes::among(jobs.iter().map(|job| job.of.bits))
    }
}

#[inline(never)]
fn each(jobs: &[Power], part: fn(&Power) -> &Number) -> Vec<&Number> {
    jobs.iter().map(part).collect()
}

pub(crate) fn bases_of(jobs: &[Power]) -> Vec<&Number> {
    each(jobs, |job| &job.base)
}

/// The bits of the shortest modulus in a batch, and of the longest.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub(crate) least: u32,
    pub(crate) most: u32,
}

impl Sizes {
    pub(crate) fn among(all: impl Iterator<Item = u32>) -> Self {
        let mut sizes = Self { least: u32::MAX, most: 0 };
        for bits in all {
            sizes.least = sizes.least.min(bits);
            sizes.most = sizes.most.max(bits);
        }
        sizes
    }
}

/// Counts work, and polls once for each few tens of microseconds of it.
pub(crate) struct Pacer<'a> {
    poll: Poll<'a>,
    spent: u64,
}

impl<'a> Pacer<'a> {
    const BETWEEN_POLLS: u64 = 1 << 26;

    pub(crate) fn new(poll: Poll<'a>) -> Self {
        Self { poll, spent: 0 }
    }

    /// A squaring costs the square of its size in bits.
    #[inline(always)]
    pub(crate) fn spend(&mut self, cost: u64) -> Result<()> {
        self.spent += cost;
        while self.spent >= Self::BETWEEN_POLLS {
            self.spent -= Self::BETWEEN_POLLS;
            (self.poll)()?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn squared(&mut self, bits: u32, times: u32) -> Result<()> {
        self.spend(u64::from(bits) * u64::from(bits) * u64::from(times))
    }
}

/// Whether `2^(n-1) = 1 mod n`, for each `n` of `moduli`. Those answers become public.
#[inline(always)]
pub(crate) fn fermat_base_2<L: Lanes, const K: usize>(
    lanes: L,
    moduli: &[&Number],
    Sizes { least: least_bits, most: bits }: Sizes,
    poll: Poll<'_>,
) -> Result<Vec<bool>> {
    let mut ring = Montgomery::<L, K>::for_moduli(lanes, moduli, bits);
    let mut pacer = Pacer::new(poll);
    let mut x = ring.one(least_bits);
    let one = Target::new(&ring, ring.copy_of(&x));
    // Each bit of the exponent squares x, and doubles it if the bit is set. The doublings of `span` bits
    // are put off, and done as one scaling by a factor below `2^(2^span)`. That leaves x below
    // `2^(2^span) * n`, and the next squaring needs `x^2 <= nR`, so the spare bits of `R` limit `span`.
    // So does the factor, which must fit a limb.
    let span = ((ring.radix_bits() - bits).ilog2() - 1).min(L::LIMB_BITS.ilog2());
    let mut factor = lanes.splat(1);
    let mut waiting = 0;
    for index in (1..bits).rev() {
        let limb = ring.modulus().as_flattened()[(index / L::LIMB_BITS) as usize];
        let bit = lanes.low_bits(lanes.shift_right(limb, index % L::LIMB_BITS), 1);
        factor = lanes.double_if(lanes.mul_low(factor, factor), bit);
        waiting += 1;
        if waiting == span || index == 1 {
            ring.square_repeatedly(&mut x, waiting);
            ring.scale(&mut x, factor);
            pacer.squared(bits, waiting)?;
            factor = lanes.splat(1);
            waiting = 0;
        }
    }
    // The lowest bit of n - 1 is clear.
    ring.square(&mut x);
    Ok(reveal_passes(&lanes.store(one.matches(&x))[..moduli.len()]))
}

#[inline(never)]
fn reveal_passes(masks: &[u64]) -> Vec<bool> {
    masks.iter().map(|&mask| !reveal_rejection(Choice::from_u64_lsb(!mask))).collect()
}

/// The arithmetic modulo each of `jobs`, one to a lane, and the Montgomery form of 1 in it.
#[inline(always)]
pub(crate) fn ring_for<L: Lanes, const K: usize>(
    lanes: L,
    jobs: &[Power],
) -> (Montgomery<L, K>, Limbs<L, K>) {
    let sizes = Power::sizes(jobs);
    let ring = Montgomery::for_moduli(lanes, &each(jobs, |job| &job.of.modulus), sizes.most);
    let one = ring.one(sizes.least);
    (ring, one)
}

/// What [`in_windows`] gave for `jobs`, as numbers below their moduli.
pub(crate) fn retrieved<L: Lanes, const K: usize>(
    ring: &mut Montgomery<L, K>,
    powers: &mut [Block<L, K>],
    jobs: &[Power],
) -> Vec<Number> {
    out_of_line!(ring.lanes, {
        let mut numbers =
            Vec::from_iter(jobs.iter().map(|job| Number::zero(job.of.modulus.width())));
        ring.retrieve(powers);
        ring.unload(powers, &mut numbers);
        numbers
    })
}

/// The powers that `jobs` ask for, one to a lane of `ring`, in Montgomery form and below `2n`.
///
/// Each window of the exponent takes `WINDOW_BITS` squarings and one multiplication, whatever its
/// digit. `after_window` is then shown the digits, and the powers so far.
#[inline(always)]
pub(crate) fn in_windows<L: Lanes, const K: usize>(
    ring: &mut Montgomery<L, K>,
    one: &[Block<L, K>],
    jobs: &[Power],
    poll: Poll<'_>,
    mut after_window: impl FnMut(&Montgomery<L, K>, L::Vector, &[Block<L, K>]),
) -> Result<Limbs<L, K>> {
    let lanes = ring.lanes;
    let bits = Power::sizes(jobs).most;
    let table = table_of_powers(ring, one, jobs);
    let mut pacer = Pacer::new(poll);
    let mut x = ring.copy_of(one);
    let mut factor = ring.copy_of(one);
    let exponents = each(jobs, |job| &job.of.exponent);
    let windows = bits.div_ceil(WINDOW_BITS);
    let mut digits = lanes.zero();
    for window in (0..windows).rev() {
        let is_first = window + 1 == windows;
        let offset = window % WINDOWS_IN_LIMB * WINDOW_BITS;
        if is_first || window % WINDOWS_IN_LIMB + 1 == WINDOWS_IN_LIMB {
            let start = window * WINDOW_BITS - offset;
            let len = WINDOWS_IN_LIMB * WINDOW_BITS;
            digits = lanes.load(&fields(&exponents, start, len));
        }
        let digit = lanes.low_bits(lanes.shift_right(digits, offset), WINDOW_BITS);
        look_up::<L, K>(lanes, &table, &digit, if is_first { &mut x } else { &mut factor });
        if !is_first {
            ring.square_repeatedly(&mut x, WINDOW_BITS);
            ring.multiply(&mut x, &factor);
            pacer.squared(bits, WINDOW_BITS)?;
        }
        after_window(ring, digit, &x);
    }
    Ok(x)
}

/// `R` in Montgomery form. A number is brought into that form by multiplying by it.
pub(crate) fn radix<L: Lanes, const K: usize>(
    ring: &mut Montgomery<L, K>,
    one: &[Block<L, K>],
) -> Limbs<L, K> {
    out_of_line!(ring.lanes, {
        let mut radix = ring.copy_of(one);
        let radix_bits = ring.radix_bits();
        for index in (0..=radix_bits.ilog2()).rev() {
            if index < radix_bits.ilog2() {
                ring.square(&mut radix);
            }
            ring.scale(&mut radix, ring.lanes.splat(1 << (radix_bits >> index & 1)));
        }
        radix
    })
}

/// The first powers of each base in Montgomery form, with block `b` of power `i` at `[b][i]`.
fn table_of_powers<L: Lanes, const K: usize>(
    ring: &mut Montgomery<L, K>,
    one: &[Block<L, K>],
    jobs: &[Power],
) -> Wiped<Block<L, K>> {
    out_of_line!(ring.lanes, {
        let lanes = ring.lanes;
        let radix = radix(ring, one);
        let mut base = ring.load(&bases_of(jobs));
        ring.multiply(&mut base, &radix);

        let mut table = Wiped::new([lanes.zero(); K], TABLE_LEN * one.len());
        let mut power = ring.copy_of(one);
        for entry in 0..TABLE_LEN {
            match entry {
                0 => {}
                1 => power.copy_from_slice(&base),
                _ => ring.multiply(&mut power, &base),
            }
            for (row, block) in table.as_chunks_mut::<TABLE_LEN>().0.iter_mut().zip(&*power) {
                row[entry] = *block;
            }
        }
        table
    })
}

/// Reads the whole table, and keeps entry `digit` of each lane.
fn look_up<L: Lanes, const K: usize>(
    lanes: L,
    table: &[Block<L, K>],
    digit: &L::Vector,
    chosen: &mut [Block<L, K>],
) {
    out_of_line!(lanes, {
        // Each bit of the digit splits every mask so far in two.
        let mut masks = [lanes.splat(u64::MAX); TABLE_LEN];
        for bit in 0..WINDOW_BITS {
            let is_clear = lanes.mask_if_zero(lanes.and(*digit, lanes.splat(1 << bit)));
            for entry in 0..1 << bit {
                let if_clear = lanes.and(masks[entry], is_clear);
                masks[entry + (1 << bit)] = lanes.xor(masks[entry], if_clear);
                masks[entry] = if_clear;
            }
        }
        for (row, chosen) in table.as_chunks::<TABLE_LEN>().0.iter().zip(chosen) {
            let mut block = filled(lanes.zero());
            for (entry, mask) in row.iter().zip(&masks) {
                unrolled!(for i in 0..K {
                    block[i] = lanes.or(block[i], lanes.and(entry[i], *mask));
                });
            }
            *chosen = block;
        }
    })
}
