//! HMAC_DRBG with SHA-256, as in NIST SP 800-90A, without reseeding or additional input.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use zeroize::Zeroizing;

use crate::number::Number;
use crate::secret::zeroed_bytes;

type Block = Zeroizing<[u8; 32]>;

pub(crate) struct Drbg {
    keyed: Hmac<Sha256>,
    value: Block,
}

impl Drbg {
    /// Instantiates on the concatenation of `material`.
    pub(crate) fn new(material: &[&[u8]]) -> Self {
        let mut drbg = Self { keyed: keyed(&[0; 32]), value: Zeroizing::new([1; 32]) };
        drbg.update(0, material);
        drbg.update(1, material);
        drbg
    }

    /// One generate call.
    pub(crate) fn fill(&mut self, output: &mut [u8]) {
        for chunk in output.chunks_mut(32) {
            self.step();
            chunk.copy_from_slice(&self.value[..chunk.len()]);
        }
        self.update(0, &[]);
    }

    /// One generate call of `len` bytes, read big-endian.
    pub(crate) fn number(&mut self, len: u32) -> Number {
        let mut bytes = zeroed_bytes(len as usize);
        self.fill(&mut bytes);
        Number::from_be_bytes(&bytes)
    }

    /// A number below `limit`, which has at most `bits` bits, within 2^-128 of uniform.
    pub(crate) fn below(&mut self, limit: &Number, bits: u32) -> Number {
        let len = bits.div_ceil(8) + 16;
        self.number(len).times(limit).shifted_right(8 * len).resized(bits)
    }

    fn step(&mut self) {
        let mac = self.keyed.clone().chain_update(*self.value);
        *self.value = mac.finalize().into_bytes().into();
    }

    fn update(&mut self, separator: u8, material: &[&[u8]]) {
        let mut mac = self.keyed.clone().chain_update(*self.value).chain_update([separator]);
        material.iter().for_each(|part| mac.update(part));
        self.keyed = keyed(&mac.finalize().into_bytes());
        self.step();
    }
}

fn keyed(key: &[u8]) -> Hmac<Sha256> {
    Hmac::new_from_slice(key).expect("HMAC takes a key of any length")
}
