//! The curves that a Coons or Gordon surface is made from.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::HelicalArc;
use super::sheet::subdivided;
use super::wire::curve_of;
use crate::geometry::{ControlPoint, Curve, Knots, Sample, Spline, SplineError, ToleranceMetric};
use crate::math::{Affine, Vec2, Vec3, least_squares_step};

const SAMPLES: usize = 256;

/// In radians. A smaller kink needs no line of facets of its own.
const MIN_KINK_ANGLE: f64 = 1e-3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum NetworkCurve {
    HelicalArc(HelicalArc, Affine),
    Spline(Arc<Spline>),
}

impl NetworkCurve {
    /// Its parameter is the length so far.
    pub fn polyline(points: &[Vec3]) -> Result<Self, SplineError> {
        let mut knots = vec![0.0, 0.0];
        for (index, pair) in points.windows(2).enumerate() {
            knots.push(knots[index + 1] + pair[0].distance(pair[1]));
        }
        knots.push(knots[knots.len() - 1]);
        Self::straight(Knots::new(1, points.len(), knots)?, points)
    }

    /// A side that has shrunk to a point.
    pub(super) fn pole(point: Vec3) -> Result<Self, SplineError> {
        Self::straight(Knots::clamped(1, 2)?, &[point; 2])
    }

    fn straight(knots: Knots, points: &[Vec3]) -> Result<Self, SplineError> {
        Ok(Self::Spline(Arc::new(Spline::new(
            knots,
            points.iter().copied().map(ControlPoint::from).collect(),
        )?)))
    }

    pub(super) fn domain(&self) -> [f64; 2] {
        match self {
            Self::HelicalArc(coil, _) => coil.turns,
            Self::Spline(spline) => spline.knots().domain(),
        }
    }

    pub(super) fn at(&self, parameter: f64) -> Vec3 {
        match self {
            Self::HelicalArc(coil, placement) => placement.transform_point3(coil.at(parameter)),
            Self::Spline(spline) => spline.at(parameter),
        }
    }

    pub(super) fn ends(&self) -> [Vec3; 2] {
        self.domain().map(|end| self.at(end))
    }

    /// It is smooth between these parameters.
    pub(super) fn breaks(&self) -> Vec<f64> {
        match self {
            Self::HelicalArc(coil, _) => coil.turns.to_vec(),
            Self::Spline(spline) => spline.knots().breaks(),
        }
    }

    /// The parameters of its corners.
    pub(super) fn kinks(&self) -> Vec<f64> {
        let is_kink = |around: &&[f64]| {
            let step = 1e-6 * (around[1] - around[0]).min(around[2] - around[1]);
            let [before, here, after] =
                [-step, 0.0, step].map(|offset| self.at(around[1] + offset));
            (here - before)
                .normalize_or_zero()
                .distance((after - here).normalize_or_zero())
                > MIN_KINK_ANGLE
        };
        self.breaks()
            .windows(3)
            .filter(is_kink)
            .map(|around| around[1])
            .collect()
    }

    pub(super) fn curve(&self) -> Curve {
        match self {
            Self::HelicalArc(coil, placement) => coil.curve().transformed(placement),
            Self::Spline(spline) if spline.knots().degree() == 1 => Curve::Line,
            Self::Spline(spline) => curve_of(spline),
        }
    }

    /// The samples that it has as a wire.
    pub(super) fn divide(&self, metric: ToleranceMetric) -> Option<Vec<Sample>> {
        match self {
            Self::HelicalArc(coil, placement) => {
                let mut samples =
                    coil.divide(ToleranceMetric::new(metric.0 * placement.matrix3, 1.0))?;
                samples
                    .iter_mut()
                    .for_each(|sample| sample.point = placement.transform_point3(sample.point));
                Some(samples)
            }
            Self::Spline(spline) => spline.tessellate(metric),
        }
    }

    /// Evenly spaced in its parameter, from end to end.
    pub(super) fn samples(&self) -> Vec<Sample> {
        let parameters = subdivided(&self.domain(), SAMPLES)
            .into_iter()
            .chain([self.domain()[1]]);
        parameters
            .map(|parameter| Sample {
                parameter,
                point: self.at(parameter),
            })
            .collect()
    }

    /// The parameters of the closest approach of this curve and `other`.
    pub(super) fn closest_parameters(&self, other: &Self) -> Vec2 {
        let strands = [self, other];
        let [own, others] = strands.map(Self::samples);
        let (mut parameters, mut min) = (Vec2::ZERO, f64::INFINITY);
        for (a, b) in own.iter().flat_map(|a| others.iter().map(move |b| (a, b))) {
            let gap = a.point.distance_squared(b.point);
            if gap < min {
                (parameters, min) = (Vec2::new(a.parameter, b.parameter), gap);
            }
        }
        let [low, high] = [0, 1].map(|end| Vec2::from(strands.map(|curve| curve.domain()[end])));
        let offset = |at: Vec2| other.at(at.y) - self.at(at.x);
        for _ in 0..32 {
            let steps = (high - low) * 1e-7 * (low.midpoint(high) - parameters).signum();
            let here = offset(parameters);
            let tangents = [0, 1]
                .map(|axis| (here - offset(parameters + steps * Vec2::AXES[axis])) / steps[axis]);
            let Some(step) = least_squares_step(tangents, here) else {
                break;
            };
            let next = (parameters + step).clamp(low, high);
            if offset(next).length_squared() >= here.length_squared() {
                break;
            }
            parameters = next;
        }
        parameters
    }
}
