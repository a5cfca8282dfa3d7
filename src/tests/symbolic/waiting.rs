//! A sum of multiples of nodes, which gives its latest node first.

use std::collections::BinaryHeap;

use super::algebra::{Id, Multiple};

/// The multiples of each node form a list, so that the heap stays small.
#[derive(Default)]
pub(super) struct Waiting {
    nodes: BinaryHeap<Id>,
    /// For each node, the length that `links` had once its last multiple was added, or else 0.
    ends: Vec<u32>,
    /// A power, an integer, and the end that the node's list had before.
    links: Vec<(i32, i64, u32)>,
}

impl Waiting {
    #[inline]
    pub(super) fn add(&mut self, (id, power, times): Multiple) {
        if self.ends.len() <= id as usize {
            self.ends.resize(id as usize + 1, 0);
        }
        let end = &mut self.ends[id as usize];
        if *end == 0 {
            self.nodes.push(id);
        }
        self.links.push((power, times, *end));
        *end = self.links.len() as u32;
    }

    /// Sets `multiples` to those of the latest node, one for each power. Says whether there was one.
    pub(super) fn take_latest(&mut self, multiples: &mut Vec<Multiple>) -> bool {
        let Some(id) = self.nodes.pop() else {
            self.links.clear();
            return false;
        };
        multiples.clear();
        let mut end = std::mem::take(&mut self.ends[id as usize]);
        while end > 0 {
            let (power, times, before) = self.links[end as usize - 1];
            multiples.push((id, power, times));
            end = before;
        }
        multiples.sort_unstable_by_key(|multiple| multiple.1);
        multiples.dedup_by(|next, last| {
            last.2 += if next.1 == last.1 { next.2 } else { 0 };
            next.1 == last.1
        });
        true
    }
}
