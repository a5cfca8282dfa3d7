//! The parts that a polynomial is written in.

/// An index of a node. A node refers only to earlier ones.
pub(super) type Id = u32;
pub(super) const ZERO: Id = 0;
/// Stands for the factor that a term of the first degree lacks.
pub(super) const ONE: Id = 1;

/// A node, times the limb's radix to a `power`, `times` an integer.
#[derive(Clone, Copy)]
pub(super) struct Multiple {
    pub(super) id: Id,
    pub(super) power: i32,
    pub(super) times: i64,
}

impl Multiple {
    pub(super) fn of(id: Id) -> Self {
        Self { id, power: 0, times: 1 }
    }

    pub(super) fn shifted(self, limbs: i32) -> Self {
        Self { power: self.power + limbs, ..self }
    }

    pub(super) fn scaled(self, factor: i64) -> Self {
        Self { times: self.times * factor, ..self }
    }
}

/// The same, for the product of two variables.
#[derive(Clone, Copy)]
pub(super) struct Term {
    /// The later one first.
    pub(super) factors: [Id; 2],
    pub(super) power: i32,
    pub(super) times: i64,
}

impl Term {
    pub(super) fn new(a: Id, b: Id, power: i32, times: i64) -> Self {
        Self { factors: [a.max(b), a.min(b)], power, times }
    }
}

/// Adds up the terms that are alike, and drops those that cancel.
pub(super) fn collected(mut terms: Vec<Term>) -> Vec<Term> {
    let kind =
        |term: &Term| (u64::from(term.factors[0]) << 32 | u64::from(term.factors[1]), term.power);
    terms.sort_unstable_by_key(kind);
    let mut sums = Vec::new();
    for alike in terms.chunk_by(|a, b| kind(a) == kind(b)) {
        let times = alike.iter().map(|term| term.times).sum();
        if times != 0 {
            sums.push(Term { times, ..alike[0] });
        }
    }
    sums
}
