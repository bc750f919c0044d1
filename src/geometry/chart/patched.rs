//! Charts of B-spline surfaces.

use std::f64::consts::TAU;

use super::Foot;
use crate::geometry::{Locator, Patch, Spline};
use crate::math::{Affine, Bounds, Vec2, Vec3};

/// As a share of a patch's size, points this near each other are one.
const SAME_POINT: f64 = 1e-8;
const SAMPLES: u32 = 12;

/// Both coordinates are the patch's parameters, scaled to run from 0 to 2π.
pub struct Patched {
    locator: Locator,
    /// How the patch was made, if it is a sweep of a curve.
    pub sweep: Option<Sweep>,
    pub closed: [bool; 2],
    pub lengths: Vec2,
    /// Each border that is one point, and the coordinate that runs along it.
    poles: Vec<(Vec3, usize)>,
    same_point: f64,
}

pub enum Sweep {
    Extrusion {
        curve: Spline,
        direction: Vec3,
    },
    /// Round the z axis of a frame that is no mirror. The curve is in that frame.
    Revolution {
        curve: Spline,
        frame: Affine,
    },
}

impl Patched {
    /// `patch` is clamped.
    pub fn new(patch: Patch, sweep: Option<Sweep>) -> Self {
        let size = Bounds::of(patch.controls().iter().map(|each| each.point))
            .size()
            .length();
        let same_point = SAME_POINT * size;
        let samples = |axis: usize, share: f64| -> Vec<Vec3> {
            let [start, end] = patch.knots()[1 - axis].domain();
            let line = patch.line(axis, start + (end - start) * share);
            (0..=SAMPLES)
                .map(|step| line.at_share(f64::from(step) / f64::from(SAMPLES)))
                .collect()
        };
        let length = |points: &[Vec3]| {
            points
                .windows(2)
                .map(|pair| pair[0].distance(pair[1]))
                .sum::<f64>()
        };
        let (mut closed, mut poles) = ([false; 2], Vec::new());
        for axis in 0..2 {
            let borders = [0.0, 1.0].map(|share| samples(axis, share));
            let collapsed = borders.iter().filter(|border| length(border) <= same_point);
            poles.extend(collapsed.map(|border| (border[0], axis)));
            closed[1 - axis] = length(&borders[0]) > same_point
                && borders[0]
                    .iter()
                    .zip(&borders[1])
                    .all(|(a, b)| a.distance(*b) <= same_point);
        }
        let lengths = Vec2::from([0, 1].map(|axis| length(&samples(axis, 0.5)) / TAU));
        Self {
            locator: Locator::new(patch, size / 16.0),
            sweep,
            closed,
            lengths,
            poles,
            same_point,
        }
    }

    pub fn revolved(frame: Affine, curve: &Spline) -> Self {
        let flip = Affine::from_scale(Vec3::new(1.0, frame.matrix3.determinant().signum(), 1.0));
        let (frame, curve) = (frame * flip, curve.clamped().transformed(&flip));
        Self::new(
            Patch::revolved(&curve).transformed(&frame),
            Some(Sweep::Revolution { curve, frame }),
        )
    }

    /// Long enough to reach `points`.
    pub fn extruded(curve: &Spline, direction: Vec3, points: impl Iterator<Item = Vec3>) -> Self {
        let range = |[low, high]: [f64; 2], point: Vec3| {
            [
                low.min(point.dot(direction)),
                high.max(point.dot(direction)),
            ]
        };
        let own = curve
            .controls()
            .iter()
            .map(|each| each.point)
            .fold([f64::MAX, f64::MIN], range);
        let [low, high] = points.fold([f64::MAX, f64::MIN], range);
        let margin = (high - low + own[1] - own[0]) / 4.0;
        let shifts = [low - own[1] - margin, high - own[0] + margin].map(|shift| direction * shift);
        let curve = curve.clamped();
        Self::new(
            Patch::extruded(&curve, shifts),
            Some(Sweep::Extrusion { curve, direction }),
        )
    }

    pub fn patch(&self) -> &Patch {
        self.locator.patch()
    }

    pub fn foot(&self, point: Vec3) -> Option<Foot> {
        let (parameters, steps) = self.locator.nearest(point)?;
        let [along, across] = self.locator.tangents(parameters, steps);
        Some(Foot {
            way: self.patch().at(parameters) - point,
            normal: along.cross(across).normalize_or_zero(),
        })
    }

    pub fn locate(&self, point: Vec3) -> Option<Vec2> {
        let parameters = self.locator.nearest(point)?.0;
        Some(Vec2::from([0, 1].map(|axis| {
            let [start, end] = self.patch().knots()[axis].domain();
            TAU * (parameters[axis] - start) / (end - start)
        })))
    }

    pub fn pole_at(&self, point: Vec3) -> Option<usize> {
        self.poles
            .iter()
            .find(|pole| pole.0.distance(point) <= self.same_point)
            .map(|pole| pole.1)
    }

    /// Whether two borders meet at a point.
    pub fn is_corner(&self, point: Vec3) -> bool {
        let (controls, width) = (self.patch().controls(), self.patch().knots()[1].count());
        let corners = [0, width - 1, controls.len() - width, controls.len() - 1];
        corners
            .iter()
            .any(|&corner| controls[corner].point.distance(point) <= self.same_point)
    }

    /// The border along `axis` at which the other coordinate starts.
    pub fn border(&self, axis: usize) -> Spline {
        self.patch()
            .line(axis, self.patch().knots()[1 - axis].domain()[0])
    }

    /// The two curves through a point along which one coordinate stays the same.
    pub fn lines_through(&self, point: Vec3) -> Option<[Spline; 2]> {
        let parameters = self.locator.nearest(point)?.0;
        Some([0, 1].map(|axis| self.patch().line(axis, parameters[1 - axis])))
    }
}
