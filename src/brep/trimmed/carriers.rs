//! The surfaces and curves that a vertex or an edge must lie on, and projection onto all of them at
//! once.

use std::f64::consts::TAU;
use std::sync::Arc;

use smallvec::SmallVec;

use super::precision::Precision;
use crate::geometry::{Chart, Curve, Projection, Spline, Surface};
use crate::math::{Affine, Bounds, Mat3, Plane, Vec3, solve_linear, unit_at};

/// Enough for a cubic through them to deviate by less than 10⁻⁸ of the radius.
const HELIX_POINTS_PER_TURN: f64 = 160.0;

#[derive(Clone)]
pub enum Carrier<'a> {
    Plane(Plane),
    Face(&'a Chart),
    /// A surface that defines a curve, and that no face of the shape need lie on.
    Surface(Arc<Chart>),
    Spline(Arc<Spline>),
}

#[derive(Clone, Default)]
pub struct Carriers<'a>(pub SmallVec<[Carrier<'a>; 4]>);

impl Carrier<'_> {
    /// `None` for a curve, or for a point that is far from a patch.
    pub fn projection(&self, point: Vec3) -> Option<Projection> {
        match self {
            Self::Plane(plane) => Chart::Plane(*plane).project(point),
            _ => self.chart()?.project(point),
        }
    }

    pub fn chart(&self) -> Option<&Chart> {
        match self {
            Self::Face(chart) => Some(chart),
            Self::Surface(chart) => Some(chart),
            Self::Plane(_) | Self::Spline(_) => None,
        }
    }
}

impl Carriers<'_> {
    /// Adds the carriers that define `curve` near `points`. `None` if it has no closed form.
    pub fn add_curve(&mut self, curve: &Curve, points: &[Vec3]) -> Option<()> {
        let mut add_surface = |surface: &Surface| {
            if *surface != Surface::Plane {
                self.0.push(Carrier::Surface(Arc::new(Chart::of(
                    surface,
                    points.iter().copied(),
                )?)));
            }
            Some(())
        };
        match curve {
            // A line is the intersection of two perpendicular planes.
            Curve::Line => {
                let (across, up) = (points[points.len() - 1] - points[0])
                    .try_normalize()?
                    .any_orthonormal_pair();
                self.0.extend(
                    [across, up].map(|normal| Carrier::Plane(Plane::through(points[0], normal))),
                );
            }
            // An ellipse is the intersection of its plane with the right cylinder over it.
            Curve::Circle(frame) => {
                let normal = frame.x_axis.cross(frame.y_axis).try_normalize()?;
                let up = normal * frame.x_axis.length();
                add_surface(&Surface::Cylinder(Affine::from_cols(
                    frame.x_axis,
                    frame.y_axis,
                    up,
                    frame.translation,
                )))?;
                self.0
                    .push(Carrier::Plane(Plane::through(frame.translation, normal)));
            }
            Curve::Section(surface, plane) => {
                add_surface(surface)?;
                self.0.push(Carrier::Plane(*plane));
            }
            Curve::Intersection(surfaces) => surfaces.iter().try_for_each(add_surface)?,
            Curve::Helix(frame) => self
                .0
                .push(Carrier::Spline(Arc::new(helix(frame, points)?))),
            Curve::Spline(spline) => self.0.push(Carrier::Spline(spline.clone())),
        }
        Some(())
    }

    pub fn are_planar(&self) -> bool {
        self.0
            .iter()
            .all(|carrier| matches!(carrier, Carrier::Plane(_)))
    }

    /// The distance from a point to the furthest carrier.
    pub fn residual(&self, point: Vec3) -> f64 {
        self.equations_at(point).residual
    }

    /// Moves a point onto all the carriers, or as near as it can come, by the Levenberg-Marquardt
    /// method. Returns the point and its residual.
    pub fn project(&self, point: Vec3, precision: Precision) -> (Vec3, f64) {
        let equations = self.equations_at(point);
        // Surfaces that are tangent up to rounding may truly intersect far away. A point that is
        // already within the gap keeps enough damping not to slide there.
        let min_damping = if equations.residual <= precision.gap {
            1e-4
        } else {
            1e-11
        };
        self.descend((point, equations), min_damping, precision)
    }

    /// As [`Self::project`], but goes on to the exact intersection even of surfaces that cross at a
    /// very small angle, if it is within `max_distance`.
    pub fn project_exactly(
        &self,
        point: Vec3,
        max_distance: f64,
        precision: Precision,
    ) -> (Vec3, f64) {
        let near = self.project(point, precision);
        if near.1 <= precision.fit / 16.0 {
            return near;
        }
        let exact = self.descend((near.0, self.equations_at(near.0)), 1e-13, precision);
        if exact.1 <= precision.fit / 16.0 && exact.0.distance(near.0) <= max_distance {
            exact
        } else {
            near
        }
    }

    fn descend(
        &self,
        (mut point, mut equations): (Vec3, NormalEquations),
        min_damping: f64,
        precision: Precision,
    ) -> (Vec3, f64) {
        let mut damping = 1e-4;
        for _ in 0..64 {
            // Stop at rounding level, or when even very short steps bring no gain.
            if equations.residual <= 1e-14 * precision.size || damping > 1e2 {
                break;
            }
            let moved = point + equations.step(damping);
            let next = self.equations_at(moved);
            let has_stalled =
                damping <= min_damping && next.squared_error > 0.8 * equations.squared_error;
            // Accept a step that lowers the error and trust the linearisation more. Otherwise retry
            // shorter.
            if next.squared_error < equations.squared_error {
                (point, equations, damping) = (moved, next, (damping / 32.0).max(min_damping));
            } else {
                damping *= 128.0;
            }
            // Slow progress at the lowest damping means that the carriers only nearly meet, which
            // is enough.
            if has_stalled && equations.residual <= precision.gap {
                break;
            }
        }
        (point, equations.residual)
    }

    /// Linearises the distance to each carrier at `point`.
    fn equations_at(&self, point: Vec3) -> NormalEquations {
        let mut equations = NormalEquations {
            matrix: Mat3::ZERO,
            offset_sum: Vec3::ZERO,
            squared_error: 0.0,
            residual: 0.0,
        };
        for carrier in &self.0 {
            match (
                carrier,
                carrier.chart().and_then(|chart| chart.project(point)),
            ) {
                (_, Some(projection)) => {
                    // A surface constrains the point along its normal. Beyond the boundary of a
                    // patch the offset has a tangential part, which is constrained too.
                    let tangential = projection.offset.reject_from_normalized(projection.normal);
                    let is_beyond =
                        tangential.length_squared() > 1e-4 * projection.offset.length_squared();
                    equations.add(
                        projection.offset,
                        [
                            projection.normal,
                            if is_beyond {
                                tangential.normalize()
                            } else {
                                Vec3::ZERO
                            },
                        ],
                    );
                }
                (Carrier::Plane(plane), _) => {
                    equations.add(plane.normal * -plane.distance(point), [plane.normal])
                }
                (Carrier::Spline(spline), _) => {
                    // A curve constrains both directions across it, and beyond an end its tangent
                    // too.
                    let (parameter, tangent) = spline.nearest(point);
                    let offset = spline.at(parameter) - point;
                    let (across, up) = tangent.normalize_or(Vec3::Z).any_orthonormal_pair();
                    let is_beyond = offset.dot(tangent).abs() > 0.01 * offset.length();
                    equations.add(
                        offset,
                        [across, up, if is_beyond { tangent } else { Vec3::ZERO }],
                    );
                }
                // The point is too far from a patch to be projected, so a step to it is rejected.
                _ => (equations.squared_error, equations.residual) = (f64::INFINITY, f64::INFINITY),
            }
        }
        equations
    }
}

/// The normal equations of the least-squares distance from one point to its carriers.
struct NormalEquations {
    /// The sum of `d dᵀ` over the constrained directions `d`.
    matrix: Mat3,
    /// The right-hand side: the sum of the offsets to the carriers.
    offset_sum: Vec3,
    squared_error: f64,
    /// The largest distance to a carrier.
    residual: f64,
}

impl NormalEquations {
    /// Adds a carrier that lies at `offset` from the point, and constrains it along `directions`.
    fn add<const N: usize>(&mut self, offset: Vec3, directions: [Vec3; N]) {
        for direction in directions {
            self.matrix += Mat3::from_cols(
                direction * direction.x,
                direction * direction.y,
                direction * direction.z,
            );
        }
        let distance = if offset.is_finite() {
            offset.length()
        } else {
            f64::INFINITY
        };
        self.offset_sum += offset;
        self.squared_error += distance * distance;
        self.residual = self.residual.max(distance);
    }

    /// The damped Gauss-Newton step. Elimination, unlike Cramer's rule, stays accurate where the
    /// carriers leave a direction free.
    fn step(&self, damping: f64) -> Vec3 {
        let damped = self.matrix + Mat3::IDENTITY * damping;
        // The matrix is symmetric, so its columns are its rows.
        let rows = [0, 1, 2].map(|row| damped.col(row).extend(self.offset_sum[row]).to_array());
        solve_linear(rows).into()
    }
}

/// A spline along a helix, from a turn before `points` to a turn after them.
fn helix(frame: &Affine, points: &[Vec3]) -> Option<Spline> {
    let inverse = frame.inverse();
    let turns = Bounds::of(points.iter().map(|&point| inverse.transform_point3(point))).padded(1.0);
    let steps = 0..=(turns.size().z * HELIX_POINTS_PER_TURN) as u32;
    let turns: Vec<f64> = steps
        .map(|step| turns.min.z + f64::from(step) / HELIX_POINTS_PER_TURN)
        .collect();
    let points: Vec<Vec3> = turns
        .iter()
        .map(|&turn| frame.transform_point3(unit_at(TAU * turn).extend(turn)))
        .collect();
    Spline::interpolate(&points, &turns).ok()
}
