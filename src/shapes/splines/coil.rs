//! Arcs and helices.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use crate::geometry::{Curve, MAX_CHORDS, Sample, ToleranceMetric, direction_at};
use crate::math::{Affine, Mat3, Vec2, Vec3};
use crate::shapes::Tessellation;
use crate::shapes::tessellation::{max_stretch, segments_for};

/// A vertex closer to an end than this fraction of a segment is omitted, so that no chord is very
/// short.
const MIN_END_GAP: f64 = 0.25;

/// Goes counter-clockwise around the z axis, and rises by `pitch` in a turn. An arc has no pitch.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct HelicalArc {
    pub radius: f64,
    pub pitch: f64,
    /// The first and the last angle from +x, in turns and rising.
    pub turns: [f64; 2],
    pub tessellation: Tessellation,
}

impl HelicalArc {
    pub(super) fn at(&self, turn: f64) -> Vec3 {
        // Whole degrees give bit for bit the vertices of circles.
        let degrees = turn.rem_euclid(1.0) * 360.0;
        let direction = if (degrees - degrees.round()).abs() < 1e-12 {
            direction_at(degrees.round() as u64, 360)
        } else {
            let (sin, cos) = libm::sincos(turn.rem_euclid(1.0) * TAU);
            Vec2::new(cos, sin)
        };
        self.towards(direction, turn)
    }

    fn towards(&self, direction: Vec2, turn: f64) -> Vec3 {
        (direction * self.radius).extend(self.pitch * turn + 0.0)
    }

    pub(super) fn curve(&self) -> Curve {
        if self.pitch == 0.0 {
            Curve::Circle(Affine::from_scale(Vec3::splat(self.radius)))
        } else {
            Curve::Helix(Affine::from_scale(Vec3::new(
                self.radius,
                self.radius,
                self.pitch,
            )))
        }
    }

    /// Between its ends, it has the vertex angles of a cylinder of its radius.
    pub fn divide(&self, metric: ToleranceMetric) -> Option<Vec<Sample>> {
        let segments = match self.tessellation {
            Tessellation::ByTolerance => segments_for(
                self.radius
                    * max_stretch(Mat3 {
                        z_axis: Vec3::ZERO,
                        ..metric.0
                    }),
                1.0,
            ),
            Tessellation::Segments(count)
            | Tessellation::OpenScad(count)
            | Tessellation::OpenScadFlat(count) => count,
        };
        let [start, end] = self.turns.map(|turn| turn * f64::from(segments));
        if end - start > MAX_CHORDS.get() as f64 {
            return None;
        }
        let sample = |parameter| Sample {
            parameter,
            point: self.at(parameter),
        };
        let radial = |step: i64| {
            let parameter = step as f64 / f64::from(segments);
            let direction = direction_at(step.rem_euclid(segments.into()) as u64, segments.into());
            Sample {
                parameter,
                point: self.towards(direction, parameter),
            }
        };
        let mut samples = vec![sample(self.turns[0])];
        samples.extend(
            ((start + MIN_END_GAP).ceil() as i64..=(end - MIN_END_GAP).floor() as i64).map(radial),
        );
        if samples.len() == 1 && self.tessellation == Tessellation::ByTolerance {
            samples.push(sample(self.turns[0].midpoint(self.turns[1])));
        }
        samples.push(sample(self.turns[1]));
        Some(samples)
    }
}
