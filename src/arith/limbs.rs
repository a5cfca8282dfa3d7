//! Where the kernel keeps a number.

use core::ops::{Deref, DerefMut};

use super::accumulator::Block;
use super::lanes::Lanes;
use crate::secret::Wiped;

/// One number in each lane, with every limb below `2^LIMB_BITS`. A single block stays on the
/// stack, which every job wipes, since allocating it would cost as much as working on it.
pub(crate) struct Limbs<L: Lanes, const K: usize> {
    one_block: [Block<L, K>; 1],
    blocks: Wiped<Block<L, K>>,
}

impl<L: Lanes, const K: usize> Limbs<L, K> {
    #[inline(always)]
    pub(super) fn zero(lanes: L, blocks: usize) -> Self {
        let zero = [lanes.zero(); K];
        Self {
            one_block: [zero],
            blocks: Wiped::new(zero, if L::IS_ONE_BLOCK { 0 } else { blocks }),
        }
    }
}

impl<L: Lanes, const K: usize> Deref for Limbs<L, K> {
    type Target = [Block<L, K>];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        if L::IS_ONE_BLOCK { &self.one_block } else { &self.blocks }
    }
}

impl<L: Lanes, const K: usize> DerefMut for Limbs<L, K> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        if L::IS_ONE_BLOCK { &mut self.one_block } else { &mut self.blocks }
    }
}
