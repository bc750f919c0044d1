//! The half-edge topology of a leaf, which all instances of the leaf share.

use std::sync::OnceLock;

use super::FacetId;
use super::convexity;
use super::embedding::EmbeddingTest;
use super::merging::Merger;
use super::pairing::{loops_of, pair_twins, points_with_several_fans};
use crate::brep::FaceAttributes;
use crate::geometry::{Mesh, Surface};
use crate::math::{Bounds, DisjointSets, Jagged, Plane, Vec3};

/// No attribute set, half-edge or point.
pub const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BodyKind {
    Convex,
    /// A closed surface that may touch itself and self-intersect.
    Solid,
    Sheet,
}

/// A surface in which every half-edge has a twin. A sheet is closed by *rims*: zero-area triangles,
/// perpendicular to the sheet along its border, whose third corner is the virtual point [`NONE`].
#[derive(Clone)]
pub struct HalfEdgeMesh {
    pub kind: BodyKind,
    /// Its facets meet only in the edges and points that they share, or at pinched points.
    pub is_embedded: bool,
    /// Where an embedded solid touches itself, ascending: the points that had several fans before
    /// coplanar polygons were merged, and the ends of edges with more than two.
    pub pinched_points: Vec<u32>,
    /// Its winding is reversed, to cancel that of a reflecting placement.
    pub is_mirrored: bool,
    pub points: Vec<Vec3>,
    pub bounds: Bounds,
    pub facets: Vec<MeshFacet>,
    /// Each facet's corners; in order, if it has one loop.
    pub facet_corners: Jagged<u32>,
    pub half_edges: Vec<HalfEdge>,
    /// The half-edges that leave a point, clockwise. A non-manifold point has several fans.
    pub fans: Jagged<u32>,
    /// For each facet, the fans whose first half-edge it has, so that a loop over facets visits
    /// each fan once.
    pub owned_fans: Jagged<u32>,
    /// An index in the mesh's attribute sets, or [`NONE`] for a zero-area facet (a bevel, cap or
    /// rim).
    pub attribute_sets: Vec<FaceAttributes>,
    digest: OnceLock<blake3::Hash>,
}

#[derive(Clone, Copy)]
pub struct MeshFacet {
    pub plane: Plane,
    /// [`NONE`] for a facet of no area, which is there to bound the others.
    pub attributes: u32,
    pub shape: FacetShape,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FacetShape {
    Convex,
    OneLoop,
    ManyLoops,
}

#[derive(Clone, Copy)]
pub struct HalfEdge {
    pub from: u32,
    pub next: u32,
    pub twin: u32,
    pub facet: FacetId,
}

/// Polygons without adjacency, counter-clockwise from the front.
#[derive(Default)]
pub struct PolygonSoup {
    pub points: Vec<Vec3>,
    pub corners: Jagged<u32>,
    /// Each polygon's plane and attribute set.
    pub facets: Vec<(Plane, u32)>,
    /// A promise that the polygons meet only in the edges and points that they share.
    pub is_resolved: bool,
    pub attribute_sets: Vec<FaceAttributes>,
}

impl PolygonSoup {
    pub fn of_mesh(mesh: &Mesh) -> Self {
        let attributes = |surface| FaceAttributes {
            surface,
            material: None,
            tags: Vec::new(),
        };
        // Planar facets all get one attribute set, so that coplanar neighbours merge.
        let planar = mesh.surfaces.iter().position(|it| *it == Surface::Plane);
        let facet = |facet: &crate::geometry::MeshFacet| match mesh.surfaces[facet.surface as usize]
        {
            Surface::Plane => (facet.plane, planar.map_or(facet.surface, |it| it as u32)),
            _ => (facet.plane, facet.surface),
        };
        Self {
            points: mesh.points.clone(),
            corners: mesh.polygons.clone(),
            is_resolved: mesh.convex || mesh.is_resolved,
            facets: mesh.facets.iter().map(facet).collect(),
            attribute_sets: mesh.surfaces.iter().cloned().map(attributes).collect(),
        }
    }
}

impl HalfEdgeMesh {
    /// `None` if the polygons of a solid do not form a closed surface.
    pub fn new(polygons: PolygonSoup, kind: BodyKind, mirrored: bool) -> Option<Self> {
        let PolygonSoup {
            points,
            corners,
            facets,
            attribute_sets,
            is_resolved,
        } = polygons;
        let mut half_edges = loops_of(&corners, mirrored);
        let pinched_points = pair_twins(&mut half_edges, points.len(), kind);
        let facet = |(plane, attributes)| MeshFacet {
            plane,
            attributes,
            shape: FacetShape::Convex,
        };
        let mut mesh = Self {
            kind,
            is_embedded: is_resolved && kind != BodyKind::Sheet,
            pinched_points,
            is_mirrored: mirrored,
            bounds: Bounds::of(
                corners
                    .items()
                    .iter()
                    .map(|&corner| points[corner as usize]),
            ),
            points,
            facets: facets.into_iter().map(facet).collect(),
            facet_corners: Jagged::default(),
            half_edges,
            fans: Jagged::default(),
            owned_fans: Jagged::default(),
            attribute_sets,
            digest: OnceLock::new(),
        };
        // An edge needs two distinct planes to define its line. A convex mesh has those already.
        let mut is_merged = false;
        if kind != BodyKind::Convex {
            // Merging would hide a point at which something rests on a face, so look first.
            let (pinched_points, merger) = rayon::join(
                || points_with_several_fans(&mesh.half_edges, mesh.points.len()),
                || Merger::of(&mesh, &corners),
            );
            mesh.pinched_points.extend(pinched_points);
            mesh.pinched_points.sort_unstable();
            mesh.pinched_points.dedup();
            is_merged = merger.apply(&mut mesh);
        }
        if is_merged || mirrored {
            mesh.trace_facet_corners();
        } else {
            mesh.facet_corners = corners;
        }
        if kind != BodyKind::Convex {
            mesh.find_concave_facets();
        }
        // Every later step assumes that each half-edge has a twin.
        if kind == BodyKind::Sheet {
            mesh.add_rims();
        } else if mesh.half_edges.iter().any(|edge| edge.twin == NONE) {
            return None;
        }
        let (fans, class) = if kind == BodyKind::Convex {
            (mesh.trace_fans(), (kind, true))
        } else {
            rayon::join(|| mesh.trace_fans(), || mesh.classify())
        };
        ([mesh.fans, mesh.owned_fans], (mesh.kind, mesh.is_embedded)) = (fans, class);
        if mesh.kind == BodyKind::Convex {
            let facets = mesh.facets.iter_mut();
            facets.for_each(|facet| facet.shape = FacetShape::Convex);
        }
        Some(mesh)
    }

    /// The kind that it proves to be, and whether it is embedded.
    fn classify(&self) -> (BodyKind, bool) {
        let is_manifold = self.pinched_points.is_empty();
        if is_manifold && self.kind == BodyKind::Solid && convexity::is_convex(self) {
            return (BodyKind::Convex, true);
        }
        let passes_test = || {
            let test = EmbeddingTest::new(self);
            !test.finds_contact() && (self.kind == BodyKind::Sheet || test.has_nested_shells())
        };
        (self.kind, self.is_embedded || is_manifold && passes_test())
    }

    /// The connected component of each facet, and their number.
    pub fn shells(&self) -> (Vec<u32>, usize) {
        let mut shells = DisjointSets::new(self.facets.len());
        for (own, edge) in (0..).zip(&self.half_edges) {
            if own < edge.twin {
                shells.join(edge.facet.0, self.edge(edge.twin).facet.0);
            }
        }
        shells.into_numbering()
    }

    /// A hash of the connectivity, and of each facet's shape class and attribute index.
    pub fn digest(&self) -> &blake3::Hash {
        self.digest.get_or_init(|| {
            let sizes = [
                self.kind as usize,
                self.is_embedded.into(),
                self.pinched_points.len(),
                self.points.len(),
                self.facets.len(),
                self.half_edges.len(),
            ];
            let mut hasher = blake3::Hasher::new();
            hasher.update(sizes.map(|size| (size as u32).to_le_bytes()).as_flattened());
            for point in &self.pinched_points {
                hasher.update(&point.to_le_bytes());
            }
            let kinds =
                |facet: &MeshFacet| [facet.attributes, facet.shape as u32].map(u32::to_le_bytes);
            for facets in self.facets.chunks(4096) {
                hasher.update(
                    facets
                        .iter()
                        .map(kinds)
                        .collect::<Vec<_>>()
                        .as_flattened()
                        .as_flattened(),
                );
            }
            let links = |edge: &HalfEdge| {
                [edge.from, edge.next, edge.twin, edge.facet.0].map(u32::to_le_bytes)
            };
            for edges in self.half_edges.chunks(4096) {
                hasher.update(
                    edges
                        .iter()
                        .map(links)
                        .collect::<Vec<_>>()
                        .as_flattened()
                        .as_flattened(),
                );
            }
            hasher.finalize()
        })
    }

    pub fn edge(&self, half_edge: u32) -> &HalfEdge {
        &self.half_edges[half_edge as usize]
    }

    /// The point that a half-edge ends at.
    pub fn head(&self, half_edge: u32) -> u32 {
        self.edge(self.edge(half_edge).next).from
    }

    /// Adds a zero-area facet. If it gets edges, call [`Self::find_fans`] after the last one.
    pub fn add_degenerate_facet(&mut self, plane: Plane, corners: &[u32]) -> FacetId {
        self.digest.take();
        self.facets.push(MeshFacet {
            plane,
            attributes: NONE,
            shape: FacetShape::Convex,
        });
        self.facet_corners.push(corners.iter().copied());
        self.owned_fans.push([]);
        FacetId(self.facets.len() as u32 - 1)
    }

    /// Inserts a zero-area facet of two edges between a half-edge and its twin.
    pub fn bevel(&mut self, half_edge: u32, plane: Plane) {
        let (twin, from, to) = (
            self.edge(half_edge).twin,
            self.edge(half_edge).from,
            self.head(half_edge),
        );
        let facet = self.add_degenerate_facet(plane, &[from, to]);
        let first = self.half_edges.len() as u32;
        self.half_edges.push(HalfEdge {
            from: to,
            next: first + 1,
            twin: half_edge,
            facet,
        });
        self.half_edges.push(HalfEdge {
            from,
            next: first,
            twin,
            facet,
        });
        debug_assert_ne!(half_edge, twin);
        self.half_edges[half_edge as usize].twin = first;
        self.half_edges[twin as usize].twin = first + 1;
    }

    pub fn find_fans(&mut self) {
        [self.fans, self.owned_fans] = self.trace_fans();
    }

    /// The fans, and those that each facet owns.
    fn trace_fans(&self) -> [Jagged<u32>; 2] {
        let mut seen = vec![false; self.half_edges.len()];
        let mut fans = Jagged::default();
        fans.reserve(self.points.len(), self.half_edges.len());
        for (first, edge) in (0..).zip(&self.half_edges) {
            if !seen[first as usize] && edge.from != NONE {
                // The successor of a half-edge's twin is the next half-edge out of the same point.
                let turn = |&edge: &u32| {
                    Some(self.edge(self.edge(edge).twin).next).filter(|&next| next != first)
                };
                fans.push(
                    std::iter::successors(Some(first), turn)
                        .inspect(|&edge| seen[edge as usize] = true),
                );
            }
        }
        let owners = fans.iter().map(|fan| self.edge(fan[0]).facet.0).zip(0..);
        let owned = Jagged::collect(self.facets.len(), owners);
        [fans, owned]
    }

    /// Lists each facet's corners, and marks those that have several loops.
    fn trace_facet_corners(&mut self) {
        let by_facet = Jagged::collect(
            self.facets.len(),
            self.half_edges.iter().map(|edge| edge.facet.0).zip(0u32..),
        );
        let mut facet_corners = Jagged::default();
        facet_corners.reserve(self.facets.len(), self.half_edges.len());
        for (facet, edges) in by_facet.iter().enumerate() {
            let step = |&edge: &u32| Some(self.edge(edge).next).filter(|&next| next != edges[0]);
            let first_loop = || std::iter::successors(edges.first().copied(), step);
            // Half-edges that the first loop misses belong to further loops.
            if edges.len() > 3 && first_loop().count() < edges.len() {
                facet_corners.push(edges.iter().map(|&edge| self.edge(edge).from));
                self.facets[facet].shape = FacetShape::ManyLoops;
                continue;
            }
            facet_corners.push(first_loop().map(|edge| self.edge(edge).from));
        }
        self.facet_corners = facet_corners;
    }

    fn find_concave_facets(&mut self) {
        let sense = if self.is_mirrored { -1.0 } else { 1.0 };
        for (facet, corners) in self.facets.iter_mut().zip(self.facet_corners.iter()) {
            if facet.shape == FacetShape::Convex
                && !is_convex(corners, &self.points, facet.plane.normal * sense)
            {
                facet.shape = FacetShape::OneLoop;
            }
        }
    }

    /// Closes a sheet with a cone from its border to the virtual point.
    fn add_rims(&mut self) {
        let border: Vec<u32> = (0..self.half_edges.len() as u32)
            .filter(|&edge| self.edge(edge).twin == NONE)
            .collect();
        // Find each border edge's successor by rotating about its head, before rims fill the gaps.
        let next_on_border = |&edge: &u32| {
            let mut next = self.edge(edge).next;
            while self.edge(next).twin != NONE {
                next = self.edge(self.edge(next).twin).next;
            }
            next
        };
        let successors: Vec<u32> = border.iter().map(next_on_border).collect();
        // Add a rim to each: the border edge's twin, an edge to the virtual point, and one back.
        for &edge in &border {
            let (from, to) = (self.edge(edge).from, self.head(edge));
            let normal = self.facets[self.edge(edge).facet].plane.normal;
            let plane =
                perpendicular_plane(self.points[from as usize], self.points[to as usize], normal);
            let facet = self.add_degenerate_facet(plane, &[from, to]);
            let first = self.half_edges.len() as u32;
            self.half_edges[edge as usize].twin = first;
            self.half_edges.extend([
                HalfEdge {
                    from: to,
                    next: first + 1,
                    twin: edge,
                    facet,
                },
                HalfEdge {
                    from,
                    next: first + 2,
                    twin: NONE,
                    facet,
                },
                HalfEdge {
                    from: NONE,
                    next: first,
                    twin: NONE,
                    facet,
                },
            ]);
        }
        // Join the rims of consecutive border edges.
        for (edge, next_on_border) in border.into_iter().zip(successors) {
            let (rising, falling) = (self.edge(edge).twin + 2, self.edge(next_on_border).twin + 1);
            self.half_edges[rising as usize].twin = falling;
            self.half_edges[falling as usize].twin = rising;
        }
    }
}

/// The plane through an edge that is perpendicular to the facet with this `normal`.
pub fn perpendicular_plane(from: Vec3, to: Vec3, normal: Vec3) -> Plane {
    let across = (to - from).cross(normal);
    Plane::through(
        from,
        if across == Vec3::ZERO {
            normal.any_orthonormal_vector()
        } else {
            across
        },
    )
}

/// Whether every corner is on or to the left of every edge. Long loops are not worth the test.
fn is_convex(corners: &[u32], points: &[Vec3], normal: Vec3) -> bool {
    if let &[a, b, c] = corners {
        let [a, b, c] = [
            &points[a as usize],
            &points[b as usize],
            &points[c as usize],
        ];
        return (b - a).cross(c - a).dot(normal) >= 0.0;
    }
    let point = |corner: usize| points[corners[corner % corners.len()] as usize];
    let keeps_left = |side: usize| {
        let inward = normal.cross(point(side + 1) - point(side));
        (2..corners.len()).all(|step| inward.dot(point(side + step) - point(side)) >= 0.0)
    };
    corners.len() <= 8 && (0..corners.len()).all(keeps_left)
}
