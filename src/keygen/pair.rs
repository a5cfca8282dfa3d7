//! From a source of primes to a key that has passed its checks.

use alloc::vec;

use crypto_bigint::Choice;

use super::pairwise;
use crate::error::{Error, Result};
use crate::key::derive::{Derived, Orders, derive};
use crate::key::{RsaPrivateKey, criteria};
use crate::miller_rabin;
use crate::number::Number;
use crate::proof::{Chains, Proof, ProofPlan};
use crate::runtime::{Plan, Workers};
use crate::sampler::{Seed, Size, Streams};
use crate::search::{Request, Search};
use crate::secret::{Unpadded, reveal_rejection, reveal_verdict};

/// Keys with this exponent, from these primes.
pub(crate) struct KeyPlan {
    pub(crate) primes: Request,
    pub(crate) exponent: u32,
}

/// The same, with a proof for each prime.
pub(crate) struct ProvenKeyPlan {
    primes: ProofPlan,
    exponent: u32,
}

/// A source of primes, and how two of them become a key.
pub(crate) struct KeySource<S> {
    pub(crate) primes: S,
    pub(crate) recipe: Recipe,
}

#[derive(Clone, Copy)]
pub(crate) struct Recipe {
    exponent: u32,
    /// Whether p is the larger prime, and not the one that was found first.
    larger_first: bool,
}

impl Recipe {
    pub(crate) fn new(exponent: u32, seed: &Seed) -> Self {
        Self { exponent, larger_first: !seed.is_stored() }
    }
}

impl KeyPlan {
    pub(crate) fn with_proofs(self) -> ProvenKeyPlan {
        let size = Size { bits: self.primes.pool.bits(), full_range: false };
        ProvenKeyPlan { primes: ProofPlan::new(self.primes, size, false), exponent: self.exponent }
    }
}

impl Plan for KeyPlan {
    type Source = KeySource<Search>;
    type Item = RsaPrivateKey;

    fn bits(&self) -> u32 {
        2 * self.primes.pool.bits()
    }

    fn personalization(&self) -> &[u8] {
        &self.primes.personalization
    }

    fn open(&self, workers: &Workers<'_>, streams: Streams) -> Self::Source {
        let recipe = Recipe::new(self.exponent, &streams.rest);
        KeySource { primes: Search::new(workers, &self.primes, streams), recipe }
    }

    fn next(&self, workers: &mut Workers<'_>, source: &mut Self::Source) -> Result<Self::Item> {
        next_key(workers, &mut source.primes, source.recipe)
    }
}

impl Unpadded for (RsaPrivateKey, [Proof; 2]) {}

impl Plan for ProvenKeyPlan {
    type Source = KeySource<Chains>;
    /// A key, with the proofs of p and of q.
    type Item = (RsaPrivateKey, [Proof; 2]);

    fn bits(&self) -> u32 {
        2 * self.primes.bits()
    }

    fn personalization(&self) -> &[u8] {
        self.primes.personalization()
    }

    fn open(&self, workers: &Workers<'_>, streams: Streams) -> Self::Source {
        let recipe = Recipe::new(self.exponent, &streams.rest);
        KeySource { primes: self.primes.open(workers, streams), recipe }
    }

    fn next(&self, workers: &mut Workers<'_>, source: &mut Self::Source) -> Result<Self::Item> {
        loop {
            let first = self.primes.next(workers, &mut source.primes)?;
            let second = self.primes.next(workers, &mut source.primes)?;
            let draft = Draft::new([first.number(), second.number()], source.recipe);
            let of_p = first.select(&second, draft.is_swapped);
            let of_q = second.select(&first, draft.is_swapped);
            let decrypted = workers.powers(pairwise::decryptions(&draft.key))?;
            if let Some(key) = draft.accept(&decrypted)? {
                return Ok((key, [of_p, of_q]));
            }
        }
    }
}

/// The next key of the search. It is drafted before its primes have had their rounds, so that its
/// pairwise test can share their batches.
fn next_key(
    workers: &mut Workers<'_>,
    search: &mut Search,
    recipe: Recipe,
) -> Result<RsaPrivateKey> {
    search.expect(workers, 2);
    loop {
        let [p, q] = search.finalists(workers)?.ok_or(Error::Fault)?;
        let draft = Draft::new([&p.candidate, &q.candidate], recipe);
        let trials = vec![search.trial(&p)?, search.trial(&q)?];
        let decryptions = pairwise::decryptions(&draft.key).into();
        let results = miller_rabin::run_with(workers, trials, decryptions)?;
        let [of_p, of_q] = results.outcomes.try_into().map_err(|_| Error::Fault)?;
        let decrypted = results.powers.try_into().map_err(|_| Error::Fault)?;
        match (search.confirm(workers, p, &of_p)?, search.confirm(workers, q, &of_q)?) {
            (Some(_), Some(_)) => {
                if let Some(key) = draft.accept(&decrypted)? {
                    return Ok(key);
                }
            }
            (Some(prime), None) | (None, Some(prime)) => search.put_back(prime),
            (None, None) => {}
        }
    }
}

/// A key that is yet to be checked.
struct Draft {
    key: RsaPrivateKey,
    orders: Orders,
    is_invertible: Choice,
    /// Whether p is the second prime.
    is_swapped: Choice,
}

impl Draft {
    fn new([first, second]: [&Number; 2], Recipe { exponent, larger_first }: Recipe) -> Self {
        let is_swapped = first.is_below(second) & u8::from(larger_first).into();
        let orders = Orders::of(first, second);
        let p = first.select(second, is_swapped);
        let q = second.select(first, is_swapped);
        let Derived { key, is_invertible } = derive(p, q, u64::from(exponent).into(), &orders.lcm);
        #[cfg(test)]
        let key = crate::instruments::fault::corrupt_key(key);
        Self { key, orders, is_invertible, is_swapped }
    }

    /// Takes the outcomes of the pairwise test. Gives nothing if the primes do not suit each other.
    fn accept(self, decrypted: &[Number; 2]) -> Result<Option<RsaPrivateKey>> {
        let Self { key, orders, is_invertible, .. } = self;
        if reveal_rejection(!(is_invertible & orders.gcd.fits(32))) {
            return Ok(None);
        }
        // A sound run misses the FIPS criteria with a chance of about 2^-97, so that counts as a fault too.
        let is_sound = reveal_verdict(pairwise::restores_message(&key, decrypted))
            && criteria::inconsistencies(&key).is_empty()
            && criteria::fips_shortfalls(&key, &orders.lcm).is_empty();
        if is_sound { Ok(Some(key)) } else { Err(Error::Fault) }
    }
}
