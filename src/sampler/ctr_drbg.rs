//! CTR_DRBG with AES-256 and the derivation function, as in NIST SP 800-90A, without reseeding or
//! additional input. Where the CPU has no AES instructions, the `aes` crate is bitsliced.

use aes::cipher::{BlockCipherEncrypt, KeyInit};
use aes::{Aes256Enc, Block};
use zeroize::Zeroizing;

use super::drbg::Mechanism;
use crate::secret::concat;

/// The bytes of a generate call, over which its closing key schedule is spread.
const CALL_LEN: usize = 2048;
const SEED_LEN: usize = 48;

type SeedBytes = Zeroizing<[u8; SEED_LEN]>;

pub(crate) struct CtrDrbg {
    cipher: Aes256Enc,
    counter: Zeroizing<u128>,
}

impl Mechanism for CtrDrbg {
    fn new(material: &[&[u8]]) -> Self {
        let mut drbg = Self::from_state(&[0; SEED_LEN]);
        drbg.update(&derive(&concat(material)));
        drbg
    }

    fn generate(&mut self, output: &mut [u8]) {
        self.fill(output);
        self.update(&[0; SEED_LEN]);
    }

    fn call_len(&self, draw_len: usize) -> usize {
        draw_len.next_multiple_of(16).max(CALL_LEN)
    }
}

impl CtrDrbg {
    /// From a key and then a counter.
    fn from_state(state: &[u8; SEED_LEN]) -> Self {
        let (Some(key), Some(counter)) = (state.first_chunk::<32>(), state.last_chunk()) else {
            unreachable!("both fit")
        };
        let counter = Zeroizing::new(u128::from_be_bytes(*counter));
        Self { cipher: Aes256Enc::new(key.into()), counter }
    }

    /// `output` is whole blocks.
    fn fill(&mut self, output: &mut [u8]) {
        let (blocks, []) = Block::slice_as_chunks_mut(output) else { unreachable!("whole blocks") };
        for (step, block) in (1u64..).zip(&mut *blocks) {
            // Hidden from the optimiser, which would end the loop by comparing secret counters.
            *block =
                self.counter.wrapping_add(core::hint::black_box(step).into()).to_be_bytes().into();
        }
        *self.counter = self.counter.wrapping_add(blocks.len() as u128);
        self.cipher.encrypt_blocks(blocks);
    }

    fn update(&mut self, provided: &[u8; SEED_LEN]) {
        let mut state = SeedBytes::new([0; SEED_LEN]);
        self.fill(&mut *state);
        xor_into(&mut *state, provided);
        *self = Self::from_state(&state);
    }
}

/// Block_Cipher_df, with its three CBC-MAC chains side by side.
fn derive(input: &[u8]) -> SeedBytes {
    let [input_len, seed_len] = [input.len(), SEED_LEN].map(|len| (len as u32).to_be_bytes());
    let text = concat(&[&input_len, &seed_len, input, &[0x80]]);
    let cipher = Aes256Enc::new(&core::array::from_fn(|index| index as u8).into());
    let mut seed = SeedBytes::new([0; SEED_LEN]);
    let chains = Block::slice_as_chunks_mut(&mut *seed).0;
    (0..).zip(&mut *chains).for_each(|(index, chain)| chain[3] = index);
    cipher.encrypt_blocks(chains);
    for part in text.chunks(16) {
        chains.iter_mut().for_each(|chain| xor_into(chain, part));
        cipher.encrypt_blocks(chains);
    }
    let keyed = CtrDrbg::from_state(&seed);
    let mut value = Block::from(keyed.counter.to_be_bytes());
    for part in seed.chunks_mut(16) {
        keyed.cipher.encrypt_block(&mut value);
        part.copy_from_slice(&value);
    }
    seed
}

fn xor_into(bytes: &mut [u8], other: &[u8]) {
    bytes.iter_mut().zip(other).for_each(|(byte, other)| *byte ^= other);
}
