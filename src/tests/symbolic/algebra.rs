//! Integers as polynomials in variables whose ranges are known.
//!
//! An operation only records a node. A polynomial is multiplied out when its range is needed, and the
//! terms of Karatsuba's identity then cancel exactly.

use std::cell::RefCell;

use super::terms::{Id, Multiple, ONE, Term, ZERO, collected};
use super::waiting::Waiting;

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
        for Term { factors: [a, b], times, .. } in self.expand(&[Multiple::of(id)], false) {
            let [least, greatest] = self.bounds(a);
            let [least_scale, greatest_scale] = self.bounds(b);
            assert!(least_scale >= 0);
            let scale = greatest_scale.unsigned_abs().checked_mul(times.unsigned_abs().into())?;
            for (side, reach) in [least.min(0), greatest.max(0)].into_iter().enumerate() {
                let sum = &mut extent[side ^ usize::from(times < 0)];
                *sum = sum.checked_add(reach.unsigned_abs().checked_mul(scale)?)?;
            }
        }
        Some(extent)
    }

    /// What does not cancel of a `sum`. It may put each variable's definition in its place.
    pub(super) fn expand(&self, sum: &[Multiple], uses_definitions: bool) -> Vec<Term> {
        let waiting = &mut *self.waiting.borrow_mut();
        for &multiple in sum {
            waiting.add(multiple);
        }
        let mut terms = Vec::new();
        let mut multiples = Vec::new();
        // The latest node comes first, so all multiples of a node are at hand when its turn comes.
        while waiting.take_latest(&mut multiples) {
            for &multiple in multiples.iter().filter(|one| one.times != 0 && one.id != ZERO) {
                let Multiple { id, power, times } = multiple;
                match self.node(id) {
                    Node::Sum(a, b) => {
                        waiting.add(Multiple { id: a, ..multiple });
                        waiting.add(Multiple { id: b, ..multiple });
                    }
                    Node::Difference(a, b) => {
                        waiting.add(Multiple { id: a, ..multiple });
                        waiting.add(Multiple { id: b, ..multiple }.scaled(-1));
                    }
                    Node::Product(a, b) => self.multiply_out(a, b, power, times, &mut terms),
                    Node::Variable(index) => {
                        let definition = &self.variables[index as usize].definition;
                        if !uses_definitions || definition.is_empty() {
                            terms.push(Term::new(id, ONE, power, times));
                            continue;
                        }
                        for part in definition {
                            waiting.add(part.shifted(power).scaled(times));
                        }
                    }
                }
            }
        }
        collected(terms)
    }

    /// Adds the terms of a multiple of `a * b`, whose factors are short sums of variables.
    fn multiply_out(&self, a: Id, b: Id, power: i32, times: i64, terms: &mut Vec<Term>) {
        for (factor, other) in [(a, b), (b, a)] {
            let (first, second, sign) = match self.node(factor) {
                Node::Sum(first, second) => (first, second, 1),
                Node::Difference(first, second) => (first, second, -1),
                _ => continue,
            };
            self.multiply_out(first, other, power, times, terms);
            self.multiply_out(second, other, power, sign * times, terms);
            return;
        }
        terms.push(Term::new(a, b, power, times));
    }
}
