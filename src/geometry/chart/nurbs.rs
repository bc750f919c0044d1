//! Charts of B-spline surfaces.

use std::f64::consts::TAU;

use super::Projection;
use crate::geometry::{NurbsSurface, Spline, SurfaceProjector};
use crate::math::{Affine, Bounds, Vec2, Vec3};

/// Points within this fraction of a patch's size are the same.
const SAME_POINT: f64 = 1e-8;
const SAMPLES: u32 = 12;

/// Both coordinates are the patch's parameters, scaled to run from 0 to 2π.
pub struct NurbsChart {
    locator: SurfaceProjector,
    /// How the patch was made, if it is a sweep of a curve.
    pub sweep: Option<SweepForm>,
    pub closed: [bool; 2],
    pub scales: Vec2,
    /// Each boundary that collapses to a point, and the coordinate that runs along it.
    poles: Vec<(Vec3, usize)>,
    same_point: f64,
}

pub enum SweepForm {
    Extrusion {
        curve: Spline,
        direction: Vec3,
    },
    /// About the z axis of a right-handed frame. The curve is in that frame.
    Revolution {
        curve: Spline,
        frame: Affine,
    },
}

impl NurbsChart {
    /// `patch` is clamped.
    pub fn new(patch: NurbsSurface, sweep: Option<SweepForm>) -> Self {
        let size = Bounds::of(patch.controls().iter().map(|each| each.point))
            .size()
            .length();
        let same_point = SAME_POINT * size;
        let samples = |axis: usize, fraction: f64| -> Vec<Vec3> {
            let [start, end] = patch.knots()[1 - axis].domain();
            let line = patch.isocurve(axis, start + (end - start) * fraction);
            (0..=SAMPLES)
                .map(|step| line.at_fraction(f64::from(step) / f64::from(SAMPLES)))
                .collect()
        };
        let length = |points: &[Vec3]| {
            points
                .windows(2)
                .map(|pair| pair[0].distance(pair[1]))
                .sum::<f64>()
        };
        let (mut closed, mut poles) = ([false; 2], Vec::new());
        // A boundary of no length is a pole. Opposite boundaries that coincide are a seam.
        for axis in 0..2 {
            let boundaries = [0.0, 1.0].map(|fraction| samples(axis, fraction));
            let collapsed = boundaries
                .iter()
                .filter(|boundary| length(boundary) <= same_point);
            poles.extend(collapsed.map(|boundary| (boundary[0], axis)));
            closed[1 - axis] = length(&boundaries[0]) > same_point
                && boundaries[0]
                    .iter()
                    .zip(&boundaries[1])
                    .all(|(a, b)| a.distance(*b) <= same_point);
        }
        // The middle isocurves give the scale of each coordinate.
        let scales = Vec2::from([0, 1].map(|axis| length(&samples(axis, 0.5)) / TAU));
        Self {
            locator: SurfaceProjector::new(patch, size / 16.0),
            sweep,
            closed,
            scales,
            poles,
            same_point,
        }
    }

    pub fn revolved(frame: Affine, curve: &Spline) -> Self {
        // Move any reflection from the frame to the curve, which leaves the surface as it is.
        let flip = Affine::from_scale(Vec3::new(1.0, frame.matrix3.determinant().signum(), 1.0));
        let (frame, curve) = (frame * flip, curve.clamped().transformed(&flip));
        Self::new(
            NurbsSurface::revolved(&curve).transformed(&frame),
            Some(SweepForm::Revolution { curve, frame }),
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
        // Every point of the curve must sweep past all of `points`, with a margin for the true
        // edges.
        let margin = (high - low + own[1] - own[0]) / 4.0;
        let shifts = [low - own[1] - margin, high - own[0] + margin].map(|shift| direction * shift);
        let curve = curve.clamped();
        Self::new(
            NurbsSurface::extruded(&curve, shifts),
            Some(SweepForm::Extrusion { curve, direction }),
        )
    }

    pub fn patch(&self) -> &NurbsSurface {
        self.locator.patch()
    }

    pub fn project(&self, point: Vec3) -> Option<Projection> {
        let (parameters, steps) = self.locator.nearest(point)?;
        let [along, across] = self.locator.tangents(parameters, steps);
        Some(Projection {
            offset: self.patch().at(parameters) - point,
            normal: along.cross(across).normalize_or_zero(),
        })
    }

    pub fn coordinates(&self, point: Vec3) -> Option<Vec2> {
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

    /// Whether two boundaries meet at a point.
    pub fn is_corner(&self, point: Vec3) -> bool {
        let (controls, width) = (self.patch().controls(), self.patch().knots()[1].count());
        let corners = [0, width - 1, controls.len() - width, controls.len() - 1];
        corners
            .iter()
            .any(|&corner| controls[corner].point.distance(point) <= self.same_point)
    }

    /// The boundary along `axis` at which the other coordinate starts.
    pub fn boundary(&self, axis: usize) -> Spline {
        self.patch()
            .isocurve(axis, self.patch().knots()[1 - axis].domain()[0])
    }

    /// Those of its four sides that are neither seams nor poles.
    pub fn boundaries(&self) -> impl Iterator<Item = Spline> {
        let sides = (0..2)
            .filter(|&axis| !self.closed[1 - axis])
            .flat_map(move |axis| {
                let levels = self.patch().knots()[1 - axis].domain();
                levels.map(|level| self.patch().isocurve(axis, level))
            });
        sides.filter(|side| side.at_fraction(0.0).distance(side.at_fraction(0.5)) > self.same_point)
    }

    /// The two isocurves through a point.
    pub fn isocurves_through(&self, point: Vec3) -> Option<[Spline; 2]> {
        let parameters = self.locator.nearest(point)?.0;
        Some([0, 1].map(|axis| self.patch().isocurve(axis, parameters[1 - axis])))
    }
}
