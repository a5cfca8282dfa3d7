//! Numbers from a DRBG. Once its buffers have their sizes, a draw allocates nothing.

use alloc::boxed::Box;

use crate::number::Number;
use crate::secret::{SecretBytes, zeroed_bytes};

/// A DRBG of SP 800-90A, which is wiped on drop.
pub(crate) trait Mechanism: Send + Sync {
    /// Instantiates on the concatenation of `material`.
    fn new(material: &[&[u8]]) -> Self
    where
        Self: Sized;

    /// One generate call.
    fn generate(&mut self, output: &mut [u8]);

    /// The bytes to ask of a call when a draw needs `draw_len`.
    fn call_len(&self, draw_len: usize) -> usize;
}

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
        let (mechanism, output) = (Box::new(M::new(material)), zeroed_bytes(0));
        Self { mechanism, output, unused: 0, fraction: Number::zero(0), product: Number::zero(0) }
    }

    /// Sets `number` to the next `len` bytes, read big-endian.
    pub(crate) fn number(&mut self, len: u32, number: &mut Number) {
        number.set_be_bytes(self.bytes(len as usize));
    }

    /// Sets `number` below `limit`, which has at most `bits` bits, within 2^-128 of uniform.
    pub(crate) fn below(&mut self, limit: &Number, bits: u32, number: &mut Number) {
        let len = bits.div_ceil(8) + 16;
        self.bytes(len as usize);
        self.fraction.set_be_bytes(&self.output[self.unused..][..len as usize]);
        self.product.clear(8 * len + bits);
        self.product.add_product(&self.fraction, limit);
        number.set_slice(&self.product, 8 * len, bits);
    }

    /// Wipes all that has been handed out. The mechanism's own state does not lead back to it.
    pub(super) fn forget(&mut self) {
        self.output[self.unused..].fill(0);
        self.fraction.words_mut().fill(0);
        self.product.words_mut().fill(0);
    }

    pub(super) fn bytes(&mut self, len: usize) -> &[u8] {
        if self.unused < len {
            self.unused = self.mechanism.call_len(len);
            if self.output.len() < self.unused {
                self.output = zeroed_bytes(self.unused);
            }
            self.mechanism.generate(&mut self.output[..self.unused]);
        }
        self.unused -= len;
        &self.output[self.unused..][..len]
    }
}
