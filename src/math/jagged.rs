//! Many short lists in one allocation.

use std::ops::Index;

use serde::{Deserialize, Serialize};

/// Lists numbered from zero, stored end to end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Jagged<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Jagged<T> {
    fn default() -> Self {
        Self {
            starts: vec![0],
            items: Vec::new(),
        }
    }
}

impl<T: Copy + Default> Jagged<T> {
    /// Sorts `(group, item)` pairs into `count` groups in linear time. Items keep their order.
    pub fn collect(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0u32; count + 2];
        pairs
            .clone()
            .for_each(|(group, _)| starts[group as usize + 2] += 1);
        for group in 2..starts.len() {
            starts[group] += starts[group - 1];
        }
        let mut items = vec![T::default(); starts[count + 1] as usize];
        pairs.for_each(|(group, item)| {
            let next = &mut starts[group as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items }
    }
}

impl<T: Copy> Jagged<T> {
    pub fn append(&mut self, other: &Self) {
        let first = self.items.len() as u32;
        self.starts
            .extend(other.starts[1..].iter().map(|start| first + start));
        self.items.extend_from_slice(&other.items);
    }
}

impl<T> Jagged<T> {
    pub fn push(&mut self, group: impl IntoIterator<Item = T>) {
        self.items.extend(group);
        self.starts.push(self.items.len() as u32);
    }

    pub fn reserve(&mut self, groups: usize, items: usize) {
        self.starts.reserve_exact(groups);
        self.items.reserve_exact(items);
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where a group lies in [`Self::items`].
    pub fn range(&self, group: usize) -> std::ops::Range<usize> {
        self.starts[group] as usize..self.starts[group + 1] as usize
    }

    /// Runs of groups that each end as soon as they hold `items`, which is at least 1.
    pub fn batches(&self, items: usize) -> Vec<std::ops::Range<usize>> {
        let (mut batches, mut first) = (Vec::new(), 0);
        while first < self.len() {
            let enough = self.starts[first] as usize + items;
            let end = self
                .starts
                .partition_point(|&start| (start as usize) < enough)
                .min(self.len());
            batches.push(std::mem::replace(&mut first, end)..end);
        }
        batches
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn items_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        (0..self.len()).map(|group| &self[group])
    }
}

impl<T> Index<usize> for Jagged<T> {
    type Output = [T];

    fn index(&self, group: usize) -> &[T] {
        &self.items[self.range(group)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn batches_cover_every_group_once() {
        let mut groups = Jagged::default();
        assert!(groups.batches(3).is_empty());
        [0, 2, 1, 7, 0, 1, 0]
            .into_iter()
            .for_each(|count| groups.push(0..count));
        assert_eq!(groups.batches(3), [0..3, 3..4, 4..7]);
    }
}
