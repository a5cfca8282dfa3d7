//! The kernel against `crypto-bigint`, and against the plain powers that are tested against that.

use rand::rngs::StdRng;

use super::{all_ones, on_every_backend, oracle_rem, prime_with_twos, random_odd, rng, run_rounds};
use crate::arith::Task;
use crate::arith::lanes::Lanes;
use crate::arith::montgomery::{Montgomery, SPARE_BITS};
use crate::arith::power::Power;
use crate::miller_rabin::{Batch, Rounds};
use crate::sampler::Seed;
use crate::{MAX_BITS, Number, explain};

/// Checks one product and one square if `bits` is next to a limb boundary, and says if it was.
struct Products<'a> {
    bits: u32,
    rng: &'a mut StdRng,
}

impl Task for Products<'_> {
    type Output = bool;

    fn run<L: Lanes, const K: usize>(self, lanes: L) -> bool {
        let Self { bits, rng } = self;
        let is_boundary = (bits + SPARE_BITS) % L::LIMB_BITS < 2 || bits == MAX_BITS || bits < 300;
        if is_boundary {
            // The largest operand that the bounds allow is 4n - 1.
            let (n, largest) = (all_ones(bits), all_ones(bits + 2).minus(&4.into()));
            check_products::<L, K>(lanes, &n, &largest, &largest);
            // Here nearly every limb of x, y, m and n is all ones, which fills the columns most.
            let y = all_ones(bits).minus(&Number::power_of_two(1));
            check_products::<L, K>(lanes, &y, &n, &n);
            // With every other block empty, the two blocks of a pair differ most.
            let mut striped = all_ones(bits);
            let block_bits = K as u32 * L::LIMB_BITS;
            for offset in (block_bits..bits - 1).step_by(2 * block_bits as usize) {
                let len = block_bits.min(bits - 1 - offset);
                striped =
                    striped.minus(&all_ones(len).times(&Number::power_of_two(offset))).trimmed();
            }
            check_products::<L, K>(lanes, &striped, &striped.minus_one(), &all_ones(bits - 1));
            let [n, x, y] = [(); 3].map(|()| random_odd(rng, bits));
            check_products::<L, K>(lanes, &n, &x, &y);
        }
        is_boundary
    }
}

fn check_products<L: Lanes, const K: usize>(lanes: L, n: &Number, x: &Number, y: &Number) {
    let bits = n.bits();
    let mut ring = Montgomery::<L, K>::for_moduli(lanes, &[n], bits);
    let (mut product, mut square) = (ring.load(&[x]), ring.load(&[x]));
    ring.multiply(&mut product, &ring.load(&[y]));
    ring.square(&mut square);
    ring.scale(&mut square, lanes.splat(2));
    let radix = Number::power_of_two(ring.radix_bits());
    for (limbs, expected, times) in [(product, x.times(y), 1), (square, x.times(x), 2)] {
        let mut results = vec![Number::zero(ring.radix_bits()); L::LANES];
        ring.unload(&limbs, &mut results);
        let (result, expected) =
            (&results[bits as usize % L::LANES], expected.times(&times.into()));
        assert!(result.is_below(&n.times(&(2 * times).into())).to_bool(), "{bits} bits");
        let (one, other) = (result.times(&radix), expected);
        let gap =
            if one.is_below(&other).to_bool() { other.minus(&one) } else { one.minus(&other) };
        assert!(oracle_rem(&gap, n).is_zero().to_bool(), "{bits} bits");
    }
}

fn check_products_of(sizes: impl Iterator<Item = u32> + Clone) {
    on_every_backend(|engine| {
        let rng = &mut rng();
        let checked = sizes.clone().filter(|&bits| engine.run_for(bits, Products { bits, rng }));
        assert!(checked.count() > 350);
    });
}

#[test]
fn products_are_right_at_the_usual_limb_counts() {
    check_products_of((2..=4200).chain([MAX_BITS]));
}

#[test]
#[ignore = "takes a while"]
fn products_are_right_at_every_limb_count() {
    check_products_of(4201..MAX_BITS);
}

#[test]
fn powers_are_right_with_other_numbers_in_each_lane() {
    on_every_backend(|engine| {
        let rng = &mut rng();
        for bits in (66..330)
            .step_by(7)
            .chain([511, 512, 776, 777, 1024, 1036, 1037, 1067, 1068, 1536, 2048])
        {
            let lanes = 0..engine.lanes(bits) as u32;
            let moduli: Vec<_> = lanes.map(|lane| random_odd(rng, bits - lane % 3)).collect();
            let exponents: Vec<_> = moduli.iter().map(|_| random_odd(rng, bits)).collect();
            let job =
                |(modulus, exponent)| Power::new(random_odd(rng, bits - 3), exponent, modulus);
            let jobs: Vec<_> = moduli.iter().zip(&exponents).map(job).collect();
            let power = |job: &Power| job.base.pow_mod_vartime(&job.of.exponent, &job.of.modulus);
            let (expected, poll) = (Vec::from_iter(jobs.iter().map(power)), &mut || Ok(()));
            assert_eq!(engine.powers(&jobs, poll).unwrap(), expected, "{bits} bits");
            let beside_rounds = Batch { rounds: jobs[1..].into(), powers: jobs[..1].into() };
            assert_eq!(
                beside_rounds.run(engine, poll).unwrap().powers,
                expected[..1],
                "{bits} bits"
            );
        }
    });
}

#[test]
fn the_filter_tells_each_lane_apart() {
    let rng = &mut rng();
    let mut numbers = vec![all_ones(67), all_ones(127), all_ones(128), all_ones(521)];
    numbers.push(Number::power_of_two(128).plus(&1.into()));
    for bits in [65, 100, 256, 257, 520, 1024] {
        numbers.extend([prime_with_twos(bits, 1), random_odd(rng, bits), prime_with_twos(bits, 9)]);
    }
    let passes = |n: &&Number| Number::from(2).pow_mod_vartime(&n.minus_one(), n) == 1.into();
    on_every_backend(|engine| {
        let (short, all) = (numbers.iter().filter(|n| n.bits() <= 128), Vec::from_iter(&numbers));
        let short: Vec<_> = short.collect();
        for batch in all.chunks(engine.layout().lanes).chain(short.chunks(engine.lanes(128))) {
            let passed = engine.fermat_base_2(batch, &mut || Ok(())).unwrap();
            assert_eq!(passed, batch.iter().map(passes).collect::<Vec<_>>());
        }
    });
}

#[test]
fn a_round_agrees_with_the_textbook_for_every_base_of_small_numbers() {
    let mut verdicts = [0; 2];
    on_every_backend(|engine| {
        for n in (5..130).step_by(2).chain([257, 561, 1105, 1729, 2047]) {
            let number = Number::from(n);
            let rounds = Rounds::new(&number);
            let jobs: Vec<_> = (1..n).map(|base| rounds.with_base(base.into())).collect();
            for batch in jobs.chunks(engine.lanes(12)) {
                for (job, outcome) in batch.iter().zip(run_rounds(engine, batch)) {
                    let expected = explain(&number, &job.base).unwrap().passes_miller_rabin;
                    assert_eq!(outcome == 1, expected, "n = {n}");
                    verdicts[usize::from(expected)] += 1;
                }
            }
        }
    });
    assert!(verdicts.iter().all(|&count| count > 1000));
}

#[test]
fn primes_pass_whatever_power_of_two_divides_one_less() {
    let primes: Vec<_> = (1..20)
        .chain([63, 64, 127, 128, 129, 200])
        .map(|twos| Rounds::new(&prime_with_twos(256, twos)))
        .collect();
    on_every_backend(|engine| {
        let rounds = primes.iter().flat_map(|prime| prime.random(&Seed::empty()).take(3));
        for batch in rounds.collect::<Vec<_>>().chunks(engine.layout().lanes) {
            assert_eq!(run_rounds(engine, batch), vec![1; batch.len()]);
        }
    });
}

/// A squaring, a scaling and a multiplication modulo a secret, for a tracer.
pub(super) struct OneOfEach<'a>(pub(super) &'a Number);

impl Task for OneOfEach<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes, const K: usize>(self, lanes: L) {
        let mut ring = Montgomery::<L, K>::for_moduli(lanes, &[self.0], self.0.width());
        let mut x = ring.load(&[&self.0.shifted_right(3)]);
        let y = ring.copy_of(&x);
        ring.square(&mut x);
        ring.scale(&mut x, lanes.splat(1 + self.0.field(1, 1)));
        ring.multiply(&mut x, &y);
        core::hint::black_box(&*x);
    }
}
