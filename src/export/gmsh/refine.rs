//! Delaunay refinement of one planar patch. Its boundary segments are never split, so neighbouring
//! patches stay conforming.

use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use spade::handles::{FixedFaceHandle, FixedVertexHandle, InnerTag};
use spade::{ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::edge_nodes::MeshNodes;
use super::patches::PatchLayout;
use crate::brep::{Complex, HalfEdge};
use crate::export::ExportError;
use crate::math::{Vec2, Vec3};

/// The maximum ratio of circumradius to shortest edge, which gives a minimum angle of 24.6°. Above
/// 1, new edges are longer than old ones, so refinement terminates.
const MAX_RADIUS_EDGE_RATIO: f64 = 1.2;

/// A point encroaches on a boundary segment if the segment subtends an angle with a smaller cosine
/// than this, about 110°.
const ENCROACHMENT_COSINE: f64 = -0.35;

/// Set in the number of a node that the patch added.
const ADDED: u32 = 1 << 31;

type CdtFace = FixedFaceHandle<InnerTag>;

pub struct PatchMesh {
    added: Vec<Vec3>,
    triangles: Vec<[u32; 3]>,
}

impl PatchMesh {
    /// Appends the added nodes to `points`, and returns the triangles in their numbering.
    pub fn into_triangles(mut self, points: &mut Vec<Vec3>) -> Vec<[u32; 3]> {
        let added = self
            .triangles
            .as_flattened_mut()
            .iter_mut()
            .filter(|node| **node & ADDED != 0);
        added.for_each(|node| *node = *node - ADDED + points.len() as u32);
        points.extend(self.added);
        self.triangles
    }
}

/// The triangles are wound like the patch's face.
pub fn mesh(
    complex: &Complex,
    layout: &PatchLayout,
    nodes: &MeshNodes,
    patch: usize,
    max_edge: f64,
) -> Result<PatchMesh, ExportError> {
    let triangles = &layout.patches[patch];
    let first = triangles[0] as usize;
    let normal =
        complex.facet_of(first).plane.normal * if layout.is_reversed[first] { -1.0 } else { 1.0 };
    let frame = PlaneFrame::new(complex.corners_of(first)[0], normal, max_edge);
    let boundary = boundary(complex, layout, nodes, triangles);
    let corners = triangles
        .iter()
        .flat_map(|&triangle| complex.triangles[triangle as usize]);
    let mut members: Vec<u32> = corners.chain(boundary.iter().flatten().copied()).collect();
    members.sort_unstable();
    members.dedup();
    let place = |node: u32| CdtVertex {
        at: frame.flatten(nodes.points[node as usize]),
        number: node,
    };
    let local = |node: u32| members.partition_point(|&member| member < node);
    let boundary = boundary.iter().map(|segment| segment.map(local)).collect();
    let refined =
        Refiner::new(members.iter().copied().map(place).collect(), boundary).and_then(Refiner::run);
    let (added, triangles) = refined.ok_or_else(|| {
        let [x, y, z] = complex.centroid_of(first).to_array();
        ExportError::new(
            format!("the face near [{x}, {y}, {z}] is too thin to mesh"),
            "look there for parts that almost coincide, and make them meet or part them",
        )
    })?;
    Ok(PatchMesh {
        added: added.into_iter().map(|point| frame.lift(point)).collect(),
        triangles,
    })
}

/// The boundary segments, directed so that the patch is on their left.
fn boundary(
    complex: &Complex,
    layout: &PatchLayout,
    nodes: &MeshNodes,
    triangles: &[u32],
) -> Vec<[u32; 2]> {
    let mut segments = Vec::new();
    for half_edge in triangles
        .iter()
        .flat_map(|triangle| [0, 1, 2].map(|at| HalfEdge(3 * triangle + at)))
    {
        let Some(feature_edge) = layout.feature_edge_of[half_edge.index()] else {
            continue;
        };
        let chain = &nodes.chains[feature_edge as usize];
        let is_along =
            (chain[0] == half_edge.start(complex)) != layout.is_reversed[half_edge.triangle()];
        segments.extend(chain.windows(2).map(|pair| {
            if is_along {
                [pair[0], pair[1]]
            } else {
                [pair[1], pair[0]]
            }
        }));
    }
    segments
}

/// Coordinates in a patch's plane, in which `max_edge` is 1.
struct PlaneFrame {
    origin: Vec3,
    axes: [Vec3; 2],
    unit: f64,
}

impl PlaneFrame {
    fn new(origin: Vec3, normal: Vec3, unit: f64) -> Self {
        let across = normal.any_orthonormal_vector();
        Self {
            origin,
            axes: [across, normal.cross(across)],
            unit,
        }
    }

    fn flatten(&self, point: Vec3) -> Vec2 {
        self.axes
            .map(|axis| axis.dot(point - self.origin) / self.unit)
            .into()
    }

    fn lift(&self, point: Vec2) -> Vec3 {
        self.origin + (self.axes[0] * point.x + self.axes[1] * point.y) * self.unit
    }
}

#[derive(Clone, Copy)]
struct CdtVertex {
    at: Vec2,
    number: u32,
}

impl HasPosition for CdtVertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        spade::mitigate_underflow(Point2::new(self.at.x, self.at.y))
    }
}

struct Refiner {
    mesh: ConstrainedDelaunayTriangulation<CdtVertex>,
    /// Directed so that the patch is on the left.
    boundary: Vec<[FixedVertexHandle; 2]>,
    added: Vec<Vec2>,
    /// Bad triangles, by descending circumradius. The corners detect entries that have gone stale.
    queue: BinaryHeap<(u64, CdtFace, [FixedVertexHandle; 3])>,
}

impl Refiner {
    /// None if rounding has made nodes coincide or feature edges cross.
    fn new(nodes: Vec<CdtVertex>, boundary: Vec<[usize; 2]>) -> Option<Self> {
        let (count, mut crosses) = (nodes.len(), false);
        let handles = boundary
            .iter()
            .map(|segment| segment.map(FixedVertexHandle::from_index))
            .collect();
        let mesh = ConstrainedDelaunayTriangulation::try_bulk_load_cdt(nodes, boundary, |_| {
            crosses = true
        })
        .ok()?;
        let is_valid = !crosses && mesh.num_vertices() == count;
        is_valid.then(|| Self {
            mesh,
            boundary: handles,
            added: Vec::new(),
            queue: BinaryHeap::new(),
        })
    }

    /// Returns the added nodes and the triangles.
    fn run(mut self) -> Option<(Vec<Vec2>, Vec<[u32; 3]>)> {
        self.inside()?
            .into_iter()
            .for_each(|face| self.enqueue_if_bad(face));
        while let Some((_, face, corners)) = self.queue.pop() {
            if self.mesh.face(face).vertices().map(|corner| corner.fix()) != corners {
                continue;
            }
            let center = self.mesh.face(face).circumcenter();
            let (center, [from, to]) = (Vec2::new(center.x, center.y), self.longest_edge(face));
            if self.can_insert(face, center, ENCROACHMENT_COSINE) {
                self.insert(center, corners[0])?;
            } else if from.distance(to) > 1.0 {
                let middle = from.midpoint(to);
                self.can_insert(face, middle, f64::NEG_INFINITY)
                    .then(|| self.insert(middle, corners[0]))??;
            }
        }
        let numbers = |face| {
            self.mesh
                .face(face)
                .vertices()
                .map(|corner| corner.data().number)
        };
        let triangles = self.inside()?.into_iter().map(numbers).collect();
        Some((self.added, triangles))
    }

    /// The faces reached from the left of the border without crossing it.
    fn inside(&self) -> Option<Vec<CdtFace>> {
        let mut is_reached = vec![false; self.mesh.num_all_faces()];
        let segment = |&[from, to]: &[_; 2]| self.mesh.get_edge_from_neighbors(from, to);
        let mut entries: Vec<_> = self.boundary.iter().map(segment).collect::<Option<_>>()?;
        let mut faces = Vec::new();
        while let Some(entry) = entries.pop() {
            let face = entry.face().as_inner()?;
            if !std::mem::replace(&mut is_reached[face.fix().index()], true) {
                faces.push(face.fix());
                let open = face
                    .adjacent_edges()
                    .into_iter()
                    .filter(|edge| !edge.is_constraint_edge());
                entries.extend(open.map(|edge| edge.rev()));
            }
        }
        Some(faces)
    }

    fn edges(&self, face: CdtFace) -> [[Vec2; 2]; 3] {
        self.mesh
            .face(face)
            .adjacent_edges()
            .map(|edge| edge.vertices().map(|end| end.data().at))
    }

    fn longest_edge(&self, face: CdtFace) -> [Vec2; 2] {
        let length = |[from, to]: [Vec2; 2]| from.distance_squared(to);
        let [first, others @ ..] = self.edges(face);
        others.into_iter().fold(first, |best, edge| {
            if length(edge) > length(best) {
                edge
            } else {
                best
            }
        })
    }

    fn enqueue_if_bad(&mut self, face: CdtFace) {
        let lengths = self.edges(face).map(|[from, to]| from.distance(to));
        let radius = self.mesh.face(face).circumcircle().1.sqrt();
        if lengths
            .iter()
            .any(|&length| length > 1.0 || radius > MAX_RADIUS_EDGE_RATIO * length)
        {
            let corners = self.mesh.face(face).vertices().map(|corner| corner.fix());
            self.queue.push((radius.to_bits(), face, corners));
        }
    }

    /// Whether `point`, which is in the circumcircle of `face`, is inside the patch and encroaches
    /// on no boundary segment of its Delaunay cavity.
    fn can_insert(&self, face: CdtFace, point: Vec2, encroachment_cosine: f64) -> bool {
        let mut seen = FxHashSet::from_iter([face]);
        let mut cavity = vec![self.mesh.face(face)];
        let mut is_inside = false;
        while let Some(face) = cavity.pop() {
            let mut contains = true;
            for edge in face.adjacent_edges() {
                let [from, to] = edge.vertices().map(|end| end.data().at - point);
                let side = edge.side_query(Point2::new(point.x, point.y));
                contains &= side.is_on_left_side_or_on_line();
                if edge.is_constraint_edge() {
                    if !side.is_on_left_side()
                        || from.dot(to) < encroachment_cosine * from.length() * to.length()
                    {
                        return false;
                    }
                } else if let Some(next) = edge.rev().face().as_inner() {
                    let [a, b, c] = next
                        .positions()
                        .map(|at| robust::Coord { x: at.x, y: at.y });
                    let is_in_circle = robust::incircle(
                        a,
                        b,
                        c,
                        robust::Coord {
                            x: point.x,
                            y: point.y,
                        },
                    ) > 0.0;
                    if is_in_circle && seen.insert(next.fix()) {
                        cavity.push(next);
                    }
                }
            }
            is_inside |= contains;
        }
        is_inside && point.is_finite()
    }

    fn insert(&mut self, at: Vec2, near: FixedVertexHandle) -> Option<()> {
        let count = self.mesh.num_vertices();
        let vertex = self
            .mesh
            .insert_with_hint(
                CdtVertex {
                    at,
                    number: ADDED | self.added.len() as u32,
                },
                near,
            )
            .ok()?;
        self.added.push(at);
        let faces = self
            .mesh
            .vertex(vertex)
            .out_edges()
            .filter_map(|edge| edge.face().fix().as_inner());
        faces
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|face| self.enqueue_if_bad(face));
        (self.mesh.num_vertices() > count).then_some(())
    }
}
