//! One region of a shape in a form that features can edit.
//!
//! Each edge names the faces on its two sides, and a face is whatever its edges bound. There are no
//! loops to keep in order, so an edit only adds edges, removes them and moves their ends.
//!
//! | Module | Its job |
//! |---|---|
//! | `intersection` | the points and curves in which surfaces meet |
//! | `splitting` | splits the edges of a face where they meet each other |
//! | `collapse` | removes the edges and faces that have shrunk to nothing |
//! | `overrun` | trims faces whose common neighbour has been overrun |
//! | `output` | tessellates the result, and puts it back among the other regions |

mod collapse;
mod intersection;
mod output;
mod overrun;
mod splitting;

pub use intersection::{meeting_point, root_near};
pub use output::replace_regions;
pub use overrun::{Lens, MAX_ROUNDS};

use super::curves;
use super::face_surface::{FaceSurface, Form};
use super::true_shape::{Convexity, TrueShape};
use crate::brep::trimmed::Support;
use crate::brep::{EdgeId, FaceAttributes, FaceId, RegionLabel, VertexId};
use crate::geometry::{EdgeCurve, Parametric};
use crate::math::{Bounds, DisjointSets, IdVec, Plane, RESOLUTION, Vec2, Vec3, angle_of};

/// As a fraction of the shape's size, how closely splines follow the curves and surfaces that they
/// stand for. It is a fifth of what STEP allows them.
const FIT: f64 = 2e-9;

pub struct Solid {
    pub region: RegionLabel,
    pub vertices: IdVec<VertexId, Vec3>,
    pub edges: IdVec<EdgeId, Edge>,
    /// The first ones have the ids that they have in the shape, whether or not they bound the region.
    pub faces: IdVec<FaceId, Face>,
    /// Geometry within this distance coincides.
    pub touch: f64,
    pub size: f64,
}

#[derive(Clone)]
pub struct Edge {
    pub curve: EdgeCurve,
    /// Even a whole circle has a vertex here.
    pub ends: [VertexId; 2],
    /// On its left and on its right, seen from outside.
    pub faces: [FaceId; 2],
    /// The edge of the shape that it is. `None` if a feature has made it or moved it.
    pub origin: Option<EdgeId>,
    /// Its points, if they are all that is known of it or of one of its faces.
    kept_points: Vec<(f64, Vec3)>,
    pub is_removed: bool,
}

pub struct Face {
    /// Its front is the outside.
    pub surface: FaceSurface,
    pub attributes: FaceAttributes,
    /// They hold what its edges do not.
    pub bounds: Bounds,
    /// The tip of a cone, which is no vertex.
    pub apex: Option<Vec3>,
    /// Whether it has loose edges, which do not reach their vertex at the tip of a lens.
    pub is_overrun: bool,
    /// Kept if they are all that is known of it.
    facets: Vec<([Vec3; 3], Plane)>,
    /// A whole sphere or torus. Any other face ends with its last edge.
    needs_no_edges: bool,
}

impl Face {
    pub fn new(surface: FaceSurface, attributes: FaceAttributes) -> Self {
        Self {
            surface,
            attributes,
            bounds: Bounds::EMPTY,
            apex: None,
            is_overrun: false,
            facets: Vec::new(),
            needs_no_edges: false,
        }
    }

    fn of(shape: &TrueShape, id: FaceId, region: RegionLabel) -> Self {
        let (face, sign) = (&shape.trimmed.faces[id], shape.outward_sign(id, region));
        let surface = shape.surfaces[id].clone().facing(sign.unwrap_or(1.0));
        let outward = |&([a, b, c], plane): &([Vec3; 3], Plane)| match sign {
            Some(-1.0) => ([a, c, b], plane.flipped()),
            _ => ([a, b, c], plane),
        };
        let facets = match (&face.support, &surface.form) {
            (Support::Facets(_, facets), Form::Unknown) => facets.iter().map(outward).collect(),
            _ => Vec::new(),
        };
        let cone = surface.as_revolution().filter(|it| it.is_ruled());
        let apex = cone.and_then(|cone| {
            let ends = cone.v_range().map(|v| cone.at(Vec2::new(0.0, v)));
            ends.into_iter().find(|&end| cone.is_on_axis(end))
        });
        Self {
            bounds: face.bounds,
            apex,
            facets,
            needs_no_edges: sign.is_some() && face.loops.is_empty(),
            ..Self::new(surface, shape.attributes(id).clone())
        }
    }
}

/// An edge as it leaves one of its vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dart {
    pub edge: EdgeId,
    /// 0 if it leaves the edge's start, and 1 if its end.
    pub end: usize,
}

impl Dart {
    pub fn reversed(self) -> Self {
        Self {
            end: 1 - self.end,
            ..self
        }
    }
}

/// A feature cannot be built near this point.
#[derive(Clone, Copy, Debug)]
pub struct Misfit(pub Vec3);

impl Solid {
    pub fn of(shape: &TrueShape, region: RegionLabel) -> Self {
        let trimmed = &shape.trimmed;
        let mut solid = Self {
            region,
            vertices: trimmed.vertices.iter().copied().collect(),
            edges: IdVec::default(),
            faces: trimmed
                .faces
                .ids()
                .map(|face| Face::of(shape, face, region))
                .collect(),
            touch: shape.touch,
            size: shape.size,
        };
        for (id, edge) in trimmed.edges.entries() {
            // An edge where the region touches itself is here once for each pair of its faces.
            let [lefts, rights] = shape.faces_beside(id, region);
            for faces in lefts.into_iter().zip(rights).map(<[FaceId; 2]>::from) {
                let is_unknown =
                    |&face: &FaceId| matches!(solid.faces[face].surface.form, Form::Unknown);
                let is_polyline =
                    matches!(&edge.curve, EdgeCurve::Spline(it) if it.knots().degree() == 1);
                let keeps_points = is_polyline || faces.iter().any(is_unknown);
                let ends = edge
                    .ends
                    .unwrap_or_else(|| [solid.add_vertex(edge.curve.at(0.0)); 2]);
                let added = solid.add_edge(edge.curve.clone(), ends, faces);
                solid.edges[added].origin = Some(id);
                if keeps_points {
                    solid.edges[added].kept_points.clone_from(&edge.kept_points);
                }
                // The facets did not tell this edge's curve, but its faces may.
                let points = ends.map(|end| solid.vertices[end]);
                let is_sharp = || {
                    solid
                        .convexity(added)
                        .is_some_and(|it| it != Convexity::Smooth)
                };
                if is_polyline
                    && is_sharp()
                    && let Some(curve) =
                        solid.intersection(faces, points, |at| Some(edge.curve.at(at)))
                {
                    (solid.edges[added].curve, solid.edges[added].kept_points) =
                        (curve, Vec::new());
                }
            }
        }
        solid.join_touching_faces(shape);
        solid
    }

    /// Makes one face of those on one surface that meet only at a vertex, since an edit there may
    /// open the way between them.
    fn join_touching_faces(&mut self, shape: &TrueShape) {
        let mut sets = DisjointSets::new(self.faces.len());
        for (vertex, darts) in self
            .darts_by_vertex()
            .entries()
            .filter(|it| (4..=16).contains(&it.1.len()))
        {
            let normal =
                |face: FaceId| Some(self.faces[face].surface.foot(self.vertices[vertex])?.normal);
            let faces = Vec::from_iter(darts.iter().map(|&it| self.beside(it)[0]));
            for (&one, &other) in faces
                .iter()
                .flat_map(|one| faces.iter().map(move |other| (one, other)))
            {
                let is_alike = shape.trimmed.faces[one].attributes
                    == shape.trimmed.faces[other].attributes
                    && normal(one)
                        .zip(normal(other))
                        .is_some_and(|(a, b)| a.distance(b) <= RESOLUTION);
                if is_alike
                    && !darts
                        .iter()
                        .any(|&it| [[one, other], [other, one]].contains(&self.beside(it)))
                {
                    sets.join(one.0, other.0);
                }
            }
        }
        for face in self.faces.ids() {
            let (kept, Face { bounds, apex, .. }) = (FaceId(sets.find(face.0)), &self.faces[face]);
            (self.faces[kept].bounds, self.faces[kept].apex) = (
                self.faces[kept].bounds.union(*bounds),
                self.faces[kept].apex.or(*apex),
            );
        }
        for edge in self.edges.ids() {
            self.edges[edge].faces = self.edges[edge].faces.map(|face| FaceId(sets.find(face.0)));
        }
    }

    /// The distance within which a spline follows what it stands for.
    pub fn fit(&self) -> f64 {
        (FIT * self.size).max(4.0 * self.touch)
    }

    pub fn add_vertex(&mut self, point: Vec3) -> VertexId {
        self.vertices.push(point);
        VertexId(self.vertices.len() as u32 - 1)
    }

    pub fn add_face(&mut self, face: Face) -> FaceId {
        self.faces.push(face);
        FaceId(self.faces.len() as u32 - 1)
    }

    pub fn add_edge(
        &mut self,
        curve: EdgeCurve,
        ends: [VertexId; 2],
        faces: [FaceId; 2],
    ) -> EdgeId {
        self.edges.push(Edge {
            curve,
            ends,
            faces,
            origin: None,
            kept_points: Vec::new(),
            is_removed: false,
        });
        EdgeId(self.edges.len() as u32 - 1)
    }

    /// Those that are not removed.
    pub fn edge_ids(&self) -> impl Iterator<Item = EdgeId> + Clone {
        self.edges
            .ids()
            .filter(|&edge| !self.edges[edge].is_removed)
    }

    pub fn start(&self, dart: Dart) -> VertexId {
        self.edges[dart.edge].ends[dart.end]
    }

    /// The faces on a dart's left and on its right.
    pub fn beside(&self, dart: Dart) -> [FaceId; 2] {
        [0, 1].map(|hand| self.edges[dart.edge].faces[hand ^ dart.end])
    }

    /// The point at a `fraction` of the way from a dart's start.
    pub fn along(&self, dart: Dart, fraction: f64) -> Vec3 {
        let curve = &self.edges[dart.edge].curve;
        curve.at(if dart.end == 0 {
            fraction
        } else {
            1.0 - fraction
        })
    }

    /// The unit direction in which a dart sets out.
    pub fn heading(&self, dart: Dart) -> Vec3 {
        (self.along(dart, 1e-3) - self.along(dart, 0.0)).normalize_or_zero()
    }

    /// The outward normals on a dart's left and on its right, at its start.
    pub fn normals(&self, dart: Dart) -> Option<[Vec3; 2]> {
        let normal =
            |face: FaceId| Some(self.faces[face].surface.foot(self.along(dart, 0.0))?.normal);
        let [left, right] = self.beside(dart).map(normal);
        Some([left?, right?])
    }

    /// In the middle of an edge. `None` if a face has no true surface.
    pub fn convexity(&self, edge: EdgeId) -> Option<Convexity> {
        let Edge { curve, faces, .. } = &self.edges[edge];
        let normal = |face: FaceId| Some(self.faces[face].surface.foot(curve.at(0.47))?.normal);
        Some(Convexity::of(
            [normal(faces[0])?, normal(faces[1])?],
            curves::velocity(curve, 0.47),
        ))
    }

    pub fn darts(&self) -> impl Iterator<Item = Dart> + Clone {
        self.edge_ids()
            .flat_map(|edge| [0, 1].map(|end| Dart { edge, end }))
    }

    /// The darts that leave each vertex.
    pub fn darts_by_vertex(&self) -> IdVec<VertexId, Vec<Dart>> {
        let mut all: IdVec<VertexId, Vec<Dart>> =
            self.vertices.iter().map(|_| Vec::new()).collect();
        self.darts()
            .for_each(|dart| all[self.start(dart)].push(dart));
        all
    }

    /// The darts that have each face on their left.
    fn darts_by_face(&self) -> IdVec<FaceId, Vec<Dart>> {
        let mut all: IdVec<FaceId, Vec<Dart>> = self.faces.iter().map(|_| Vec::new()).collect();
        self.darts()
            .for_each(|dart| all[self.beside(dart)[0]].push(dart));
        all
    }

    /// The direction in which a dart sets out over `face`, as an angle about the face's normal. A
    /// short chord stands for the tangent, which would not tell the two sides of a cusp apart.
    fn bearing(&self, dart: Dart, face: FaceId) -> f64 {
        let (start, length) = (
            self.along(dart, 0.0),
            curves::length(&self.edges[dart.edge].curve),
        );
        let chord = self.along(dart, (1e-4 * self.size / length).min(0.25)) - start;
        let normal = self.faces[face]
            .surface
            .foot(self.vertices[self.start(dart)]);
        let (across, up) = normal
            .map_or(Vec3::Z, |it| it.normal)
            .any_orthonormal_pair();
        angle_of(Vec2::new(chord.dot(across), chord.dot(up)))
    }

    /// Those of `darts`, which leave one vertex, that the faces there join to `first`. They go
    /// counter-clockwise from it, seen from outside.
    pub fn fan(&self, first: Dart, darts: &[Dart]) -> Vec<Dart> {
        let next = |&dart: &Dart| {
            let face = self.beside(dart)[0];
            // A face that passes the vertex twice ends at the nearer of its edges.
            let turn = |it: &Dart| {
                (self.bearing(*it, face) - self.bearing(dart, face))
                    .rem_euclid(std::f64::consts::TAU)
            };
            let candidates = darts
                .iter()
                .copied()
                .filter(|&it| self.beside(it)[1] == face);
            candidates
                .min_by(|a, b| turn(a).total_cmp(&turn(b)))
                .filter(|&it| it != first)
        };
        std::iter::successors(Some(first), next)
            .take(darts.len())
            .collect()
    }

    /// Cuts or extends an edge's curve to its vertices, which have moved along it.
    pub fn retrim(&mut self, id: EdgeId) -> Result<(), Misfit> {
        let Edge {
            curve, ends, faces, ..
        } = &self.edges[id];
        let points = ends.map(|end| self.vertices[end]);
        let fractions @ [from, to] =
            [0, 1].map(|end| curves::fraction_near(curve, points[end], end as f64));
        let (misfit, length) = (Misfit(curve.at(0.5)), (to - from) * curves::length(curve));
        let is_on = |end: usize| curve.at(fractions[end]).distance(points[end]) <= 8.0 * self.fit();
        let curve = match curve {
            _ if length < -4.0 * self.touch => return Err(misfit),
            _ if length <= 4.0 * self.touch => EdgeCurve::Line(points),
            EdgeCurve::Line(_) => EdgeCurve::Line(points),
            _ if self.edges[id].kept_points.is_empty() && is_on(0) && is_on(1) => {
                curves::part(curve, fractions)
            }
            _ => {
                let way =
                    |fraction: f64| Some(curves::extended(curve, from + (to - from) * fraction));
                self.intersection(*faces, points, way).ok_or(misfit)?
            }
        };
        self.set_curve(id, curve);
        Ok(())
    }

    pub fn set_curve(&mut self, id: EdgeId, curve: EdgeCurve) {
        let edge = &mut self.edges[id];
        (edge.curve, edge.origin) = (curve, None);
        edge.kept_points.clear();
    }
}
