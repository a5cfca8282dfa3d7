//! Each stage, the kernel against the multiplier's peak, and a key from a fixed list of candidates.

include!("support/insides.rs");
#[path = "support/counting.rs"]
mod counting;

use std::hint::black_box;
use std::time::{Duration, Instant};

use arith::lanes::Lanes;
use arith::{Engine, Task};
use miller_rabin::{Batch, Rounds};
use number::Number;
use runtime::{Options, Workers};
use sampler::{Pool, Sampler, Seed, Size};
use search::{Request, Search};
use sieve::Sieve;

/// The least time of `work` in microseconds, over runs that fill a third of a second.
fn microseconds<R>(mut work: impl FnMut() -> R) -> f64 {
    let (begin, mut least) = (Instant::now(), Duration::MAX);
    while begin.elapsed() < Duration::from_millis(330) {
        let start = Instant::now();
        black_box(work());
        least = least.min(start.elapsed());
    }
    least.as_secs_f64() * 1e6
}

/// The microseconds of one multiplication in one lane, if the multiplier never waits.
struct AtPeak;

impl Task for AtPeak {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lanes, const K: usize>(self, lanes: L) -> f64 {
        const CHAINS: usize = 12;
        const STEPS: usize = 100_000;
        let multiply = || {
            lanes.enter(
                #[inline(always)]
                || {
                    let mut chains = black_box([lanes.splat(3); CHAINS]);
                    for _ in 0..STEPS {
                        for chain in &mut chains {
                            *chain = lanes.mul_low(*chain, *chain);
                        }
                    }
                    black_box(chains);
                },
            )
        };
        microseconds(multiply) / (CHAINS * STEPS * L::LANES) as f64
    }
}

fn request(bits: u32) -> Request {
    let pool = Pool::Masked { size: Size { bits, full_range: false }, low_bits: 0b111 };
    Request { pool, personalization: Vec::new(), exponent: None, greatest_sieve_bound: 100_000 }
}

fn print_stages(engine: Engine, prime: &Number) {
    let (bits, lanes, seed) = (prime.bits(), engine.lanes(prime.bits()), Seed::empty());
    let mut sampler =
        Sampler::new(request(bits).pool, Seed::bulk(Seed::empty().into_bytes()).stream(b""));
    let candidate = &mut Number::zero(bits);
    let draw = microseconds(|| (0..256).filter(|_| sampler.draw(candidate)).count()) / 256.0;
    let bound = Sieve::best_bound(engine, bits, false);
    let mut sieve = Sieve::new(engine, bits, bound, false);
    let sieve = microseconds(|| sieve.rejects(prime));
    let moduli = vec![prime; lanes];
    let filter = microseconds(|| engine.fermat_base_2(&moduli, &mut || Ok(()))) / lanes as f64;
    let rounds = Vec::from_iter(Rounds::new(prime).random(&seed).take(lanes));
    let round = microseconds(|| {
        Batch { rounds: rounds.clone(), powers: Vec::new() }.run(engine, &mut || Ok(()))
    }) / lanes as f64;
    let share =
        100.0 * engine.run(AtPeak) * engine.run_for(bits, counting::Filter(prime)) as f64 / filter;
    let backend = engine.backend();
    println!(
        "| {backend} | {bits} | {draw:.2} | {sieve:.1} | {filter:.1} | {share:.0}% | {round:.1} |"
    );
}

/// The CCTV list, or else as many draws of our own, with the two primes placed as there.
fn fixed_candidates(bits: u32) -> Vec<Number> {
    if let Some(folder) = std::env::var_os("PRIMELANE_VECTORS") {
        let path = std::path::Path::new(&folder).join(format!("cctv/rsa.bench.{bits}.txt"));
        let list = std::fs::read_to_string(path).expect("PRIMELANE_VECTORS holds the CCTV lists");
        return list.lines().map(|hex| Number::from_hex(hex).unwrap()).collect();
    }
    let (pool, mut draw) = (request(bits / 2).pool, Number::zero(0));
    let mut sampler = Sampler::new(pool.clone(), Seed::empty().stream(b""));
    let is_composite =
        |n: &Number| !primelane::test_primality(&(&n.to_boxed_uint()).into()).unwrap().is_prime();
    let mut candidates = Vec::new();
    for label in [1, 2] {
        let composites = std::iter::from_fn(|| sampler.draw(&mut draw).then(|| draw.clone()))
            .filter(is_composite);
        candidates.extend(composites.take(pool.expected_draws() as usize - 1));
        candidates.push(fixed_prime(bits / 2, 1, label));
    }
    candidates
}

fn key_from(candidates: &[Number], engine: Engine, bits: u32) -> key::RsaPrivateKey {
    let (request, seed) = (request(bits / 2), Seed::empty());
    let mut options = Options { backend: engine.backend(), ..Options::default() };
    let key = Workers::new(&mut options).unwrap().run(bits, 1, |workers| {
        let mut candidates = Vec::from(candidates).into_iter();
        let draws = move |draw: &mut Number| {
            *draw = candidates.next()?;
            Some(true)
        };
        let search = Search::over(workers, &request, seed, search::source::Source::shared(draws));
        let plan = keygen::KeyPlan { primes: request.clone(), exponent: 65537 };
        let recipe = keygen::pair::Recipe::new(65537, &Seed::empty());
        runtime::Plan::next(&plan, workers, &mut keygen::pair::KeySource { primes: search, recipe })
    });
    key.expect("the two primes make a key")
}

fn main() {
    let engines = engines();
    println!("Microseconds for one candidate or lane:\n");
    println!(
        "| Back end | Bits | Draw | Sieve a survivor | Filter | Filter's share of peak | Round |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let primes = [128, 256, 1024, 1536, 2048, 4096].map(|bits| fixed_prime(bits, 1, 0));
    for &engine in &engines {
        primes.iter().for_each(|prime| print_stages(engine, prime));
    }

    println!("\nMilliseconds for a key from an average list of candidates:\n");
    println!("| Back end | RSA-2048 | RSA-3072 | RSA-4096 |\n|---|--:|--:|--:|");
    let lists = [2048, 3072, 4096].map(|bits| (bits, fixed_candidates(bits)));
    for engine in engines {
        let time = |(bits, list): &(u32, Vec<Number>)| {
            microseconds(|| key_from(list, engine, *bits)) / 1e3
        };
        let [small, medium, large] = lists.each_ref().map(time);
        println!("| {} | {small:.1} | {medium:.1} | {large:.1} |", engine.backend());
    }
}
