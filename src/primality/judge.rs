//! The stages of a test, each over many numbers at once.
//!
//! A number is open until a stage settles it, so a stage that was missed is an error.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::finding::Finding;
use super::fixed_work::{are_prime, record_tests};
use crate::error::{Error, Result};
use crate::miller_rabin::word::{self, Flaw};
use crate::miller_rabin::{self, RandomRounds, Rounds, WORST_CASE_ROUNDS};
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

/// A number, and what has been found of it.
struct Case<'a> {
    number: &'a Number,
    finding: &'a mut Finding,
}

impl Case<'_> {
    fn is_open(&self) -> bool {
        self.finding.is_open()
    }

    fn may_be_prime(&self) -> bool {
        self.finding.is_open() || self.finding.is_prime()
    }
}

fn cases<'a>(
    numbers: &[&'a Number],
    findings: &'a mut [Finding],
) -> impl Iterator<Item = Case<'a>> {
    numbers.iter().zip(findings).map(|(&number, finding)| Case { number, finding })
}

/// Tests numbers that are within the size limit.
pub(crate) fn judge_each(
    workers: &mut Workers<'_>,
    numbers: &[&Number],
    safe: bool,
    seed: &Seed,
) -> Result<Wiped<Finding>> {
    let mut findings = sieve_and_filter(workers, numbers, safe)?;
    let mut done = 0;
    while done < numbers.len() {
        done += settle_some(workers, &numbers[done..], &mut findings[done..], safe, seed)?;
    }
    if findings.iter().any(Finding::is_open) {
        return Err(Error::Fault);
    }
    Ok(findings)
}

/// Settles every word, and nearly every composite.
pub(super) fn sieve_and_filter(
    workers: &mut Workers<'_>,
    numbers: &[&Number],
    safe: bool,
) -> Result<Wiped<Finding>> {
    let mut findings = Wiped::from_iter(numbers.iter().map(|_| Finding::Open));
    let (words, mut long): (Vec<_>, Vec<_>) =
        cases(numbers, &mut findings).partition(|case| case.number.reveal_bits() <= 64);
    judge_words(workers, words)?;

    let long_count = long.len();
    sieve(workers, &mut long)?;
    long.retain(Case::is_open);
    record_tests(workers, numbers.len(), long_count, long_count - long.len());
    // A number that is alone would leave the other lanes idle, which its rounds do not.
    if long.len() > 1 || safe {
        filter(workers, long)?;
    }
    Ok(findings)
}

/// A number that fits a word, and its size.
struct Word {
    value: u64,
    bits: u32,
}

fn judge_words(workers: &mut Workers<'_>, cases: Vec<Case<'_>>) -> Result<()> {
    let word =
        |case: &Case<'_>| Word { value: case.number.low_u64(), bits: case.number.reveal_bits() };
    let chunks = cases.chunks(SIEVED_TOGETHER).map(|some| Wiped::from_iter(some.iter().map(word)));
    let findings =
        workers.map(chunks, |words, _| Ok(Wiped::from_iter(words.iter().map(judge_word))))?;
    for (case, finding) in cases.into_iter().zip(findings.into_iter().flatten()) {
        *case.finding = finding;
    }
    Ok(())
}

fn judge_word(word: &Word) -> Finding {
    match word::find_flaw(word.value, word.bits) {
        None => Finding::Prime,
        Some(Flaw::BelowTwo) => Finding::BelowTwo,
        Some(Flaw::Factor(factor)) => Finding::Factor(factor),
        Some(Flaw::Witness(base)) => {
            let mut n = [word.value];
            reveal_composite(&mut n);
            Finding::Witness((base % n[0]).into())
        }
    }
}

/// Settles each number that has a small factor.
fn sieve(workers: &mut Workers<'_>, cases: &mut [Case<'_>]) -> Result<()> {
    let Some(bits) = most_bits(cases) else { return Ok(()) };
    let sieve = Sieve::new(workers.engine, bits, FACTOR_BOUND, false);
    let findings = workers.map(cases.chunks(SIEVED_TOGETHER).map(copies), move |numbers, _| {
        let mut sieve = sieve.clone();
        Ok(Wiped::from_iter(numbers.iter().map(|n| look_for_factor(&mut sieve, n))))
    })?;
    for (case, finding) in cases.iter_mut().zip(findings.into_iter().flatten()) {
        *case.finding = finding;
    }
    Ok(())
}

fn look_for_factor(sieve: &mut Sieve, n: &Number) -> Finding {
    if !reveal_verdict(n.is_odd()) {
        return Finding::Factor(2);
    }
    match sieve.least_factor(n) {
        Some(factor) => Finding::Factor(factor.into()),
        None => Finding::Open,
    }
}

/// Settles each number that fails Fermat's test for the base 2.
fn filter(workers: &mut Workers<'_>, mut cases: Vec<Case<'_>>) -> Result<()> {
    let Some(bits) = most_bits(&cases) else { return Ok(()) };
    let engine = workers.engine;
    cases.sort_unstable_by_key(|case| case.number.reveal_bits());
    let batches = cases.chunks(engine.lanes(bits)).map(copies);
    let passed =
        workers.map(batches, move |all, poll| engine.fermat_base_2(&Vec::from_iter(&all), poll))?;
    for (case, has_passed) in cases.into_iter().zip(passed.concat()) {
        if !has_passed {
            *case.finding = Finding::Witness(2.into());
        }
    }
    Ok(())
}

/// Makes the first of those `findings` final, at least one, and returns how many.
pub(super) fn settle_some(
    workers: &mut Workers<'_>,
    numbers: &[&Number],
    findings: &mut [Finding],
    safe: bool,
    seed: &Seed,
) -> Result<usize> {
    let count = count_to_settle(workers, numbers, findings);
    let mut unsettled =
        Vec::from_iter(cases(&numbers[..count], findings).filter(Case::may_be_prime));
    if safe {
        unsettled = pass_safe_primes(workers, unsettled, seed)?;
    }
    run_rounds(workers, &mut unsettled, seed)?;
    for case in unsettled {
        if safe && case.may_be_prime() {
            *case.finding = Finding::NotSafe;
        }
    }
    Ok(count)
}

/// Few enough that a finding which is final already does not wait for the rounds of a long number.
fn count_to_settle(workers: &Workers<'_>, numbers: &[&Number], findings: &[Finding]) -> usize {
    let budget = SETTLED_TOGETHER * workers.most_threads.min(16) as u64;
    let mut spent = 0;
    for (index, number) in numbers.iter().enumerate() {
        if findings[index].is_open() {
            spent += u64::from(number.reveal_bits()).pow(2);
        }
        if spent > budget {
            return index.max(1);
        }
    }
    numbers.len()
}

/// Passes each number whose half is prime, and gives the others. Once the half has passed its rounds, the
/// filter and the sieve's test for 3 prove the number, by Pocklington's theorem.
fn pass_safe_primes<'a>(
    workers: &mut Workers<'_>,
    cases: Vec<Case<'a>>,
    seed: &Seed,
) -> Result<Vec<Case<'a>>> {
    let halves = Vec::from_iter(cases.iter().map(|case| case.number.shifted_right(1)));
    let halves_are_prime = are_prime(workers, &Vec::from_iter(&halves), seed)?;
    let mut others = Vec::new();
    for (index, case) in cases.into_iter().enumerate() {
        if !halves_are_prime[index] {
            others.push(case);
        } else if case.is_open() {
            *case.finding = Finding::ProbablePrime;
        }
    }
    Ok(others)
}

/// Gives each open case its rounds: first just enough to fill the lanes, which few composites outlast,
/// and then the rest.
fn run_rounds(workers: &mut Workers<'_>, cases: &mut [Case<'_>], seed: &Seed) -> Result<()> {
    let mut open = Vec::new();
    let mut bits = 0;
    for case in cases.iter_mut().filter(|case| case.is_open()) {
        bits = bits.max(case.number.reveal_bits());
        open.push(UnderTest { rounds: Rounds::new(case.number).random(seed), case });
    }
    if open.is_empty() {
        return Ok(());
    }
    let all = WORST_CASE_ROUNDS as usize;
    let first = workers.capacity(bits).div_ceil(open.len()).min(all);
    run_wave(workers, &mut open, 0..first, seed)?;
    run_wave(workers, &mut open, first..all, seed)?;
    for survivor in open {
        *survivor.case.finding = Finding::ProbablePrime;
    }
    Ok(())
}

/// A case that has passed all of its rounds so far, and the rounds that are still to come.
struct UnderTest<'c, 'a> {
    case: &'c mut Case<'a>,
    rounds: RandomRounds,
}

/// Runs the rounds with these `numbers`, and takes each case that fails one out of `open`.
fn run_wave(
    workers: &mut Workers<'_>,
    open: &mut Vec<UnderTest<'_, '_>>,
    numbers: Range<usize>,
    seed: &Seed,
) -> Result<()> {
    let mut trials = Vec::new();
    for one in open.iter_mut() {
        trials.push(one.rounds.by_ref().take(numbers.len()).collect());
    }
    let outcomes = miller_rabin::run(workers, trials)?;
    for (index, one) in open.iter_mut().enumerate() {
        if let Some(failed) = outcomes[index].reveal_first_failure() {
            let base = witness(workers, one.case.number, seed, numbers.start + failed)?;
            *one.case.finding = Finding::Witness(base);
        }
    }
    open.retain(|one| one.case.is_open());
    Ok(())
}

/// The base of the round that `failed`, or 2, which nearly always serves too and is easier to check.
fn witness(workers: &mut Workers<'_>, n: &Number, seed: &Seed, failed: usize) -> Result<Number> {
    let rounds = Rounds::new(n);
    let of_two = miller_rabin::run_one(workers, vec![rounds.with_base(2.into())])?;
    if of_two.reveal_first_failure().is_some() {
        return Ok(2.into());
    }
    let mut base = rounds.random(seed).nth(failed).ok_or(Error::Fault)?.base;
    reveal_composite(base.words_mut());
    Ok(base)
}

fn copies(cases: &[Case<'_>]) -> Vec<Number> {
    cases.iter().map(|case| case.number.copy()).collect()
}

fn most_bits(cases: &[Case<'_>]) -> Option<u32> {
    cases.iter().map(|case| case.number.reveal_bits()).max()
}
