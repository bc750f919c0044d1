//! The faces, edges and points of a shape, with their facets and their true geometry side by side.

use std::sync::OnceLock;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::edge_path::EdgePath;
use super::simplex::{Corners, sides};
use crate::brep::{Coedge, EdgeId, FaceId, RegionLabel};
use crate::features::face_surface::{FaceSurface, Form};
use crate::features::true_shape::TrueShape;
use crate::math::{Bounds, Bvh, IdVec, Vec3};

/// Projecting onto a spline is slow, so only this many of its facets are tried for their sagitta.
const MAX_SAMPLED_FACETS: usize = 256;

/// Its cells are those of the [`TrueShape`] that it was made from.
pub struct TrueBoundary {
    pub(super) faces: IdVec<FaceId, TrueFace>,
    pub(super) edges: IdVec<EdgeId, EdgePath>,
    /// The uses of each edge.
    pub(super) coedges: IdVec<EdgeId, SmallVec<[Coedge; 2]>>,
    pub(super) wires: Vec<EdgeId>,
    pub(super) points: Vec<Vec3>,
    /// Of the facets.
    pub(super) bounds: Bounds,
    /// The largest of any face or edge.
    pub(super) deviation: f64,
    /// Geometry within this distance coincides.
    pub(super) touch: f64,
    index: OnceLock<(Vec<Simplex>, Bvh)>,
}

pub struct TrueFace {
    pub surface: FaceSurface,
    /// Counter-clockwise seen from the front.
    pub triangles: Vec<Corners>,
    pub coedges: Vec<Coedge>,
    /// Behind it, and in front.
    pub labels: [RegionLabel; 2],
    /// A bound on the distance between the facets and the true face, edges included.
    pub deviation: f64,
    /// Of its facets.
    pub bounds: Bounds,
}

/// A facet, a span of an edge, or an isolated vertex, by its index in its cell.
#[derive(Clone, Copy, PartialEq)]
pub enum Simplex {
    Triangle(FaceId, usize),
    Span(EdgeId, usize),
    Point(usize),
}

impl TrueBoundary {
    pub fn of(shape: &TrueShape) -> Self {
        let (edges, trimmed) = (EdgePath::of_all(shape), &shape.trimmed);
        let ids: Vec<FaceId> = trimmed.faces.ids().collect();
        let faces: IdVec<FaceId, TrueFace> = (ids.par_iter())
            .map(|&face| TrueFace::of(shape, face, &edges))
            .collect();
        let deviations = faces.iter().map(|face| face.deviation);
        let deviations = deviations.chain(edges.iter().map(|edge| edge.deviation));
        let is_wire = |&edge: &EdgeId| trimmed.edges[edge].faces.is_empty();
        let isolated = trimmed.isolated_vertices.iter();
        Self {
            deviation: deviations.fold(0.0, f64::max),
            coedges: edges.ids().map(|edge| shape.coedges(edge).into()).collect(),
            wires: edges.ids().filter(is_wire).collect(),
            points: isolated.map(|it| trimmed.vertices[it.0]).collect(),
            faces,
            edges,
            bounds: shape.brep.bounds(),
            touch: shape.touch,
            index: OnceLock::new(),
        }
    }

    /// Points of the true curve of an edge, one for each corner of the facets along it.
    pub fn points_of(&self, edge: EdgeId) -> &[Vec3] {
        &self.edges[edge].points
    }

    pub(super) fn spans_of(&self, edge: EdgeId) -> impl Iterator<Item = Simplex> + use<> {
        let spans = self.edges[edge].spans();
        spans.map(move |span| Simplex::Span(edge, span))
    }

    pub(super) fn triangles_of(&self, face: FaceId) -> impl Iterator<Item = Simplex> + use<> {
        (0..self.faces[face].triangles.len()).map(move |index| Simplex::Triangle(face, index))
    }

    /// All simplices, cell by cell, and the tree of their boxes.
    pub(super) fn index(&self) -> &(Vec<Simplex>, Bvh) {
        self.index.get_or_init(|| {
            let points = (0..self.points.len()).map(Simplex::Point);
            let spans = self.edges.ids().flat_map(|edge| self.spans_of(edge));
            let triangles = self.faces.ids().flat_map(|face| self.triangles_of(face));
            let simplices: Vec<Simplex> = points.chain(spans).chain(triangles).collect();
            let bvh = Bvh::new(simplices.iter().map(|&it| Bounds::of(self.corners_of(it))));
            (simplices, bvh)
        })
    }

    /// Those whose boxes meet `bounds`.
    pub(super) fn simplices_in(&self, bounds: Bounds) -> Vec<Simplex> {
        let ((simplices, bvh), mut found) = (self.index(), Vec::new());
        bvh.overlapping(&bounds, |index| found.push(simplices[index as usize]));
        found
    }

    pub(super) fn corners_of(&self, simplex: Simplex) -> Corners {
        match simplex {
            Simplex::Triangle(face, index) => self.faces[face].triangles[index],
            Simplex::Span(edge, span) => [0, 1, 1].map(|end| self.edges[edge].points[span + end]),
            Simplex::Point(index) => [self.points[index]; 3],
        }
    }

    pub(super) fn deviation_of(&self, simplex: Simplex) -> f64 {
        match simplex {
            Simplex::Triangle(face, _) => self.faces[face].deviation,
            Simplex::Span(edge, _) => self.edges[edge].deviation,
            Simplex::Point(_) => 0.0,
        }
    }

    /// The rounding error of a length that is computed from the shape's coordinates.
    pub(super) fn noise(&self) -> f64 {
        16.0 * f64::EPSILON * self.bounds.largest_coordinate()
    }
}

impl TrueFace {
    fn of(shape: &TrueShape, id: FaceId, edges: &IdVec<EdgeId, EdgePath>) -> Self {
        let (complex, topology) = (shape.brep.complex(), shape.brep.piece_topology());
        let corners = |&triangle: &u32| {
            let [a, b, c] = complex.corners_of(triangle as usize);
            let [b, c] = topology.in_face_order(triangle as usize, [b, c]);
            [a, b, c]
        };
        let trimmed = &shape.trimmed.faces[id];
        let face = Self {
            surface: shape.surfaces[id].clone(),
            triangles: topology.face_triangles[id].iter().map(corners).collect(),
            coedges: trimmed.loops.concat(),
            labels: trimmed.labels,
            deviation: 0.0,
            bounds: trimmed.bounds,
        };
        let of_edges = face.coedges.iter().map(|it| edges[it.edge].deviation);
        Self {
            deviation: face.sagitta() + of_edges.fold(0.0, f64::max),
            ..face
        }
    }

    /// Whether its true surface is known, and differs from its facets.
    pub fn is_curved(&self) -> bool {
        !matches!(self.surface.form, Form::Plane(_) | Form::Unknown)
    }

    /// The nearest point of the extended surface, and the front normal there. Where the surface is
    /// not known, `point` itself and any normal.
    pub fn project(&self, point: Vec3) -> (Vec3, Vec3) {
        let foot = self.surface.foot(point);
        foot.map_or((point, Vec3::Z), |foot| {
            (point - foot.normal * foot.distance, foot.normal)
        })
    }

    fn sagitta(&self) -> f64 {
        let stride = match self.surface.form {
            _ if !self.is_curved() => return 0.0,
            Form::Revolution(_) => 1,
            _ => self.triangles.len().div_ceil(MAX_SAMPLED_FACETS),
        };
        let samples = self.triangles.iter().step_by(stride).flat_map(|&corners| {
            let middles = sides(corners).map(|[from, to]| from.midpoint(to));
            middles
                .into_iter()
                .chain([corners.iter().sum::<Vec3>() / 3.0])
        });
        let distances = samples.map(|point| self.project(point).0.distance(point));
        1.5 * distances.fold(0.0, f64::max)
    }
}
