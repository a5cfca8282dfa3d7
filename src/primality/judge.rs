//! The stages of a test, each over many numbers at once.
//!
//! A number has no verdict until a stage gives it one, so a stage that was missed is an error.

use alloc::{vec, vec::Vec};

use super::fixed_work::{are_prime, record_tests};
use super::verdict::{Certificate, Verdict};
use crate::error::{Error, Result};
use crate::miller_rabin::word::{self, Flaw};
use crate::miller_rabin::{self, Rounds, WORST_CASE_ROUNDS};
use crate::number::Number;
use crate::runtime::Workers;
use crate::sampler::Seed;
use crate::secret::{Wiped, reveal_composite, reveal_verdict};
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
    // Assigned in place: a copied verdict would bring the stack's secrets along as its padding.
    let mut verdicts = Vec::new();
    verdicts.resize_with(numbers.len(), || None);
    let (words, long): (Vec<_>, Vec<_>) =
        numbers.iter().copied().zip(&mut verdicts).partition(|(n, _)| n.reveal_bits() <= 64);
    let long_count = long.len();
    judge_words(workers, words)?;
    let open = sieve(workers, long)?;
    record_tests(workers, numbers.len(), long_count, long_count - open.len());
    // A number that is alone would leave the other lanes idle, which its rounds do not.
    if open.len() > 1 || safe {
        filter(workers, open)?;
    }
    Ok(verdicts)
}

fn judge_words(workers: &mut Workers<'_>, cases: Vec<Case<'_>>) -> Result<()> {
    let sized = |(n, _): &Case<'_>| (n.low_u64(), n.reveal_bits());
    let chunks = cases.chunks(SIEVED_TOGETHER).map(|some| Wiped::of(some.iter().map(sized)));
    let flaws = workers.map(chunks, |words, _| {
        Ok(Wiped::of(words.iter().map(|&(n, bits)| word::find_flaw(n, bits))))
    })?;
    for ((n, verdict), flaw) in cases.into_iter().zip(flaws.iter().flat_map(|some| some.iter())) {
        match *flaw {
            None => *verdict = Some(Verdict::Prime),
            Some(Flaw::BelowTwo) => *verdict = Some(Verdict::NotPrime),
            Some(Flaw::Factor(factor)) => *verdict = with_factor(factor),
            Some(Flaw::Witness(base)) => {
                let mut n = [n.low_u64()];
                reveal_composite(&mut n);
                *verdict = with_witness((base % n[0]).into());
            }
        }
    }
    Ok(())
}

/// Gives the cases that have no small factor.
fn sieve<'a>(workers: &mut Workers<'_>, mut cases: Vec<Case<'a>>) -> Result<Vec<Case<'a>>> {
    let Some(bits) = most_bits(&cases) else { return Ok(cases) };
    let sieve = Sieve::new(workers.engine, bits, FACTOR_BOUND, false);
    let factors = workers.map(cases.chunks(SIEVED_TOGETHER).map(copies), move |numbers, _| {
        let mut sieve = sieve.clone();
        let factor =
            |n: &Number| if reveal_verdict(n.is_odd()) { sieve.least_factor(n) } else { Some(2) };
        Ok(Wiped::of(numbers.iter().map(factor)))
    })?;
    for ((_, verdict), factor) in cases.iter_mut().zip(factors.iter().flat_map(|some| some.iter()))
    {
        factor.inspect(|&prime| **verdict = with_factor(prime.into()));
    }
    cases.retain(|(_, verdict)| verdict.is_none());
    Ok(cases)
}

fn filter(workers: &mut Workers<'_>, mut cases: Vec<Case<'_>>) -> Result<()> {
    let (engine, Some(bits)) = (workers.engine, most_bits(&cases)) else { return Ok(()) };
    cases.sort_unstable_by_key(|(n, _)| n.reveal_bits());
    let batches = cases.chunks(engine.lanes(bits)).map(copies);
    let passed =
        workers.map(batches, move |all, poll| engine.fermat_base_2(&Vec::from_iter(&all), poll))?;
    for ((_, verdict), passed) in cases.into_iter().zip(passed.concat()) {
        if !passed {
            *verdict = with_witness(2.into());
        }
    }
    Ok(())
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
    let mut unproven = Vec::from_iter(numbers.iter().copied().zip(verdicts));
    unproven.retain(|(_, verdict)| may_be_prime(verdict));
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

fn with_factor(factor: u64) -> Option<Verdict> {
    Some(Verdict::Composite(Certificate::Factor(factor.into())))
}

fn with_witness(base: Number) -> Option<Verdict> {
    Some(Verdict::Composite(Certificate::Witness(base)))
}

fn copies(cases: &[Case<'_>]) -> Vec<Number> {
    cases.iter().map(|(n, _)| n.resized(n.width())).collect()
}

fn most_bits(cases: &[Case<'_>]) -> Option<u32> {
    cases.iter().map(|(n, _)| n.reveal_bits()).max()
}

/// First just enough rounds to fill the lanes, which few composites outlast, and then the rest.
fn run_rounds(workers: &mut Workers<'_>, cases: Vec<Case<'_>>, seed: &Seed) -> Result<()> {
    let Some(bits) = most_bits(&cases) else { return Ok(()) };
    let rounds: Vec<_> = cases.iter().map(|(n, _)| Rounds::new(n)).collect();
    let each = rounds.iter().zip(cases);
    let mut open = Vec::from_iter(each.map(|(rounds, case)| (rounds, rounds.random(seed), case.1)));
    let all = WORST_CASE_ROUNDS as usize;
    let first = workers.capacity(bits).div_ceil(open.len()).min(all);
    for wave in [0..first, first..all].into_iter().filter(|wave| !wave.is_empty()) {
        let trials =
            open.iter_mut().map(|(_, random, _)| random.take(wave.len()).collect()).collect();
        let outcomes = miller_rabin::run(workers, trials)?;
        for ((rounds, _, verdict), outcome) in open.iter_mut().zip(outcomes) {
            if let Some(index) = outcome.reveal_first_failure() {
                **verdict = with_witness(witness(workers, rounds, seed, wave.start + index)?);
            } else if wave.end == all {
                **verdict = Some(Verdict::ProbablePrime);
            }
        }
        open.retain(|(.., verdict)| verdict.is_none());
    }
    Ok(())
}

/// The base of the round that `failed`, or 2, which nearly always serves too and is easier to check.
fn witness(
    workers: &mut Workers<'_>,
    rounds: &Rounds,
    seed: &Seed,
    failed: usize,
) -> Result<Number> {
    let ([of_two], []) = miller_rabin::run_with(workers, [vec![rounds.with_base(2.into())]], [])?;
    if of_two.reveal_first_failure().is_some() {
        return Ok(2.into());
    }
    let mut base = rounds.random(seed).nth(failed).ok_or(Error::Fault)?.base;
    reveal_composite(base.words_mut());
    Ok(base)
}
