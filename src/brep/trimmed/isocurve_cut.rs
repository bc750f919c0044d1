//! Cuts faces of a working mesh along isocurves of their charts.

use std::f64::consts::PI;

use rustc_hash::{FxHashMap, FxHashSet};

use super::contraction::Site;
use super::periodic::wrap_angle;
use super::precision::Precision;
use super::recovery::Solution;
use super::repair::{edges_of, insert_sites};
use super::working_mesh::WorkingMesh;
use crate::brep::{FaceId, PointId, Segment, VertexId, WireAttributes};
use crate::geometry::{Chart, Curve, Meridian, Surface};
use crate::math::{Plane, Vec3, ascending};

/// The whole isocurve of a face that passes through one of its vertices.
#[derive(Clone, Copy)]
pub struct IsocurveCut {
    pub face: FaceId,
    pub vertex: VertexId,
    /// The coordinate that is constant along it, and its value.
    pub axis: usize,
    pub level: f64,
}

/// The mesh of `solution`, with an edge along each cut. No two of them are of one face.
pub fn apply_cuts(solution: &Solution, cuts: &[IsocurveCut], precision: Precision) -> WorkingMesh {
    let (topology, mut mesh) = (&solution.topology, solution.mesh.clone());
    let (mut sites, mut attributes) = (Vec::new(), Vec::new());
    for cut in cuts {
        let plane = Chart::Plane(solution.mesh.plane(topology, cut.face));
        let chart = solution.mesh.chart(topology, cut.face).unwrap_or(&plane);
        let Some(curve) = cut.curve(chart, solution.attempt.vertices[cut.vertex].0) else {
            continue;
        };
        // Splits are joined within their own source, so the face must be one by itself.
        let (shared, source) = (mesh.source(topology, cut.face), mesh.charts.len() as u32);
        mesh.charts.push(mesh.charts[shared as usize].clone());
        mesh.origins.push(mesh.origins[shared as usize]);
        for &triangle in &topology.face_triangles[cut.face] {
            mesh.sources[triangle as usize] = source;
        }

        // The true position of a vertex decides its side, and fixes the cut if it is on it.
        let ends = edges_of(topology, cut.face).flat_map(|edge| topology.edge_vertices[edge]);
        let vertices: FxHashMap<PointId, Vec3> = ends
            .map(|it| (topology.vertex_points[it], solution.attempt.vertices[it].0))
            .collect();
        for segment in cut.segments(solution, chart, &vertices, precision) {
            for site in segment {
                if let Site::Point(point) = site
                    && let Some(&at) = vertices.get(&PointId(point))
                {
                    mesh.true_positions.insert(PointId(point), at);
                }
                sites.push((site, source));
            }
            attributes.push(mesh.complex.wire_attributes.len() as u32);
        }
        let tags = Vec::new();
        mesh.complex
            .wire_attributes
            .push(WireAttributes { curve, tags });
    }

    // Lay a wire along each cut, except where there is one already, as on a seam.
    let points = insert_sites(&mut mesh, sites);
    let segments = &mut mesh.complex.segments;
    let present: FxHashSet<[u32; 2]> = segments.iter().map(|it| ascending(it.ends)).collect();
    for (&ends, attributes) in points.as_chunks().0.iter().zip(attributes) {
        if !present.contains(&ascending(ends)) {
            segments.push(Segment {
                ends,
                attributes,
                kept: true,
            });
        }
    }
    mesh.forget_radial_cycles();
    mesh
}

impl IsocurveCut {
    /// How far a point's coordinate is from the level. A pole is on every isocurve that ends there.
    pub fn offset(&self, chart: &Chart, point: Vec3) -> Option<f64> {
        if chart.pole_at(point) == Some(self.axis) {
            return Some(0.0);
        }
        let offset = chart.coordinates(point)?[self.axis] - self.level;
        Some(if chart.is_closed(self.axis) {
            wrap_angle(offset)
        } else {
            offset
        })
    }

    /// A curve that contains it. `place` is that of its vertex.
    fn curve(&self, chart: &Chart, place: Vec3) -> Option<Curve> {
        Some(match chart {
            Chart::Plane(_) => Curve::Line,
            Chart::Revolution(it)
                if self.axis == 1 && matches!(it.meridian, Meridian::Line { .. }) =>
            {
                let plane = Plane::through(Vec3::Z * self.level, Vec3::Z);
                Curve::Section(Surface::Plane, plane.transformed(&it.frame))
            }
            Chart::Revolution(it) => it.with_seam(self.axis, self.level).seam(self.axis),
            Chart::Nurbs(it) => {
                Curve::Spline(it.isocurves_through(place)?[1 - self.axis].clone().into())
            }
        })
    }

    /// Its path over the triangles of the face. `vertices` has the true positions of some points.
    fn segments(
        &self,
        solution: &Solution,
        chart: &Chart,
        vertices: &FxHashMap<PointId, Vec3>,
        precision: Precision,
    ) -> Vec<[Site; 2]> {
        let (complex, width) = (
            &solution.mesh.complex,
            precision.gap / chart.scales()[self.axis],
        );
        let offset_of = |point: PointId| {
            let at = vertices.get(&point).unwrap_or(&complex.points[point]);
            let offset = self.offset(chart, *at)?;
            Some(if offset.abs() <= width { 0.0 } else { offset })
        };
        let (mut offsets, mut segments, mut along) = (FxHashMap::default(), Vec::new(), Vec::new());
        for &triangle in &solution.topology.face_triangles[self.face] {
            let corners = complex.triangles[triangle as usize];
            let mut sites = Vec::new();
            for side in 0..3 {
                // Both triangles of a side must find the same fraction, so take its ends in order.
                let ends = ascending([corners[side], corners[(side + 1) % 3]]);
                let [Some(from), Some(to)] = ends.map(|end| {
                    *offsets
                        .entry(end)
                        .or_insert_with(|| offset_of(PointId(end)))
                }) else {
                    continue;
                };
                if [from, to][usize::from(ends[1] == corners[side])] == 0.0 {
                    sites.push(Site::Point(corners[side]));
                }
                // A periodic offset changes sign on the far side of the axis too.
                if from * to < 0.0 && !(chart.is_closed(self.axis) && (from - to).abs() >= PI) {
                    sites.push(Site::OnEdge(ends, from / (from - to)));
                }
            }
            match sites[..] {
                [Site::Point(from), Site::Point(to)] => along.push(ascending([from, to])),
                [from, to] => segments.push([from, to]),
                _ => {}
            }
        }
        // A side that only one triangle has is on the boundary already.
        along.sort_unstable();
        let inner = along.chunk_by(|a, b| a == b).filter(|uses| uses.len() == 2);
        segments.extend(inner.map(|uses| uses[0].map(Site::Point)));
        segments
    }
}
