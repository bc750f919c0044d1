//! Splits a non-manifold complex into the manifold shells that STEP requires.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::touching::{slits, touching_vertices};
use crate::brep::trimmed::Trimmed;
use crate::brep::{Coedge, EdgeId, FaceId, RegionLabel, VOID, VertexId};
use crate::math::{DisjointSets, IdVec, Jagged, Vec3, ray_crossing};

/// A face as a part of one shell.
#[derive(Clone, Copy, Default)]
pub struct OrientedFace {
    pub face: FaceId,
    /// Whether the shell's outside is at the face's front.
    pub is_front: bool,
}

pub struct ManifoldShells<'a> {
    pub shape: &'a Trimmed,
    /// The oriented faces of each shell.
    pub faces: Jagged<OrientedFace>,
    /// The region that each shell bounds, or `None` for a sheet.
    pub regions: Vec<Option<u32>>,
    /// For each use of an edge, by a face's back and front, the wedge between it and its partner in
    /// the shell.
    pub wedges: FxHashMap<(Coedge, bool), ShellWedge>,
    /// The vertices at which the boundary touches itself.
    pub touching: FxHashSet<VertexId>,
}

/// The space between two faces that follow each other around an edge in one shell. A non-manifold
/// edge is written once for each wedge.
#[derive(Clone, Copy)]
pub struct ShellWedge {
    pub number: u32,
    /// The use as it is written. Where a slit is closed, it is of the coincident edge.
    pub written: Coedge,
    /// It has the same face on both sides and is no seam, so it bounds nothing.
    pub is_dangling: bool,
}

/// A face around an edge that is no sheet, with the labels before and after it in the radial cycle.
struct BoundingUse {
    coedge: Coedge,
    labels: [RegionLabel; 2],
}

/// Pairs each face of a radial cycle that enters a region with one that leaves it.
///
/// That is normally the next, across the region. But where a solid touches the middle of its own
/// face along an edge, that would leave a slit of no width in the face. The pairs then go across
/// the gaps in the region, which closes the slit and is just as manifold.
fn pair_faces(cycle: &[BoundingUse]) -> Vec<[Coedge; 2]> {
    let mut regions: SmallVec<[RegionLabel; 2]> = cycle.iter().map(|it| it.labels[1]).collect();
    regions.sort_unstable();
    regions.dedup();
    let mut pairs = Vec::new();
    for region in regions.into_iter().filter(|&label| label != VOID) {
        // The faces that enter the region alternate with those that leave it.
        let mut own: SmallVec<[&BoundingUse; 4]> = cycle
            .iter()
            .filter(|it| it.labels.contains(&region))
            .collect();
        if own[0].labels[0] == region {
            own.rotate_left(1);
        }
        let partner = |entering: usize, step: usize| own[(entering + step) % own.len()].coedge;
        let entering = (0..own.len()).step_by(2);
        let closed_slits = |step: usize| {
            entering
                .clone()
                .filter(|&it| own[it].coedge.face == partner(it, step).face)
                .count()
        };
        let step = if closed_slits(own.len() - 1) > closed_slits(1) {
            own.len() - 1
        } else {
            1
        };
        pairs.extend(entering.map(|it| [own[it].coedge, partner(it, step)]));
    }
    pairs
}

impl<'a> ManifoldShells<'a> {
    pub fn of(shape: &'a Trimmed) -> Self {
        let topology = &shape.topology;
        let labels: IdVec<FaceId, [RegionLabel; 2]> = topology
            .face_triangles
            .ids()
            .map(|face| topology.labels(shape.complex(), face))
            .collect();
        let is_sheet = |face: FaceId| labels[face][0] == labels[face][1];
        let inside = |side: OrientedFace| labels[side.face][usize::from(!side.is_front)];
        let number_of = |side: OrientedFace| 2 * side.face.0 + u32::from(side.is_front);
        let (mut joined, mut wedges) = (DisjointSets::new(2 * labels.len()), FxHashMap::default());
        let mut count = 0;
        // Pairs two coedges across a wedge, which puts their faces in one shell.
        let mut add = |coedges: [(Coedge, bool); 2]| {
            let [one, other] = coedges.map(|(coedge, is_front)| OrientedFace {
                face: coedge.face,
                is_front,
            });
            joined.join(number_of(one), number_of(other));
            let is_dangling = coedges[0] != coedges[1]
                && one.face == other.face
                && !shape.is_seam(one.face, coedges[0].0.edge);
            let edge = coedges[0].0.edge;
            for (coedge, is_front) in coedges {
                let is_forward = coedge.is_forward == shape.run_together([edge, coedge.edge]);
                let written = Coedge {
                    edge,
                    is_forward,
                    ..coedge
                };
                wedges.insert(
                    (coedge, is_front),
                    ShellWedge {
                        number: count,
                        written,
                        is_dangling,
                    },
                );
            }
            count += 1;
        };
        // Close each slit, and join its two walls to each other instead.
        let slits = slits(shape);
        for slit in &slits {
            let sides = [true, false].map(|is_front| OrientedFace {
                face: slit.sides[0].face,
                is_front,
            });
            for side in sides.into_iter().filter(|&side| inside(side) != VOID) {
                add(slit.sides.map(|it| (it, side.is_front)));
                add(slit
                    .walls
                    .map(|it| (it, labels[it.face][0] == inside(side))));
            }
        }
        let closed: FxHashSet<EdgeId> = slits
            .iter()
            .flat_map(|it| it.sides.map(|side| side.edge))
            .collect();
        for (_, cycle) in topology
            .edge_coedges
            .entries()
            .filter(|it| !closed.contains(&it.0))
        {
            // Rotating about the edge, a face with a forward coedge is passed from back to front.
            let after = |coedge: &Coedge| labels[coedge.face][usize::from(coedge.is_forward)];
            let before = |coedge: &Coedge| labels[coedge.face][usize::from(!coedge.is_forward)];
            let bounding: Vec<BoundingUse> = cycle
                .iter()
                .filter(|it| !is_sheet(it.face))
                .map(|it| BoundingUse {
                    coedge: *it,
                    labels: [before(it), after(it)],
                })
                .collect();
            for [first, next] in pair_faces(&bounding) {
                add([(first, !first.is_forward), (next, next.is_forward)]);
            }
            // Sheets join where just two meet, and agree on their front.
            let sheets: Vec<Coedge> = cycle
                .iter()
                .copied()
                .filter(|it| is_sheet(it.face))
                .collect();
            match sheets[..] {
                [one, other] if one.is_forward != other.is_forward => {
                    add([(one, true), (other, true)])
                }
                _ => sheets.iter().for_each(|&each| add([(each, true); 2])),
            }
        }

        // Each connected set is a shell. A solid's shell has the faces with a region inside, and a
        // sheet has its fronts.
        let all = labels
            .ids()
            .flat_map(|face| [true, false].map(|is_front| OrientedFace { face, is_front }));
        let (mut numbers, mut regions, mut faces) = (FxHashMap::default(), Vec::new(), Vec::new());
        for side in all.filter(|&side| {
            if is_sheet(side.face) {
                side.is_front
            } else {
                inside(side) != VOID
            }
        }) {
            let shell = *numbers
                .entry(joined.find(number_of(side)))
                .or_insert_with(|| {
                    regions.push(inside(side).region().filter(|_| !is_sheet(side.face)));
                    regions.len() as u32 - 1
                });
            faces.push((shell, side));
        }
        // Readers nest shells by their first vertices, so start where nothing else touches.
        let touching = touching_vertices(shape, &slits);
        if regions.len() > 1 && !touching.is_empty() {
            faces.sort_by_cached_key(|(_, side)| {
                let ends = shape
                    .edges_of(side.face)
                    .flat_map(|edge| topology.edge_vertices[edge]);
                ends.into_iter().any(|end| touching.contains(&end))
            });
        }
        Self {
            shape,
            touching,
            faces: Jagged::collect(regions.len(), faces.into_iter()),
            regions,
            wedges,
        }
    }

    /// The facets of a shell, counter-clockwise seen from outside.
    fn triangles(&self, shell: u32) -> impl Iterator<Item = [Vec3; 3]> {
        let (complex, topology) = (self.shape.complex(), &self.shape.topology);
        self.faces[shell as usize].iter().flat_map(move |side| {
            topology.face_triangles[side.face]
                .iter()
                .map(move |&triangle| {
                    let [a, b, c] = complex.corners_of(triangle as usize);
                    if topology.is_reversed[triangle as usize] == side.is_front {
                        [a, c, b]
                    } else {
                        [a, b, c]
                    }
                })
        })
    }

    /// A point in a facet of a shell.
    pub fn point_on(&self, shell: u32) -> Vec3 {
        let face = self.faces[shell as usize][0].face;
        self.shape
            .complex()
            .centroid_of(self.shape.topology.face_triangles[face][0] as usize)
    }

    /// Six times the volume that a shell's facets enclose. It is negative for a cavity.
    pub fn volume(&self, shell: u32) -> f64 {
        // Sum signed tetrahedra from a point on the shell, which keeps the terms small.
        let origin = self.point_on(shell);
        let tetrahedron = |[a, b, c]: [Vec3; 3]| (a - origin).dot((b - origin).cross(c - origin));
        self.triangles(shell).map(tetrahedron).sum()
    }

    pub fn encloses(&self, outer: u32, inner: u32) -> bool {
        let point = self.point_on(inner);
        self.triangles(outer)
            .map(|corners| ray_crossing::<0>(point, corners))
            .sum::<i32>()
            != 0
    }
}
