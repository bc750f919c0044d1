//! The BRep of a spline surface, tessellated cell by cell.

use std::sync::Arc;

use rayon::prelude::*;

use super::cell::{CellMesh, FacetCounter, MAX_POINTS, SurfaceCell, TOO_MANY_FACETS};
use super::wire::curve_of;
use super::{estimate, memo};
use crate::brep::{Brep, Complex, FaceAttributes, LabelledFacet, Segment, VOID, WireAttributes};
use crate::geometry::{Curve, NurbsSurface, Sample, Surface, ToleranceMetric};
use crate::kernel::PatchMemo;
use crate::math::{Bounds, Plane, Vec2, Vec3, resolution_of, weld_points};
use crate::shapes::{TessellationError, lower_dimensional};

/// A surface, and the isoparametric curves that cut it into cells. Each pair is for u, then v.
pub struct SurfaceGrid {
    pub surface: Arc<NurbsSurface>,
    pub metric: ToleranceMetric,
    pub breaks: [Vec<f64>; 2],
    /// `lines[axis][k]` runs along `axis` at break `k` of the other, and has a sample at each of
    /// its own.
    pub lines: [Vec<Vec<Sample>>; 2],
    /// The curves of the first and the last line.
    pub boundaries: [[Curve; 2]; 2],
    /// A grid of parameters that is fine enough to miss no bump.
    pub seeds: [Vec<f64>; 2],
}

impl SurfaceGrid {
    /// The cells are the knot spans, so a control point changes only the facets of those that it
    /// shapes.
    pub fn of_knot_spans(
        patch: &Arc<NurbsSurface>,
        metric: ToleranceMetric,
    ) -> Result<Self, TessellationError> {
        estimate::check_size(patch, metric)?;
        let breaks = patch.knots().each_ref().map(|knots| knots.breaks());
        let lines = [0, 1].map(|axis| isocurves_along(patch, axis, &breaks[1 - axis], metric));
        let [Some(along_u), Some(along_v)] = lines else {
            return Err(TOO_MANY_FACETS);
        };
        let borders = [0, 1].map(|axis| {
            patch.knots()[1 - axis]
                .domain()
                .map(|level| curve_of(&Arc::new(patch.isocurve(axis, level))))
        });
        let seeds =
            [0, 1].map(|axis| subdivided(&breaks[axis], (patch.knots()[axis].degree() / 2).max(2)));
        Ok(Self {
            surface: Arc::clone(patch),
            metric,
            breaks,
            lines: [along_u, along_v],
            boundaries: borders,
            seeds,
        })
    }

    pub fn sheet(&self, memo: Option<&dyn PatchMemo>) -> Result<Brep, TessellationError> {
        Ok(lower_dimensional::resolve_self_intersections(
            self.complex(memo)?,
        )?)
    }

    pub(super) fn complex(
        &self,
        memo: Option<&dyn PatchMemo>,
    ) -> Result<Complex, TessellationError> {
        let controls: Vec<Vec3> = self
            .surface
            .controls()
            .iter()
            .map(|control| control.point)
            .collect();
        let resolution = resolution_of(&Bounds::of(controls.iter().copied()));
        let columns = self.breaks[1].len() - 1;
        let indices = (0..(self.breaks[0].len() - 1) * columns).into_par_iter();
        let point_count = FacetCounter::default();
        let tessellate = |index| {
            memo::tessellate(
                &self.cell([index / columns, index % columns], resolution),
                &point_count,
                memo,
            )
        };
        let facets: Option<Vec<CellMesh>> = indices.map(tessellate).collect();

        let mut complex = Complex::default();
        for CellMesh { points, triangles } in facets.ok_or(TOO_MANY_FACETS)? {
            let first = complex.points.len() as u32;
            complex.triangles.extend(
                triangles
                    .iter()
                    .map(|corners| corners.map(|corner| first + corner)),
            );
            complex.points.extend(points);
        }
        self.add_boundary_curves(&mut complex);
        weld(&mut complex, resolution);
        let shared_plane = common_plane(&controls, resolution);
        add_planes(&mut complex, shared_plane);
        let surface = if shared_plane.is_some() {
            Surface::Plane
        } else {
            Surface::Spline(Arc::clone(&self.surface))
        };
        complex.face_attributes.push(FaceAttributes {
            surface,
            ..FaceAttributes::default()
        });
        Ok(complex)
    }

    fn cell(&self, index: [usize; 2], resolution: f64) -> SurfaceCell<'_> {
        let [low, high] =
            [0, 1].map(|end| Vec2::from([0, 1].map(|axis| self.breaks[axis][index[axis] + end])));
        let sides = [0, 1].map(|axis| {
            [0, 1].map(|end| {
                let line = &self.lines[axis][index[1 - axis] + end];
                let first = line.partition_point(|sample| sample.parameter < low[axis]);
                &line[first..line.partition_point(|sample| sample.parameter <= high[axis])]
            })
        });
        let is_pole = |side: &[Sample]| {
            Bounds::of(side.iter().map(|sample| sample.point))
                .size()
                .max_element()
                <= resolution
        };
        let poles = sides.map(|sides| sides.map(is_pole));
        let seeds = [0, 1].map(|axis| {
            let seeds = &self.seeds[axis];
            &seeds[seeds.partition_point(|&seed| seed <= low[axis])
                ..seeds.partition_point(|&seed| seed < high[axis])]
        });
        SurfaceCell {
            patch: self.surface.subsurface(low, high),
            metric: self.metric,
            low,
            high,
            sides,
            poles,
            seeds,
        }
    }

    /// Adds segments that record the curves of the surface's four boundaries.
    fn add_boundary_curves(&self, complex: &mut Complex) {
        for (lines, curves) in self.lines.iter().zip(&self.boundaries) {
            for (line, curve) in [&lines[0], &lines[lines.len() - 1]].into_iter().zip(curves) {
                let (first, attributes) = (
                    complex.points.len() as u32,
                    complex.wire_attributes.len() as u32,
                );
                complex
                    .points
                    .extend(line.iter().map(|sample| sample.point));
                let segment = |end| Segment {
                    ends: [end - 1, end],
                    attributes,
                    kept: false,
                };
                complex
                    .segments
                    .extend((first + 1..complex.points.len() as u32).map(segment));
                complex.wire_attributes.push(WireAttributes {
                    curve: curve.clone(),
                    tags: Vec::new(),
                });
            }
        }
    }
}

pub fn isocurves_along(
    patch: &NurbsSurface,
    axis: usize,
    levels: &[f64],
    metric: ToleranceMetric,
) -> Option<Vec<Vec<Sample>>> {
    let line = |&level: &f64| {
        patch
            .isocurve(axis, level)
            .tessellate(metric)
            .filter(|samples| samples.len() * levels.len() <= 4 * MAX_POINTS.get())
    };
    levels.par_iter().map(line).collect()
}

/// The start of each of `parts` equal parts of each interval.
pub fn subdivided(breaks: &[f64], parts: usize) -> Vec<f64> {
    let start =
        |ends: &[f64], part: usize| ends[0] + (ends[1] - ends[0]) * part as f64 / parts as f64;
    breaks
        .windows(2)
        .flat_map(|ends| (0..parts).map(move |part| start(ends, part)))
        .collect()
}

/// Stitches the cells together, closes seams and collapses poles.
fn weld(complex: &mut Complex, resolution: f64) {
    let (points, clusters) = weld_points(&complex.points, resolution);
    complex.points = points;
    complex
        .triangles
        .as_flattened_mut()
        .iter_mut()
        .for_each(|corner| *corner = clusters[*corner as usize]);
    complex.segments.retain_mut(|segment| {
        segment.ends = segment.ends.map(|end| clusters[end as usize]);
        segment.ends[0] != segment.ends[1]
    });
}

/// Gives each triangle its plane, and drops those that have no area.
fn add_planes(complex: &mut Complex, shared_plane: Option<Plane>) {
    complex.triangles.retain(|corners| {
        let mut corners = corners.map(|corner| complex.points[corner as usize]);
        // The two shorter edges give the most accurate normal.
        let opposite =
            |corner: usize| corners[(corner + 1) % 3].distance_squared(corners[(corner + 2) % 3]);
        let widest = (0..3)
            .max_by(|&a, &b| opposite(a).total_cmp(&opposite(b)))
            .unwrap_or(0);
        corners.rotate_left(widest);
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
        if normal == Vec3::ZERO {
            return false;
        }
        let plane = match shared_plane {
            Some(plane) if plane.normal.dot(normal) < 0.0 => plane.flipped(),
            Some(plane) => plane,
            None => Plane::through(corners[0], normal),
        };
        if complex
            .facets
            .last()
            .is_none_or(|facet| facet.plane != plane)
        {
            complex.facets.push(LabelledFacet {
                plane,
                attributes: 0,
                labels: [VOID; 2],
            });
        }
        complex
            .triangle_facets
            .push(complex.facets.len() as u32 - 1);
        true
    });
}

/// A normal of the widest triangle that is quickly found among `points`, with twice its area as
/// length.
pub fn spanning_normal(points: &[Vec3]) -> Vec3 {
    let longer = |a: Vec3, b: Vec3| {
        if b.length_squared() > a.length_squared() {
            b
        } else {
            a
        }
    };
    let offsets = || points.iter().map(|&point| point - points[0]);
    let along = offsets().fold(Vec3::ZERO, longer);
    offsets()
        .map(|offset| along.cross(offset))
        .fold(Vec3::ZERO, longer)
}

fn common_plane(points: &[Vec3], resolution: f64) -> Option<Plane> {
    let plane = Plane::through(points[0], spanning_normal(points));
    points
        .iter()
        .all(|&point| plane.distance(point).abs() <= resolution)
        .then_some(plane)
}
