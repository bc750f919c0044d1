//! Hidden-line removal: the visible intervals of a segment.
//!
//! A projected triangle hides a prism: what is within its three sides and behind its plane. Each of
//! those four conditions is linear along a segment, so a triangle hides one interval of it. Nothing
//! is carried from one segment to the next, so an error cannot spread.

use std::cell::Cell;

use super::intervals::IntervalSet;
use crate::math::{Bounds, Bvh, Vec3};

/// A line must be this many epsilons behind a triangle to be hidden, so that no face hides its own
/// edges.
const CLEARANCE: f64 = 16.0;

pub struct Occluders {
    triangles: Vec<[Vec3; 3]>,
    index: Bvh,
    /// In pixels. Triangles are this much wider, so that nothing shows between two, or past an
    /// outline.
    epsilon: f64,
}

impl Occluders {
    pub fn new(triangles: Vec<[Vec3; 3]>, epsilon: f64) -> Self {
        let index = Bvh::new(
            triangles
                .iter()
                .map(|&corners| Bounds::of(corners).padded(epsilon)),
        );
        Self {
            triangles,
            index,
            epsilon,
        }
    }

    /// The ends may be one point. A triangle must be more than `depth` in front to hide anything.
    pub fn visible(&self, ends: [Vec3; 2], depth: f64) -> IntervalSet {
        let along = (ends[1] - ends[0]).truncate();
        let mut visible = IntervalSet::whole(along.length());
        let mut search_box = Bounds::of(ends);
        (search_box.min.z, search_box.max.z) = (search_box.min.z + depth, f64::INFINITY);
        let is_done = Cell::new(false);
        let may_hide = |bounds: &Bounds| {
            !is_done.get() && bounds.overlaps(&search_box) && {
                let aside = along.perp_dot((bounds.center() - ends[0]).truncate()).abs();
                2.0 * aside <= along.perp().abs().dot(bounds.size().truncate())
            }
        };
        self.index.search(may_hide, |triangle| {
            if let Some(interval) = self.hidden_by(self.triangles[triangle as usize], ends, depth) {
                visible.remove(interval);
                is_done.set(visible.is_empty());
            }
        });
        visible
    }

    fn hidden_by(&self, [a, b, c]: [Vec3; 3], ends: [Vec3; 2], depth: f64) -> Option<[f64; 2]> {
        let normal = (b - a).cross(c - a);
        let (sign, mut interval) = (normal.z.signum(), [0.0, 1.0]);
        let clearance = (CLEARANCE * self.epsilon + depth) * normal.length();
        clip_to_positive(
            &mut interval,
            ends.map(|end| sign * normal.dot(a - end) - clearance),
        )?;
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let side = (to - from).truncate();
            let margin = self.epsilon * side.length();
            clip_to_positive(
                &mut interval,
                ends.map(|end| sign * side.perp_dot((end - from).truncate()) + margin),
            )?;
        }
        Some(interval)
    }
}

/// Keeps the part where a linear function is positive, given its values at 0 and 1. `None` if none
/// is left.
fn clip_to_positive(interval: &mut [f64; 2], [start, end]: [f64; 2]) -> Option<()> {
    match (start > 0.0, end > 0.0) {
        (true, true) => {}
        (true, false) => interval[1] = interval[1].min(start / (start - end)),
        (false, true) => interval[0] = interval[0].max(start / (start - end)),
        (false, false) => return None,
    }
    (interval[0] < interval[1]).then_some(())
}
