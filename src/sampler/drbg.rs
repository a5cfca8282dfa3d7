//! HMAC_DRBG with SHA-256, as in NIST SP 800-90A, without reseeding or additional input.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use zeroize::Zeroizing;

use crate::number::Number;
use crate::secret::{SecretBytes, zeroed_bytes};

type Block = Zeroizing<[u8; 32]>;

/// The bytes of a generate call in bulk, over which its closing update is spread.
const BULK_LEN: usize = 512;

pub(crate) struct Drbg {
    keyed: Hmac<Sha256>,
    value: Block,
    is_in_bulk: bool,
    /// The last call's output, of which the first `unused` bytes are still to be handed out.
    output: SecretBytes,
    unused: usize,
}

impl Drbg {
    /// Instantiates on the concatenation of `material`.
    pub(crate) fn new(material: &[&[u8]], is_in_bulk: bool) -> Self {
        let (keyed, value) = (keyed(&[0; 32]), Zeroizing::new([1; 32]));
        let mut drbg = Self { keyed, value, is_in_bulk, output: zeroed_bytes(0), unused: 0 };
        drbg.update(0, material);
        drbg.update(1, material);
        drbg
    }

    /// `len` bytes, read big-endian: one generate call, or in bulk a part of one.
    pub(crate) fn number(&mut self, len: u32) -> Number {
        let len = len as usize;
        if self.unused < len {
            self.generate(if self.is_in_bulk { len * BULK_LEN.div_ceil(len) } else { len });
        }
        self.unused -= len;
        Number::from_be_bytes(&self.output[self.unused..][..len])
    }

    fn generate(&mut self, len: usize) {
        if self.output.len() != len {
            self.output = zeroed_bytes(len);
        }
        for start in (0..len).step_by(32) {
            self.step();
            let len = (len - start).min(32);
            self.output[start..][..len].copy_from_slice(&self.value[..len]);
        }
        self.update(0, &[]);
        self.unused = len;
    }

    /// A number below `limit`, which has at most `bits` bits, within 2^-128 of uniform.
    pub(crate) fn below(&mut self, limit: &Number, bits: u32) -> Number {
        let len = bits.div_ceil(8) + 16;
        self.number(len).times(limit).slice(8 * len, bits)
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
