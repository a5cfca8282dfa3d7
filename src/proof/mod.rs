//! Proofs of primality by Pocklington's theorem.
//!
//! Let `N - 1 = MQ` with `Q` prime. If `A^(N-1) = 1` and `A^M - 1` is a unit modulo `N`, then `Q`
//! divides the order of `A` modulo each prime factor of `N`, which therefore exceeds `Q`. With
//! `M < Q` that is above the square root of `N`, so `N` is prime.

mod chains;
mod verify;

use alloc::vec::Vec;

use crypto_bigint::Choice;

pub(crate) use chains::{Chains, ProofPlan};
pub(crate) use verify::{Condition, verify};

use crate::number::Number;
use crate::secret::Unpadded;

/// A number, and a chain of Pocklington steps that is meant to prove it prime.
///
/// It is as secret as the number, and is wiped on drop. [`Provable`](crate::Provable) makes sound
/// ones. One that was read proves nothing until [`verify`](crate::PrimalityTest::verify) says so.
///
/// ```
/// use primelane::{PrimalityTest, PrimeGenerator, Proof, Verdict};
///
/// let text = PrimeGenerator::new(512).provable().generate()?.to_text();
/// let proof = Proof::from_text(&text)?;
/// assert_eq!(PrimalityTest::new().verify(&proof)?, Verdict::Prime);
/// assert_eq!(proof.number().bits(), 512);
/// # Ok::<(), primelane::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Proof {
    pub(crate) number: Number,
    pub(crate) steps: Vec<Step>,
}

/// "`n` is prime if `q` is", with the base `a`.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) n: Number,
    pub(crate) q: Number,
    pub(crate) a: Number,
}

impl Unpadded for Proof {}

impl Proof {
    /// The number that the proof is for.
    pub fn number(&self) -> &Number {
        &self.number
    }

    /// `other` if `take_other` is true, and `self` if not. Both have as many steps.
    pub(crate) fn select(&self, other: &Self, take_other: Choice) -> Self {
        let pick = |ours: &Number, theirs| ours.select(theirs, take_other);
        let steps = self.steps.iter().zip(&other.steps).map(|(ours, theirs)| Step {
            n: pick(&ours.n, &theirs.n),
            q: pick(&ours.q, &theirs.q),
            a: pick(&ours.a, &theirs.a),
        });
        Self { number: pick(&self.number, &other.number), steps: steps.collect() }
    }
}
