//! One directed edge of a path, on its true curve.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use crate::geometry::ToleranceMetric;
use crate::math::{Affine, Vec2, Vec3, angle_of};
use crate::shapes::{HelicalArc, Tessellation, TrimmedCurve};

/// A coordinate of a unit vector that is smaller than this is a rounding error.
const UNIT_NOISE: f64 = 1e-14;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PathEdge {
    pub curve: TrimmedCurve,
    /// They join it to its neighbours, so they count even if they miss the curve by a little.
    pub ends: [Vec3; 2],
}

impl PathEdge {
    pub fn line(ends: [Vec3; 2]) -> Self {
        Self {
            curve: TrimmedCurve::Line(ends),
            ends,
        }
    }

    /// The arc that turns about the unit `axis` by `sweep` radians, counter-clockwise if positive.
    pub fn arc(center: Vec3, radius: f64, axis: Vec3, sweep: f64, ends: [Vec3; 2]) -> Self {
        // The frame depends on the circle alone, so that all its arcs have the same vertex angles.
        // Those of a horizontal one are a `circle`'s.
        let sense = axis[axis.abs().max_position()].signum();
        let z = snapped(axis * sense);
        let x = snapped(Vec3::AXES[z.abs().min_position()].reject_from_normalized(z));
        let (y, radial) = (z.cross(x), ends[0] - center);
        let from = angle_of(Vec2::new(radial.dot(x), radial.dot(y)));
        let frame = Affine::from_cols(x * radius, y * radius + 0.0, z * radius, center + 0.0);
        Self {
            curve: TrimmedCurve::Ellipse(frame, [from, from + sweep * sense]),
            ends,
        }
    }

    /// The arc that leaves its first end along the unit `heading`. It is a line if the other end is
    /// straight ahead, to within `resolution`, and `None` if that is straight behind.
    pub fn tangent_arc(ends: [Vec3; 2], heading: Vec3, resolution: f64) -> Option<Self> {
        let chord = ends[1] - ends[0];
        let (ahead, aside) = (chord.dot(heading), chord.reject_from_normalized(heading));
        if aside.length() <= resolution {
            return (ahead > 0.0).then(|| Self::line(ends));
        }
        let inward = snapped(snapped(aside).reject_from_normalized(heading));
        let radius = chord.length_squared() / (2.0 * aside.length());
        // An arc turns by twice the angle between its chord and its tangent.
        let sweep = 2.0 * libm::atan2(aside.length(), ahead);
        let (center, axis) = (ends[0] + inward * radius, heading.cross(inward));
        Some(Self::arc(center, radius, axis, sweep, ends))
    }

    pub fn is_straight(&self) -> bool {
        matches!(self.curve, TrimmedCurve::Line(_))
    }

    /// The part between two rising fractions, which are at `ends`.
    pub fn part(&self, fractions: [f64; 2], ends: [Vec3; 2]) -> Self {
        if self.is_straight() {
            return Self::line(ends);
        }
        Self {
            curve: self.curve.part(fractions),
            ends,
        }
    }

    /// The points of its chords, with both ends. `None` if they are too many.
    pub(super) fn divide(&self, metric: ToleranceMetric) -> Option<Vec<Vec3>> {
        let mut points = match &self.curve {
            TrimmedCurve::Line(ends) => ends.to_vec(),
            TrimmedCurve::Ellipse(frame, angles) => divide_coil(frame, *angles, 0.0, metric)?,
            TrimmedCurve::Helix(frame, angles) => divide_coil(frame, *angles, 1.0, metric)?,
            TrimmedCurve::Spline(spline) => {
                let samples = spline.tessellate(metric)?;
                samples.into_iter().map(|sample| sample.point).collect()
            }
        };
        let last = points.len() - 1;
        [points[0], points[last]] = self.ends;
        Some(points)
    }
}

/// The points of a placed unit circle or helix between two angles, which may fall.
fn divide_coil(
    frame: &Affine,
    [from, to]: [f64; 2],
    pitch: f64,
    metric: ToleranceMetric,
) -> Option<Vec<Vec3>> {
    let coil = HelicalArc {
        radius: 1.0,
        pitch,
        turns: [from.min(to) / TAU, from.max(to) / TAU],
        tessellation: Tessellation::ByTolerance,
    };
    let samples = coil.divide(ToleranceMetric(metric.0 * frame.matrix3))?;
    let mut points = Vec::from_iter(samples.iter().map(|it| frame.transform_point3(it.point)));
    if from > to {
        points.reverse();
    }
    Some(points)
}

/// The unit vector along `direction`, exactly in each coordinate plane that it is in by design.
pub(super) fn snapped(direction: Vec3) -> Vec3 {
    // Scaling first keeps a very short or long vector in range.
    let scaled = direction / direction.abs().max_element();
    let is_noise = scaled.abs().cmplt(Vec3::splat(UNIT_NOISE));
    Vec3::select(is_noise, Vec3::ZERO, scaled).normalize() + 0.0
}
