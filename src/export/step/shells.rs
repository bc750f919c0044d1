//! Splits a non-manifold complex into the manifold shells that STEP requires.

use rustc_hash::FxHashMap;

use crate::brep::trimmed::Trimmed;
use crate::brep::{Coedge, FaceId, RegionLabel, VOID};
use crate::math::{DisjointSets, IdVec, Jagged};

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
            // Pair each face that enters a region with the next one in the radial cycle that leaves
            // it. Sheets in between bound nothing.
            let mut taken = vec![false; cycle.len()];
            for (position, first) in cycle
                .iter()
                .enumerate()
                .filter(|(_, it)| !is_sheet(it.face) && after(it) != VOID)
            {
                let mut onwards = (1..cycle.len()).map(|step| (position + step) % cycle.len());
                let closes = |&next: &usize| {
                    !taken[next]
                        && !is_sheet(cycle[next].face)
                        && before(&cycle[next]) == after(first)
                };
                let next = onwards.find(closes).unwrap_or(position);
                taken[next] = true;
                add([
                    (*first, !first.is_forward),
                    (cycle[next], cycle[next].is_forward),
                ]);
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

    /// Six times the volume that a shell's facets enclose. It is negative for a cavity.
    pub fn volume(&self, shell: usize) -> f64 {
        let (complex, topology) = (self.shape.complex(), &self.shape.topology);
        // Sum signed tetrahedra from a point on the shell, which keeps the terms small.
        let origin =
            complex.centroid_of(topology.face_triangles[self.faces[shell][0].face][0] as usize);
        let of_side = |side: &OrientedFace| {
            let of_triangle = |&triangle: &u32| {
                let [a, b, c] = complex
                    .corners_of(triangle as usize)
                    .map(|corner| corner - origin);
                a.dot(b.cross(c))
                    * if topology.is_reversed[triangle as usize] == side.is_front {
                        -1.0
                    } else {
                        1.0
                    }
            };
            topology.face_triangles[side.face]
                .iter()
                .map(of_triangle)
                .sum::<f64>()
        };
        self.faces[shell].iter().map(of_side).sum()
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
        loops.retain(|coedges| !coedges.is_empty());
        loops
    }
}
