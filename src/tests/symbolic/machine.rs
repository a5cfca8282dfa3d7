//! The instructions of a back end, on symbols.
//!
//! A register stands for an integer that it holds only modulo its size, so sums may wrap. A carry and
//! the input of a multiplier need that integer itself, and there its range must fit.

use std::cell::RefCell;
use std::collections::HashMap;

use super::algebra::{Algebra, Node};
use super::terms::{Id, Multiple, ZERO};

thread_local! {
    pub(super) static MACHINE: RefCell<Machine> = RefCell::default();
}

#[derive(Default)]
pub(super) struct Machine {
    pub(super) algebra: Algebra,
    pub(super) limb_bits: u32,
    pub(super) multiplier_bits: u32,
    /// The modulus's lowest limb, and minus its inverse.
    pub(super) lowest: Id,
    pub(super) negated_inverse: Id,
    /// The limbs of the multiple of the modulus, as they were picked.
    pub(super) multiple: Vec<Id>,
    /// The column that the last of those clears, and the high limb of its product with `lowest`.
    pub(super) cleared: [Id; 2],
    pub(super) divisions: HashMap<Id, Division>,
    pub(super) halves: HashMap<[Id; 2], [Id; 2]>,
    /// The first value that may not fit.
    pub(super) overflow: Option<String>,
}

/// Of a column, by the limb's radix.
#[derive(Clone, Copy)]
pub(super) struct Division {
    pub(super) quotient: Id,
    pub(super) remainder: Id,
    pub(super) extent: [u128; 2],
}

impl Machine {
    pub(super) fn require(&mut self, holds: bool, what: &str) {
        if !holds {
            self.overflow.get_or_insert_with(|| format!("{what} may overflow"));
        }
    }

    pub(super) fn mask(&self) -> i128 {
        (1 << self.limb_bits) - 1
    }

    pub(super) fn limb(&mut self) -> Id {
        self.algebra.variable([0, self.mask()], &[])
    }

    pub(super) fn product(&mut self, a: Id, b: Id, is_signed: bool) -> Id {
        let least = if is_signed { -(1 << (self.multiplier_bits - 1)) } else { 0 };
        for [low, high] in [a, b].map(|factor| self.algebra.bounds(factor)) {
            self.require(low >= least && high < least + (1 << self.multiplier_bits), "a factor");
        }
        self.algebra.add(Node::Product(a, b))
    }

    /// The low and the high part of a split product.
    pub(super) fn split_product(&mut self, a: Id, b: Id) -> [Id; 2] {
        if let Some(&halves) = self.halves.get(&[a, b]) {
            return halves;
        }
        let product = self.product(a, b, false);
        let bits = self.multiplier_bits;
        let high = self
            .algebra
            .variable([0, (self.algebra.bounds(a)[1] * self.algebra.bounds(b)[1]) >> bits], &[]);
        let definition = [
            Multiple::of(product),
            Multiple::of(high).shifted(1).scaled(-(1 << (bits - self.limb_bits))),
        ];
        let halves = [self.algebra.variable([0, (1 << bits) - 1], &definition), high];
        // A product's two parts are asked for one after the other.
        self.halves.clear();
        self.halves.insert([a, b], halves);
        halves
    }

    /// The high part of a split product. If that is the high limb of the last multiple times the
    /// modulus's lowest limb, it is the variable that the carry of the cleared column refers to.
    pub(super) fn high_part(&mut self, a: Id, b: Id) -> Id {
        let is_lowest = match self.multiplier_bits - self.limb_bits {
            0 => b == self.lowest,
            spare => spare == 1 && self.algebra.node(b) == Node::Sum(self.lowest, self.lowest),
        };
        if is_lowest && self.multiple.last() == Some(&a) && !self.halves.contains_key(&[a, b]) {
            self.product(a, b, false);
            return self.cleared[1];
        }
        self.split_product(a, b)[1]
    }

    /// The limb that is `column` times `factor`, modulo the radix.
    pub(super) fn pick_multiple(&mut self, column: Id, factor: Id) -> Id {
        assert_eq!(factor, self.negated_inverse);
        let limb = self.limb();
        self.multiple.push(limb);
        self.cleared = [column, self.limb()];
        limb
    }

    pub(super) fn divide(&mut self, column: Id) -> Division {
        if let Some(&division) = self.divisions.get(&column) {
            return division;
        }
        let extent = self.algebra.extent(column);
        self.require(extent.is_some(), "a column");
        let extent @ [below, above] = extent.unwrap_or_default();
        let range =
            [-(below.div_ceil(1 << self.limb_bits) as i128), (above >> self.limb_bits) as i128];
        let definition = self.exact_carry(column);
        let quotient = self.algebra.variable(range, &definition);
        let difference = [Multiple::of(column), Multiple::of(quotient).shifted(1).scaled(-1)];
        let remainder = self.algebra.variable([0, self.mask()], &difference);
        let division = Division { quotient, remainder, extent };
        self.divisions.insert(column, division);
        division
    }

    /// The one fact that is taken from number theory: with `m = c * -1/n` modulo the radix, `c + mn` is
    /// a multiple of the radix. So its carry loses nothing, and is `c` rounded up plus the high limb of `mn`.
    fn exact_carry(&mut self, sum: Id) -> Vec<Multiple> {
        let [cleared, high_limb] = self.cleared;
        let Some(&limb) = self.multiple.last() else { return Vec::new() };
        let one_limb_down = |id| Multiple::of(id).shifted(-1);
        let addend = match self.algebra.node(sum) {
            Node::Sum(column, addend) if column == cleared && cleared != ZERO => addend,
            _ => return Vec::new(),
        };
        match self.algebra.node(addend) {
            Node::Product(a, b) if [a, b] == [limb, self.lowest] => vec![one_limb_down(sum)],
            Node::Variable(_) if self.algebra.bounds(addend) == [self.mask(); 2] => {
                let product = self.algebra.add(Node::Product(limb, self.lowest));
                vec![
                    one_limb_down(cleared),
                    one_limb_down(product),
                    Multiple::of(high_limb).scaled(-1),
                ]
            }
            _ => Vec::new(),
        }
    }
}
