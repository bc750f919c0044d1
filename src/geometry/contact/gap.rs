//! The gap between a curve and a surface, as a function along the curve.

use smallvec::SmallVec;

use crate::geometry::{EdgeCurve, Parametric, PlacedPatch, Revolution};
use crate::math::{Plane, Vec3, find_root};

/// The sine of the angle within which a curve is parallel to a surface but for rounding.
const PARALLEL: f64 = 1e-11;

/// A surface from which distances can be measured.
pub trait SignedDistance {
    /// The distance, which is positive outside, and its unit gradient.
    fn signed_distance(&self, point: Vec3) -> (f64, Vec3);
}

/// A surface whose [`Gap`] along a line or an ellipse can be found in full.
pub trait ConicGap: SignedDistance {
    /// Fractions of `curve` between which the gap has one extremum at most. They include the places
    /// where symmetry puts one, because an extremum of higher order cannot be found accurately by
    /// iteration.
    fn samples_on(&self, curve: &EdgeCurve) -> SmallVec<[f64; 32]>;
}

impl SignedDistance for Plane {
    fn signed_distance(&self, point: Vec3) -> (f64, Vec3) {
        (self.distance(point), self.normal)
    }
}

impl ConicGap for Plane {
    fn samples_on(&self, curve: &EdgeCurve) -> SmallVec<[f64; 32]> {
        curve
            .extremes_along(self.normal)
            .chain([0.0, 1.0])
            .collect()
    }
}

impl SignedDistance for Revolution {
    fn signed_distance(&self, point: Vec3) -> (f64, Vec3) {
        let projection = self.project(point);
        (-projection.offset.dot(projection.normal), projection.normal)
    }
}

impl ConicGap for Revolution {
    fn samples_on(&self, curve: &EdgeCurve) -> SmallVec<[f64; 32]> {
        let count = match curve {
            EdgeCurve::Line(_) if self.is_ruled() || self.is_sphere() => 2,
            EdgeCurve::Line(_) => 16,
            _ => 3 * curve.span_count(),
        };
        let mut samples: SmallVec<_> = (0..=count).map(|step| step as f64 / count as f64).collect();
        match *curve {
            // Where the line is nearest to the centre, and to the axis.
            EdgeCurve::Line(ends) => {
                let [from, to] = ends.map(|end| self.local(end));
                let nearest =
                    |from: Vec3, to: Vec3| from.dot(from - to) / from.distance_squared(to);
                let fractions = [nearest(from, to), nearest(from.with_z(0.0), to.with_z(0.0))];
                samples.extend(fractions.into_iter().filter(|it| (0.0..=1.0).contains(it)));
            }
            // Where the arc faces the centre or the axis, and where it runs along or across the axis.
            EdgeCurve::Ellipse { center, axes, .. } => {
                let (local, axis) = (self.local(center), self.frame.z_axis);
                let [outward, radial] =
                    [local, local.with_z(0.0)].map(|it| self.frame.transform_vector3(it));
                let directions = [outward, radial, axis, axis.cross(axes[0].cross(axes[1]))];
                samples.extend(
                    directions
                        .into_iter()
                        .flat_map(|it| curve.extremes_along(it)),
                );
            }
            EdgeCurve::Spline(_) => {}
        }
        samples
    }
}

impl SignedDistance for PlacedPatch {
    /// Beyond its border it goes on along its tangent planes. Far from it, neither is a number.
    fn signed_distance(&self, point: Vec3) -> (f64, Vec3) {
        let Some(at) = self.locate(point) else {
            return (f64::NAN, Vec3::NAN);
        };
        let normal = self.normal(at);
        ((point - self.at(at)).dot(normal), normal)
    }
}

/// A point of the curve.
#[derive(Clone, Copy, Debug)]
pub struct GapSample {
    pub fraction: f64,
    pub point: Vec3,
    pub tangent: Vec3,
    /// The signed distance from the surface.
    pub gap: f64,
    /// The sine of the angle between the curve and the surface: the slope of the gap.
    pub slope: f64,
}

/// What the gap does along a curve.
#[derive(Debug, Default)]
pub struct Gap {
    /// The gap, if it is the same everywhere. The lists are then empty.
    pub constant: Option<f64>,
    /// Where the curve is parallel to the surface.
    pub extrema: SmallVec<[GapSample; 2]>,
    /// Where it passes through the surface at an angle.
    pub crossings: SmallVec<[GapSample; 2]>,
}

impl Gap {
    /// Gaps that differ by no more than `touch` are equal.
    pub fn between(curve: &EdgeCurve, surface: &impl ConicGap, touch: f64) -> Self {
        let sample = |fraction: f64| {
            let point = curve.at(fraction);
            let (gap, normal) = surface.signed_distance(point);
            let tangent = curve.tangent(fraction);
            GapSample {
                fraction,
                point,
                tangent,
                gap,
                slope: normal.dot(tangent),
            }
        };
        let mut fractions = surface.samples_on(curve);
        fractions.sort_unstable_by(f64::total_cmp);
        fractions.dedup_by(|a, b| *a - *b < 1e-12);
        let samples: SmallVec<[GapSample; 32]> = fractions.into_iter().map(sample).collect();
        let first = samples[0].gap;
        if samples.iter().all(|it| (it.gap - first).abs() <= touch) {
            return Self {
                constant: Some(first),
                ..Self::default()
            };
        }

        // An extremum is a root of the slope. That root is simple, so it is found to rounding, where
        // the double root of the gap itself would have only half the digits.
        let mut gap = Self::default();
        let mut monotone: SmallVec<[GapSample; 32]> = SmallVec::new();
        let is_parallel = |it: &GapSample| it.slope.abs() <= PARALLEL;
        for next in samples {
            if let Some(&last) = monotone.last()
                && last.slope * next.slope < 0.0
                && !is_parallel(&last)
                && !is_parallel(&next)
            {
                let slope = |fraction| sample(fraction).slope;
                let extremum = sample(find_root(
                    slope,
                    (last.fraction, last.slope),
                    (next.fraction, next.slope),
                ));
                gap.extrema.push(extremum);
                monotone.push(GapSample {
                    slope: 0.0,
                    ..extremum
                });
            }
            gap.extrema.extend(is_parallel(&next).then_some(next));
            monotone.push(next);
        }

        // The gap is monotone between these samples. An extremum that touches is a tangency, and the
        // crossings that rounding may put beside it are none.
        gap.crossings.extend(
            monotone
                .iter()
                .copied()
                .filter(|it| it.gap == 0.0 && !is_parallel(it)),
        );
        let is_tangent = |it: &GapSample| is_parallel(it) && it.gap.abs() <= touch;
        for pair in monotone
            .windows(2)
            .filter(|pair| !pair.iter().any(is_tangent))
        {
            if pair[0].gap * pair[1].gap < 0.0 {
                let [from, to] = [pair[0], pair[1]].map(|it| (it.fraction, it.gap));
                gap.crossings
                    .push(sample(find_root(|fraction| sample(fraction).gap, from, to)));
            }
        }
        gap
    }
}
