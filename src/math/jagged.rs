//! Jagged arrays: many short lists in one allocation.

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
    /// Sorts `(row, item)` pairs into `count` rows in linear time. Items keep their order.
    pub fn collect(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        // A counting sort. Counts are stored two places up, so that entry `row + 1` is the row's
        // cursor, and ends as the start of the next row.
        let mut starts = vec![0u32; count + 2];
        pairs
            .clone()
            .for_each(|(row, _)| starts[row as usize + 2] += 1);
        for row in 2..starts.len() {
            starts[row] += starts[row - 1];
        }
        let mut items = vec![T::default(); starts[count + 1] as usize];
        pairs.for_each(|(row, item)| {
            let next = &mut starts[row as usize + 1];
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
    pub fn push(&mut self, row: impl IntoIterator<Item = T>) {
        self.items.extend(row);
        self.starts.push(self.items.len() as u32);
    }

    pub fn reserve(&mut self, rows: usize, items: usize) {
        self.starts.reserve_exact(rows);
        self.items.reserve_exact(items);
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where a row lies in [`Self::items`].
    pub fn range(&self, row: usize) -> std::ops::Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    /// Splits the rows into ranges that each end as soon as they hold `items`, which is at least 1.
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
        (0..self.len()).map(|row| &self[row])
    }
}

impl<T> Index<usize> for Jagged<T> {
    type Output = [T];

    fn index(&self, row: usize) -> &[T] {
        &self.items[self.range(row)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn batches_cover_every_row_once() {
        let mut rows = Jagged::default();
        assert!(rows.batches(3).is_empty());
        [0, 2, 1, 7, 0, 1, 0]
            .into_iter()
            .for_each(|count| rows.push(0..count));
        assert_eq!(rows.batches(3), [0..3, 3..4, 4..7]);
    }
}
