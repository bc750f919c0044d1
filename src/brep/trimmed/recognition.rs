//! Finds the curve of an edge: the simplest that joins its vertices, follows its polyline and lies
//! on its carriers.

use std::f64::consts::TAU;

use super::carriers::Carrier;
use super::edge_problem::EdgeProblem;
use super::ellipse_fit::ellipse_through;
use super::fitting;
use super::periodic::wrap_angle;
use crate::geometry::EdgeCurve;
use crate::geometry::{Chart, Spline};
use crate::math::{Plane, Vec3, angle_of};

/// About this many points of an edge tell in which direction it runs around a closed curve.
const WAYPOINTS: usize = 16;

impl EdgeProblem<'_, '_> {
    /// `None` if no curve fits.
    pub fn curve(&self) -> Option<EdgeCurve> {
        let planes = self.carriers.0.iter().filter_map(|it| {
            if let Carrier::Plane(plane) = it {
                Some(plane)
            } else {
                None
            }
        });
        let splines = self.carriers.0.iter().filter_map(|it| {
            if let Carrier::Spline(spline) = it {
                Some(spline)
            } else {
                None
            }
        });
        // Planes meet in a line, so there is nothing to verify.
        if self.carriers.are_planar() {
            return self.line();
        }
        // Simplest first: a line, a plane section, part of the edge's own spline, and then a curve
        // that is inferred from points.
        (self.line().filter(|line| self.fits(line)))
            .or_else(|| planes.into_iter().find_map(|plane| self.section(plane)))
            .or_else(|| {
                splines
                    .into_iter()
                    .find_map(|spline| self.subcurve_of(spline))
            })
            .or_else(|| self.unnamed_curve(fitting::guides(self)?))
    }

    /// A curve that no carrier gives directly, inferred from guide points on it.
    fn unnamed_curve(&self, guides: Vec<Vec3>) -> Option<EdgeCurve> {
        // Three guides far apart. The first and the last of a closed edge coincide.
        let last = guides.len() - 1;
        let [a, b, c] = if self.is_closed {
            [0, last / 3, 2 * last / 3]
        } else {
            [0, last / 2, last]
        }
        .map(|it| guides[it]);
        let planar = self.conic_through(&guides, [a, b, c]);
        // Next an isocurve of a spline face, which is exact. A fitted spline is the last resort.
        let isocurves = self.charts().filter_map(|chart| {
            if let Chart::Nurbs(it) = chart {
                it.isocurves_through(b)
            } else {
                None
            }
        });
        planar
            .or_else(|| isocurves.flatten().find_map(|line| self.subcurve_of(&line)))
            .or_else(|| fitting::fit(self, guides).map(EdgeCurve::Spline))
    }

    /// A circle or an ellipse in the plane of three of the guides.
    fn conic_through(&self, guides: &[Vec3], [a, b, c]: [Vec3; 3]) -> Option<EdgeCurve> {
        let normal = (b - a).cross(c - a);
        let unit = normal.try_normalize()?;

        // First the circumcircle of the three points.
        let scaled =
            ((c - a) * (b - a).length_squared() - (b - a) * (c - a).length_squared()).cross(normal);
        let to_center = scaled / (2.0 * normal.length_squared());
        self.ellipse(a + to_center, [to_center, unit.cross(to_center)])
            // Two quadrics may meet in a plane curve, as equal cylinders do whose axes intersect.
            .or_else(|| self.section(&Plane::through(a, unit)))
            .or_else(|| {
                // Five points fix a conic. On a closed edge the fifth must stop short of the first.
                let last = guides.len() - 1;
                let fifth = if self.is_closed {
                    last - last.div_ceil(5)
                } else {
                    last
                };
                let (center, axes) =
                    ellipse_through([0, 1, 2, 3, 4].map(|it| guides[it * fifth / 4]), unit)?;
                self.ellipse(center, axes)
            })
    }

    fn charts(&self) -> impl Iterator<Item = &Chart> {
        self.carriers.0.iter().filter_map(Carrier::chart)
    }

    /// Whether a curve ends at the vertices, and its samples are within tolerance of the carriers.
    fn fits(&self, curve: &EdgeCurve) -> bool {
        let count = (2 * curve.span_count()).clamp(5, 33);
        let inner = (0..count).map(|index| curve.at((index as f64 + 0.5) / count as f64));
        [0.0, 1.0]
            .iter()
            .zip(self.ends)
            .all(|(&fraction, end)| curve.at(fraction).distance(end) <= self.precision.gap)
            && inner
                .into_iter()
                .all(|point| self.carriers.residual(point) <= self.tolerance)
    }

    /// `None` if the vertices have met or passed each other. A line whose ends have not moved may
    /// have any length.
    fn line(&self) -> Option<EdgeCurve> {
        let given = [self.chain[0], self.chain[self.chain.len() - 1]];
        let direction = (given[1] - given[0]).normalize_or_zero();
        (!self.is_closed
            && (self.ends == given
                || (self.ends[1] - self.ends[0]).dot(direction) > self.precision.gap))
            .then_some(EdgeCurve::Line(self.ends))
    }

    /// An arc of the ellipse in which `plane` cuts one of the quadric carriers.
    fn section(&self, plane: &Plane) -> Option<EdgeCurve> {
        self.charts().find_map(|chart| {
            let Chart::Revolution(revolution) = chart else {
                return None;
            };
            revolution
                .section(plane)
                .and_then(|(center, axes)| self.ellipse(center, axes))
        })
    }

    /// The edge as an arc of the ellipse with these conjugate semi-axes, if it is one.
    fn ellipse(&self, center: Vec3, [a, b]: [Vec3; 2]) -> Option<EdgeCurve> {
        let mut axes = EdgeCurve::principal_axes([a, b]);
        let is_circle = axes[0].length() - axes[1].length() <= self.precision.fit;
        // A huge ellipse would lose the digits that the edge needs, and a thin one is degenerate.
        if axes[0].length() > 1e4 * self.precision.size || axes[1].length() <= self.precision.gap {
            return None;
        } else if is_circle {
            // A circle has no preferred axes, so put angle zero at the first vertex.
            let normal = a.cross(b).normalize();
            let first = (self.ends[0] - center)
                .reject_from_normalized(normal)
                .try_normalize()?
                * axes[0].length();
            axes = [first, normal.cross(first)];
        }
        // The axes are perpendicular, so a point's components along them are its cosine and sine.
        let angle = |point: Vec3| {
            angle_of(
                axes.map(|axis| (point - center).dot(axis) / axis.length_squared())
                    .into(),
            )
        };
        let (start, sweep) = self.parameter_range(angle, Some(TAU))?;
        // Flip the second axis of a clockwise arc, so that the angles increase.
        let angles = [start * sweep.signum(), start * sweep.signum() + sweep.abs()];
        let curve = EdgeCurve::Ellipse {
            center,
            axes: [axes[0], axes[1] * sweep.signum()],
            angles,
            is_circle,
        };
        (sweep.abs() * axes[1].length() > self.precision.gap && self.fits(&curve)).then_some(curve)
    }

    /// The edge as a part of `spline`, if it is one.
    fn subcurve_of(&self, spline: &Spline) -> Option<EdgeCurve> {
        let [first, last] = spline.knots().domain();
        let is_closed_curve = spline.at(first).distance(spline.at(last)) <= self.precision.fit;
        let (mut start, sweep) = self.parameter_range(
            |point| spline.nearest(point).0,
            is_closed_curve.then_some(last - first),
        )?;
        // The ends of the domain, in the direction of travel.
        let ([entry, exit], epsilon) = (
            if sweep > 0.0 {
                [first, last]
            } else {
                [last, first]
            },
            1e-7 * (last - first),
        );
        // On a closed curve both ends are one point, so start at the one that has the domain ahead
        // of it.
        if is_closed_curve && (start - exit).abs() <= epsilon {
            start = entry;
        }
        // An edge that runs past the end of a closed curve continues from the other end, in a
        // second part.
        let overshoot = (start + sweep - exit) * sweep.signum();
        let part = if sweep.abs() <= epsilon {
            return None;
        } else if overshoot <= epsilon {
            spline.subcurve(start, (start + sweep).clamp(first, last))
        } else {
            spline
                .subcurve(start, exit)
                .joined(&spline.subcurve(entry, entry + overshoot * sweep.signum()))
        };
        Some(EdgeCurve::Spline(part)).filter(|curve| self.fits(curve))
    }

    /// The parameter at which the edge starts on a curve, and its signed extent. `None` if that is
    /// against the direction of its polyline, or more than one period.
    fn parameter_range(
        &self,
        parameter: impl Fn(Vec3) -> f64,
        period: Option<f64>,
    ) -> Option<(f64, f64)> {
        // On a periodic curve a step takes the shorter way, which is right for nearby points.
        let step = |from: f64, to: f64| {
            period.map_or(to - from, |period| {
                wrap_angle((to - from) / period * TAU) / TAU * period
            })
        };
        // The ends alone cannot tell an arc from its complement, so add up short steps along the
        // polyline.
        let stride = self.chain.len().div_ceil(WAYPOINTS);
        let waypoints: Vec<f64> = self
            .chain
            .iter()
            .step_by(stride)
            .chain(self.chain.last())
            .map(|&point| parameter(point))
            .collect();
        let polyline_sweep: f64 = waypoints
            .windows(2)
            .map(|pair| step(pair[0], pair[1]))
            .sum();
        // Correct for how far each true vertex has moved from the polyline's end.
        let [start, end] = self.ends.map(parameter);
        let sweep =
            step(start, waypoints[0]) + polyline_sweep + step(waypoints[waypoints.len() - 1], end);
        let is_within_period = period.is_none_or(|period| sweep.abs() <= period * (1.0 + 1e-9));
        // A change of sign means that the vertices have passed each other.
        (sweep * polyline_sweep > 0.0 && is_within_period).then_some((start, sweep))
    }
}
