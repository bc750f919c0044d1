//! The points that a profile needs where a corner begins to cut away a short leg.

use super::component::{Component, ComponentEdge};
use super::curve_segment::CurveSegment;
use super::mitre::MitredPath;
use crate::geometry::Curve;
use crate::math::Vec3;
use crate::shapes::DeriveError;

/// The fractions of a chord at which its curve is tried, best first.
const BULGE_SAMPLES: [f64; 7] = [0.5, 0.375, 0.625, 0.25, 0.75, 0.125, 0.875];

impl MitredPath {
    /// Whether each leg is cut away for a point of the profile.
    fn cut_away(&self, point: Vec3) -> Result<Vec<bool>, DeriveError> {
        Ok(self
            .rails(point)?
            .iter()
            .map(|rail| rail.is_cut_away)
            .collect())
    }

    /// `component`, with a point on each curve that loses a leg only between the ends of a chord.
    /// So the legs meet as they do for the true profile, whatever the tolerance.
    pub fn with_bulges(&self, component: &Component) -> Component {
        let mut refined = component.clone();
        let is_curved =
            |edge: &&mut ComponentEdge| edge.curve != Curve::Line && self.path.legs.len() > 2;
        for edge in refined.edges.iter_mut().filter(is_curved) {
            let points = component.points_of(edge);
            let segments = CurveSegment::all_of(&edge.curve, &points, f64::INFINITY);
            if segments.len() + 1 != points.len() {
                continue;
            }
            let states: Vec<_> = points
                .iter()
                .map(|&point| self.cut_away(point).ok())
                .collect();
            for (side, (segment, _)) in segments.iter().enumerate().rev() {
                let differs = |&point: &Vec3| {
                    self.cut_away(point)
                        .is_ok_and(|it| Some(it) != states[side])
                };
                let samples = BULGE_SAMPLES
                    .into_iter()
                    .filter(|_| states[side] == states[side + 1]);
                if let Some(bulge) = samples.filter_map(|at| segment.at(at)).find(differs) {
                    edge.chain.insert(side + 1, refined.points.len() as u32);
                    refined.points.push(bulge);
                }
            }
        }
        refined
    }

    /// `component`, with a point wherever a leg begins to be cut away along one of its sides. The
    /// faces of three legs meet in a vertex there.
    pub fn with_mitre_vertices(&self, component: &Component) -> Result<Component, DeriveError> {
        let states = component.points.iter().map(|&point| self.cut_away(point));
        let states = states.collect::<Result<Vec<_>, _>>()?;
        Ok(component.divided_at(|side| {
            let [from, to] = side.map(|end| component.points[end as usize]);
            let [first, last] = side.map(|end| &states[end as usize]);
            let mut fractions: Vec<f64> = (0..first.len())
                .filter(|&leg| first[leg] != last[leg])
                .map(|leg| self.vanishing_point(leg, [from, to], first[leg]))
                .collect();
            fractions.sort_by(f64::total_cmp);
            let margin = self.resolution / from.distance(to);
            fractions.dedup_by(|next, kept| *next - *kept <= margin);
            fractions.retain(|&fraction| margin < fraction && fraction < 1.0 - margin);
            fractions
        }))
    }

    /// The fraction of a side of the profile whose rail along `leg` has no length, by bisection.
    fn vanishing_point(&self, leg: usize, [from, to]: [Vec3; 2], is_cut_away_first: bool) -> f64 {
        let mut range = [0.0, 1.0];
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = f64::midpoint(range[0], range[1]);
            let is_cut_away = self.is_exactly_cut_away(leg, from.lerp(to, middle));
            range[usize::from(is_cut_away != is_cut_away_first)] = middle;
        }
        range[0]
    }
}
