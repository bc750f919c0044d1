//! Statistics and stage timings of an evaluation.

use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Placing the leaves on shared planes.
    Place,
    /// Subdividing, and solving or fetching the cells.
    Patch,
    Sew,
    /// Choosing among the cells of an arrangement, and triangulating faces.
    Triangulate,
    /// Finding regions, and validating.
    Assemble,
}

impl Stage {
    pub const ALL: [(Self, &'static str); 5] = [
        (Self::Place, "place"),
        (Self::Patch, "patch"),
        (Self::Sew, "sew"),
        (Self::Triangulate, "fill"),
        (Self::Assemble, "assemble"),
    ];
}

/// The time spent in each stage, summed over all arrangements.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StageTimes([Duration; Stage::ALL.len()]);

impl StageTimes {
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, Duration)> {
        Stage::ALL
            .into_iter()
            .map(|(stage, name)| (name, self.0[stage as usize]))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    /// The octree cells that were solved.
    pub computed: usize,
    /// Those that were found in the memo.
    pub reused: usize,
    pub times: StageTimes,
}

/// Attributes elapsed time to stages, and accumulates the statistics.
pub struct StageTimer {
    pub statistics: Statistics,
    last: Instant,
}

impl StageTimer {
    pub fn start() -> Self {
        Self {
            statistics: Statistics::default(),
            last: Instant::now(),
        }
    }

    /// Adds the time since the last call to `stage`.
    pub fn end(&mut self, stage: Stage) {
        let now = Instant::now();
        self.statistics.times.0[stage as usize] += now - std::mem::replace(&mut self.last, now);
    }
}
