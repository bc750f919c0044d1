//! The isoparametric lines and control nets of splines.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::page::LineKind;
use super::scene::{PictureScene, SceneLine};
use crate::brep::Complex;
use crate::geometry::{ControlPoint, Curve, NurbsSurface, Spline, Surface, SurfaceProjector};
use crate::math::{Bounds, Bvh, Vec3, distance_to_triangle};

/// In radii of the scene, and about a pixel: the step at which a parameter line is tested against
/// its face.
const STEP: f64 = 1.0 / 500.0;
const MAX_STEPS: f64 = 20_000.0;
/// How many triangles of a surface are sampled to estimate its tessellation error.
const MAX_PROBES: usize = 256;

/// Control points in rows. A curve has one row.
pub struct ControlGrid {
    pub points: Vec<Vec3>,
    row_length: usize,
}

/// The control nets of the spline faces and spline wires.
pub fn nets(complex: &Complex) -> Vec<ControlGrid> {
    let net = |controls: &[ControlPoint], row_length| ControlGrid {
        points: controls.iter().map(|control| control.point).collect(),
        row_length,
    };
    let wires: BTreeSet<u32> = complex
        .segments
        .iter()
        .filter(|it| it.kept)
        .map(|it| it.attributes)
        .collect();
    let of_wires = wires.into_iter().filter_map(|style| {
        match &complex.wire_attributes[style as usize].curve {
            Curve::Spline(spline) => Some(net(spline.controls(), spline.controls().len())),
            _ => None,
        }
    });
    let of_faces =
        patches(complex).map(|(patch, _)| net(patch.controls(), patch.knots()[1].count()));
    of_faces.chain(of_wires).collect()
}

impl ControlGrid {
    pub fn add_to(&self, scene: &mut PictureScene) {
        let row_length = self.row_length as u32;
        for (index, &point) in (0..).zip(&self.points) {
            let point = scene.add_point(scene.space.place(point));
            scene.dots.push((point, LineKind::ControlNet));
            let steps_back = [
                (index % row_length > 0, 1),
                (index >= row_length, row_length),
            ];
            for (_, step) in steps_back.into_iter().filter(|step| step.0) {
                scene.lines.push(SceneLine {
                    ends: [point - step, point],
                    kind: LineKind::ControlNet,
                    depth: 0.0,
                });
            }
        }
    }
}

/// Each spline surface, with its triangles.
fn patches(complex: &Complex) -> impl Iterator<Item = (&NurbsSurface, Vec<usize>)> {
    let mut patches = BTreeMap::new();
    for triangle in 0..complex.triangles.len() {
        let style = complex.facet_of(triangle).attributes;
        if let Surface::Spline(patch) = &complex.face_attributes[style as usize].surface {
            patches
                .entry(style)
                .or_insert_with(|| (&**patch, Vec::new()))
                .1
                .push(triangle);
        }
    }
    patches.into_values()
}

/// The lines are those of the exact surface, kept where they run along its facets. So seams and
/// poles need no care, and a line stops where a Boolean has cut its face.
pub fn add_parameter_lines(scene: &mut PictureScene, complex: &Complex, counts: [u32; 2]) {
    if counts == [0; 2] {
        return;
    }
    for (patch, triangles) in patches(complex) {
        let corners = triangles
            .iter()
            .map(|&triangle| scene.at(complex.triangles[triangle]));
        let (space, facets) = (scene.space, corners.collect::<Vec<_>>());
        let depth = 2.0 * facet_error(patch, complex, &triangles) / space.radius + STEP / 16.0;
        let index = Bvh::new(
            facets
                .iter()
                .map(|&corners| Bounds::of(corners).padded(depth)),
        );
        let on_face = |point: Vec3| {
            let (point, mut is_near) = (space.place(point), false);
            index.overlapping(&Bounds::at(point), |facet| {
                is_near = is_near || distance_to_triangle(point, facets[facet as usize]) <= depth;
            });
            is_near.then_some(point)
        };
        let curves = (0..2).flat_map(|axis| {
            let ([start, end], count) = (patch.knots()[1 - axis].domain(), counts[axis]);
            let level = move |line| start + (end - start) * f64::from(line) / f64::from(count + 1);
            (1..=count).map(move |line| patch.isocurve(axis, level(line)))
        });
        let trace = |curve: &Spline| {
            samples(curve, space.radius)
                .map(on_face)
                .collect::<Vec<_>>()
        };
        for samples in curves
            .collect::<Vec<_>>()
            .par_iter()
            .map(trace)
            .collect::<Vec<_>>()
        {
            let points: Vec<_> = samples
                .into_iter()
                .map(|it| it.map(|it| scene.add_point(it)))
                .collect();
            let links = points
                .windows(2)
                .filter_map(|pair| Some([pair[0]?, pair[1]?]));
            scene.lines.extend(links.map(|ends| SceneLine {
                ends,
                kind: LineKind::Isoparametric,
                depth,
            }));
        }
    }
}

fn samples(curve: &Spline, radius: f64) -> impl Iterator<Item = Vec3> {
    let legs = curve
        .controls()
        .windows(2)
        .map(|pair| ((pair[1].point - pair[0].point) / radius).length());
    let steps = (legs.sum::<f64>() / STEP).clamp(8.0, MAX_STEPS) as u32;
    (0..=steps).map(move |step| curve.at_fraction(f64::from(step) / f64::from(steps)))
}

/// How far the facets deviate from `patch`. A shape does not keep the tolerance that it was made
/// at.
fn facet_error(patch: &NurbsSurface, complex: &Complex, triangles: &[usize]) -> f64 {
    let size = Bounds::of(patch.controls().iter().map(|control| control.point))
        .size()
        .max_element();
    let locator = SurfaceProjector::new(patch.clone(), size / 8.0);
    let probed = triangles
        .iter()
        .step_by(triangles.len().div_ceil(MAX_PROBES));
    let probes = probed.flat_map(|&triangle| {
        let [a, b, c] = complex.corners_of(triangle);
        [a.midpoint(b), b.midpoint(c), c.midpoint(a)]
    });
    let errors =
        probes.filter_map(|probe| Some(patch.at(locator.nearest(probe)?.0).distance(probe)));
    errors.fold(0.0, f64::max)
}
