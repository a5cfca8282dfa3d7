//! The stages of a test, each over many numbers at once.
//!
//! A number has no verdict until a stage gives it one, so a stage that was missed is an error.

use alloc::{vec, vec::Vec};

use super::fixed_work::are_prime;
use super::verdict::{Certificate, Verdict};
use crate::arith::power::Power;
use crate::error::{Error, Result};
use crate::miller_rabin::word::{self, Flaw};
use crate::miller_rabin::{self, Rounds, WORST_CASE_ROUNDS};
use crate::number::Number;
use crate::runtime::Workers;
use crate::sampler::Seed;
use crate::secret::{reveal_composite, reveal_verdict};
use crate::sieve::Sieve;

/// The same on every back end, so that certificates are too.
const FACTOR_BOUND: u32 = 1 << 16;
/// Numbers that a thread takes to the sieve at a time.
const SIEVED_TOGETHER: usize = 32;
/// The squared sizes that a thread gives rounds at a time: a few milliseconds' worth.
const SETTLED_TOGETHER: u64 = 1 << 20;

/// Tests numbers that are within the size limit.
pub(crate) fn judge_each(
    workers: &mut Workers<'_>,
    numbers: &[&Number],
    safe: bool,
    seed: &Seed,
) -> Result<Vec<Verdict>> {
    let (mut verdicts, mut done) = (sieve_and_filter(workers, numbers, safe)?, 0);
    while done < numbers.len() {
        done += settle_some(workers, &numbers[done..], &mut verdicts[done..], safe, seed)?;
    }
    verdicts.into_iter().map(|verdict| verdict.ok_or(Error::Fault)).collect()
}

/// Gives a verdict on every word, and on nearly every composite.
pub(super) fn sieve_and_filter(
    workers: &mut Workers<'_>,
    numbers: &[&Number],
    safe: bool,
) -> Result<Vec<Option<Verdict>>> {
    let long_count = numbers.iter().filter(|n| n.reveal_bits() > 64).count();
    let most_bits = numbers.iter().map(|n| n.reveal_bits()).fold(0, u32::max);
    let sieve =
        (long_count > 0).then(|| Sieve::new(workers.engine, most_bits, FACTOR_BOUND, false));
    // Assigned in place: a copied verdict would bring the stack's secrets along as its padding.
    let mut verdicts = Vec::new();
    verdicts.resize_with(numbers.len(), || None);
    let batches = numbers.chunks(SIEVED_TOGETHER).zip(verdicts.chunks_mut(SIEVED_TOGETHER));
    workers.map(batches, |(numbers, verdicts), _| {
        let sieve = &mut sieve.clone();
        for (n, verdict) in numbers.iter().zip(verdicts) {
            match (n.reveal_bits(), &mut *sieve) {
                (bits @ ..=64, _) | (bits, None) => judge_word(n.low_u64(), bits, verdict),
                _ if !reveal_verdict(n.is_odd()) => *verdict = with_factor(2),
                (_, Some(sieve)) => {
                    sieve.least_factor(n).inspect(|&prime| *verdict = with_factor(prime.into()));
                }
            }
        }
        Ok(None::<()>)
    })?;
    let mut open = those(Option::is_none, numbers, &mut verdicts);
    workers.record_tests(numbers.len(), long_count, long_count - open.len());
    // A number that is alone would leave the other lanes idle, which its rounds do not.
    if open.len() > 1 || safe {
        open.sort_unstable_by_key(|(n, _)| n.reveal_bits());
        let passed = workers.fermat_base_2(&open.iter().map(|(n, _)| *n).collect::<Vec<_>>())?;
        for ((_, verdict), passed) in open.into_iter().zip(passed) {
            if !passed {
                *verdict = with_witness(2.into());
            }
        }
    }
    Ok(verdicts)
}

/// Makes the first of those `verdicts` final, at least one, and returns how many.
pub(super) fn settle_some(
    workers: &mut Workers<'_>,
    numbers: &[&Number],
    verdicts: &mut [Option<Verdict>],
    safe: bool,
    seed: &Seed,
) -> Result<usize> {
    let (budget, mut spent) = (SETTLED_TOGETHER * workers.most_threads.min(16) as u64, 0);
    // What is final already is not kept waiting for the rounds of a long number.
    let fits = |(index, (n, verdict)): &(usize, (&&Number, &Option<Verdict>))| {
        spent += if verdict.is_none() { u64::from(n.reveal_bits()).pow(2) } else { 0 };
        *index == 0 || spent <= budget
    };
    let count = numbers.iter().zip(&*verdicts).enumerate().take_while(fits).count();
    let (numbers, verdicts) = (&numbers[..count], &mut verdicts[..count]);
    let may_be_prime = |verdict: &Option<Verdict>| verdict.as_ref().is_none_or(Verdict::is_prime);
    let mut unproven = those(may_be_prime, numbers, verdicts);
    if safe {
        // Once a half has passed its rounds, the filter and the sieve's test for 3 prove the number
        // (Pocklington).
        let halves: Vec<_> = unproven.iter().map(|(n, _)| n.shifted_right(1)).collect();
        let mut of_halves = are_prime(workers, &Vec::from_iter(&halves), seed)?.into_iter();
        for (_, verdict) in unproven.extract_if(.., |_| of_halves.next() == Some(true)) {
            verdict.get_or_insert(Verdict::ProbablePrime);
        }
    }
    let open = unproven.iter_mut().filter(|(_, verdict)| verdict.is_none());
    run_rounds(workers, open.map(|(n, verdict)| (*n, &mut **verdict)).collect(), seed)?;
    for (_, verdict) in unproven.into_iter().filter(|(_, verdict)| safe && may_be_prime(verdict)) {
        *verdict = Some(Verdict::NotSafe);
    }
    Ok(count)
}

/// A number, and the place for its verdict.
type Case<'a> = (&'a Number, &'a mut Option<Verdict>);

fn those<'a>(
    is_wanted: fn(&Option<Verdict>) -> bool,
    numbers: &[&'a Number],
    verdicts: &'a mut [Option<Verdict>],
) -> Vec<Case<'a>> {
    numbers.iter().copied().zip(verdicts).filter(|(_, verdict)| is_wanted(verdict)).collect()
}

fn with_factor(factor: u64) -> Option<Verdict> {
    Some(Verdict::Composite(Certificate::Factor(factor.into())))
}

fn with_witness(base: Number) -> Option<Verdict> {
    Some(Verdict::Composite(Certificate::Witness(base)))
}

fn judge_word(n: u64, bits: u32, verdict: &mut Option<Verdict>) {
    match word::find_flaw(n, bits) {
        None => *verdict = Some(Verdict::Prime),
        Some(Flaw::BelowTwo) => *verdict = Some(Verdict::NotPrime),
        Some(Flaw::Factor(factor)) => *verdict = with_factor(factor),
        Some(Flaw::Witness(base)) => {
            let mut n = [n];
            reveal_composite(&mut n);
            *verdict = with_witness((base % n[0]).into());
        }
    }
}

/// First just enough rounds to fill the lanes, which few composites outlast, and then the rest.
fn run_rounds(workers: &mut Workers<'_>, cases: Vec<Case<'_>>, seed: &Seed) -> Result<()> {
    let Some(bits) = cases.iter().map(|(n, _)| n.reveal_bits()).max() else { return Ok(()) };
    let rounds: Vec<_> = cases.iter().map(|(n, _)| Rounds::new(n)).collect();
    let mut open: Vec<_> = rounds
        .iter()
        .zip(cases)
        .map(|(rounds, (_, verdict))| (rounds, rounds.random(seed), verdict))
        .collect();
    let all = WORST_CASE_ROUNDS as usize;
    let first = workers.capacity(bits).div_ceil(open.len()).min(all);
    for wave in [first, all - first].into_iter().filter(|&wave| wave > 0) {
        let jobs = open.iter_mut().flat_map(|(_, random, _)| random.take(wave)).collect();
        let mut failed = Vec::new();
        for ((rounds, _, verdict), witness) in
            open.iter_mut().zip(first_failures(workers, jobs, wave)?)
        {
            if let Some(witness) = witness {
                failed.push((rounds.with_base(2.into()), (verdict, witness)));
            }
        }
        // Base 2 nearly always serves too, and is easier to check by hand.
        let (jobs, failed): (_, Vec<_>) = failed.into_iter().unzip();
        for ((verdict, witness), two) in failed.into_iter().zip(first_failures(workers, jobs, 1)?) {
            **verdict = with_witness(two.unwrap_or(witness));
        }
        open.retain(|(.., verdict)| verdict.is_none());
    }
    open.into_iter().for_each(|(.., passed_all)| *passed_all = Some(Verdict::ProbablePrime));
    Ok(())
}

/// For each `run` of `rounds`, the first base that is a witness.
fn first_failures(
    workers: &mut Workers<'_>,
    rounds: Vec<Power<'_>>,
    run: usize,
) -> Result<Vec<Option<Number>>> {
    let (passed, mut witnesses) = (workers.rounds(&rounds)?, vec![None; rounds.len() / run]);
    for (index, (mut round, passed)) in rounds.into_iter().zip(passed.chunks(1)).enumerate() {
        if !reveal_verdict(miller_rabin::all_passed(passed)) {
            reveal_composite(round.base.words_mut());
            witnesses[index / run].get_or_insert(round.base);
        }
    }
    Ok(witnesses)
}
