//! Sets of intervals along a segment.

use smallvec::{SmallVec, smallvec};

use crate::math::Vec3;

/// In pixels. A shorter remnant is an artefact of rounding, and could not be seen if it were not.
pub const MIN_LENGTH: f64 = 0.01;

/// Disjoint, ascending intervals of a segment's parameter, which runs from 0 to 1.
pub struct IntervalSet {
    intervals: SmallVec<[[f64; 2]; 2]>,
    /// [`MIN_LENGTH`] as a fraction of the segment.
    min_fraction: f64,
}

impl IntervalSet {
    /// All of a segment that is `length` pixels long.
    pub fn whole(length: f64) -> Self {
        Self {
            intervals: smallvec![[0.0, 1.0]],
            min_fraction: (MIN_LENGTH / length).min(0.25),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.intervals.is_empty()
    }

    pub fn remove(&mut self, [from, to]: [f64; 2]) {
        let first = self
            .intervals
            .partition_point(|interval| interval[1] <= from);
        let end = self.intervals.partition_point(|interval| interval[0] < to);
        if from < to && first < end {
            let remnants = [
                [self.intervals[first][0], from],
                [to, self.intervals[end - 1][1]],
            ];
            self.intervals.drain(first..end);
            self.intervals.insert_many(
                first,
                remnants
                    .into_iter()
                    .filter(|it| it[1] - it[0] > self.min_fraction),
            );
        }
    }

    /// This set and its complement, without intervals under the minimum length.
    pub fn split(mut self) -> [Self; 2] {
        let min_fraction = self.min_fraction;
        self.intervals.dedup_by(|next, last| {
            let is_joined = next[0] - last[1] <= min_fraction;
            last[1] = if is_joined { next[1] } else { last[1] };
            is_joined
        });
        let mut removed = Self {
            intervals: smallvec![[0.0, 1.0]],
            min_fraction,
        };
        self.intervals
            .iter()
            .for_each(|&interval| removed.remove(interval));
        [self, removed]
    }

    /// An end that was not moved keeps its bits, so pieces still meet there.
    pub fn of(&self, [from, to]: [Vec3; 2]) -> impl Iterator<Item = [Vec3; 2]> {
        let at = move |fraction: f64| match fraction {
            _ if fraction <= self.min_fraction => from,
            _ if fraction >= 1.0 - self.min_fraction => to,
            _ => from.lerp(to, fraction),
        };
        self.intervals.iter().map(move |interval| interval.map(at))
    }
}
