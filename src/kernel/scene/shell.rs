//! How the facets of a leaf join up. All instances of the leaf share it.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::planes;
use crate::brep::FaceAttributes;
use crate::geometry::Mesh;
use crate::math::{Bounds, DisjointSets, Jagged, Plane, Vec3, unit_for};

/// No style, half-edge or point.
pub const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Convex,
    /// A closed surface that may touch and cross itself.
    Solid,
    Sheet,
}

/// A surface in which every half-edge has a twin. A sheet is closed by rims: triangles of no area,
/// square to its border, that reach the point [`NONE`].
#[derive(Clone)]
pub struct Shell {
    pub form: Form,
    /// It may touch itself, but is known neither to cross itself nor to lie inside itself.
    pub is_embedded: bool,
    pub points: Vec<Vec3>,
    pub bounds: Bounds,
    pub facets: Vec<ShellFacet>,
    /// Each facet's corners; in order, if it has one loop.
    pub outlines: Jagged<u32>,
    pub half_edges: Vec<HalfEdge>,
    /// The half-edges that leave a point, clockwise. A pinched point has several fans.
    pub fans: Jagged<u32>,
    /// The fans whose first half-edge is the facet's, so that a walk over facets meets each fan once.
    pub led_fans: Jagged<u32>,
    pub styles: Vec<FaceAttributes>,
    digest: OnceLock<blake3::Hash>,
}

#[derive(Clone, Copy)]
pub struct ShellFacet {
    pub plane: Plane,
    /// [`NONE`] for a facet of no area, which is there to bound the others.
    pub style: u32,
    pub outline: Outline,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outline {
    Convex,
    OneLoop,
    ManyLoops,
}

#[derive(Clone, Copy)]
pub struct HalfEdge {
    pub from: u32,
    pub next: u32,
    pub twin: u32,
    pub facet: u32,
}

/// Loose polygons, counter-clockwise from the front.
#[derive(Default)]
pub struct Polygons {
    pub points: Vec<Vec3>,
    pub corners: Jagged<u32>,
    /// Each polygon's plane and style.
    pub facets: Vec<(Plane, u32)>,
    pub is_embedded: bool,
    pub styles: Vec<FaceAttributes>,
}

impl Polygons {
    pub fn of_mesh(mesh: &Mesh) -> Self {
        let style = |surface| FaceAttributes {
            surface,
            material: None,
            tags: Vec::new(),
        };
        Self {
            points: mesh.points.clone(),
            corners: mesh.polygons.clone(),
            is_embedded: mesh.convex,
            facets: mesh
                .facets
                .iter()
                .map(|facet| (facet.plane, facet.surface))
                .collect(),
            styles: mesh.surfaces.iter().cloned().map(style).collect(),
        }
    }
}

impl Shell {
    /// A `mirrored` shell winds the other way, ready for a placement that turns it inside out.
    /// `None` if the polygons of a solid do not close up.
    pub fn new(polygons: Polygons, form: Form, mirrored: bool) -> Option<Self> {
        let Polygons {
            points,
            corners,
            facets,
            styles,
            is_embedded,
        } = polygons;
        let mut half_edges = loops_of(&corners, mirrored);
        pair_twins(&mut half_edges, points.len(), form);
        let facet = |(plane, style)| ShellFacet {
            plane,
            style,
            outline: Outline::Convex,
        };
        let mut shell = Self {
            form,
            is_embedded,
            bounds: Bounds::of(
                corners
                    .items()
                    .iter()
                    .map(|&corner| points[corner as usize]),
            ),
            points,
            facets: facets.into_iter().map(facet).collect(),
            outlines: Jagged::default(),
            half_edges,
            fans: Jagged::default(),
            led_fans: Jagged::default(),
            styles,
            digest: OnceLock::new(),
        };
        if form != Form::Convex {
            shell.merge_coplanar_neighbours();
        }
        shell.trace_outlines(mirrored);
        if form == Form::Sheet {
            shell.add_rims();
        } else if shell.half_edges.iter().any(|edge| edge.twin == NONE) {
            return None;
        }
        shell.find_fans();
        Some(shell)
    }

    /// A hash of how the facets join up, and of their kinds.
    pub fn digest(&self) -> &blake3::Hash {
        self.digest.get_or_init(|| {
            let sizes = [
                self.form as usize,
                self.is_embedded.into(),
                self.points.len(),
                self.facets.len(),
                self.half_edges.len(),
            ];
            let mut hasher = blake3::Hasher::new();
            hasher.update(sizes.map(|size| (size as u32).to_le_bytes()).as_flattened());
            let kinds =
                |facet: &ShellFacet| [facet.style, facet.outline as u32].map(u32::to_le_bytes);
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
                [edge.from, edge.next, edge.twin, edge.facet].map(u32::to_le_bytes)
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

    /// Adds a facet of no area. Call [`Self::find_fans`] after the last one.
    pub fn add_thin_facet(&mut self, plane: Plane, corners: &[u32]) -> u32 {
        self.digest.take();
        self.facets.push(ShellFacet {
            plane,
            style: NONE,
            outline: Outline::Convex,
        });
        self.outlines.push(corners.iter().copied());
        self.facets.len() as u32 - 1
    }

    /// Puts a two-sided facet between a half-edge and its twin.
    pub fn bevel(&mut self, half_edge: u32, plane: Plane) {
        let (twin, from, to) = (
            self.edge(half_edge).twin,
            self.edge(half_edge).from,
            self.head(half_edge),
        );
        let facet = self.add_thin_facet(plane, &[from, to]);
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
        self.half_edges[half_edge as usize].twin = first;
        self.half_edges[twin as usize].twin = first + 1;
    }

    pub fn find_fans(&mut self) {
        let mut seen = vec![false; self.half_edges.len()];
        let mut fans = Jagged::default();
        for (first, edge) in (0..).zip(&self.half_edges) {
            if !seen[first as usize] && edge.from != NONE {
                let turn = |&edge: &u32| {
                    Some(self.edge(self.edge(edge).twin).next).filter(|&next| next != first)
                };
                fans.push(
                    std::iter::successors(Some(first), turn)
                        .inspect(|&edge| seen[edge as usize] = true),
                );
            }
        }
        let leaders = fans.iter().map(|fan| self.edge(fan[0]).facet).zip(0..);
        self.led_fans = Jagged::collect(self.facets.len(), leaders);
        self.fans = fans;
    }

    /// Drops the edges between polygons of one plane and style, so that a triangulated wall is one facet.
    fn merge_coplanar_neighbours(&mut self) {
        let unit = unit_for(self.bounds.largest_coordinate());
        let scaled = |facet: &ShellFacet| Plane {
            offset: facet.plane.offset / unit,
            ..facet.plane
        };
        let planes: Vec<Plane> = self.facets.iter().map(scaled).collect();
        let (_, uses) = planes::intern(&planes, |_| Bounds::at(Vec3::ZERO));
        let kind = |facet: u32| (uses[facet as usize], self.facets[facet as usize].style);
        let is_inner = |edge: &HalfEdge| {
            edge.twin != NONE && kind(edge.facet) == kind(self.edge(edge.twin).facet)
        };

        let mut merged = DisjointSets::new(self.facets.len());
        let mut renumbered = vec![NONE; self.half_edges.len()];
        let mut kept = 0;
        for (edge, number) in self.half_edges.iter().zip(&mut renumbered) {
            if is_inner(edge) {
                merged.join(edge.facet, self.edge(edge.twin).facet);
            } else {
                *number = kept;
                kept += 1;
            }
        }
        let mut facets = Vec::new();
        let mut facet_numbers = FxHashMap::default();
        let mut rewire = |edge: &HalfEdge| {
            let mut next = edge.next;
            while renumbered[next as usize] == NONE {
                next = self.edge(self.edge(next).twin).next;
            }
            let facet = *facet_numbers
                .entry(merged.find(edge.facet))
                .or_insert_with(|| {
                    facets.push(self.facets[edge.facet as usize]);
                    facets.len() as u32 - 1
                });
            let twin = renumbered.get(edge.twin as usize).copied().unwrap_or(NONE);
            HalfEdge {
                from: edge.from,
                next: renumbered[next as usize],
                twin,
                facet,
            }
        };
        self.half_edges = self
            .half_edges
            .iter()
            .filter(|edge| !is_inner(edge))
            .map(&mut rewire)
            .collect();
        self.facets = facets;
    }

    fn trace_outlines(&mut self, mirrored: bool) {
        let by_facet = Jagged::collect(
            self.facets.len(),
            self.half_edges.iter().map(|edge| edge.facet).zip(0u32..),
        );
        let mut outlines = Jagged::default();
        for (facet, edges) in by_facet.iter().enumerate() {
            let step = |&edge: &u32| Some(self.edge(edge).next).filter(|&next| next != edges[0]);
            let first_loop = || std::iter::successors(edges.first().copied(), step);
            if self.form != Form::Convex && first_loop().count() < edges.len() {
                outlines.push(edges.iter().map(|&edge| self.edge(edge).from));
                self.facets[facet].outline = Outline::ManyLoops;
                continue;
            }
            outlines.push(first_loop().map(|edge| self.edge(edge).from));
            let normal = self.facets[facet].plane.normal * if mirrored { -1.0 } else { 1.0 };
            if self.form != Form::Convex && !is_convex(&outlines[facet], &self.points, normal) {
                self.facets[facet].outline = Outline::OneLoop;
            }
        }
        self.outlines = outlines;
    }

    fn add_rims(&mut self) {
        let border: Vec<u32> = (0..self.half_edges.len() as u32)
            .filter(|&edge| self.edge(edge).twin == NONE)
            .collect();
        let follower = |&edge: &u32| {
            let mut next = self.edge(edge).next;
            while self.edge(next).twin != NONE {
                next = self.edge(self.edge(next).twin).next;
            }
            next
        };
        let followers: Vec<u32> = border.iter().map(follower).collect();
        for &edge in &border {
            let (from, to) = (self.edge(edge).from, self.head(edge));
            let normal = self.facets[self.edge(edge).facet as usize].plane.normal;
            let plane = plane_along(self.points[from as usize], self.points[to as usize], normal);
            let facet = self.add_thin_facet(plane, &[from, to]);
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
        for (edge, follower) in border.into_iter().zip(followers) {
            let (rising, falling) = (self.edge(edge).twin + 2, self.edge(follower).twin + 1);
            self.half_edges[rising as usize].twin = falling;
            self.half_edges[falling as usize].twin = rising;
        }
    }
}

/// The plane through an edge that is square to the facet with this `normal`.
pub fn plane_along(from: Vec3, to: Vec3, normal: Vec3) -> Plane {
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

fn loops_of(corners: &Jagged<u32>, mirrored: bool) -> Vec<HalfEdge> {
    let mut half_edges = Vec::with_capacity(corners.items().len());
    for (facet, polygon) in (0..).zip(corners.iter()) {
        let (first, count) = (half_edges.len(), polygon.len());
        half_edges.extend((0..count).map(|corner| HalfEdge {
            from: polygon[if mirrored { count - 1 - corner } else { corner }],
            next: (first + if corner + 1 == count { 0 } else { corner + 1 }) as u32,
            twin: NONE,
            facet,
        }));
    }
    half_edges
}

/// Where more than two facets of a solid share an edge, any pairing bounds the same points.
/// Those of a sheet stay unpaired.
fn pair_twins(half_edges: &mut [HalfEdge], point_count: usize, form: Form) {
    let ends = (0u32..).zip(&*half_edges).map(|(index, edge)| {
        let (from, to) = (edge.from, half_edges[edge.next as usize].from);
        (from.min(to), (from.max(to), from < to, index))
    });
    let mut by_point = Jagged::collect(point_count, ends);
    for point in 0..point_count {
        let range = by_point.range(point);
        let edges = &mut by_point.items_mut()[range];
        edges.sort_unstable();
        for bundle in edges
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|bundle| form != Form::Sheet || bundle.len() == 2)
        {
            let (falling, rising) = bundle.split_at(bundle.partition_point(|edge| !edge.1));
            for (first, second) in falling.iter().zip(rising) {
                half_edges[first.2 as usize].twin = second.2;
                half_edges[second.2 as usize].twin = first.2;
            }
        }
    }
}

/// Whether every corner is on or to the left of every side. Long loops are not worth the test.
fn is_convex(corners: &[u32], points: &[Vec3], normal: Vec3) -> bool {
    let point = |corner: usize| points[corners[corner % corners.len()] as usize];
    let keeps_left = |side: usize| {
        let inward = normal.cross(point(side + 1) - point(side));
        (2..corners.len()).all(|step| inward.dot(point(side + step) - point(side)) >= 0.0)
    };
    corners.len() <= 8 && (0..corners.len()).all(keeps_left)
}
