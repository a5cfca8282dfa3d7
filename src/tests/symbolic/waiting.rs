//! A sum of multiples of nodes, which gives its latest node first.

use std::collections::BinaryHeap;

use super::terms::{Id, Multiple};

/// The multiples of each node form a list, so that the heap stays small.
#[derive(Default)]
pub(super) struct Waiting {
    nodes: BinaryHeap<Id>,
    /// For each node, the link that was added last.
    last_links: Vec<Option<u32>>,
    links: Vec<Link>,
}

struct Link {
    multiple: Multiple,
    /// The one before it in its node's list.
    previous: Option<u32>,
}

impl Waiting {
    #[inline]
    pub(super) fn add(&mut self, multiple: Multiple) {
        let node = multiple.id as usize;
        if self.last_links.len() <= node {
            self.last_links.resize(node + 1, None);
        }
        let previous = self.last_links[node].replace(self.links.len() as u32);
        if previous.is_none() {
            self.nodes.push(multiple.id);
        }
        self.links.push(Link { multiple, previous });
    }

    /// Sets `multiples` to those of the latest node, one for each power. Says whether there was one.
    pub(super) fn take_latest(&mut self, multiples: &mut Vec<Multiple>) -> bool {
        let Some(id) = self.nodes.pop() else {
            self.links.clear();
            return false;
        };
        multiples.clear();
        let mut next = self.last_links[id as usize].take();
        while let Some(index) = next {
            let Link { multiple, previous } = self.links[index as usize];
            match multiples.binary_search_by_key(&multiple.power, |known| known.power) {
                Ok(place) => multiples[place].times += multiple.times,
                Err(place) => multiples.insert(place, multiple),
            }
            next = previous;
        }
        true
    }
}
