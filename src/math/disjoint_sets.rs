//! Union-find.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// A partition of `0..count`. Each set is represented by its least member, whatever the order of
/// joins, so the result does not depend on threads.
pub struct DisjointSets {
    /// A parent is never greater than its child, and is only ever replaced by an ancestor. So any
    /// value that a thread sees is a true ancestor, and relaxed accesses are enough.
    parents: Vec<AtomicU32>,
}

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self {
            parents: (0..count as u32).map(AtomicU32::new).collect(),
        }
    }

    /// The least member of the set of `member`.
    #[inline]
    pub fn find(&self, mut member: u32) -> u32 {
        loop {
            let parent = self.parents[member as usize].load(Relaxed);
            let grandparent = self.parents[parent as usize].load(Relaxed);
            if parent == grandparent {
                return parent;
            }
            // Path halving. It never writes to a root, so it cannot undo a concurrent join.
            self.parents[member as usize].store(grandparent, Relaxed);
            member = grandparent;
        }
    }

    #[inline]
    pub fn join(&mut self, first: u32, second: u32) {
        let (first, second) = (self.find(first), self.find(second));
        *self.parents[first.max(second) as usize].get_mut() = first.min(second);
    }

    /// [`Self::join`] for many threads at once, at the cost of a compare-and-swap.
    #[inline]
    pub fn join_concurrently(&self, mut first: u32, mut second: u32) {
        loop {
            (first, second) = (self.find(first), self.find(second));
            let (root, child) = (first.min(second), first.max(second));
            // The swap fails if another thread has given `child` a parent meanwhile.
            if root == child
                || self.parents[child as usize]
                    .compare_exchange(child, root, Relaxed, Relaxed)
                    .is_ok()
            {
                return;
            }
        }
    }

    /// Numbers the sets in the order of their least members. Returns the number of each member's
    /// set, and the count of sets.
    pub fn into_numbering(self) -> (Vec<u32>, usize) {
        let parents = self.parents.into_iter().map(AtomicU32::into_inner);
        let mut numbers: Vec<u32> = parents.collect();
        let mut count = 0;
        for member in 0..numbers.len() {
            // A parent comes before its child, so its entry already holds the set's number.
            let parent = numbers[member] as usize;
            debug_assert!(parent <= member);
            numbers[member] = if parent == member {
                count
            } else {
                numbers[parent]
            };
            count += u32::from(parent == member);
        }
        (numbers, count as usize)
    }
}
