//! A back end whose one lane holds a symbol.

use core::marker::PhantomData;

use super::algebra::Node;
use super::machine::{MACHINE, Machine};
use super::terms::{Id, ZERO};
use crate::arith::lanes::{Lanes, Words};

/// Has the sizes of `L`. To plant a fault, its limbs may be `WIDER`, and it may take `MORE_TILES`
/// between two carries.
#[derive(Clone, Copy)]
pub(super) struct Symbolic<L, const WIDER: u32 = 0, const MORE_TILES: usize = 0>(PhantomData<L>);

#[inline(never)]
fn add_node(node: Node) -> Id {
    MACHINE.with_borrow_mut(|machine| machine.algebra.add(node))
}

fn carry(machine: &mut Machine, column: Id, [most_below, most_above]: [u128; 2]) -> Id {
    let division = machine.divide(column);
    machine
        .require(division.extent[0] <= most_below && division.extent[1] <= most_above, "a column");
    division.quotient
}

/// Methods that a product does not use.
macro_rules! unused {
    ($($method:ident($($argument:ty),*) -> $result:ty;)*) => {$(
        fn $method(self, $(_: $argument),*) -> $result {
            unreachable!("a product does not use it")
        }
    )*};
}

impl<L: Lanes, const WIDER: u32, const MORE_TILES: usize> Lanes for Symbolic<L, WIDER, MORE_TILES> {
    const LANES: usize = 1;
    const WORD_BITS: u32 = L::WORD_BITS;
    const LIMB_BITS: u32 = L::LIMB_BITS + WIDER;
    const SPLITS_PRODUCTS: bool = L::SPLITS_PRODUCTS;
    const PAIRS_TILES: bool = L::PAIRS_TILES;
    const BLOCK: usize = L::BLOCK;
    const PRODUCTS_IN_COLUMN: usize = L::PRODUCTS_IN_COLUMN + MORE_TILES * L::BLOCK;
    const MULTIPLIER_BITS: u32 = L::MULTIPLIER_BITS;

    type Vector = Id;
    type Column = Id;

    fn detect() -> Option<Self> {
        Some(Self(PhantomData))
    }

    /// Gives a new variable, which may be any limb.
    fn load(self, _: &[u64]) -> Id {
        MACHINE.with_borrow_mut(Machine::limb)
    }

    fn store(self, vector: Id) -> Words {
        [vector.into(); _]
    }

    #[inline]
    fn splat(self, value: u64) -> Id {
        if value == 0 { ZERO } else { constant(value) }
    }

    fn add(self, a: Id, b: Id) -> Id {
        add_node(Node::Sum(a, b))
    }

    fn sub(self, a: Id, b: Id) -> Id {
        add_node(Node::Difference(a, b))
    }

    #[inline(never)]
    fn and(self, a: Id, mask: Id) -> Id {
        MACHINE.with_borrow_mut(|machine| {
            assert_eq!(machine.algebra.bounds(mask), [machine.mask(); 2]);
            if machine.multiple.last() == Some(&a) { a } else { machine.divide(a).remainder }
        })
    }

    #[inline(never)]
    fn widen(self, a: Id) -> Id {
        MACHINE.with_borrow_mut(|machine| {
            let [least, greatest] = machine.algebra.bounds(a);
            machine.require(least >= 0 && greatest < 1 << L::WORD_BITS, "a word");
        });
        a
    }

    fn narrow(self, column: Id) -> Id {
        column
    }

    fn add_columns(self, a: Id, b: Id) -> Id {
        self.add(a, b)
    }

    fn sub_columns(self, a: Id, b: Id) -> Id {
        self.sub(a, b)
    }

    #[inline(never)]
    fn shift_column(self, column: Id, bits: u32) -> Id {
        let column_bits = 8 * size_of::<L::Column>() / L::LANES;
        MACHINE.with_borrow_mut(|machine| {
            assert_eq!(bits, machine.limb_bits);
            carry(machine, column, [0, u128::MAX >> (128 - column_bits)])
        })
    }

    /// AVX-IFMA has no signed shift, and adds 2^62 first.
    #[inline(never)]
    fn carry_of(self, column: Id) -> Id {
        match L::SPLITS_PRODUCTS {
            true => {
                MACHINE.with_borrow_mut(|machine| carry(machine, column, [1 << 62, (1 << 63) - 1]))
            }
            false => self.shift_column(column, Self::LIMB_BITS),
        }
    }

    #[inline(never)]
    fn mul_add(self, sum: Id, a: Id, b: Id) -> Id {
        let product = MACHINE.with_borrow_mut(|machine| match L::SPLITS_PRODUCTS {
            true => machine.split_product(a, b)[0],
            false => machine.product(a, b, false),
        });
        self.add(sum, product)
    }

    #[inline(never)]
    fn mul_sub(self, sum: Id, a: Id, b: Id) -> Id {
        self.sub(sum, MACHINE.with_borrow_mut(|machine| machine.product(a, b, true)))
    }

    #[inline(never)]
    fn mul_add_high(self, sum: Id, a: Id, b: Id) -> Id {
        match L::SPLITS_PRODUCTS {
            true => self.add(sum, MACHINE.with_borrow_mut(|machine| machine.high_part(a, b))),
            false => sum,
        }
    }

    /// The kernel uses it only in `mul_modulo`, to pick a limb of the multiple.
    #[inline(never)]
    fn mul_low(self, column: Id, factor: Id) -> Id {
        MACHINE.with_borrow_mut(|machine| machine.pick_multiple(column, factor))
    }

    unused! {
        or(Id, Id) -> Id;
        xor(Id, Id) -> Id;
        shift_right(Id, u32) -> Id;
        top_bits(Id) -> u32;
        splat_column(u128) -> Id;
    }
}

#[inline(never)]
fn constant(value: u64) -> Id {
    MACHINE.with_borrow_mut(|machine| machine.algebra.variable([value.into(); 2], &[]))
}
