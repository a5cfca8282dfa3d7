//! Heap buffers that are wiped, whatever they hold. They are for SIMD types, which lack `Zeroize`, and for
//! values with unused bytes.

use alloc::{vec, vec::Vec};
use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut, RangeBounds};

use zeroize::optimization_barrier;

/// A list that wipes its buffer when it outgrows it, and on drop.
#[derive(Clone)]
pub(crate) struct Wiped<T>(Vec<T>);

impl<T: Copy> Wiped<T> {
    #[inline(always)]
    pub(crate) fn new(zero: T, len: usize) -> Self {
        Self(vec![zero; len])
    }
}

impl<T> Wiped<T> {
    pub(crate) fn push(&mut self, item: T) {
        self.make_room(1);
        self.0.push(item);
    }

    pub(crate) fn insert(&mut self, index: usize, item: T) {
        self.make_room(1);
        self.0.insert(index, item);
    }

    pub(crate) fn pop(&mut self) -> Option<T> {
        self.0.pop()
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }

    /// Takes out each item within `range` that `is_taken`.
    pub(crate) fn extract_if(
        &mut self,
        range: impl RangeBounds<usize>,
        is_taken: impl FnMut(&mut T) -> bool,
    ) -> impl Iterator<Item = T> {
        self.0.extract_if(range, is_taken)
    }

    pub(crate) fn make_room(&mut self, more: usize) {
        let needed = self.len() + more;
        if needed > self.0.capacity() {
            let mut larger = Vec::with_capacity(needed.max(self.len() + self.len() / 2 + 1));
            larger.append(&mut self.0);
            *self = Self(larger);
        }
    }
}

impl<T> Default for Wiped<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Extend<T> for Wiped<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        let items = items.into_iter();
        let (least_count, _) = items.size_hint();
        self.make_room(least_count);
        for item in items {
            self.push(item);
        }
    }
}

impl<T> FromIterator<T> for Wiped<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut all = Self::default();
        all.extend(items);
        all
    }
}

impl<T> IntoIterator for Wiped<T> {
    type Item = T;
    type IntoIter = WipedIter<T>;

    fn into_iter(mut self) -> WipedIter<T> {
        self.reverse();
        WipedIter { last_first: self }
    }
}

impl<T> Deref for Wiped<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for Wiped<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T> Drop for Wiped<T> {
    #[inline(never)]
    fn drop(&mut self) {
        self.0.clear();
        // A list of things with no size has endless room.
        if size_of::<T>() == 0 {
            return;
        }
        self.0.spare_capacity_mut().fill_with(MaybeUninit::zeroed);
        optimization_barrier(self.0.spare_capacity_mut());
    }
}

/// Takes the items out of a [`Wiped`], in order.
pub(crate) struct WipedIter<T> {
    last_first: Wiped<T>,
}

impl<T> Iterator for WipedIter<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.last_first.pop()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.last_first.len(), Some(self.last_first.len()))
    }
}

/// One value on the heap, whose room is wiped on drop.
pub(crate) struct WipedBox<T>(Wiped<T>);

impl<T> WipedBox<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(Wiped(vec![value]))
    }
}

impl<T> Deref for WipedBox<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0[0]
    }
}

impl<T> DerefMut for WipedBox<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0[0]
    }
}
