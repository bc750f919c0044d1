//! Keeps edges that are tangent only within the gap from crossing.
//!
//! At a *cusp*, two edges of a face leave a vertex in the same direction. If their true curves
//! overlap by δ, as six digits leave them, they cross about √(δ r) away. That is a thousand times
//! further than the vertex's tolerance, so readers find the crossing and reject the face. Bending
//! the curves by about δ, so that they part at the vertex, removes it.

use super::bending::{bent, leaving, lever};
use super::precision::Precision;
use super::tangency::{TANGENT_SINE, nearest_fraction};
use super::working_mesh::WorkingMesh;
use crate::brep::{EdgeId, FaceId, Topology, VertexId};
use crate::geometry::{Chart, EdgeCurve};
use crate::math::{IdJagged, IdVec, Vec3};

/// No curve is moved by more than this many gaps.
const MAX_MOVED_GAPS: f64 = 4.0;
/// Curves that are this many gaps apart have parted for good, since an overlap is less.
const PARTED_GAPS: f64 = 4.0;
/// The sample that is nearest to a cusp is at 2 to the minus this of its edge.
const HALVINGS: i32 = 24;

/// Each edge comes with its end that is at the vertex: 0 for its start, or 1.
struct Cusp {
    vertex: VertexId,
    face: FaceId,
    edges: [(EdgeId, usize); 2],
}

/// How the first edge of a cusp lies against the second.
struct Overlap {
    /// How far it reaches to the wrong side, or 0.
    depth: f64,
    /// The direction in the face, and across the edges, towards its own side.
    side: Vec3,
}

pub struct Cusps<'a> {
    pub mesh: &'a WorkingMesh,
    pub topology: &'a Topology,
    /// Each with its residual.
    pub vertices: &'a IdVec<VertexId, (Vec3, f64)>,
    pub curves: &'a mut IdVec<EdgeId, EdgeCurve>,
    pub precision: Precision,
}

impl Cusps<'_> {
    /// Bends the curves that cross. Returns how far any has moved, and the cusps that still cross.
    pub fn open(mut self) -> (f64, Vec<Vec3>) {
        let cusps = self.find();
        let moved = cusps
            .iter()
            .filter_map(|it| self.open_one(it))
            .fold(0.0, f64::max);
        // To bend an arc at one end turns the other too, so test them all at the end.
        let crossing = cusps.iter().filter(|cusp| self.crosses(cusp));
        (
            moved,
            crossing.map(|it| self.vertices[it.vertex].0).collect(),
        )
    }

    fn crosses(&self, cusp: &Cusp) -> bool {
        self.overlap(cusp)
            .is_some_and(|it| it.depth > self.precision.fit)
    }

    fn find(&self) -> Vec<Cusp> {
        let topology = self.topology;
        let ends = topology
            .edge_vertices
            .entries()
            .flat_map(|(edge, ends)| [0, 1].map(|end| (ends[end], (edge, end))));
        let stars = IdJagged::collect(self.vertices.len(), ends);
        let faces_of = |edge: EdgeId| topology.edge_coedges[edge].iter().map(|it| it.face);
        let mut cusps = Vec::new();
        for (vertex, star) in stars.entries() {
            // The first edge is the freer to bend. Two lines cannot cross again.
            let rank = |it: (EdgeId, usize)| (freedom(&self.curves[it.0]), it);
            for &one in star.iter().filter(|&&it| rank(it).0 > 0) {
                for &other in star.iter().filter(|&&it| rank(it) < rank(one)) {
                    let edges = [one, other];
                    let [a, b] = edges.map(|(edge, end)| leaving(&self.curves[edge], end));
                    if one.0 != other.0 && a.distance(b) <= TANGENT_SINE {
                        let face =
                            faces_of(one.0).find(|&face| faces_of(other.0).any(|it| it == face));
                        cusps.extend(face.map(|face| Cusp {
                            vertex,
                            face,
                            edges,
                        }));
                    }
                }
            }
        }
        cusps
    }

    /// `None` if the edges never part, as along a slit.
    fn overlap(&self, cusp: &Cusp) -> Option<Overlap> {
        let plane = Chart::Plane(self.mesh.plane(self.topology, cusp.face));
        let chart = self.mesh.chart(self.topology, cusp.face).unwrap_or(&plane);
        let [one, other] = cusp.edges.map(|it| &self.curves[it.0]);
        let end = cusp.edges[0].1;
        let (direction, mut range) = (leaving(one, end), [0f64; 2]);
        // Walk out from the vertex in steps that double, until it is clear which side is whose.
        for halvings in (1..=HALVINGS).rev() {
            let point = one.at((end as f64 - libm::ldexp(1.0, -halvings)).abs());
            let across = chart
                .project(point)?
                .normal
                .cross(direction)
                .try_normalize()?;
            let distance = (point - other.at(nearest_fraction(other, point))).dot(across);
            if distance.abs() > PARTED_GAPS * self.precision.gap {
                return Some(Overlap {
                    depth: if distance > 0.0 { -range[0] } else { range[1] },
                    side: across * distance.signum(),
                });
            }
            range = [range[0].min(distance), range[1].max(distance)];
        }
        None
    }

    /// Returns how far the curves have moved, if they have.
    fn open_one(&mut self, cusp: &Cusp) -> Option<f64> {
        let (Overlap { depth, side }, residual) =
            (self.overlap(cusp)?, self.vertices[cusp.vertex].1);
        // At an exact tangency, fitted splines overlap by their own error, which does no harm.
        let is_exact = residual <= self.precision.rounding();
        (depth > if is_exact { self.precision.fit } else { 0.0 }).then_some(())?;

        // The second edge keeps its direction, and is moved onto the vertex.
        let [one, other] = cusp.edges;
        let direction = leaving(&self.curves[other.0], other.1);
        let miss = self.curves[other.0]
            .at(other.1 as f64)
            .distance(self.vertices[cusp.vertex].0);
        let moved = if miss > self.precision.rounding() {
            self.bend(other, direction).unwrap_or(0.0)
        } else {
            0.0
        };
        // The first turns away from it by as much as the shape is uncertain there. A reader's own
        // curves in the face are no better than that, and would cross if these were tangent.
        let angle = depth.max(residual).max(self.precision.fit) / lever(&self.curves[one.0], one.1);
        let turned = (direction + side * angle).normalize();
        Some(self.bend(one, turned).unwrap_or(0.0).max(moved))
    }

    /// Returns how far the curve has moved, unless that would be too far.
    fn bend(&mut self, (edge, end): (EdgeId, usize), direction: Vec3) -> Option<f64> {
        let vertices = self.topology.edge_vertices[edge].map(|it| self.vertices[it].0);
        let (curve, moved) = bent(&self.curves[edge], vertices, end, direction)?;
        (moved <= MAX_MOVED_GAPS * self.precision.gap).then(|| {
            self.curves[edge] = curve;
            moved
        })
    }
}

/// A spline bends at one end alone, an arc as a whole, and a line not at all.
fn freedom(curve: &EdgeCurve) -> u8 {
    match curve {
        EdgeCurve::Line(_) => 0,
        EdgeCurve::Ellipse { .. } => 1,
        EdgeCurve::Spline(_) => 2,
    }
}
