//! Local minima of a function along a curve and over a surface.

use crate::math::{Vec2, Vec3, angle_of, find_root, unit_at};

const MAX_STEPS: usize = 30;
const MAX_HALVINGS: usize = 12;

/// The first minimum downhill of `start`, between 0 and 1. `slope` need only have the sign of the
/// derivative, and is exactly zero where that is lost in rounding.
pub fn along_curve(slope: impl Fn(f64) -> f64, start: f64, first_step: f64) -> f64 {
    let mut last = (start, slope(start));
    let mut step = -first_step.copysign(last.1);
    while last.1 != 0.0 {
        let at = (last.0 + step).clamp(0.0, 1.0);
        if at == last.0 {
            break;
        }
        let next = (at, slope(at));
        if next.1 * last.1 < 0.0 {
            return find_root(slope, last, next);
        }
        (last, step) = (next, 4.0 * step);
    }
    last.0
}

/// Newton's method on a surface, with derivatives by finite differences in its tangent plane.
pub struct SurfaceDescent<'a> {
    /// Gives the nearest point of the extended surface, and the normal there.
    pub project: &'a dyn Fn(Vec3) -> (Vec3, Vec3),
    pub is_on_face: &'a dyn Fn(Vec3) -> bool,
    /// Of the finite differences.
    pub spacing: f64,
    pub longest_step: f64,
    /// A smaller gain is rounding.
    pub noise: f64,
}

impl SurfaceDescent<'_> {
    /// A point of the face where `function` is no more than at `start`, and its value there. It is
    /// a minimum unless the way down leads off the face.
    pub fn run(&self, function: impl Fn(Vec3) -> f64, start: Vec3) -> (f64, Vec3) {
        let mut best = (function(start), start);
        for _ in 0..MAX_STEPS {
            let (value, at) = best;
            let (across, up) = (self.project)(at).1.any_orthonormal_pair();
            let moved = |by: Vec2| (self.project)(at + across * by.x + up * by.y).0;
            let (mut step, gain) = self.newton_step(|by| function(moved(by)) - value);
            let mut has_left = false;
            for _ in 0..if gain > self.noise { MAX_HALVINGS } else { 0 } {
                let point = moved(step);
                if !(self.is_on_face)(point) {
                    has_left = true;
                } else if let lower = function(point)
                    && lower < value
                {
                    best = (lower, point);
                    break;
                }
                step /= 2.0;
            }
            if value - best.0 <= self.noise || has_left && step.length() < self.longest_step / 16.0
            {
                break;
            }
        }
        best
    }

    /// The step, and what it gains to first order. `rise` is zero at the origin.
    fn newton_step(&self, rise: impl Fn(Vec2) -> f64) -> (Vec2, f64) {
        let spacing = self.spacing;
        let [x, y, diagonal] = [Vec2::X, Vec2::Y, Vec2::ONE].map(|way| {
            let [back, forth] = [-spacing, spacing].map(|by| rise(way * by));
            (
                (forth - back) / (2.0 * spacing),
                (forth + back) / (spacing * spacing),
            )
        });
        let (gradient, mixed) = (Vec2::new(x.0, y.0), (diagonal.1 - x.1 - y.1) / 2.0);
        // Along each principal direction the step goes downhill whatever the sign of the curvature,
        // and stays bounded in a valley that has none.
        let principal = unit_at(angle_of(Vec2::new(x.1 - y.1, 2.0 * mixed)) / 2.0);
        let part = |way: Vec2| {
            let curvature = x.1 * way.x * way.x + 2.0 * mixed * way.x * way.y + y.1 * way.y * way.y;
            let slope = gradient.dot(way);
            let stiffness = curvature.abs().max(slope.abs() / self.longest_step);
            way * (-slope / stiffness.max(f64::MIN_POSITIVE))
        };
        let step = part(principal) + part(principal.perp());
        (step, -gradient.dot(step))
    }
}
