//! HMAC_DRBG with SHA-256, as in NIST SP 800-90A, without reseeding or additional input.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use zeroize::Zeroizing;

use super::mechanism::Mechanism;
use crate::secret::WipedBox;

pub(crate) struct HmacDrbg {
    keyed: WipedBox<Hmac<Sha256>>,
    value: Zeroizing<[u8; 32]>,
}

impl Mechanism for HmacDrbg {
    fn new(material: &[&[u8]]) -> Self {
        let mut drbg =
            Self { keyed: WipedBox::new(keyed(&[0; 32])), value: Zeroizing::new([1; 32]) };
        drbg.update(0, material);
        drbg.update(1, material);
        drbg
    }

    fn generate(&mut self, output: &mut [u8]) {
        for part in output.chunks_mut(32) {
            self.step();
            part.copy_from_slice(&self.value[..part.len()]);
        }
        self.update(0, &[]);
    }

    fn is_stored_format(&self) -> bool {
        true
    }
}

impl HmacDrbg {
    fn step(&mut self) {
        let mac = self.keyed.clone().chain_update(*self.value);
        *self.value = mac.finalize().into_bytes().into();
    }

    fn update(&mut self, separator: u8, material: &[&[u8]]) {
        let mut mac = self.keyed.clone().chain_update(*self.value).chain_update([separator]);
        for part in material {
            mac.update(part);
        }
        *self.keyed = keyed(&mac.finalize().into_bytes());
        self.step();
    }
}

fn keyed(key: &[u8]) -> Hmac<Sha256> {
    Hmac::new_from_slice(key).expect("HMAC takes a key of any length")
}
