//! The true position of each vertex of a working mesh, and the true curve of each edge.

use std::sync::Arc;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::carriers::{Carrier, Carriers};
use super::edge_problem::EdgeProblem;
use super::precision::Precision;
use super::tangency::{TANGENT_SINE, multiple_root, sine_between};
use super::working_mesh::WorkingMesh;
use crate::brep::{EdgeId, FaceId, PointId, Topology, VertexId};
use crate::geometry::{Chart, Curve, EdgeCurve, Spline};
use crate::math::{Id, IdJagged, IdVec, Vec3, distance_to_segment};

pub struct TrueCells<'a> {
    pub mesh: &'a WorkingMesh,
    pub topology: &'a Topology,
    pub precision: Precision,
    pub vertex_edges: IdJagged<VertexId, EdgeId>,
    /// Of each edge. `None` if its own curve has no closed form.
    pub carriers: IdVec<EdgeId, Option<Carriers<'a>>>,
    /// Each with its residual.
    pub vertices: IdVec<VertexId, (Vec3, f64)>,
    pub curves: IdVec<EdgeId, Option<EdgeCurve>>,
}

impl<'a> TrueCells<'a> {
    pub fn find(mesh: &'a WorkingMesh, topology: &'a Topology, precision: Precision) -> Self {
        let ends = topology
            .edge_vertices
            .entries()
            .flat_map(|(edge, ends)| ends.map(|vertex| (vertex, edge)));
        let mut cells = Self {
            mesh,
            topology,
            precision,
            vertex_edges: IdJagged::collect(topology.vertex_points.len(), ends),
            carriers: IdVec::default(),
            vertices: IdVec::default(),
            curves: IdVec::default(),
        };
        let vertices = VertexId::par_range(topology.vertex_points.len());
        let edges = EdgeId::par_range(topology.edge_vertices.len());
        // Each stage needs the one before: carriers, then vertices, then the curves between them.
        cells.carriers = edges.clone().map(|edge| cells.carriers_of(edge)).collect();
        cells.vertices = vertices.map(|vertex| cells.project(vertex)).collect();
        cells.curves = edges.map(|edge| cells.find_curve(edge)).collect();
        cells
    }

    /// Where a point starts from: its true position if known, and otherwise that in the mesh.
    fn position(&self, point: PointId) -> Vec3 {
        self.mesh
            .true_positions
            .get(&point)
            .copied()
            .unwrap_or(self.mesh.complex.points[point])
    }

    pub fn chain(&self, edge: EdgeId) -> SmallVec<[Vec3; 2]> {
        self.topology.edge_points[edge]
            .iter()
            .map(|&point| self.position(point))
            .collect()
    }

    pub fn faces_of(&self, edge: EdgeId) -> impl Iterator<Item = FaceId> {
        self.topology.edge_coedges[edge]
            .iter()
            .map(|coedge| coedge.face)
    }

    /// The curve that an edge has as a wire or a seam, unless it is a line.
    pub fn own_curve(&self, edge: EdgeId) -> Option<&'a Curve> {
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
        if has_two_surfaces && let Some(boundary) = self.tangent_boundary(edge, &carriers) {
            carriers.0.push(Carrier::Spline(Arc::new(boundary)));
        }
        Some(carriers)
    }

    /// The boundary of a patch, if an edge runs along that and its faces are tangent there, as at
    /// the side of a fillet. The faces alone would fix it only to the root of the tolerance.
    fn tangent_boundary(&self, edge: EdgeId, carriers: &Carriers) -> Option<Spline> {
        let [one, other, ..] = &carriers.0[..] else {
            return None;
        };
        let patches = carriers
            .0
            .iter()
            .filter_map(|carrier| match carrier.chart()? {
                Chart::Nurbs(patch) => Some(patch),
                _ => None,
            });
        patches.clone().next()?;
        // Seams and Booleans put points on chords, but most are where the tessellator put them.
        let chain = self.chain(edge);
        let samples = chain.iter().copied().step_by(chain.len().div_ceil(8));
        let is_tangent =
            |point: Vec3| sine_between([one, other], point).is_some_and(|it| it <= TANGENT_SINE);
        // The ring at the end of a swept tube is found as the circle or the ellipse that it is.
        let is_ring = |it: &Spline| {
            it.knots().degree() <= 2
                && it.at_fraction(0.0).distance(it.at_fraction(1.0)) <= self.precision.fit
        };
        let boundaries = patches
            .flat_map(|patch| patch.boundaries())
            .filter(|it| !is_ring(it));
        samples.clone().any(is_tangent).then_some(())?;
        boundaries.into_iter().find(|boundary| {
            let distances = samples
                .clone()
                .map(|it| boundary.at(boundary.nearest(it).0).distance(it));
            let distances: Vec<f64> = distances.collect();
            let on_it = distances
                .iter()
                .filter(|&&it| it <= self.precision.fit)
                .count();
            on_it >= 2 && 2 * on_it > distances.len()
        })
    }

    /// The carriers of all these edges together.
    pub fn edge_carriers(&self, edges: &[EdgeId]) -> Carriers<'a> {
        let all = edges
            .iter()
            .filter_map(|&edge| self.carriers[edge].as_ref());
        Carriers(
            all.flat_map(|carriers| carriers.0.iter().cloned())
                .collect(),
        )
    }

    /// The carriers of all the edges at these vertices.
    pub fn vertex_carriers(&self, vertices: &[VertexId]) -> Carriers<'a> {
        let each = vertices
            .iter()
            .map(|&it| self.edge_carriers(&self.vertex_edges[it]));
        Carriers(each.flat_map(|carriers| carriers.0).collect())
    }

    /// Whether the kernel's vertex is right as it is: only planes meet there, and no repair has
    /// touched it.
    pub fn is_exact(&self, vertex: VertexId) -> bool {
        let edges = self.vertex_edges[vertex].iter();
        edges
            .filter_map(|&edge| self.carriers[edge].as_ref())
            .all(Carriers::are_planar)
            && !self
                .mesh
                .true_positions
                .contains_key(&self.topology.vertex_points[vertex])
    }

    /// The true position of a vertex, and its residual.
    fn project(&self, vertex: VertexId) -> (Vec3, f64) {
        if self.is_exact(vertex) {
            return (self.mesh_position(vertex), 0.0);
        }
        let start = self.position(self.topology.vertex_points[vertex]);
        let carriers = self.vertex_carriers(&[vertex]);
        let found = carriers.project(start, self.precision);
        multiple_root(&carriers, found, self.precision).unwrap_or(found)
    }

    /// Whether no curve fits an edge, although its ends are on their surfaces.
    pub fn lacks_curve(&self, edge: EdgeId) -> bool {
        let ends = self.topology.edge_vertices[edge];
        self.curves[edge].is_none() && !ends.iter().any(|&end| self.is_off_surfaces(end))
    }

    pub fn is_off_surfaces(&self, vertex: VertexId) -> bool {
        self.vertices[vertex].1 > self.precision.gap
    }

    /// `None` if no curve fits, or an end of the edge is off its surfaces.
    fn find_curve(&self, edge: EdgeId) -> Option<EdgeCurve> {
        let ends = self.topology.edge_vertices[edge];
        let [from, to] = ends.map(|vertex| self.vertices[vertex]);
        let carriers = self.carriers[edge]
            .as_ref()
            .filter(|_| !ends.iter().any(|&end| self.is_off_surfaces(end)))?;
        if carriers.are_planar() && self.is_bent(edge, carriers) {
            return None;
        }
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

    /// Whether an edge between planes is no line. A repair that removes the rim of a very thin
    /// plate joins its two sides, whose planes are parallel and so do not hold the edge straight.
    fn is_bent(&self, edge: EdgeId, carriers: &Carriers) -> bool {
        if !self.mesh.is_repaired {
            return false;
        }
        let chain = self.chain(edge);
        let (from, to) = (chain[0], chain[chain.len() - 1]);
        let is_parallel = |other: &Carrier| {
            sine_between([&carriers.0[0], other], from).is_some_and(|sine| sine <= TANGENT_SINE)
        };
        let is_off_chord =
            |&point: &Vec3| distance_to_segment(point, from, to) > 2.0 * self.precision.gap;
        carriers.0.iter().all(is_parallel) && chain.iter().any(is_off_chord)
    }

    pub fn mesh_position(&self, vertex: VertexId) -> Vec3 {
        self.mesh.complex.points[self.topology.vertex_points[vertex]]
    }

    /// Whether the face's front is the side of its chart's normal.
    pub fn sense_of(&self, face: FaceId) -> bool {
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
}
