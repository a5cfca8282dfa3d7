//! Validation of keys and groups from elsewhere.

pub(crate) mod group;
mod public_key;
mod weak_moduli;

use alloc::string::{String, ToString};
use alloc::{format, vec::Vec};

pub use group::GroupEntry;

use crate::error::{Error, Result};
use crate::key::derive::{Orders, derive_if_invertible};
use crate::key::{Defect, Key, LEAST_STANDARD_BITS, RsaPrivateKey, criteria};
use crate::number::{MAX_BITS, Number};
use crate::primality::{Finding, are_prime, judge_each};
use crate::runtime::{Options, Workers, option_setters};
use crate::sampler::Seed;
use crate::secret::{Wiped, reveal_verdict};

/// Finds what is wrong with a key. Nothing shows of a private key but its defects.
///
/// Any key is checked for its size, a bad exponent, a small factor, a modulus that is prime, a perfect
/// power or made by ROCA (CVE-2017-15361), and primes close enough for Fermat's method.
/// A private key is also checked for primality,
/// `n = pq`, `d` and each CRT value. Each prime gets 64 rounds, with bases that are a hash of it.
///
/// ```
/// use primelane::{Key, KeyCheck, RsaGenerator};
///
/// let key = Key::Private(RsaGenerator::new(1024).legacy().generate()?);
/// assert_eq!(KeyCheck::new().check(&key)?[0].field(), "n");
/// assert_eq!(KeyCheck::new().min_bits(1024).check(&key)?, []);
/// # Ok::<(), primelane::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct KeyCheck<'a> {
    rules: Rules,
    options: Options<'a>,
}

#[derive(Clone, Copy, Debug)]
struct Rules {
    min_bits: u32,
    fips: bool,
    parts_only: bool,
}

impl Default for Rules {
    fn default() -> Self {
        Self { min_bits: LEAST_STANDARD_BITS, fips: false, parts_only: false }
    }
}

impl Rules {
    /// The one rule on size, for the `field` that gives a key or a group its `bits`.
    fn size_defect(self, field: &'static str, bits: u32) -> Option<Defect> {
        let least = self.min_bits.max(if self.fips { LEAST_STANDARD_BITS } else { 0 });
        let problem = || format!("has {bits} bits, and at least {least} are required");
        (bits < least).then(|| Defect::new(field, problem()))
    }
}

impl<'a> KeyCheck<'a> {
    /// A check that a key or a group is sound, and has at least 2048 bits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Requires this many bits of a key or a group, in place of 2048.
    #[must_use]
    pub fn min_bits(mut self, bits: u32) -> Self {
        self.rules.min_bits = bits;
        self
    }

    /// Adds the criteria of FIPS 186-5 A.1.1. They ask for 2048 bits, whatever
    /// [`min_bits`](Self::min_bits) says.
    #[must_use]
    pub fn fips(mut self) -> Self {
        self.rules.fips = true;
        self
    }

    /// Asks only whether the parts of a private key agree and its primes are prime. A key that passes
    /// works, and may be ever so weak.
    #[must_use]
    pub fn parts_only(mut self) -> Self {
        self.rules.parts_only = true;
        self
    }

    option_setters!('a);

    /// Every defect found. A valid key has none.
    ///
    /// # Errors
    ///
    /// [`BackendUnavailable`](crate::Error::BackendUnavailable) or
    /// [`Cancelled`](crate::Error::Cancelled). A defect is no error.
    pub fn check(&mut self, key: &Key) -> Result<Vec<Defect>> {
        Ok(self.check_each(&[key])?.swap_remove(0))
    }

    /// The defects of each of `keys`, in order. The keys share the lanes and the threads.
    ///
    /// # Errors
    ///
    /// [`BackendUnavailable`](crate::Error::BackendUnavailable) or
    /// [`Cancelled`](crate::Error::Cancelled). A defect is no error.
    pub fn check_each(&mut self, keys: &[&Key]) -> Result<Vec<Vec<Defect>>> {
        let width = keys.iter().map(|key| widest_part(key)).fold(0, u32::max);
        let rules = self.rules;
        let mut workers = Workers::new(&mut self.options)?;
        workers.run(width, keys.len(), |workers| defects_of_each(workers, keys, rules))
    }
}

fn widest_part(key: &Key) -> u32 {
    match key {
        Key::Private(key) => key.parts().into_iter().map(Number::width).fold(0, u32::max),
        Key::Public(key) => key.n.width(),
    }
}

/// A key, and what the tests of its numbers found.
struct Tested {
    key: Key,
    of_modulus: Finding,
    /// Those of `p` and `q` that are not prime.
    composite_fields: Vec<&'static str>,
}

struct Factor<'a> {
    /// The place of its key in the list.
    key_index: usize,
    field: &'static str,
    number: &'a Number,
}

fn defects_of_each(
    workers: &mut Workers<'_>,
    keys: &[&Key],
    rules: Rules,
) -> Result<Vec<Vec<Defect>>> {
    let moduli = Vec::from_iter(keys.iter().map(|key| &key.public_key().n));
    let findings = judge_each(workers, &moduli, false, &Seed::empty())?;
    let mut tested = Wiped::default();
    for (&key, of_modulus) in keys.iter().zip(findings) {
        tested.push(Tested { key: key.clone(), of_modulus, composite_fields: Vec::new() });
    }

    let factors = factors_to_test(keys);
    let numbers = Vec::from_iter(factors.iter().map(|factor| factor.number));
    for (factor, is_prime) in factors.iter().zip(are_prime(workers, &numbers, &Seed::empty())?) {
        if !is_prime {
            tested[factor.key_index].composite_fields.push(factor.field);
        }
    }
    let defects = workers.map(tested, move |tested, _| Ok(tested.defects(rules)))?;
    Ok(defects.into_iter().collect())
}

fn factors_to_test<'a>(keys: &[&'a Key]) -> Vec<Factor<'a>> {
    let mut factors = Vec::new();
    for (key_index, key) in keys.iter().enumerate() {
        let Key::Private(key) = key else { continue };
        // A huge one that is longer than n is wrong anyway, and its rounds could take a minute.
        let most_bits = key.public.n.bit_length().max(4096);
        for (field, number) in [("p", &key.p), ("q", &key.q)] {
            if number.reveal_bits() <= most_bits {
                factors.push(Factor { key_index, field, number });
            }
        }
    }
    factors
}

impl Tested {
    fn defects(&self, rules: Rules) -> Vec<Defect> {
        let Self { key, of_modulus, composite_fields } = self;
        let mut defects =
            Vec::from_iter(composite_fields.iter().map(|field| Defect::new(field, "is not prime")));
        if let Key::Private(key) = key {
            defects.extend(criteria::inconsistencies(key));
        }
        if rules.parts_only {
            return defects;
        }
        let public = key.public_key();
        let too_small = rules.size_defect("n", public.n.bit_length());
        defects.extend(public_key::weaknesses(public, of_modulus, too_small));
        if rules.fips {
            defects.extend(public_key::fips_shortfalls(public));
            if let Key::Private(key) = key {
                defects.extend(criteria::fips_shortfalls(key, &Orders::of(&key.p, &key.q).lcm));
            }
        }
        defects
    }
}

impl RsaPrivateKey {
    /// Builds the key with these primes, in this order, and this exponent. It may have any size,
    /// and must otherwise pass [`KeyCheck`].
    ///
    /// ```
    /// use primelane::{RsaPrivateKey, generate_rsa_key};
    ///
    /// let key = generate_rsa_key(2048)?;
    /// let e = key.public_key().e();
    /// assert_eq!(RsaPrivateKey::from_primes(key.p(), key.q(), e)?, key);
    /// assert!(RsaPrivateKey::from_primes(key.p(), key.p(), e).is_err());
    /// # Ok::<(), primelane::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidKey`], which names what is wrong.
    pub fn from_primes(p: &Number, q: &Number, e: &Number) -> Result<Self> {
        let width = p.width().saturating_add(q.width()).max(e.width());
        Workers::new(&mut Options::default())?.run(width, 1, |workers| {
            let key = key_of(p, q, e).map_err(Error::InvalidKey)?;
            let any_size = Rules { min_bits: 0, ..Rules::default() };
            let defects = defects_of_each(workers, &[&Key::Private(key.clone())], any_size)?;
            if defects[0].is_empty() {
                return Ok(key);
            }
            let sentences = Vec::from_iter(defects[0].iter().map(ToString::to_string));
            Err(Error::InvalidKey(sentences.join("; ")))
        })
    }
}

fn key_of(p: &Number, q: &Number, e: &Number) -> Result<RsaPrivateKey, String> {
    let p = p.resized(p.reveal_bits());
    let q = q.resized(q.reveal_bits());
    // The product of two huge numbers would take long.
    let may_fit = p.reveal_bits().saturating_add(q.reveal_bits()) <= MAX_BITS + 1;
    if !may_fit || !reveal_verdict(p.times(&q).fits(MAX_BITS) & e.fits(MAX_BITS)) {
        return Err(format!("n or e is longer than the limit of {MAX_BITS} bits"));
    }
    derive_if_invertible(p, q, e).map_err(|defect| defect.to_string())
}
