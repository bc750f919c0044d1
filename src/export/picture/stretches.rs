//! What is left of a segment.

use smallvec::{SmallVec, smallvec};

use crate::math::Vec3;

/// In pixels. A shorter remnant is an artefact of rounding, and could not be seen if it were not.
pub const SPECK: f64 = 0.01;

/// Separate, ascending intervals of the shares from 0 to 1 of the way along a segment.
pub struct Stretches {
    intervals: SmallVec<[[f64; 2]; 2]>,
    /// A speck, as a share.
    least: f64,
}

impl Stretches {
    /// All of a segment that is `length` pixels long.
    pub fn whole(length: f64) -> Self {
        Self {
            intervals: smallvec![[0.0, 1.0]],
            least: (SPECK / length).min(0.25),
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
                remnants.into_iter().filter(|it| it[1] - it[0] > self.least),
            );
        }
    }

    /// What is left, and what was removed, without specks.
    pub fn split(mut self) -> [Self; 2] {
        let least = self.least;
        self.intervals.dedup_by(|next, last| {
            let is_joined = next[0] - last[1] <= least;
            last[1] = if is_joined { next[1] } else { last[1] };
            is_joined
        });
        let mut removed = Self {
            intervals: smallvec![[0.0, 1.0]],
            least,
        };
        self.intervals
            .iter()
            .for_each(|&interval| removed.remove(interval));
        [self, removed]
    }

    /// An end that was not moved keeps its bits, so pieces still meet there.
    pub fn of(&self, [from, to]: [Vec3; 2]) -> impl Iterator<Item = [Vec3; 2]> {
        let at = move |share: f64| match share {
            _ if share <= self.least => from,
            _ if share >= 1.0 - self.least => to,
            _ => from.lerp(to, share),
        };
        self.intervals.iter().map(move |interval| interval.map(at))
    }
}
