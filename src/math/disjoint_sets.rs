//! Union-find.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// A partition of `0..count`. Each set is named by its least member, whatever the order of joins.
pub struct DisjointSets {
    parents: Vec<u32>,
}

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self {
            parents: (0..count as u32).collect(),
        }
    }

    pub fn find(&mut self, mut member: u32) -> u32 {
        loop {
            let parent = self.parents[member as usize];
            if parent == member {
                return member;
            }
            let grandparent = self.parents[parent as usize];
            self.parents[member as usize] = grandparent;
            member = grandparent;
        }
    }

    pub fn join(&mut self, first: u32, second: u32) {
        let (first, second) = (self.find(first), self.find(second));
        self.parents[first.max(second) as usize] = first.min(second);
    }

    /// Numbers the sets in the order of their least members. Gives each member's number, and the count.
    pub fn into_numbering(mut self) -> (Vec<u32>, usize) {
        let mut count = 0;
        for member in 0..self.parents.len() {
            let parent = self.parents[member] as usize;
            self.parents[member] = if parent == member {
                count
            } else {
                self.parents[parent]
            };
            count += u32::from(parent == member);
        }
        (self.parents, count as usize)
    }
}

/// [`DisjointSets`] that many threads may join at once.
pub struct SharedSets {
    /// A parent is less than its child, so any value that a thread sees is a true ancestor.
    parents: Vec<AtomicU32>,
}

impl SharedSets {
    pub fn new(count: usize) -> Self {
        Self {
            parents: (0..count as u32).map(AtomicU32::new).collect(),
        }
    }

    #[inline]
    pub fn find(&self, mut member: u32) -> u32 {
        loop {
            let parent = self.parents[member as usize].load(Relaxed);
            let grandparent = self.parents[parent as usize].load(Relaxed);
            if parent == grandparent {
                return parent;
            }
            self.parents[member as usize].store(grandparent, Relaxed);
            member = grandparent;
        }
    }

    #[inline]
    pub fn join(&self, mut first: u32, mut second: u32) {
        loop {
            (first, second) = (self.find(first), self.find(second));
            let (root, child) = (first.min(second), first.max(second));
            if root == child
                || self.parents[child as usize]
                    .compare_exchange(child, root, Relaxed, Relaxed)
                    .is_ok()
            {
                return;
            }
        }
    }

    /// As [`DisjointSets::into_numbering`].
    pub fn into_numbering(self) -> (Vec<u32>, usize) {
        DisjointSets {
            parents: self
                .parents
                .into_iter()
                .map(AtomicU32::into_inner)
                .collect(),
        }
        .into_numbering()
    }
}
