//! The segment of an exact curve that a chord of a loft's section approximates.

use std::sync::Arc;

use super::trimmed_curve::{TrimmedCurve, between, parameter_on};
use crate::geometry::{Bezier, ControlPoint, Curve, Spline};
use crate::math::{
    Affine, Bounds, Vec3, distance_to_segment, resolution_of, solve_linear, unit_at,
};

/// As for any surface.
const MAX_DEGREE: usize = 64;

/// The most that matching speeds may widen or narrow a segment, compared with the first.
const MAX_STRETCH: f64 = 64.0;

/// The five nodes of Gauss-Legendre quadrature from 0 to 1.
const GAUSS_NODES: [f64; 5] = [
    0.046_910_077_030_668,
    0.230_765_344_947_158_5,
    0.5,
    0.769_234_655_052_841_5,
    0.953_089_922_969_332,
];

#[derive(Clone)]
pub enum CurveSegment {
    Line,
    /// An arc of the transformed unit circle, between two angles.
    Arc(Affine, [f64; 2]),
    Spline(SplineSegment),
    /// A curve that has no closed form.
    Other,
}

/// A spline between two parameters of one knot span.
#[derive(Clone)]
pub struct SplineSegment {
    spline: Arc<Spline>,
    ends: [f64; 2],
    /// The coefficients of its speed, as a polynomial over 0 to 1.
    speed: [f64; 5],
}

impl CurveSegment {
    /// The segments along `points`, which are on `curve`, each with its end. There are more than
    /// chords if a chord spans a knot. A chord that is coarser than `tolerance` is meant as a line.
    pub fn all_of(curve: &Curve, points: &[Vec3], tolerance: f64) -> Vec<(Self, Vec3)> {
        let chords = points.windows(2);
        let on_chords = |segment: Self| {
            chords
                .clone()
                .map(|ends| (segment.clone(), ends[1]))
                .collect()
        };
        let is_fine = |middle: Vec3, ends: &[Vec3]| {
            distance_to_segment(middle, ends[0], ends[1]) <= tolerance
        };
        match TrimmedCurve::of(curve, points) {
            Some(TrimmedCurve::Line(_)) => on_chords(Self::Line),
            Some(ref ellipse @ TrimmedCurve::Ellipse(frame, angles)) => {
                let fractions = ellipse.natural_fractions(points);
                let segment = |(ends, range): (&[Vec3], &[f64])| {
                    let arc = Self::Arc(frame, [0, 1].map(|end| between(&angles, range[end])));
                    let middle = ellipse.at(range[0].midpoint(range[1]));
                    (
                        if is_fine(middle, ends) {
                            arc
                        } else {
                            Self::Line
                        },
                        ends[1],
                    )
                };
                chords.zip(fractions.windows(2)).map(segment).collect()
            }
            other => match other.and_then(|curve| curve.to_spline()) {
                Some(spline) if spline.knots().degree() <= MAX_DEGREE => {
                    Self::on_spline(&Arc::new(spline), points, is_fine)
                }
                _ => on_chords(Self::Other),
            },
        }
    }

    /// `points` run from the start of `spline` to its end.
    fn on_spline(
        spline: &Arc<Spline>,
        points: &[Vec3],
        is_fine: impl Fn(Vec3, &[Vec3]) -> bool,
    ) -> Vec<(Self, Vec3)> {
        let (breaks, [mut from, last]) = (spline.knots().breaks(), spline.knots().domain());
        // A helix is this far from its spline.
        let margin = 64.0 * resolution_of(&Bounds::of(points.iter().copied()));
        let knots: Vec<(f64, Vec3)> = breaks.iter().map(|&knot| (knot, spline.at(knot))).collect();
        let mut segments = Vec::new();
        for (index, ends) in points.windows(2).enumerate() {
            let is_last = index + 2 == points.len();
            let to = if is_last {
                last
            } else {
                parameter_on(spline, &knots, ends[1], margin)
            };
            if to <= from || !is_fine(spline.at(from.midpoint(to)), ends) {
                segments.push((Self::Line, ends[1]));
            } else {
                let inner: Vec<_> = knots
                    .iter()
                    .filter(|it| from < it.0 && it.0 < to)
                    .copied()
                    .collect();
                for (end, at) in inner.into_iter().chain([(to, ends[1])]) {
                    segments.push((
                        Self::Spline(SplineSegment::new(Arc::clone(spline), [from, end])),
                        at,
                    ));
                    from = end;
                }
            }
            from = from.max(to);
        }
        segments
    }

    pub fn reverse(&mut self) {
        match self {
            Self::Arc(_, ends) => ends.reverse(),
            Self::Spline(it) => {
                *it = SplineSegment::new(Arc::clone(&it.spline), [it.ends[1], it.ends[0]])
            }
            Self::Line | Self::Other => {}
        }
    }

    /// Whether its points are off its chord.
    pub fn is_curved(&self) -> bool {
        matches!(self, Self::Arc(..) | Self::Spline(..))
    }

    /// Its true length, which does not depend on the tolerance. An ellipse counts by its angle, so
    /// that like points of two are joined.
    pub fn length(&self, chord: f64) -> f64 {
        match self {
            Self::Arc(frame, [from, to]) => {
                (to - from).abs() * frame.x_axis.length().midpoint(frame.y_axis.length())
            }
            Self::Spline(segment) => segment.length_up_to(1.0),
            Self::Line | Self::Other => chord,
        }
    }

    /// The point at a fraction of its length, if it is curved.
    pub fn at(&self, fraction: f64) -> Option<Vec3> {
        match self {
            Self::Arc(frame, ends) => {
                Some(frame.transform_point3(unit_at(between(ends, fraction)).extend(0.0)))
            }
            Self::Spline(segment) => Some(segment.spline.at(segment.parameter_at(fraction))),
            Self::Line | Self::Other => None,
        }
    }

    /// The curve between two fractions of its length, which are at `points`.
    pub fn bezier(&self, fractions: [f64; 2], points: [Vec3; 2]) -> Option<Bezier> {
        let inner = match self {
            Self::Line => Vec::new(),
            Self::Arc(frame, ends) => {
                let [from, to] = fractions.map(|fraction| between(ends, fraction));
                let weight = libm::cos((to - from) / 2.0);
                let corner = (unit_at(from.midpoint(to)) / weight).extend(0.0);
                vec![ControlPoint {
                    point: frame.transform_point3(corner),
                    weight,
                }]
            }
            Self::Spline(segment) => {
                let [from, to] = fractions.map(|fraction| segment.parameter_at(fraction));
                let bezier = segment.spline.bezier_segment(from, to);
                bezier[1..bezier.len() - 1].to_vec()
            }
            Self::Other => return None,
        };
        Some([vec![points[0].into()], inner, vec![points[1].into()]].concat())
    }
}

/// Parameters for the ends of the Bézier segments in `rows`, over the same range as `fractions`.
/// They keep the speed along the rows continuous, which numerical methods on the surface rely on.
pub fn speed_matching_breaks(rows: &[Vec<Bezier>], fractions: &[f64]) -> Vec<f64> {
    let speed = |segment: usize, end: usize| -> f64 {
        let of_row = |row: &Vec<Bezier>| {
            let (bezier, degree) = (&row[segment], row[segment].len() - 1);
            let [outer, inner] = [[0, 1], [degree, degree - 1]][end].map(|index| bezier[index]);
            degree as f64 * inner.weight * inner.point.distance(outer.point)
        };
        rows.iter().map(of_row).sum()
    };
    let (mut breaks, mut stretch) = (vec![0.0], 1.0);
    for (segment, ends) in fractions.windows(2).enumerate() {
        let width = ends[1] - ends[0];
        if segment > 0 {
            let arriving = speed(segment - 1, 1) / (ends[0] - fractions[segment - 1]);
            let matching = stretch * speed(segment, 0) / width / arriving;
            // A curve that comes to rest at a break has no speed to match.
            if (1.0 / MAX_STRETCH..MAX_STRETCH).contains(&matching) {
                stretch = matching;
            }
        }
        breaks.push(breaks[segment] + width * stretch);
    }
    let (range, total) = (
        [fractions[0], fractions[fractions.len() - 1]],
        breaks[breaks.len() - 1],
    );
    breaks
        .iter()
        .map(|it| between(&range, it / total))
        .collect()
}

impl SplineSegment {
    fn new(spline: Arc<Spline>, ends: [f64; 2]) -> Self {
        // The polynomial through the speeds at the Gauss nodes has the quadrature as its integral.
        let equation = |x: f64| {
            let speed = spline.velocity(between(&ends, x)).length() * (ends[1] - ends[0]).abs();
            [1.0, x, x * x, x * x * x, x * x * x * x, speed]
        };
        Self {
            speed: solve_linear(GAUSS_NODES.map(equation)),
            spline,
            ends,
        }
    }

    /// `x` is a fraction of its range of parameters.
    fn length_up_to(&self, x: f64) -> f64 {
        let terms = self.speed.iter().enumerate().rev();
        terms.fold(0.0, |sum, (power, factor)| {
            (sum + factor / (power + 1) as f64) * x
        })
    }

    /// The parameter at a fraction of its length, by Newton's method.
    fn parameter_at(&self, fraction: f64) -> f64 {
        let (wanted, mut x) = (fraction * self.length_up_to(1.0), fraction);
        for _ in 0..16 {
            let speed = self
                .speed
                .iter()
                .rev()
                .fold(0.0, |sum, factor| sum * x + factor);
            let step = (wanted - self.length_up_to(x)) / speed;
            if speed <= 0.0 || step.abs() <= f64::EPSILON {
                break;
            }
            x = (x + step).clamp(x / 2.0, x.midpoint(1.0));
        }
        between(&self.ends, x)
    }
}
