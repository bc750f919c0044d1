//! One attempt at the true vertices, edges and faces of a working mesh, with the suspects for each
//! failure.

use std::collections::BTreeSet;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::carriers::{Carrier, Carriers};
use super::edge_problem::EdgeProblem;
use super::fallback::Suspects;
use super::loop_check;
use super::precision::Precision;
use super::working_mesh::WorkingMesh;
use crate::brep::{EdgeId, FaceId, PointId, Topology, VertexId};
use crate::geometry::{Chart, Curve, EdgeCurve};
use crate::math::{Id, IdJagged, IdVec, Vec3};

/// On an edge for which no curve is found, a bend with a smaller cosine than this is a corner.
const KINK_COSINE: f64 = 0.85;

pub struct Attempt {
    pub vertices: IdVec<VertexId, Vec3>,
    /// All are present if there are no failures.
    pub curves: IdVec<EdgeId, Option<EdgeCurve>>,
    pub senses: IdVec<FaceId, bool>,
    pub failures: Vec<Suspects>,
    /// The greatest distance from a vertex to one of its carriers.
    pub residual: f64,
}

impl Attempt {
    pub fn find(mesh: &WorkingMesh, topology: &Topology, precision: Precision) -> Self {
        // The edges at each vertex, whose carriers together are the vertex's.
        let ends = topology
            .edge_vertices
            .entries()
            .flat_map(|(edge, ends)| ends.map(|vertex| (vertex, edge)));
        let vertex_edges = IdJagged::collect(topology.vertex_points.len(), ends);
        let mut solver = AttemptSolver {
            mesh,
            topology,
            precision,
            vertex_edges,
            carriers: IdVec::default(),
            vertices: IdVec::default(),
        };
        let vertices = VertexId::par_range(topology.vertex_points.len());
        let edges = EdgeId::par_range(topology.edge_vertices.len());
        let faces = FaceId::par_range(topology.face_triangles.len());
        // Each stage needs the one before: carriers, then vertices, then the curves between them.
        solver.carriers = edges.clone().map(|edge| solver.carriers_of(edge)).collect();
        solver.vertices = vertices
            .clone()
            .map(|vertex| solver.project(vertex))
            .collect();
        let curves: IdVec<EdgeId, Option<EdgeCurve>> =
            edges.clone().map(|edge| solver.find_curve(edge)).collect();
        let senses: IdVec<FaceId, bool> = faces.clone().map(|face| solver.sense_of(face)).collect();

        // Collect failures by dimension. A cell is skipped if its boundary failed, so each is
        // reported once.
        let mut failures: Vec<Suspects> = vertices
            .filter(|&vertex| solver.is_off_surfaces(vertex))
            .map(|vertex| solver.vertex_suspects(vertex))
            .collect();
        failures.par_extend(
            edges
                .filter(|&edge| curves[edge].is_none())
                .filter_map(|edge| solver.missing_curve_suspects(edge)),
        );
        failures
            .par_extend(faces.flat_map_iter(|face| solver.check_face(face, &curves, senses[face])));
        let residual = solver
            .vertices
            .iter()
            .map(|vertex| vertex.1)
            .fold(0.0, f64::max);
        Self {
            residual,
            vertices: solver.vertices.into_iter().map(|vertex| vertex.0).collect(),
            curves,
            senses,
            failures,
        }
    }
}

struct AttemptSolver<'a> {
    mesh: &'a WorkingMesh,
    topology: &'a Topology,
    precision: Precision,
    vertex_edges: IdJagged<VertexId, EdgeId>,
    /// Of each edge. `None` if its own curve has no closed form.
    carriers: IdVec<EdgeId, Option<Carriers<'a>>>,
    /// Each with its residual.
    vertices: IdVec<VertexId, (Vec3, f64)>,
}

impl<'a> AttemptSolver<'a> {
    /// Where a point starts from: its true position if it is a pole, and otherwise that in the
    /// mesh.
    fn position(&self, point: PointId) -> Vec3 {
        self.mesh
            .poles
            .get(&point)
            .copied()
            .unwrap_or(self.mesh.complex.points[point])
    }

    fn chain(&self, edge: EdgeId) -> SmallVec<[Vec3; 2]> {
        self.topology.edge_points[edge]
            .iter()
            .map(|&point| self.position(point))
            .collect()
    }

    fn faces_of(&self, edge: EdgeId) -> impl Iterator<Item = FaceId> {
        self.topology.edge_coedges[edge]
            .iter()
            .map(|coedge| coedge.face)
    }

    /// The curve that an edge has as a wire or a seam, unless it is a line.
    fn own_curve(&self, edge: EdgeId) -> Option<&'a Curve> {
        let curve =
            &self.mesh.complex.wire_attributes[self.topology.edge_attributes[edge]? as usize].curve;
        (*curve != Curve::Line).then_some(curve)
    }

    /// The surfaces of an edge's faces, and its own curve. `None` if that has no closed form.
    fn carriers_of(&self, edge: EdgeId) -> Option<Carriers<'a>> {
        let carrier = |face: FaceId| match self.mesh.chart(self.topology, face) {
            Some(chart) => Carrier::Face(chart),
            None => Carrier::Plane(self.mesh.plane(self.topology, face)),
        };
        let mut carriers = Carriers(self.faces_of(edge).map(carrier).collect());
        let has_two_surfaces = self.topology.edge_surfaces[edge].is_some();
        match self.own_curve(edge) {
            // Two distinct planes already fix the edge as a line, so its own curve could only
            // conflict.
            Some(curve) if !(has_two_surfaces && carriers.are_planar()) => {
                carriers.add_curve(curve, &self.chain(edge))?
            }
            // A straight wire, or an edge within one plane, is held by nothing but its own line.
            None if !has_two_surfaces && carriers.are_planar() => {
                carriers.add_curve(&Curve::Line, &self.chain(edge))?
            }
            _ => {}
        }
        Some(carriers)
    }

    /// The true position of a vertex, and its residual.
    fn project(&self, vertex: VertexId) -> (Vec3, f64) {
        let all = self.vertex_edges[vertex]
            .iter()
            .filter_map(|&edge| self.carriers[edge].as_ref());
        let point = self.topology.vertex_points[vertex];
        // Where only planes meet, the kernel's vertex is already right.
        if all.clone().all(Carriers::are_planar) {
            return (self.mesh.complex.points[point], 0.0);
        }
        Carriers(
            all.flat_map(|carriers| carriers.0.iter().cloned())
                .collect(),
        )
        .project(self.position(point), self.precision)
    }

    fn is_off_surfaces(&self, vertex: VertexId) -> bool {
        self.vertices[vertex].1 > self.precision.gap
    }

    /// `None` if no curve fits, or an end of the edge is off its surfaces.
    fn find_curve(&self, edge: EdgeId) -> Option<EdgeCurve> {
        let ends = self.topology.edge_vertices[edge];
        let [from, to] = ends.map(|vertex| self.vertices[vertex]);
        let carriers = self.carriers[edge]
            .as_ref()
            .filter(|_| !ends.iter().any(|&end| self.is_off_surfaces(end)))?;
        let chain = if carriers.are_planar() {
            ends.map(|end| self.mesh_position(end)).into()
        } else {
            self.chain(edge)
        };
        // A curve cannot be nearer the carriers than its own vertices.
        let tolerance = self.precision.fit.max(2.0 * from.1.max(to.1));
        EdgeProblem {
            carriers,
            chain: &chain,
            ends: [from.0, to.0],
            is_closed: ends[0] == ends[1],
            tolerance,
            precision: self.precision,
        }
        .curve()
    }

    fn mesh_position(&self, vertex: VertexId) -> Vec3 {
        self.mesh.complex.points[self.topology.vertex_points[vertex]]
    }

    /// Whether the face's front is the side of its chart's normal.
    fn sense_of(&self, face: FaceId) -> bool {
        let (complex, Some(chart)) = (&self.mesh.complex, self.mesh.chart(self.topology, face))
        else {
            return true;
        };
        let triangles = &self.topology.face_triangles[face];
        // Up to eight triangles vote by area, so that a sliver's normal does not decide.
        let agreement = |&triangle: &u32| {
            let (projection, plane) = (
                chart.project(complex.centroid_of(triangle as usize))?,
                self.topology.plane_of(complex, triangle as usize),
            );
            Some(projection.normal.dot(plane.normal) * complex.area_of(triangle as usize))
        };
        triangles
            .iter()
            .step_by(triangles.len().div_ceil(8))
            .filter_map(agreement)
            .sum::<f64>()
            > 0.0
    }

    /// The suspects for each failure of a face's loops.
    fn check_face(
        &self,
        face: FaceId,
        curves: &IdVec<EdgeId, Option<EdgeCurve>>,
        sense: bool,
    ) -> Vec<Suspects> {
        let loops = self.topology.face_loops[face].iter();
        let edges = loops
            .flat_map(|&each| &self.topology.loops[each])
            .map(|coedge| coedge.edge);
        let chart = self.mesh.chart(self.topology, face);
        let is_unmoved_line = |edge: EdgeId| {
            let ends = self.topology.edge_vertices[edge].map(|vertex| self.mesh_position(vertex));
            matches!(curves[edge], Some(EdgeCurve::Line(found)) if found == ends)
        };
        // A missing curve is reported with its edge, and an unmoved polygon is as valid as its
        // facets.
        if edges.clone().any(|edge| curves[edge].is_none())
            || (chart.is_none() && edges.clone().all(is_unmoved_line))
        {
            return Vec::new();
        }
        let plane_chart = Chart::Plane(self.mesh.plane(self.topology, face));
        let failures = loop_check::check(
            self.topology,
            curves,
            face,
            chart.unwrap_or(&plane_chart),
            sense,
            self.precision.gap,
        );
        // Suspect whatever shaped the failing edges, and the face itself if it is curved.
        let blame = |edges: Vec<EdgeId>| {
            let mut suspects = Suspects::default();
            edges
                .into_iter()
                .for_each(|edge| suspects.add(self.edge_and_end_suspects(edge)));
            suspects
                .sources
                .extend(chart.map(|_| self.mesh.source(self.topology, face)));
            suspects
        };
        failures
            .into_iter()
            .map(blame)
            .filter(|suspects| !suspects.is_empty())
            .collect()
    }

    /// The curved faces of an edge. The edge itself is a suspect if its own curve has no closed
    /// form, or is all that is curved there.
    fn edge_suspects(&self, edge: EdgeId) -> Suspects {
        let curved = self
            .faces_of(edge)
            .filter(|&face| self.mesh.chart(self.topology, face).is_some());
        let sources: BTreeSet<u32> = curved
            .map(|face| self.mesh.source(self.topology, face))
            .collect();
        let is_curved = self.carriers[edge]
            .as_ref()
            .is_none_or(|carriers| sources.is_empty() && !carriers.are_planar());
        let edges = self
            .own_curve(edge)
            .filter(|_| is_curved)
            .map(|_| edge)
            .into_iter()
            .collect();
        Suspects {
            sources,
            edges,
            kinks: BTreeSet::new(),
        }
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

    /// The suspects for an edge with no curve. `None` if a vertex failed, which is reported there.
    fn missing_curve_suspects(&self, edge: EdgeId) -> Option<Suspects> {
        if self.topology.edge_vertices[edge]
            .iter()
            .any(|&vertex| self.is_off_surfaces(vertex))
        {
            return None;
        }
        let chain = self.chain(edge);
        let bend_cosine = |index: &usize| {
            (chain[*index] - chain[index - 1])
                .normalize_or_zero()
                .dot((chain[index + 1] - chain[*index]).normalize_or_zero())
        };
        let is_on_surface = |index: &usize| {
            self.carriers[edge]
                .as_ref()
                .is_some_and(|it| it.residual(chain[*index]) <= self.precision.gap)
        };
        // A sharp bend that lies on the carriers is a true corner, and not a zigzag of the
        // tessellation.
        let kinks = (1..chain.len() - 1)
            .filter(|index| bend_cosine(index) < KINK_COSINE && is_on_surface(index));
        let kinks = kinks
            .map(|index| self.topology.edge_points[edge][index])
            .collect();
        Some(Suspects {
            kinks,
            ..self.edge_and_end_suspects(edge)
        })
    }
}
