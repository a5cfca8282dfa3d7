//! Numbers from a DRBG. Once its buffers have their sizes, a draw allocates nothing.

use alloc::boxed::Box;

use super::ctr_drbg::{CtrDrbg, SEED_LEN};
use super::mechanism::Mechanism;
use crate::number::Number;
use crate::secret::{SecretBytes, zeroed_bytes};

/// A stored format has one generate call for each draw. Other streams spread the cost of a call over
/// this many bytes.
const BULK_CALL_LEN: usize = 2048;
/// The top bits of a limit that [`Drbg::nearly_below`] keeps to.
const LEADING_BITS: u32 = 31;

pub(crate) struct Drbg {
    mechanism: Box<dyn Mechanism>,
    /// Of the last call's output, the first `unused` bytes are still to be handed out.
    output: SecretBytes,
    unused: usize,
    fraction: Number,
    product: Number,
}

impl Drbg {
    pub(super) fn new<M: Mechanism + 'static>(material: &[&[u8]]) -> Self {
        Self {
            mechanism: Box::new(M::new(material)),
            output: zeroed_bytes(0),
            unused: 0,
            fraction: Number::zero(0),
            product: Number::zero(0),
        }
    }

    /// A stream of its own, which is seeded by this one.
    pub(crate) fn fork(&mut self) -> Self {
        Self::new::<CtrDrbg>(&[self.bytes(SEED_LEN)])
    }

    /// Sets `number` to the next `len` bytes, read big-endian.
    pub(crate) fn number(&mut self, len: u32, number: &mut Number) {
        number.set_be_bytes(self.bytes(len as usize));
    }

    /// Sets `number` below `limit`, which has at most `bits` bits, within 2^-128 of uniform.
    pub(crate) fn below(&mut self, limit: &Number, bits: u32, number: &mut Number) {
        let len = bits.div_ceil(8) + 16;
        self.draw_fraction(len as usize);
        self.product.clear(8 * len + bits);
        self.product.add_product(&self.fraction, limit);
        number.set_slice(&self.product, 8 * len, bits);
    }

    /// [`Drbg::below`] for a public `limit` of exactly `bits` bits, which the caller must check: one draw
    /// in 2^30 may reach it. The others are just as uniform, and need no product of two long numbers.
    pub(crate) fn nearly_below(&mut self, limit: &Number, bits: u32, number: &mut Number) {
        if self.mechanism.is_stored_format() || bits <= LEADING_BITS {
            return self.below(limit, bits, number);
        }
        let low_bits = bits - LEADING_BITS;
        let leading_values = limit.field(low_bits, LEADING_BITS) as u32 + 1;
        self.draw_fraction(24);
        let leading = self.fraction.scale_and_add(leading_values, 0);
        self.number(bits.div_ceil(8), number);
        number.keep_low_bits(low_bits);
        number.or_field(low_bits, leading.into());
    }

    fn draw_fraction(&mut self, len: usize) {
        self.bytes(len);
        self.fraction.set_be_bytes(&self.output[self.unused..][..len]);
    }

    /// Wipes all that has been handed out. The mechanism's own state does not lead back to it.
    pub(super) fn forget(&mut self) {
        self.output[self.unused..].fill(0);
        self.fraction.words_mut().fill(0);
        self.product.words_mut().fill(0);
    }

    pub(super) fn bytes(&mut self, len: usize) -> &[u8] {
        if self.unused < len {
            self.unused = if self.mechanism.is_stored_format() {
                len
            } else {
                len.next_multiple_of(16).max(BULK_CALL_LEN)
            };
            if self.output.len() < self.unused {
                self.output = zeroed_bytes(self.unused);
            }
            self.mechanism.generate(&mut self.output[..self.unused]);
        }
        self.unused -= len;
        &self.output[self.unused..][..len]
    }
}
