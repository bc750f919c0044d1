//! The surfaces and curves that a vertex or an edge must lie on, and the nearest point that lies on them all.

use std::f64::consts::TAU;
use std::sync::Arc;

use smallvec::SmallVec;

use super::Precision;
use crate::geometry::{Chart, Curve, Spline, Surface};
use crate::math::{Affine, Bounds, Mat3, Plane, Vec3, spoke_at};

/// Enough for a cubic through them to keep within 10⁻⁸ of the radius.
const HELIX_POINTS_PER_TURN: f64 = 160.0;

#[derive(Clone)]
pub enum Carrier<'a> {
    Plane(Plane),
    Face(&'a Chart),
    /// One that no face of the shape lies on.
    Surface(Arc<Chart>),
    Spline(Arc<Spline>),
}

#[derive(Clone, Default)]
pub struct Carriers<'a>(pub SmallVec<[Carrier<'a>; 4]>);

impl Carrier<'_> {
    pub fn chart(&self) -> Option<&Chart> {
        match self {
            Self::Face(chart) => Some(chart),
            Self::Surface(chart) => Some(chart),
            Self::Plane(_) | Self::Spline(_) => None,
        }
    }
}

impl Carriers<'_> {
    /// Adds what holds a curve near `points`. `None` if the curve has no closed form.
    pub fn add_curve(&mut self, curve: &Curve, points: &[Vec3]) -> Option<()> {
        let mut add_surface = |surface: &Surface| {
            if *surface != Surface::Flat {
                self.0.push(Carrier::Surface(Arc::new(Chart::of(
                    surface,
                    points.iter().copied(),
                )?)));
            }
            Some(())
        };
        match curve {
            Curve::Straight => {
                let (across, up) = (points[points.len() - 1] - points[0])
                    .try_normalize()?
                    .any_orthonormal_pair();
                self.0.extend(
                    [across, up].map(|normal| Carrier::Plane(Plane::through(points[0], normal))),
                );
            }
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
            Curve::Crossing(surfaces) => surfaces.iter().try_for_each(add_surface)?,
            Curve::Helix(frame) => self
                .0
                .push(Carrier::Spline(Arc::new(helix(frame, points)?))),
            Curve::Spline(spline) => self.0.push(Carrier::Spline(spline.clone())),
        }
        Some(())
    }

    pub fn are_flat(&self) -> bool {
        self.0
            .iter()
            .all(|carrier| matches!(carrier, Carrier::Plane(_)))
    }

    /// The distance from a point to the furthest of them.
    pub fn miss(&self, point: Vec3) -> f64 {
        self.pull(point).worst
    }

    /// Moves a point onto them all, or as near as it comes, by Levenberg and Marquardt's method. Also gives its miss.
    pub fn settle(&self, mut point: Vec3, precision: Precision) -> (Vec3, f64) {
        let mut pull = self.pull(point);
        // Surfaces that are tangent but for rounding may truly meet far away, which is not worth following.
        let least_damping = if pull.worst <= precision.gap {
            1e-4
        } else {
            1e-11
        };
        let mut damping = 1e-4;
        for _ in 0..64 {
            if pull.worst <= 1e-14 * precision.size || damping > 1e2 {
                break;
            }
            let moved = point + pull.step(damping);
            let next = self.pull(moved);
            let is_stuck = damping <= least_damping && next.squares > 0.8 * pull.squares;
            if next.squares < pull.squares {
                (point, pull, damping) = (moved, next, (damping / 32.0).max(least_damping));
            } else {
                damping *= 128.0;
            }
            if is_stuck && pull.worst <= precision.gap {
                break;
            }
        }
        (point, pull.worst)
    }

    fn pull(&self, point: Vec3) -> Pull {
        let mut pull = Pull {
            normals: Mat3::ZERO,
            ways: Vec3::ZERO,
            squares: 0.0,
            worst: 0.0,
        };
        for carrier in &self.0 {
            match (carrier, carrier.chart().and_then(|chart| chart.foot(point))) {
                (_, Some(foot)) => {
                    let aside = foot.way.reject_from_normalized(foot.normal);
                    let is_beyond = aside.length_squared() > 1e-4 * foot.way.length_squared();
                    pull.add(
                        foot.way,
                        [
                            foot.normal,
                            if is_beyond {
                                aside.normalize()
                            } else {
                                Vec3::ZERO
                            },
                        ],
                    );
                }
                (Carrier::Plane(plane), _) => {
                    pull.add(plane.normal * -plane.distance(point), [plane.normal])
                }
                (Carrier::Spline(spline), _) => {
                    let (parameter, tangent) = spline.nearest(point);
                    let way = spline.at(parameter) - point;
                    let (across, up) = tangent.normalize_or(Vec3::Z).any_orthonormal_pair();
                    let is_beyond = way.dot(tangent).abs() > 0.01 * way.length();
                    pull.add(
                        way,
                        [across, up, if is_beyond { tangent } else { Vec3::ZERO }],
                    );
                }
                _ => (pull.squares, pull.worst) = (f64::INFINITY, f64::INFINITY),
            }
        }
        pull
    }
}

/// The normal equations of the distances from one point.
struct Pull {
    normals: Mat3,
    ways: Vec3,
    squares: f64,
    worst: f64,
}

impl Pull {
    /// The point must go `way`, and has no freedom along `directions`.
    fn add<const N: usize>(&mut self, way: Vec3, directions: [Vec3; N]) {
        for direction in directions {
            self.normals += Mat3::from_cols(
                direction * direction.x,
                direction * direction.y,
                direction * direction.z,
            );
        }
        let distance = if way.is_finite() {
            way.length()
        } else {
            f64::INFINITY
        };
        self.ways += way;
        self.squares += distance * distance;
        self.worst = self.worst.max(distance);
    }

    /// By elimination, which unlike Cramer's rule stays accurate where the carriers leave a direction free.
    fn step(&self, damping: f64) -> Vec3 {
        let matrix = self.normals + Mat3::IDENTITY * damping;
        let mut rows = [0, 1, 2].map(|row| matrix.col(row).extend(self.ways[row]));
        for pivot in 0..3 {
            let own = rows[pivot] / rows[pivot][pivot];
            rows = rows.map(|row| row - own * row[pivot]);
            rows[pivot] = own;
        }
        rows.map(|row| row.w).into()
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
        .map(|&turn| frame.transform_point3(spoke_at(TAU * turn).extend(turn)))
        .collect();
    Spline::through(&points, &turns).ok()
}
