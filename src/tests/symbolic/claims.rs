//! What is proved, for which back ends and sizes, and the faults that the proof must catch.

use super::algebra::Algebra;
use super::lanes::Symbolic;
use super::machine::{MACHINE, Machine};
use super::terms::{Id, Multiple, ONE, Term, collected};
use super::{NeonLane, Simd128Lane};
use crate::arith::Task;
use crate::arith::backends::x86::{Avx2, Ifma};
use crate::arith::backends::{
    is_short, limbs, portable::Portable, portable32::Portable32, run_for,
};
use crate::arith::lanes::{Lanes, enter};
use crate::arith::montgomery::{Block, Montgomery};
use crate::arith::side_by_side::SideBySide;
use crate::{MAX_BITS, Number};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Operation {
    Multiply,
    Square,
    Scale,
    /// A planted fault: it squares, and the result is held to be a product.
    SquareForProduct,
}
use Operation::*;

/// An operation on numbers of so many bits.
struct Claim(Operation, u32);

impl Task for Claim {
    /// The size of `R`, or what is wrong.
    type Output = Result<u32, String>;

    fn run<L: Lanes, const K: usize>(self, lanes: L) -> Self::Output {
        let Self(operation, bits) = self;
        let any = &[&Number::from(1)];
        MACHINE.set(Machine {
            algebra: Algebra::new(),
            limb_bits: L::LIMB_BITS,
            multiplier_bits: L::MULTIPLIER_BITS,
            ..Machine::default()
        });
        let ids = |x: &[Block<L, K>]| {
            Vec::from_iter(x.as_flattened().iter().map(|limb| lanes.store(*limb)[0] as Id))
        };
        let mut ring = Montgomery::<L, K>::for_moduli(lanes, any, bits);
        let mut result = ring.load(any);
        let other = ring.load(any);
        let n = ids(ring.modulus());
        // The inverse is the first thing that is loaded.
        MACHINE.with_borrow_mut(|machine| {
            machine.negated_inverse = ONE + 1;
            machine.lowest = n[0];
        });
        let x = ids(&result);
        let mut y = ids(&other);
        match operation {
            Multiply => ring.multiply(&mut result, &other),
            Square | SquareForProduct => ring.square(&mut result),
            Scale => ring.scale(&mut result, other[0][0]),
        }
        match operation {
            Square => y.clone_from(&x),
            Scale => y.truncate(1),
            _ => {}
        }
        check(MACHINE.take(), &ids(&result), [&x, &y, &n]).map(|()| ring.radix_bits())
    }
}

/// Shows that `result * R = xy + mn` modulo `R^2`, or for a scaling that `result = xy` modulo `R`.
/// The right side is below that modulus for all operands that the kernel is given, so the two are equal.
fn check(machine: Machine, result: &[Id], [x, y, n]: [&[Id]; 3]) -> Result<(), String> {
    let Machine { algebra, multiple, overflow, limb_bits, .. } = machine;
    overflow.map_or(Ok(()), Err)?;
    assert!(result.iter().all(|&limb| algebra.bounds(limb) == [0, (1 << limb_bits) - 1]));
    let scaled = (multiple.len() as i32..)
        .zip(result)
        .map(|(power, &limb)| Multiple::of(limb).shifted(power));
    let mut difference = algebra.expand(&Vec::from_iter(scaled), true);
    for (one, other) in [(x, y), (&multiple, n)] {
        for (i, &a) in (0..).zip(one) {
            difference.extend((i..).zip(other).map(|(power, &b)| Term::new(a, b, power, -1)));
        }
    }
    let end = (multiple.len() + result.len()) as i32;
    match collected(difference).iter().filter(|term| term.power < end).count() {
        0 => Ok(()),
        count => Err(format!("the result is wrong in {count} terms")),
    }
}

macro_rules! prover {
    ($lanes:ty) => {
        |claim: Claim| run_for!($lanes, <$lanes>::detect().unwrap(), claim.1, claim)
    };
}

type Prover = fn(Claim) -> Result<u32, String>;

const BACKENDS: [(&str, Prover); 6] = [
    ("ifma and avxifma", prover!(Symbolic<Ifma>)),
    ("avx2 and avx512", prover!(Symbolic<Avx2>)),
    ("portable", prover!(Symbolic<Portable>)),
    ("neon", prover!(Symbolic<NeonLane>)),
    ("simd128", long::<Symbolic<Simd128Lane>, { Simd128Lane::BLOCK }>),
    ("portable on 32 bits", long::<Symbolic<Portable32>, { Portable32::BLOCK }>),
];

/// For a back end that has no short forms.
fn long<L: Lanes, const K: usize>(claim: Claim) -> Result<u32, String> {
    claim.run::<L, K>(L::detect().unwrap())
}

/// Gives the size of `R`.
fn prove((name, prover): (&str, Prover), bits: u32) -> u32 {
    let prove = |operation| {
        prover(Claim(operation, bits))
            .unwrap_or_else(|fault| panic!("{name}, {operation:?}, {bits} bits: {fault}"))
    };
    [Multiply, Square, Scale].map(prove)[0]
}

#[test]
fn the_kernel_is_right_for_all_inputs_of_the_usual_sizes() {
    for backend in BACKENDS {
        for bits in [65, 128, 256, 257, 512, 768, 1024, 1536, 2048, 3072, 4096] {
            assert!(prove(backend, bits) >= bits + 4);
        }
    }
}

#[test]
#[ignore = "takes minutes"]
fn the_kernel_is_right_for_every_count_of_blocks() {
    for backend in BACKENDS {
        let (mut bits, mut counts) = (2, 0);
        while bits <= MAX_BITS {
            // On to the least size that this `R` has no room for.
            (bits, counts) =
                (prove(backend, bits) + 1 - crate::arith::montgomery::SPARE_BITS, counts + 1);
        }
        println!("{}: {counts} counts of blocks", backend.0);
    }
}

#[test]
fn planted_faults_are_caught() {
    let faults: [(Prover, _, _); _] = [
        (long::<Symbolic<Avx2, 1>, 4>, Multiply, "a column may overflow"),
        (long::<Symbolic<Ifma, 1>, 3>, Square, "a factor may overflow"),
        (long::<Symbolic<NeonLane, 0, 1>, 3>, Multiply, "a column may overflow"),
        (BACKENDS[1].1, SquareForProduct, "the result is wrong"),
    ];
    for (index, (prover, operation, finding)) in faults.into_iter().enumerate() {
        let first = (2048..3000).step_by(80).find_map(|bits| prover(Claim(operation, bits)).err());
        assert!(
            first.as_ref().is_some_and(|fault| fault.starts_with(finding)),
            "fault {index}: {first:?}"
        );
    }
}
