//! Splits a non-manifold complex into the manifold shells that STEP requires.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::brep::trimmed::Trimmed;
use crate::brep::{Coedge, FaceId, RegionLabel, VOID, VertexId};
use crate::math::{DisjointSets, IdVec, Jagged, Vec3, ray_crossing};

/// A face as a part of one shell.
#[derive(Clone, Copy, Default)]
pub struct OrientedFace {
    pub face: FaceId,
    /// Whether the shell's outside is at the face's front.
    pub is_front: bool,
}

pub struct ManifoldShells<'a> {
    shape: &'a Trimmed,
    /// The oriented faces of each shell.
    pub faces: Jagged<OrientedFace>,
    /// The region that each shell bounds, or `None` for a sheet.
    pub regions: Vec<Option<u32>>,
    /// For each use of an edge, by a face's back and front, the wedge between it and its partner in
    /// the shell.
    wedges: FxHashMap<(Coedge, bool), ShellWedge>,
}

/// The space between two faces that follow each other around an edge in one shell. A non-manifold
/// edge is written once for each wedge.
#[derive(Clone, Copy)]
struct ShellWedge {
    number: u32,
    /// It has the same face on both sides and is no seam, so it bounds nothing.
    is_dangling: bool,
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
            wedges.extend(coedges.map(|each| {
                (
                    each,
                    ShellWedge {
                        number: count,
                        is_dangling,
                    },
                )
            }));
            count += 1;
        };
        for cycle in topology.edge_coedges.iter() {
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
        let inside = |side: OrientedFace| labels[side.face][usize::from(!side.is_front)];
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
        Self {
            shape,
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
    fn point_on(&self, shell: u32) -> Vec3 {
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

    /// The loops of a face in its own direction, without dangling edges. Each coedge comes with the
    /// number of its wedge.
    pub fn loops(&self, side: OrientedFace) -> Vec<Vec<(Coedge, u32)>> {
        let topology = &self.shape.topology;
        let mut loops = Vec::new();
        for &each in &topology.face_loops[side.face] {
            // What lies between the two uses of a dangling edge is a loop of its own.
            let (mut open, mut coedges) = (Vec::<(u32, usize)>::new(), Vec::new());
            for &coedge in &topology.loops[each] {
                let Some(wedge) = self.wedges.get(&(coedge, side.is_front)) else {
                    continue;
                };
                match open.last() {
                    _ if !wedge.is_dangling => coedges.push((coedge, wedge.number)),
                    Some(&(number, start)) if number == wedge.number => {
                        loops.push(coedges.split_off(start));
                        open.pop();
                    }
                    _ => open.push((wedge.number, coedges.len())),
                }
            }
            loops.push(coedges);
        }
        loops
            .into_iter()
            .flat_map(|coedges| self.simple_loops(coedges))
            .collect()
    }

    /// Divides a loop where it returns to a vertex, as around a hole that touches the outline.
    /// Readers take the edges that meet there for a self-intersection if they are in one loop.
    fn simple_loops(&self, coedges: Vec<(Coedge, u32)>) -> Vec<Vec<(Coedge, u32)>> {
        let ends = |coedge: Coedge| {
            let [from, to] = self.shape.topology.edge_vertices[coedge.edge];
            if coedge.is_forward {
                [from, to]
            } else {
                [to, from]
            }
        };
        // A vertex on a seam has two places in the chart, so to return there closes nothing.
        let is_seam = |it: &Coedge| self.shape.is_seam(it.face, it.edge);
        let on_seams: FxHashSet<VertexId> = coedges
            .iter()
            .map(|it| it.0)
            .filter(is_seam)
            .flat_map(ends)
            .collect();
        let (mut loops, mut open, mut starts) = (Vec::new(), Vec::new(), FxHashMap::default());
        for (coedge, wedge) in coedges {
            let [from, to] = ends(coedge);
            starts.insert(from, open.len());
            open.push((coedge, wedge));
            if let Some(&start) = starts.get(&to).filter(|_| !on_seams.contains(&to)) {
                let closed = open.split_off(start);
                closed
                    .iter()
                    .for_each(|it| _ = starts.remove(&ends(it.0)[0]));
                loops.push(closed);
            }
        }
        loops.push(open);
        loops.retain(|coedges| !coedges.is_empty());
        loops
    }
}
