//! Every 16-byte run that would give a secret away, in every form that it could take.

use std::collections::{BTreeSet, HashMap};

use base64ct::{Base64Unpadded, Base64UrlUnpadded, Encoding};
use hmac::{Hmac, KeyInit, Mac};
use primelane::{Number, RsaPrivateKey};
use sha2::digest::common::hazmat::SerializableState;
use sha2::{Digest, Sha256};

/// The limb and sieve word sizes of all back ends.
const LIMB_BITS: [u32; 5] = [29, 32, 52, 61, 63];
/// The distance between two limbs of one number, with 1, 4 and 8 lanes.
const STRIDES: [usize; 3] = [8, 32, 64];
/// More draws than any key of the tests takes.
const DRAWS: usize = 6000;

/// Pairs of words, each with the name of its secret.
#[derive(Default)]
pub struct Needles(HashMap<(u64, u64), String>);

fn word_at(bytes: &[u8], at: usize) -> u64 {
    bytes.get(at..at + 8).map_or(0, |word| u64::from_le_bytes(word.try_into().unwrap()))
}

impl Needles {
    fn add_runs(&mut self, name: &str, bytes: &[u8], step: usize) {
        for run in bytes.windows(16).step_by(step) {
            self.0.insert((word_at(run, 0), word_at(run, 8)), name.into());
        }
    }

    pub fn add_bytes(&mut self, name: &str, bytes: &[u8]) {
        self.add_runs(name, bytes, 1);
        self.add_runs(
            &format!("{name} reversed"),
            &bytes.iter().rev().copied().collect::<Vec<_>>(),
            1,
        );
        self.add_runs(&format!("{name} as hex"), hex::encode(bytes).as_bytes(), 1);
        for tail in (0..3).map(|skipped| &bytes[skipped..]) {
            for text in
                [Base64Unpadded::encode_string(tail), Base64UrlUnpadded::encode_string(tail)]
            {
                self.add_runs(&format!("{name} as base64"), text.as_bytes(), 1);
            }
        }
    }

    pub fn add_number(&mut self, name: &str, number: &Number) {
        self.add_bytes(name, &number.to_be_bytes());
        self.add_runs(&format!("{name} as decimal"), number.to_decimal().as_bytes(), 1);
        let value = number.to_boxed_uint();
        for width in LIMB_BITS {
            let limb = |index| value.shr(index * width).as_words()[0] & ((1 << width) - 1);
            let limbs: Vec<u8> =
                (0..number.bits() / width).map(limb).flat_map(u64::to_le_bytes).collect();
            self.add_runs(&format!("{name} as limbs"), &limbs, 8);
        }
    }

    pub fn add_key(&mut self, key: &RsaPrivateKey) {
        let parts = [key.d(), key.p(), key.q(), key.dp(), key.dq(), key.qinv()];
        for (name, part) in crate::common::FIELDS[2..].iter().zip(parts) {
            self.add_number(name, part);
        }
    }

    /// Adds the seed, and each state of an HMAC_DRBG on it that draws `len` bytes at a time.
    pub fn add_stream(&mut self, seed: &[u8], personalization: &[u8], len: u32) {
        self.add_bytes("seed", seed);
        let mac = |key: &[u8], parts: &[&[u8]]| {
            Hmac::<Sha256>::new_from_slice(key)
                .unwrap()
                .chain_update(parts.concat())
                .finalize()
                .into_bytes()
                .to_vec()
        };
        let (mut key, mut value) = (vec![0; 32], vec![1; 32]);
        let start = [0, 1].map(|separator| [&[separator], seed, personalization].concat());
        for update in 0..DRAWS {
            key = mac(&key, &[&value, start.get(update).map_or(&[0], |input| input)]);
            self.add_hmac_key(&key);
            for _ in 0..=if update == 0 { 0 } else { len.div_ceil(32) } {
                value = mac(&key, &[&value]);
                self.add_runs("DRBG value", &value, 16);
            }
        }
    }

    /// HMAC keeps a key as two padded blocks, or as the hash states after them.
    fn add_hmac_key(&mut self, key: &[u8]) {
        self.add_runs("DRBG key", key, 16);
        for pad in [0x36, 0x5c] {
            let block: Vec<u8> = (0..64).map(|index| key.get(index).unwrap_or(&0) ^ pad).collect();
            self.add_runs("DRBG key", &block[..32], 16);
            self.add_runs("DRBG key", &Sha256::new_with_prefix(block).serialize()[..32], 16);
        }
    }

    /// The names of the secrets that are in `memory`.
    pub fn find_in(&self, memory: &[u8]) -> Vec<String> {
        // Most words start no needle, and a bit table says so quickly.
        let mut may_start = vec![false; 1 << 22];
        let slot = |word: u64| (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 42) as usize;
        self.0.keys().for_each(|(first, _)| may_start[slot(*first)] = true);
        let starts = (0..memory.len()).filter(|&at| may_start[slot(word_at(memory, at))]);
        let pairs = starts.flat_map(|at| {
            STRIDES.map(|stride| (word_at(memory, at), word_at(memory, at + stride)))
        });
        pairs
            .filter_map(|pair| self.0.get(&pair).cloned())
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }
}
