//! CTR_DRBG with AES-256 and the derivation function, as in NIST SP 800-90A, without reseeding or
//! additional input. Where the CPU has no AES instructions, the `aes` crate is bitsliced.

use core::hint::black_box;

use aes::cipher::{BlockCipherEncrypt, KeyInit};
use aes::{Aes256Enc, Block};
use zeroize::Zeroizing;

use super::mechanism::Mechanism;
use crate::secret::concat;

pub(super) const SEED_LEN: usize = 48;

type SeedBytes = Zeroizing<[u8; SEED_LEN]>;

/// The key and the counter. Each call changes the key, so the cipher is not kept.
pub(crate) struct CtrDrbg(SeedBytes);

impl Mechanism for CtrDrbg {
    fn new(material: &[&[u8]]) -> Self {
        let mut drbg = Self(SeedBytes::new([0; SEED_LEN]));
        drbg.generate(&mut []);
        xor_into(&mut *drbg.0, &*derive(&concat(material)));
        drbg
    }

    /// `output` is whole blocks. The blocks after them are the next state.
    fn generate(&mut self, output: &mut [u8]) {
        let (cipher, counter) = split(&self.0);
        let counter = u128::from_be_bytes(counter.into());
        let mut steps = 1u64..;
        for bytes in [output, &mut *self.0] {
            let (blocks, []) = Block::slice_as_chunks_mut(bytes) else {
                unreachable!("whole blocks")
            };
            for (block, step) in blocks.iter_mut().zip(&mut steps) {
                // Hidden from the optimiser, which would end the loop by comparing secret counters.
                *block = counter.wrapping_add(black_box(step).into()).to_be_bytes().into();
            }
            cipher.encrypt_blocks(blocks);
        }
    }

    fn is_stored_format(&self) -> bool {
        false
    }
}

/// The cipher under the first 32 bytes, and the last 16.
fn split(state: &[u8; SEED_LEN]) -> (Aes256Enc, Block) {
    let key: &[u8; 32] = state.first_chunk().expect("the state has 48 bytes");
    let rest: &[u8; 16] = state.last_chunk().expect("the state has 48 bytes");
    (Aes256Enc::new(key.into()), (*rest).into())
}

/// Block_Cipher_df, with its three CBC-MAC chains side by side.
fn derive(input: &[u8]) -> SeedBytes {
    let [input_len, seed_len] = [input.len(), SEED_LEN].map(|len| (len as u32).to_be_bytes());
    let text = concat(&[&input_len, &seed_len, input, &[0x80]]);
    let cipher = Aes256Enc::new(&core::array::from_fn(|index| index as u8).into());
    let mut seed = SeedBytes::new([0; SEED_LEN]);
    let (chains, _) = Block::slice_as_chunks_mut(&mut *seed);
    for (index, chain) in (0..).zip(&mut *chains) {
        chain[3] = index;
    }
    cipher.encrypt_blocks(chains);
    for part in text.chunks(16) {
        for chain in &mut *chains {
            xor_into(chain, part);
        }
        cipher.encrypt_blocks(chains);
    }
    let (cipher, mut value) = split(&seed);
    for part in seed.chunks_mut(16) {
        cipher.encrypt_block(&mut value);
        part.copy_from_slice(&value);
    }
    seed
}

fn xor_into(bytes: &mut [u8], other: &[u8]) {
    for (byte, other) in bytes.iter_mut().zip(other) {
        *byte ^= other;
    }
}
