//! Which stretches of a line are hidden.
//!
//! A projected triangle hides a prism: what is within its three sides and behind its plane. Each of those
//! four conditions is linear along a segment, so a triangle hides one interval of it. Nothing is carried from
//! one segment to the next, so an error cannot spread.

use std::cell::Cell;

use super::stretches::Stretches;
use crate::math::{Bounds, Bvh, Vec3};

/// A line must be this many blurs behind a triangle, so that no face hides its own edges.
const CLEARANCE: f64 = 16.0;

pub struct Occluders {
    triangles: Vec<[Vec3; 3]>,
    index: Bvh,
    /// In pixels. Triangles are this much wider, so that nothing shows between two, or past an outline.
    blur: f64,
}

impl Occluders {
    pub fn new(triangles: Vec<[Vec3; 3]>, blur: f64) -> Self {
        let index = Bvh::new(
            triangles
                .iter()
                .map(|&corners| Bounds::of(corners).padded(blur)),
        );
        Self {
            triangles,
            index,
            blur,
        }
    }

    /// The ends may be one point. A triangle must be more than `depth` in front to hide anything.
    pub fn visible(&self, ends: [Vec3; 2], depth: f64) -> Stretches {
        let along = (ends[1] - ends[0]).truncate();
        let mut visible = Stretches::whole(along.length());
        let mut reach = Bounds::of(ends);
        (reach.min.z, reach.max.z) = (reach.min.z + depth, f64::INFINITY);
        let is_done = Cell::new(false);
        let may_hide = |bounds: &Bounds| {
            !is_done.get() && bounds.overlaps(&reach) && {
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
        let (way, mut interval) = (normal.z.signum(), [0.0, 1.0]);
        let clearance = (CLEARANCE * self.blur + depth) * normal.length();
        narrow(
            &mut interval,
            ends.map(|end| way * normal.dot(a - end) - clearance),
        )?;
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let side = (to - from).truncate();
            let margin = self.blur * side.length();
            narrow(
                &mut interval,
                ends.map(|end| way * side.perp_dot((end - from).truncate()) + margin),
            )?;
        }
        Some(interval)
    }
}

/// Keeps the part where a linear function is positive, given its values at 0 and 1. `None` if none is left.
fn narrow(interval: &mut [f64; 2], [start, end]: [f64; 2]) -> Option<()> {
    match (start > 0.0, end > 0.0) {
        (true, true) => {}
        (true, false) => interval[1] = interval[1].min(start / (start - end)),
        (false, true) => interval[0] = interval[0].max(start / (start - end)),
        (false, false) => return None,
    }
    (interval[0] < interval[1]).then_some(())
}
