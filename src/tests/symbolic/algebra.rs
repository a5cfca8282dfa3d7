//! Integers as polynomials in variables whose ranges are known.
//!
//! An operation only records a node. A polynomial is multiplied out when its range is needed, and the
//! terms of Karatsuba's identity then cancel exactly.

use std::cell::RefCell;

use super::waiting::Waiting;

/// An index of a node. A node refers only to earlier ones.
pub(super) type Id = u32;
pub(super) const ZERO: Id = 0;
/// Stands for the factor that a term of the first degree lacks.
pub(super) const ONE: Id = 1;

/// A node, times the limb's radix to a power, times an integer.
pub(super) type Multiple = (Id, i32, i64);
/// The same, for the product of two variables.
pub(super) type Term = ([Id; 2], i32, i64);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Node {
    /// An index into the variables.
    Variable(u32),
    Sum(Id, Id),
    Difference(Id, Id),
    /// Both factors are of the first degree.
    Product(Id, Id),
}

struct Variable {
    range: [i128; 2],
    /// What it equals. An input has none, and nor has a quotient, which cancels against its remainder.
    definition: Vec<Multiple>,
}

#[derive(Default)]
pub(super) struct Algebra {
    nodes: Vec<Node>,
    variables: Vec<Variable>,
    /// Empty between two expansions, and kept for its room.
    waiting: RefCell<Waiting>,
}

impl Algebra {
    pub(super) fn new() -> Self {
        let mut algebra = Self::default();
        assert_eq!([0, 1].map(|value| algebra.variable([value; 2], &[])), [ZERO, ONE]);
        algebra
    }

    pub(super) fn node(&self, id: Id) -> Node {
        self.nodes[id as usize]
    }

    pub(super) fn add(&mut self, node: Node) -> Id {
        match node {
            Node::Sum(id, ZERO) | Node::Sum(ZERO, id) | Node::Difference(id, ZERO) => id,
            _ => {
                self.nodes.push(node);
                self.nodes.len() as Id - 1
            }
        }
    }

    pub(super) fn variable(&mut self, range: [i128; 2], definition: &[Multiple]) -> Id {
        self.variables.push(Variable { range, definition: definition.into() });
        self.add(Node::Variable(self.variables.len() as u32 - 1))
    }

    /// The range of a short sum of variables, such as a factor.
    pub(super) fn bounds(&self, id: Id) -> [i128; 2] {
        match self.node(id) {
            Node::Variable(index) => self.variables[index as usize].range,
            Node::Sum(a, b) => [0, 1].map(|end| self.bounds(a)[end] + self.bounds(b)[end]),
            Node::Difference(a, b) => {
                [0, 1].map(|end| self.bounds(a)[end] - self.bounds(b)[1 - end])
            }
            Node::Product(..) => panic!("a factor is of the first degree"),
        }
    }

    /// How far a value can lie below zero, and above it. Nothing if either passes 2^128.
    pub(super) fn extent(&self, id: Id) -> Option<[u128; 2]> {
        let mut extent = [0u128; 2];
        for ([a, b], _, times) in self.expand(vec![(id, 0, 1)], Vec::new(), false) {
            let ([least, greatest], of_b) = (self.bounds(a), self.bounds(b));
            assert!(of_b[0] >= 0);
            let scale = of_b[1].unsigned_abs().checked_mul(times.unsigned_abs().into())?;
            for (side, reach) in [least.min(0), greatest.max(0)].into_iter().enumerate() {
                let sum = &mut extent[side ^ usize::from(times < 0)];
                *sum = sum.checked_add(reach.unsigned_abs().checked_mul(scale)?)?;
            }
        }
        Some(extent)
    }

    /// What does not cancel of a `sum` and of more `terms`. It may put each variable's definition in its place.
    pub(super) fn expand(
        &self,
        sum: Vec<Multiple>,
        mut terms: Vec<Term>,
        uses_definitions: bool,
    ) -> Vec<Term> {
        let (waiting, mut multiples) = (&mut *self.waiting.borrow_mut(), Vec::new());
        sum.into_iter().for_each(|multiple| waiting.add(multiple));
        // The latest node comes first, so all multiples of a node are at hand when its turn comes.
        while waiting.take_latest(&mut multiples) {
            for &(id, power, times) in &multiples {
                match self.node(id) {
                    _ if times == 0 || id == ZERO => {}
                    node @ (Node::Sum(a, b) | Node::Difference(a, b)) => {
                        waiting.add((a, power, times));
                        waiting.add((
                            b,
                            power,
                            if node == Node::Sum(a, b) { times } else { -times },
                        ));
                    }
                    Node::Product(a, b) => self.for_each_variable(a, times, &mut |a, times| {
                        self.for_each_variable(b, times, &mut |b, times| {
                            terms.push(([a.max(b), a.min(b)], power, times))
                        });
                    }),
                    Node::Variable(index) => match &self.variables[index as usize].definition[..] {
                        parts @ [_, ..] if uses_definitions => {
                            parts
                                .iter()
                                .for_each(|it| waiting.add((it.0, power + it.1, times * it.2)));
                        }
                        _ => terms.push(([id, ONE], power, times)),
                    },
                }
            }
        }
        terms
            .sort_unstable_by_key(|&([a, b], power, _)| (u64::from(a) << 32 | u64::from(b), power));
        terms.dedup_by(|next, last| {
            let is_alike = (next.0, next.1) == (last.0, last.1);
            last.2 += if is_alike { next.2 } else { 0 };
            is_alike
        });
        terms.retain(|term| term.2 != 0);
        terms
    }

    fn for_each_variable(&self, id: Id, times: i64, visit: &mut dyn FnMut(Id, i64)) {
        match self.node(id) {
            node @ (Node::Sum(a, b) | Node::Difference(a, b)) => {
                self.for_each_variable(a, times, visit);
                self.for_each_variable(
                    b,
                    if node == Node::Sum(a, b) { times } else { -times },
                    visit,
                );
            }
            _ => visit(id, times),
        }
    }
}
