//! The points and curves in which the extended surfaces of faces meet.

use super::{Dart, Solid};
use crate::brep::FaceId;
use crate::features::curves;
use crate::features::face_surface::{FaceSurface, Foot};
use crate::geometry::{EdgeCurve, Spline};
use crate::math::{Mat3, Vec3};

const MAX_STEPS: usize = 60;
/// A curve is first followed through the ends of at least this many spans, and at most this many.
/// Both are powers of two.
const WAYPOINT_SPANS: [usize; 2] = [16, 256];
/// In radians. There are more waypoints if the way turns by more than this at one.
const MAX_TURN: f64 = 0.35;

/// A root of `function` near `guess`, by the secant method in steps of at most `max_step`. The
/// function is a distance, which must come within `touch` of zero. A step to where it has no value
/// is halved.
pub fn root_near(
    function: impl Fn(f64) -> Option<f64>,
    guess: f64,
    max_step: f64,
    touch: f64,
) -> Option<f64> {
    let mut new = (guess, function(guess)?);
    let probe = |step: f64| Some((guess + step, function(guess + step)?));
    if new.1.abs() <= 1e-5 * touch {
        return Some(guess);
    }
    let mut old = probe(1e-5 * max_step).or_else(|| probe(-1e-5 * max_step))?;
    for _ in 0..MAX_STEPS {
        let step = (-new.1 * (new.0 - old.0) / (new.1 - old.1)).clamp(-max_step, max_step);
        let mut trials = (0..8).map(|halvings| new.0 + step / f64::from(1 << halvings));
        let Some(next) =
            trials.find_map(|at| Some((at, function(Some(at).filter(|it| it.is_finite())?)?)))
        else {
            break;
        };
        if new.1.abs() <= touch && next.1.abs() >= new.1.abs() {
            break;
        }
        (old, new) = (new, next);
    }
    (new.1.abs() <= touch).then_some(new.0)
}

/// The point near `guess` where three distances are zero to within `touch`, by Newton's method in
/// steps of at most `max_step`.
pub fn meeting_point(
    distances: impl Fn(Vec3) -> Option<[Foot; 3]>,
    guess: Vec3,
    max_step: f64,
    touch: f64,
) -> Option<Vec3> {
    let (mut point, mut best) = (guess, (f64::INFINITY, guess));
    for _ in 0..MAX_STEPS {
        let feet = distances(point)?;
        let residuals = Vec3::from(feet.map(|it| it.distance));
        let residual = residuals.abs().max_element();
        // It goes on to rounding, since nearly tangent surfaces magnify what is left.
        if best.0 <= touch && residual >= best.0 {
            break;
        } else if residual < best.0 {
            best = (residual, point);
        }
        let jacobian = Mat3::from_cols(feet[0].normal, feet[1].normal, feet[2].normal).transpose();
        let step = jacobian.inverse() * residuals;
        if !step.is_finite() || residual <= 1e-6 * touch {
            break;
        }
        point -= step.clamp_length_max(max_step);
    }
    (best.0 <= touch).then_some(best.1)
}

impl Solid {
    /// Where two faces meet in the plane through `point` that is perpendicular to `direction`.
    pub fn meeting_in_plane(
        &self,
        faces: [FaceId; 2],
        point: Vec3,
        direction: Vec3,
    ) -> Option<Vec3> {
        let normal = direction.try_normalize()?;
        let distances = |at: Vec3| {
            let [one, other] = faces.map(|face| self.faces[face].surface.foot(at));
            let distance = normal.dot(at - point);
            Some([one?, other?, Foot { distance, normal }])
        };
        meeting_point(distances, point, self.size / 16.0, self.touch)
    }

    /// Where an edge, extended if need be, meets a surface near the start of `dart`.
    pub fn piercing(&self, dart: Dart, surface: &FaceSurface) -> Option<Vec3> {
        let edge = &self.edges[dart.edge];
        let distance = |at: f64| Some(surface.foot(curves::extended(&edge.curve, at))?.distance);
        let max_step = self.size / 32.0 / curves::length(&edge.curve);
        let fraction = root_near(distance, dart.end as f64, max_step, self.touch)?;
        let point = curves::extended(&edge.curve, fraction);
        if !matches!(edge.curve, EdgeCurve::Spline(_)) {
            return Some(point);
        }
        // A spline only approximates its edge, which its faces fix unless they are tangent.
        let [left, right] = edge.faces.map(|face| &self.faces[face].surface);
        if left.foot(point)?.normal.distance(right.foot(point)?.normal) < 1e-2 {
            return Some(point);
        }
        let distances = |at: Vec3| Some([left.foot(at)?, right.foot(at)?, surface.foot(at)?]);
        meeting_point(distances, point, self.size / 32.0, self.touch)
    }

    /// The curve between `ends` in which two faces meet. `way` follows it roughly from 0 to 1, and
    /// so chooses among its branches. The faces may be tangent at the ends.
    pub fn intersection(
        &self,
        faces: [FaceId; 2],
        ends: [Vec3; 2],
        way: impl Fn(f64) -> Option<Vec3>,
    ) -> Option<EdgeCurve> {
        let surfaces = faces.map(|face| &self.faces[face].surface);
        let is_point =
            ends[0].distance(ends[1]).max(way(0.5)?.distance(way(0.0)?)) <= 4.0 * self.touch;
        if is_point || surfaces.iter().all(|it| it.as_plane().is_some()) {
            return Some(EdgeCurve::Line(ends));
        }
        let guide = EdgeCurve::Spline(self.guide(faces, ends, way)?);
        let exact =
            |at: f64| self.meeting_in_plane(faces, guide.at(at), curves::velocity(&guide, at));

        // An end that came from a spline may be slightly off the surfaces. The curve leans to it.
        let leans = [0, 1].map(|end| {
            let is_on = |it: &&FaceSurface| {
                it.foot(ends[end])
                    .is_some_and(|it| it.distance.abs() <= self.touch)
            };
            let exact = (!surfaces.iter().all(is_on))
                .then(|| exact(end as f64))
                .flatten();
            exact.map_or(Vec3::ZERO, |exact| ends[end] - exact)
        });
        let path = |at: f64| match at {
            ..=1e-12 => Some(ends[0]),
            0.999_999_999_999.. => Some(ends[1]),
            _ => Some(exact(at)? + leans[0].lerp(leans[1], at)),
        };
        curves::curve_along(path, &surfaces, [self.touch, self.fit()])
    }

    /// A smooth curve close to that intersection, whose normal planes give it a smooth parameter.
    pub fn guide(
        &self,
        faces: [FaceId; 2],
        ends: [Vec3; 2],
        way: impl Fn(f64) -> Option<Vec3>,
    ) -> Option<Spline> {
        let sampled = |spans: usize| {
            (0..=spans)
                .map(|it| way(it as f64 / spans as f64))
                .collect::<Option<Vec<Vec3>>>()
        };
        let turns = |it: &[Vec3]| {
            (it[1] - it[0])
                .normalize_or_zero()
                .distance((it[2] - it[1]).normalize_or_zero())
                > MAX_TURN
        };
        let mut spans = WAYPOINT_SPANS[0];
        let mut rough = sampled(spans)?;
        while spans < WAYPOINT_SPANS[1] && rough.windows(3).filter(|it| turns(it)).count() > 2 {
            spans *= 2;
            rough = sampled(spans)?;
        }
        let mut points = rough.clone();
        (points[0], points[spans]) = (ends[0], ends[1]);
        // Bisect, so that each point starts from the correction that its neighbours needed.
        let mut stride = spans / 2;
        while stride > 0 {
            for index in (stride..spans).step_by(2 * stride) {
                let [before, after] =
                    [index - stride, index + stride].map(|it| points[it] - rough[it]);
                let along = rough[index + 1] - rough[index - 1] + (after - before) / stride as f64;
                points[index] =
                    self.meeting_in_plane(faces, rough[index] + before.midpoint(after), along)?;
            }
            stride /= 2;
        }
        curves::smooth_through(&points)
    }
}
