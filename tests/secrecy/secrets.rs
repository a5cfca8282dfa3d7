//! Secrets that differ in all but what is public.

use std::sync::LazyLock;

use primelane::crypto_bigint::U8192;
use primelane::{Key, Number, PrimeGenerator, Proof, RsaGenerator, RsaPrivateKey};
use sha2::{Digest, Sha256};

/// The first secrets are twins: their keys have the same public half too.
pub const TWINS: usize = 4;
/// A leak of one bit shows in this many, but for a chance of 2^-9.
pub const ALIKE: usize = 10;

#[derive(Clone, Copy)]
pub struct Secret {
    pub index: usize,
    pub passphrase_index: usize,
}

pub fn parts(key: &RsaPrivateKey) -> [&Number; 8] {
    let public = key.public_key();
    [public.n(), public.e(), key.d(), key.p(), key.q(), key.dp(), key.dq(), key.qinv()]
}

/// The lengths of the parts, in every encoding.
pub fn shape(key: &RsaPrivateKey) -> [[u32; 2]; 8] {
    parts(key).map(|part| [part.bits() / 8, part.bits().div_ceil(8)])
}

fn seed(index: usize) -> [u8; 32] {
    Sha256::digest(index.to_string()).into()
}

/// The same public key, with the primes swapped if `index` is odd, and another d.
fn twin(key: &RsaPrivateKey, index: usize) -> RsaPrivateKey {
    let [n, e, d, p, q, ..] = parts(key).map(|part| part.to_uint::<{ U8192::LIMBS }>().unwrap());
    let lcm = (p - U8192::ONE).lcm(&(q - U8192::ONE)).resize::<{ U8192::LIMBS }>();
    let (p, q) = if index.is_multiple_of(2) { (p, q) } else { (q, p) };
    let values = [n, e, d + lcm * U8192::from(index as u64), p, q];
    let lines = ["n", "e", "d", "p", "q"].into_iter().zip(values);
    let text: String = lines.map(|(name, value)| format!("{name}=0x{value:x}\n")).collect();
    let Ok(Key::Private(twin)) = Key::read(text.as_bytes()) else { panic!("unreadable") };
    twin
}

static KEYS: LazyLock<Vec<RsaPrivateKey>> = LazyLock::new(|| keys_alike(512, TWINS, ALIKE));
static LARGE_KEYS: LazyLock<Vec<RsaPrivateKey>> = LazyLock::new(|| keys_alike(4096, 2, 2));

/// `count` keys whose parts have the same lengths, of which the first are twins.
fn keys_alike(bits: u32, twin_count: usize, count: usize) -> Vec<RsaPrivateKey> {
    let mut keys = (0..)
        .map(|index| RsaGenerator::new(bits).legacy().generate_from_seed(&seed(index)).unwrap());
    let full_shape =
        |key: &RsaPrivateKey| (shape(key), parts(key).map(|part| part.to_decimal().len()));
    let twins_of = |key| {
        let twins: Vec<_> = (0..twin_count).map(|index| twin(&key, index)).collect();
        let is_alike =
            |twin: &RsaPrivateKey| full_shape(twin) == full_shape(&key) && twin.d().bits() < bits;
        twins.iter().all(is_alike).then_some(twins)
    };
    let mut alike = keys.find_map(twins_of).unwrap();
    let wanted = shape(&alike[0]);
    alike.extend(keys.filter(|key| shape(key) == wanted).take(count - twin_count));
    alike
}

impl Secret {
    pub fn new(index: usize) -> Self {
        Self { index, passphrase_index: index }
    }

    pub fn seed(self) -> [u8; 32] {
        seed(self.index)
    }

    pub fn passphrase(self) -> String {
        hex::encode(seed(1000 + self.passphrase_index))
    }

    pub fn key(self) -> &'static RsaPrivateKey {
        &KEYS[self.index]
    }

    pub fn large_key(self) -> &'static RsaPrivateKey {
        &LARGE_KEYS[self.index]
    }

    /// The first of this secret's results that `has_shape`.
    fn first<T>(self, make: impl Fn(&[u8]) -> Option<T>) -> T {
        (0..).find_map(|turn| make(&seed(turn << 8 | self.index))).unwrap()
    }

    /// The sizes in use give every prime as many decimal digits.
    pub fn prime(self, bits: u32, safe: bool) -> Number {
        let is_safe = |prime: &Number| {
            let verdict =
                primelane::PrimalityTest::new().safe().test_from_seed(prime, &self.seed());
            verdict.unwrap().is_prime()
        };
        self.first(|seed| {
            let generator = PrimeGenerator::new(bits);
            let prime = if safe { generator.safe() } else { generator }.generate_from_seed(seed);
            prime.ok().filter(|prime| is_safe(prime) == safe)
        })
    }

    pub fn proof(self) -> Proof {
        let make =
            |seed: &[u8]| PrimeGenerator::new(160).provable().generate_from_seed(seed).unwrap();
        let lengths = |proof: &Proof| Vec::from_iter(proof.to_text().lines().map(str::len));
        let (wanted, test) = (lengths(&make(&seed(0))), || primelane::PrimalityTest::new().safe());
        self.first(|seed| {
            Some(make(seed)).filter(|proof| {
                lengths(proof) == wanted && !test().verify(proof).unwrap().is_prime()
            })
        })
    }
}
