//! The boundary of one region, seen from the side that it moves to.
//!
//! From there, moving inward is the same as moving outward, so nothing else tells them apart.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::carrier::{Carrier, Precision};
use super::face::Face;
use crate::brep::{Coedge, EdgeId, FaceId, RegionLabel};
use crate::features::true_shape::{Convexity, SMOOTH_ANGLE, TrueShape};
use crate::geometry::EdgeCurve;
use crate::math::{Plane, Vec3, ascending};

/// In tolerances: how far a wall runs on past an open face whose facets are not its true surface.
const OVERRUN: f64 = 4.0;

pub struct Boundary<'a> {
    pub places: &'a [Vec3],
    pub faces: Vec<Face<'a>>,
    pub creases: Vec<Crease<'a>>,
    pub vertices: Vec<Vertex>,
    /// How far the faces that are not open move.
    pub distance: f64,
    pub precision: Precision,
}

/// An edge between two faces. Where a region touches itself, an edge has several.
pub struct Crease<'a> {
    pub curve: &'a EdgeCurve,
    /// On its left, and on its right.
    pub faces: [usize; 2],
    pub points: Vec<u32>,
    /// At each point. The faces part at a convex one, and cross at a concave one.
    pub turns: Vec<Convexity>,
}

/// A crease where it leaves a vertex. The face on that side has it next in its loop.
#[derive(Clone, Copy, PartialEq)]
pub struct Spoke {
    pub crease: usize,
    /// 0 at the crease's start, with its left face, and 1 at its end, with its right face.
    pub end: usize,
}

pub struct Vertex {
    pub point: u32,
    /// Clockwise. Each is between its own face and that of the next.
    pub spokes: Vec<Spoke>,
}

impl Crease<'_> {
    /// The index of the point at one end.
    pub fn index_of(&self, end: usize) -> usize {
        end * (self.points.len() - 1)
    }
}

impl<'a> Boundary<'a> {
    /// `own` are the faces of `region`, and `open` those that stay. Both are ascending. A positive
    /// `distance` is outward.
    pub fn of(
        shape: &'a TrueShape,
        region: RegionLabel,
        [own, open]: [&[FaceId]; 2],
        distance: f64,
        precision: Precision,
    ) -> Self {
        let is_turned = |face| (shape.trimmed.faces[face].labels[0] == region) != (distance > 0.0);
        let face = |&face: &FaceId| {
            let distance = open.binary_search(&face).map_or(distance.abs(), |_| 0.0);
            Face::of(shape.brep, face, is_turned(face), distance, precision)
        };
        let mut boundary = Self {
            places: &shape.brep.complex().points,
            faces: own.par_iter().map(face).collect(),
            creases: Vec::new(),
            vertices: Vec::new(),
            distance: distance.abs(),
            precision,
        };

        // Coedges are in order about their edge, and the front of a forward one faces the next.
        let loops = |face: FaceId| shape.trimmed.faces[face].loops.iter();
        let coedges = own.iter().flat_map(|&face| loops(face).flatten());
        let mut edges: Vec<EdgeId> = coedges.map(|it| it.edge).collect();
        edges.sort_unstable();
        edges.dedup();
        let mut spokes = FxHashMap::<Coedge, Spoke>::default();
        for edge in edges {
            let numbered = |&it: &Coedge| Some((it, own.binary_search(&it.face).ok()?));
            let uses: Vec<_> = shape.coedges(edge).iter().filter_map(numbered).collect();
            for (left, right) in uses.iter().zip(uses.iter().cycle().skip(1)) {
                if left.0.is_forward != is_turned(left.0.face) {
                    let crease = boundary.creases.len();
                    spokes.extend(
                        [(left.0, 0), (right.0, 1)]
                            .map(|(coedge, end)| (coedge, Spoke { crease, end })),
                    );
                    let chain = &shape.brep.piece_topology().edge_points[edge];
                    boundary.creases.push(Crease {
                        curve: &shape.trimmed.edges[edge].curve,
                        faces: [left.1, right.1],
                        points: chain.iter().map(|it| it.0).collect(),
                        turns: Vec::new(),
                    });
                }
            }
        }

        // Around a vertex, the spoke after one is that which follows its twin in their face's loop.
        let mut successors = vec![[None; 2]; boundary.creases.len()];
        for (face, coedges) in own.iter().flat_map(|&it| loops(it).map(move |l| (it, l))) {
            let mut ring: Vec<Spoke> = coedges
                .iter()
                .flat_map(|it| spokes.get(it))
                .copied()
                .collect();
            if is_turned(face) {
                ring.reverse();
            }
            for (before, &after) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                successors[before.crease][1 - before.end] = Some(after);
            }
        }
        for (crease, end) in (0..successors.len()).flat_map(|it| [(it, 0), (it, 1)]) {
            let (first, mut spokes) = (Spoke { crease, end }, Vec::new());
            let mut spoke = first;
            while let Some(next) = successors[spoke.crease][spoke.end].take() {
                spokes.push(std::mem::replace(&mut spoke, next));
            }
            if !spokes.is_empty() {
                let crease = &boundary.creases[crease];
                let point = crease.points[crease.index_of(end)];
                boundary.vertices.push(Vertex { point, spokes });
            }
        }
        boundary.find_turns();
        boundary
    }

    fn find_turns(&mut self) {
        // The facets beside a chord are looked up only in cusps, so they are found on demand.
        let mut facets = FxHashMap::<usize, FxHashMap<[u32; 2], Plane>>::default();
        for id in 0..self.creases.len() {
            let crease = &self.creases[id];
            let mut turn = |index: usize| {
                let normals = self.normals(crease, index);
                if (normals[0] + normals[1]).length() > SMOOTH_ANGLE {
                    return Convexity::of(normals, self.chord(crease, index));
                }
                // In a cusp the true normals are opposite, and only the facets tell its kind.
                let first = index.min(crease.points.len() - 2);
                let chord = ascending([crease.points[first], crease.points[first + 1]]);
                let beside = crease.faces.map(|face| {
                    let known = facets.entry(face).or_insert_with(|| {
                        let triangles = self.faces[face].triangles.iter();
                        let sides = triangles.flat_map(|&([a, b, c], plane)| {
                            [[a, b], [b, c], [c, a]].map(|side| (ascending(side), plane))
                        });
                        sides.collect()
                    });
                    known.get(&chord).map_or(Vec3::ZERO, |plane| plane.normal)
                });
                Convexity::of(beside, self.chord(crease, index))
            };
            let turns = (0..crease.points.len()).map(&mut turn).collect();
            self.creases[id].turns = turns;
        }
    }

    pub fn place(&self, point: u32) -> Vec3 {
        self.places[point as usize]
    }

    pub fn normals(&self, crease: &Crease, index: usize) -> [Vec3; 2] {
        let normal = |face: usize| self.faces[face].normal(crease.points[index]);
        crease.faces.map(normal)
    }

    /// Roughly the direction of a crease at one of its points.
    pub fn chord(&self, crease: &Crease, index: usize) -> Vec3 {
        let [before, after] = [index.saturating_sub(1), (index + 1).min(crease.index_of(1))];
        self.place(crease.points[after]) - self.place(crease.points[before])
    }

    /// Its unit tangent there, which is exact where the faces are not tangent.
    pub fn tangent(&self, crease: &Crease, index: usize) -> Vec3 {
        let ([left, right], chord) = (self.normals(crease, index), self.chord(crease, index));
        let line = left.cross(right);
        if line.length() > SMOOTH_ANGLE {
            line.normalize() * line.dot(chord).signum()
        } else {
            chord.reject_from_normalized(left).normalize_or_zero()
        }
    }

    /// The direction in which a spoke leaves its vertex.
    pub fn direction(&self, spoke: Spoke) -> Vec3 {
        let crease = &self.creases[spoke.crease];
        self.tangent(crease, crease.index_of(spoke.end)) * [1.0, -1.0][spoke.end]
    }

    pub fn face_of(&self, spoke: Spoke) -> usize {
        self.creases[spoke.crease].faces[spoke.end]
    }

    pub fn turn_of(&self, spoke: Spoke) -> Convexity {
        let crease = &self.creases[spoke.crease];
        crease.turns[crease.index_of(spoke.end)]
    }

    /// The side of a crease that is open, if just one is.
    pub fn open_side(&self, crease: &Crease) -> Option<usize> {
        match crease.faces.map(|face| self.faces[face].is_open()) {
            [true, false] => Some(0),
            [false, true] => Some(1),
            _ => None,
        }
    }

    /// The height over a face at which its neighbours end. If they `cross` an open one, they must
    /// be sure to pass through its facets.
    pub fn level(&self, face: usize, cross: bool) -> f64 {
        let face = &self.faces[face];
        if face.is_open() && cross && *face.surface != crate::geometry::Surface::Plane {
            -OVERRUN * self.precision.tolerance
        } else {
            face.distance
        }
    }

    /// The same at a vertex.
    pub fn level_at(&self, vertex: &Vertex, face: usize) -> f64 {
        let parts_from_it = |&spoke: &Spoke| {
            let crease = &self.creases[spoke.crease];
            let open = self.open_side(crease).map(|side| crease.faces[side]);
            open == Some(face) && self.turn_of(spoke) == Convexity::Convex
        };
        let is_open = self.faces[face].is_open();
        self.level(face, is_open && !vertex.spokes.iter().any(parts_from_it))
    }

    /// The surface at a height over a face, near one of its points.
    pub fn carrier(&self, face: usize, level: f64, point: u32) -> Carrier<'_> {
        self.faces[face].carrier(level, point, self.place(point))
    }

    /// The surface that a face moves to, near one of its points.
    pub fn moved(&self, face: usize, point: u32) -> Carrier<'_> {
        self.carrier(face, self.faces[face].distance, point)
    }
}
