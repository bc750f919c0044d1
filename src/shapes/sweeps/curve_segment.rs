//! The segment of an exact curve that a chord of a profile approximates.

use std::sync::Arc;

use super::path::CurveProjector;
use crate::geometry::{Bezier, ControlPoint, Curve, Spline};
use crate::math::{Affine, RESOLUTION, Vec2, Vec3, distance_to_segment};

/// As for any surface.
const MAX_DEGREE: usize = 64;

#[derive(Clone)]
pub enum CurveSegment {
    Line,
    /// An arc of the transformed unit circle, between two angles.
    Arc(Affine, [f64; 2]),
    /// Between two parameters of one knot span.
    Spline(Arc<Spline>, [f64; 2]),
    /// A curve that no B-spline is, such as a helix.
    Other,
}

impl CurveSegment {
    /// The segments between `points`, which are on `curve`. A chord that is coarser than `tolerance` is
    /// meant as a line.
    pub fn all_of(curve: &Curve, points: &[Vec3], tolerance: f64) -> Vec<Self> {
        let projector = CurveProjector::new(curve);
        let side = |ends: &[Vec3]| {
            let side = match curve {
                Curve::Line => Self::Line,
                Curve::Circle(frame) => Self::arc(frame, [ends[0], ends[1]]),
                Curve::Spline(spline) => Self::on_spline(spline, &projector, [ends[0], ends[1]]),
                _ => Self::Other,
            };
            let is_coarse = side
                .at(0.5)
                .is_some_and(|at| distance_to_segment(at, ends[0], ends[1]) > tolerance);
            if is_coarse { Self::Line } else { side }
        };
        points.windows(2).map(side).collect()
    }

    fn arc(frame: &Affine, ends: [Vec3; 2]) -> Self {
        let [from, to] = ends.map(|end| frame.inverse().transform_point3(end).truncate());
        let (start, turn) = (
            libm::atan2(from.y, from.x),
            libm::atan2(from.perp_dot(to), from.dot(to)),
        );
        if turn.is_finite() {
            Self::Arc(*frame, [start, start + turn])
        } else {
            Self::Other
        }
    }

    fn on_spline(spline: &Arc<Spline>, projector: &CurveProjector, ends: [Vec3; 2]) -> Self {
        let (knots, middle) = (
            spline.knots(),
            projector.parameter_on(spline, ends[0].midpoint(ends[1])),
        );
        let span = knots.basis(middle).0 + knots.degree();
        let (low, high) = (knots.values()[span], knots.values()[span + 1]);
        let parameter = |end: Vec3| {
            let (found, gap) = (projector.parameter_on(spline, end), |at: f64| {
                spline.at(at).distance(end)
            });
            let tolerance =
                gap(found) + 16.0 * RESOLUTION * end.length().max(ends[0].distance(ends[1]));
            // A loop is at its seam twice.
            let choices = [found.clamp(low, high), low, high]
                .into_iter()
                .filter(|&at| gap(at) <= tolerance);
            choices.min_by(|a, b| (a - middle).abs().total_cmp(&(b - middle).abs()))
        };
        match ends.map(parameter) {
            [Some(from), Some(to)] if knots.degree() <= MAX_DEGREE => {
                Self::Spline(Arc::clone(spline), [from, to])
            }
            _ => Self::Other,
        }
    }

    pub fn reverse(&mut self) {
        if let Self::Arc(_, ends) | Self::Spline(_, ends) = self {
            ends.reverse();
        }
    }

    /// Whether its points are off its chord.
    pub fn is_curved(&self) -> bool {
        matches!(self, Self::Arc(..) | Self::Spline(..))
    }

    /// An ellipse counts by its angle, so that like points of two are joined.
    pub fn length(&self, chord: f64) -> f64 {
        let Self::Arc(frame, [from, to]) = self else {
            return chord;
        };
        (to - from).abs()
            * frame
                .matrix3
                .x_axis
                .length()
                .midpoint(frame.matrix3.y_axis.length())
    }

    /// The point at a fraction of its length, if it is curved.
    pub fn at(&self, fraction: f64) -> Option<Vec3> {
        match self {
            Self::Arc(frame, ends) => Some(frame.transform_point3(radial(between(ends, fraction)))),
            Self::Spline(spline, ends) => Some(spline.at(between(ends, fraction))),
            Self::Line | Self::Other => None,
        }
    }

    /// The curve between two fraction of its length, which are at `points`.
    pub fn bezier(&self, fractions: [f64; 2], points: [Vec3; 2]) -> Option<Bezier> {
        let inner = match self {
            Self::Line => Vec::new(),
            Self::Arc(frame, ends) => {
                let [from, to] = fractions.map(|fraction| between(ends, fraction));
                let weight = libm::cos((to - from) / 2.0);
                vec![ControlPoint {
                    point: frame.transform_point3(radial(from.midpoint(to)) / weight),
                    weight,
                }]
            }
            Self::Spline(spline, ends) => {
                let bezier =
                    spline.bezier_segment(between(ends, fractions[0]), between(ends, fractions[1]));
                bezier[1..bezier.len() - 1].to_vec()
            }
            Self::Other => return None,
        };
        Some([vec![points[0].into()], inner, vec![points[1].into()]].concat())
    }
}

fn between([from, to]: &[f64; 2], fraction: f64) -> f64 {
    from + (to - from) * fraction
}

fn radial(angle: f64) -> Vec3 {
    let (sin, cos) = libm::sincos(angle);
    Vec2::new(cos, sin).extend(0.0)
}
