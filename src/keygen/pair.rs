//! From a source of primes to a key that has passed its checks.

use crypto_bigint::Choice;

use super::pairwise;
use crate::error::{Error, Result};
use crate::key::derive::{Orders, derive};
use crate::key::{RsaPrivateKey, criteria};
use crate::number::Number;
use crate::proof::{Chains, Proof};
use crate::runtime::{Outcomes, Workers};
use crate::search::Search;
use crate::secret::{reveal_rejection, reveal_verdict};

/// A key that is yet to be checked.
struct Draft {
    key: RsaPrivateKey,
    orders: Orders,
    invertible: Choice,
    /// Whether p is the second prime.
    is_swapped: Choice,
}

impl Draft {
    fn new([first, second]: [&Number; 2], exponent: u32, larger_first: bool) -> Self {
        let is_swapped = first.is_below(second) & u8::from(larger_first).into();
        let orders = Orders::of(first, second);
        let (p, q) = (first.select(second, is_swapped), second.select(first, is_swapped));
        let (key, invertible) = derive(p, q, u64::from(exponent).into(), &orders.lcm);
        #[cfg(test)]
        let key = crate::instruments::fault::corrupt_key(key);
        Self { key, orders, invertible, is_swapped }
    }

    /// Takes the outcomes of the pairwise test. Gives nothing if the primes do not suit each other.
    fn accept(self, halves: &[Number]) -> Result<Option<RsaPrivateKey>> {
        let Self { key, orders, invertible, .. } = self;
        if reveal_rejection(!(invertible & orders.gcd.fits(32))) {
            return Ok(None);
        }
        // A sound run misses the FIPS criteria with a chance of 2^-100, so that counts as a fault too.
        let is_sound = reveal_verdict(pairwise::restores_message(&key, halves))
            && criteria::inconsistencies(&key).is_empty()
            && criteria::fips_shortfalls(&key, &orders.lcm).is_empty();
        if is_sound { Ok(Some(key)) } else { Err(Error::Fault) }
    }
}

/// The key is built first, so that its pairwise test shares batches with the primes' rounds.
pub(crate) fn next_key(
    workers: &mut Workers<'_>,
    search: &mut Search<'_>,
    exponent: u32,
    larger_first: bool,
) -> Result<RsaPrivateKey> {
    search.expect(workers, 2);
    'pairs: loop {
        let mut found = None;
        let (slot, searched) = (&mut found, &*search);
        let Outcomes { passed, powers: halves } =
            search.test_finalists(workers, move |pair: [_; 2]| {
                let draft =
                    Draft::new(pair.each_ref().map(|one| &one.candidate), exponent, larger_first);
                let (pair, draft) = &*{ slot }.insert((pair, draft));
                let rounds = pair.iter().flat_map(|finalist| searched.rounds_for(finalist));
                rounds.chain(pairwise::decryptions(&draft.key)).collect()
            })?;
        let (pair, draft) = found.ok_or(Error::Fault)?;
        for (finalist, passed) in pair.iter().zip(passed.chunks(passed.len() / 2)) {
            if !search.confirm(finalist, passed)? {
                continue 'pairs;
            }
        }
        pair.iter().for_each(|finalist| search.remove(finalist));
        if let Some(key) = draft.accept(&halves)? {
            return Ok(key);
        }
    }
}

/// Gives the proofs of p and of q too.
pub(crate) fn next_proven_key(
    workers: &mut Workers<'_>,
    chains: &mut Chains,
    exponent: u32,
    larger_first: bool,
) -> Result<(RsaPrivateKey, [Proof; 2])> {
    loop {
        let (first, second) = (chains.next(workers)?, chains.next(workers)?);
        let draft = Draft::new([first.number(), second.number()], exponent, larger_first);
        let proofs =
            [first.select(&second, draft.is_swapped), second.select(&first, draft.is_swapped)];
        let halves = workers.powers(&pairwise::decryptions(&draft.key))?;
        if let Some(key) = draft.accept(&halves)? {
            return Ok((key, proofs));
        }
    }
}
