//! One attempt at the true vertices, edges and faces of a working mesh, with its failures and the
//! repairs that may remove them.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::degeneracy;
use super::fallback::{Failure, Suspects};
use super::loop_check::{self, LoopReport};
use super::precision::Precision;
use super::repair::{Repairs, edges_of};
use super::true_cells::TrueCells;
use super::working_mesh::WorkingMesh;
use crate::brep::{EdgeId, FaceId, Topology, VertexId};
use crate::geometry::Chart;
use crate::geometry::EdgeCurve;
use crate::math::{Id, IdVec, Vec3};

pub struct Attempt {
    /// Each with its residual, the greatest distance to one of its carriers.
    pub vertices: IdVec<VertexId, (Vec3, f64)>,
    /// All are present if there are no failures.
    pub curves: IdVec<EdgeId, Option<EdgeCurve>>,
    pub senses: IdVec<FaceId, bool>,
    pub failures: Vec<Failure>,
    pub repairs: Repairs,
}

impl Attempt {
    pub fn find(mesh: &WorkingMesh, topology: &Topology, precision: Precision) -> Self {
        let cells = TrueCells::find(mesh, topology, precision);
        let faces = FaceId::par_range(topology.face_triangles.len());
        let senses: IdVec<FaceId, bool> = faces.clone().map(|face| cells.sense_of(face)).collect();
        let reports: IdVec<FaceId, LoopReport> = faces
            .map(|face| cells.check_face(face, senses[face]))
            .collect();
        Self {
            failures: cells.failures(&reports),
            repairs: degeneracy::find(&cells, &reports),
            vertices: cells.vertices,
            curves: cells.curves,
            senses,
        }
    }
}

impl TrueCells<'_> {
    fn check_face(&self, face: FaceId, sense: bool) -> LoopReport {
        let (edges, chart) = (
            edges_of(self.topology, face),
            self.mesh.chart(self.topology, face),
        );
        let is_exact_line = |edge: EdgeId| {
            self.topology.edge_vertices[edge]
                .iter()
                .all(|&end| self.is_exact(end))
        };
        // A missing curve is reported with its edge, and an exact polygon is as valid as its
        // facets.
        if edges.clone().any(|edge| self.curves[edge].is_none())
            || (chart.is_none() && edges.clone().all(is_exact_line))
        {
            return LoopReport::default();
        }
        let plane_chart = Chart::Plane(self.mesh.plane(self.topology, face));
        let chart = chart.unwrap_or(&plane_chart);
        loop_check::check(
            self.topology,
            &self.curves,
            face,
            chart,
            sense,
            self.precision.gap,
        )
    }

    /// By dimension. A cell is skipped if its boundary failed, so each failure is reported once.
    fn failures(&self, reports: &IdVec<FaceId, LoopReport>) -> Vec<Failure> {
        let vertices = self.vertices.ids().filter(|&it| self.is_off_surfaces(it));
        let at_vertices = vertices.map(|vertex| Failure {
            place: self.mesh_position(vertex),
            suspects: self.vertex_suspects(vertex),
        });
        let edges = self.curves.ids().filter(|&edge| self.lacks_curve(edge));
        let at_edges = edges.map(|edge| Failure {
            place: self.worst_point(edge),
            suspects: self.edge_and_end_suspects(edge),
        });
        let at_faces = reports.entries().flat_map(|(face, report)| {
            report
                .failures
                .iter()
                .map(move |edges| self.loop_failure(face, edges, report))
        });
        // Polygons that no curved face or repair has moved cannot be at fault.
        let is_real = |failure: &Failure| !failure.suspects.is_empty() || self.mesh.is_repaired;
        at_vertices
            .chain(at_edges)
            .chain(at_faces.filter(is_real))
            .collect()
    }

    /// Suspects whatever shaped the failing edges, and the face itself if it is curved.
    fn loop_failure(&self, face: FaceId, edges: &[EdgeId], report: &LoopReport) -> Failure {
        let mut suspects = Suspects::default();
        edges
            .iter()
            .for_each(|&edge| suspects.add(self.edge_and_end_suspects(edge)));
        if self.mesh.chart(self.topology, face).is_some() {
            suspects.faces.insert(self.mesh.origin(self.topology, face));
        }
        let contact = report
            .contacts
            .iter()
            .rfind(|contact| contact.edges == edges);
        let place = match (contact, edges.first()) {
            (Some(contact), _) => contact.at,
            (None, Some(&edge)) => self.worst_point(edge),
            // A repair may leave a closed face with no edge, until it gets new seams.
            (None, None) => self
                .mesh
                .complex
                .centroid_of(self.topology.face_triangles[face][0] as usize),
        };
        Failure { place, suspects }
    }

    /// The true position of the point of an edge that moves furthest, which is where its facets say
    /// least about it.
    fn worst_point(&self, edge: EdgeId) -> Vec3 {
        let (chain, carriers) = (self.chain(edge), self.edge_carriers(&[edge]));
        let ends = self.topology.edge_vertices[edge]
            .map(|end| (self.mesh_position(end), self.vertices[end].0));
        let inner = chain
            .iter()
            .map(|&point| match carriers.project(point, self.precision) {
                (moved, residual) if residual <= self.precision.gap => (point, moved),
                _ => (point, point),
            });
        let distance = |(from, to): &(Vec3, Vec3)| from.distance(*to);
        let furthest = inner
            .chain(ends)
            .max_by(|a, b| distance(a).total_cmp(&distance(b)));
        furthest.map_or(chain[0], |it| it.1)
    }

    /// The curved faces of an edge. The edge itself is a suspect if its own curve has no closed
    /// form, or is all that is curved there.
    fn edge_suspects(&self, edge: EdgeId) -> Suspects {
        let curved = self
            .faces_of(edge)
            .filter(|&face| self.mesh.chart(self.topology, face).is_some());
        let faces: BTreeSet<FaceId> = curved
            .map(|face| self.mesh.origin(self.topology, face))
            .collect();
        let is_curved = self.carriers[edge]
            .as_ref()
            .is_none_or(|carriers| faces.is_empty() && !carriers.are_planar());
        let chain = self
            .own_curve(edge)
            .filter(|_| is_curved)
            .map(|_| &self.topology.edge_points[edge]);
        let edges = chain.map(<[_]>::to_vec).into_iter().collect();
        Suspects { faces, edges }
    }

    fn vertex_suspects(&self, vertex: VertexId) -> Suspects {
        let mut suspects = Suspects::default();
        self.vertex_edges[vertex]
            .iter()
            .for_each(|&edge| suspects.add(self.edge_suspects(edge)));
        suspects
    }

    /// The suspects of an edge, and those that have moved its ends.
    fn edge_and_end_suspects(&self, edge: EdgeId) -> Suspects {
        let mut suspects = self.edge_suspects(edge);
        for vertex in self.topology.edge_vertices[edge] {
            if self.vertices[vertex].0 != self.mesh_position(vertex) {
                suspects.add(self.vertex_suspects(vertex));
            }
        }
        suspects
    }
}
