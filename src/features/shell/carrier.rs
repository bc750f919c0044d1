//! Surfaces that a point must lie on, and the points in which several of them meet.

use crate::features::curves;
use crate::geometry::{EdgeCurve, OffsetSurface};
use crate::math::{Bounds, Plane, Vec3, resolution_of};
use crate::shapes::{Profile, Revolved};

/// As a fraction of the shape's size. It is above the error of a fitted surface.
const GAP: f64 = 5e-7;
/// The sine of the least angle at which a plane, and then a curved surface, fixes a direction that
/// others have left free.
const INDEPENDENT: [f64; 2] = [1e-7, 5e-5];
const MAX_NEWTON_STEPS: usize = 24;
/// A path of meeting points ends where no step of this fraction of the offset can follow it.
const LEAST_STEP: f64 = 1e-7;
const MAX_PATH_STEPS: usize = 200;

#[derive(Clone, Copy)]
pub struct Precision {
    /// How far facets may deviate.
    pub tolerance: f64,
    /// Points this near each other are one, and a point this near a plane is on it.
    pub resolution: f64,
    /// A point this near a curved surface is on it.
    pub gap: f64,
    pub size: f64,
}

impl Precision {
    pub fn of(bounds: &Bounds, tolerance: f64) -> Self {
        let size = bounds.size().max_element();
        let size = size.max(bounds.largest_coordinate() / 16.0);
        Self {
            tolerance,
            resolution: resolution_of(bounds),
            gap: GAP * size,
            size,
        }
    }
}

#[derive(Clone)]
pub enum Carrier<'a> {
    Plane(Plane),
    /// The points at a height in front of the surface.
    Revolved(Revolved, f64),
    /// The same, with 1 if the surface's normal points to the front, and otherwise -1.
    Freeform(&'a OffsetSurface, f64, f64),
    /// The normals of a surface along one of its curves, extended beyond the end at a fraction.
    Normals(Box<Self>, &'a EdgeCurve, f64),
}

impl Carrier<'_> {
    /// How far `point` is in front of it, and the normal there.
    pub fn measure(&self, point: Vec3) -> (f64, Vec3) {
        match self {
            Self::Plane(plane) => (plane.distance(point), plane.normal),
            Self::Revolved(surface, level) => {
                let local = surface.local(point);
                let outside = match surface.profile {
                    Profile::Line { radius, normal } => normal.dot(local.with_x(local.x - radius)),
                    Profile::Circle { major, minor } => {
                        local.with_x(local.x - major).length() - minor
                    }
                };
                let normal = surface.normal(point, surface.spoke(point));
                (outside * surface.sense - level, normal)
            }
            Self::Freeform(surface, sense, level) => {
                let foot = surface.foot(point);
                (foot.height * sense - level, foot.normal * sense)
            }
            Self::Normals(surface, curve, end) => {
                let fraction = curves::fraction_near(curve, point, *end);
                let foot = curves::extended(curve, fraction);
                let along = curves::velocity(curve, fraction);
                let across = surface.measure(foot).1.cross(along).normalize_or_zero();
                (across.dot(point - foot), across)
            }
        }
    }

    pub fn height(&self, point: Vec3) -> f64 {
        self.measure(point).0
    }

    pub fn project(&self, point: Vec3) -> Vec3 {
        let (height, normal) = self.measure(point);
        point - normal * height
    }

    pub fn is_plane(&self) -> bool {
        matches!(self, Self::Plane(_))
    }

    pub fn holds(&self, point: Vec3, precision: Precision) -> bool {
        let limit = if self.is_plane() {
            precision.resolution / 2.0
        } else {
            precision.gap
        };
        self.height(point).abs() <= limit
    }
}

/// The shortest step to the tangent planes of the most independent `carriers`. Planes go first, so
/// that they are met to the last digit.
fn newton_step(carriers: &[Carrier], point: Vec3) -> Vec3 {
    let row = |carrier: &Carrier| (carrier.measure(point), carrier.is_plane());
    let (mut rows, mut step) = (Vec::from_iter(carriers.iter().map(row)), Vec3::ZERO);
    for _ in 0..3 {
        let independent = rows.iter().copied().filter(|&((_, normal), is_plane)| {
            normal.length() > INDEPENDENT[usize::from(!is_plane)]
        });
        let rank = |row: &((f64, Vec3), bool)| row.0.1.length() + f64::from(u8::from(row.1));
        let Some(((height, pivot), _)) = independent.max_by(|a, b| rank(a).total_cmp(&rank(b)))
        else {
            break;
        };
        // Gram-Schmidt: later moves are perpendicular to this one, and so keep what it has met.
        let part = pivot * (-height / pivot.length_squared());
        step += part;
        for ((height, normal), _) in &mut rows {
            (*height, *normal) = (*height + normal.dot(part), normal.reject_from(pivot));
        }
    }
    step
}

/// The point of all `carriers` that is nearest to `seed`. `None` if they have none in common there.
pub fn meet(carriers: &[Carrier], seed: Vec3, precision: Precision) -> Option<Vec3> {
    let (mut point, mut before) = (seed, f64::INFINITY);
    for _ in 0..MAX_NEWTON_STEPS {
        let step = newton_step(carriers, point);
        if !step.is_finite() || step.length() >= before {
            break;
        }
        (point, before) = (point + step, step.length());
        if before <= precision.resolution / 1e3 {
            break;
        }
    }
    let is_on_all = carriers.iter().all(|it| it.holds(point, precision));
    is_on_all.then_some(point)
}

/// How far a meeting point can be followed as its surfaces move.
pub struct Path {
    pub end: Vec3,
    /// The fraction of the move after which they no longer meet, or 1.
    pub reached: f64,
    /// Its direction at the end.
    pub heading: Vec3,
}

/// Follows the meeting point of `carriers` from 0, where it is near `start`, to 1. Numerical
/// continuation keeps it on its own branch of the intersection.
pub fn follow<'a>(
    carriers: impl Fn(f64) -> Vec<Carrier<'a>>,
    start: Vec3,
    precision: Precision,
) -> Path {
    let settled = meet(&carriers(0.0), start, precision);
    let is_near = |point: &Vec3| point.distance(start) <= 16.0 * precision.tolerance;
    let mut path = Path {
        end: settled.filter(is_near).unwrap_or(start),
        reached: 0.0,
        heading: Vec3::ZERO,
    };
    let mut step = 1.0;
    for _ in 0..MAX_PATH_STEPS {
        let next = f64::min(path.reached + step, 1.0);
        let moved = carriers(next);
        let predicted = path.end + newton_step(&moved, path.end);
        let reach = predicted.distance(path.end) / 4.0 + precision.gap;
        match meet(&moved, predicted, precision).filter(|it| it.distance(predicted) <= reach) {
            Some(end) => {
                path = Path {
                    end,
                    reached: next,
                    heading: (end - path.end).normalize_or(path.heading),
                }
            }
            // Planes that do not meet after one move meet after none.
            None if moved.iter().all(Carrier::is_plane) => break,
            None => step /= 2.0,
        }
        if path.reached == 1.0 || step < LEAST_STEP {
            break;
        }
    }
    path
}
