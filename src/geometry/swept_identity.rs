//! Tells whether two extruded or revolved curves are one surface, wherever each sweep starts.

use super::{Curve, Knots, Surface, SweptSurface};
use crate::math::{RESOLUTION, Vec3};

/// What does not change as a curve slides along its own sweep.
pub struct SweepSignature<'a> {
    /// Of the extrusion, or of the axis.
    direction: Vec3,
    /// For each control point, a point that stands for its path, and the radius of that path. A line
    /// has its point nearest the origin and no radius, and a circle has its centre.
    paths: Vec<(Vec3, f64)>,
    weights: Vec<f64>,
    knots: Option<&'a Knots>,
}

impl<'a> SweepSignature<'a> {
    /// `None` for any other surface, and for a revolution that is not circular.
    pub fn of(surface: &'a Surface) -> Option<Self> {
        let Surface::Swept { frame, swept } = surface else {
            return None;
        };
        let (SweptSurface::Extrusion { curve, .. } | SweptSurface::Revolution(curve)) = &**swept
        else {
            return None;
        };
        let (points, weights, knots): (Vec<Vec3>, Vec<f64>, _) = match curve {
            Curve::Spline(spline) => {
                let (points, weights) = spline
                    .controls()
                    .iter()
                    .map(|it| (it.point, it.weight))
                    .unzip();
                (points, weights, Some(spline.knots()))
            }
            Curve::Circle(ellipse) => {
                let points =
                    [Vec3::ZERO, Vec3::X, Vec3::Y, -Vec3::X].map(|it| ellipse.transform_point3(it));
                (points.into(), Vec::new(), None)
            }
            _ => return None,
        };
        let (direction, paths) = if let SweptSurface::Extrusion { direction, .. } = **swept {
            let direction = frame.transform_vector3(direction).normalize();
            let path = |&point: &Vec3| {
                (
                    frame
                        .transform_point3(point)
                        .reject_from_normalized(direction),
                    0.0,
                )
            };
            (direction, points.iter().map(path).collect())
        } else {
            let (x, y) = (frame.x_axis, frame.y_axis);
            let distortion = x.dot(y).abs() + (x.length_squared() - y.length_squared()).abs();
            (distortion <= RESOLUTION * x.length_squared()).then_some(())?;
            let path = |point: &Vec3| {
                (
                    frame.transform_point3(Vec3::Z * point.z),
                    point.truncate().length() * x.length(),
                )
            };
            (x.cross(y).normalize(), points.iter().map(path).collect())
        };
        Some(Self {
            direction,
            paths,
            weights,
            knots,
        })
    }

    /// A length that is the same for equal surfaces, and seldom for others.
    pub fn distance_from(&self, probe: Vec3) -> f64 {
        let sum: f64 = self
            .paths
            .iter()
            .map(|(point, radius)| point.distance(probe) + radius)
            .sum();
        sum / self.paths.len() as f64
    }

    pub fn matches(&self, other: &Self, resolution: f64) -> bool {
        let is_same = |(a, b): (&(Vec3, f64), &(Vec3, f64))| {
            a.0.distance(b.0) + (a.1 - b.1).abs() <= resolution
        };
        self.knots == other.knots
            && self.weights == other.weights
            && self.direction.cross(other.direction).length() <= RESOLUTION
            && self.paths.iter().zip(&other.paths).all(is_same)
    }
}
