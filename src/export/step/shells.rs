//! Takes a non-manifold complex apart into the manifold shells that STEP has.

use rustc_hash::FxHashMap;

use crate::brep::trimmed::Trimmed;
use crate::brep::{Coedge, VOID};
use crate::math::{DisjointSets, Jagged};

/// A face as a part of one shell.
#[derive(Clone, Copy, Default)]
pub struct Side {
    pub face: u32,
    /// Whether the shell's outside is at the face's front.
    pub is_front: bool,
}

pub struct Shells<'a> {
    shape: &'a Trimmed,
    /// The sides of each shell.
    pub sides: Jagged<Side>,
    /// The region that each shell bounds, or `None` for a sheet.
    pub regions: Vec<Option<u32>>,
    /// For each use of an edge, by a face's back and front, the wedge between it and its partner in the shell.
    wedges: FxHashMap<(Coedge, bool), Wedge>,
}

/// An edge where several shells or parts of one meet has a copy for each wedge.
#[derive(Clone, Copy)]
struct Wedge {
    number: u32,
    /// It has one face on both sides, and is no seam, so it bounds nothing.
    is_idle: bool,
}

impl<'a> Shells<'a> {
    pub fn of(shape: &'a Trimmed) -> Self {
        let topology = &shape.topology;
        let fills: Vec<[u32; 2]> = (0..topology.face_triangles.len() as u32)
            .map(|face| topology.fills(shape.complex(), face))
            .collect();
        let is_sheet = |face: u32| fills[face as usize][0] == fills[face as usize][1];
        let number_of = |side: Side| 2 * side.face + u32::from(side.is_front);
        let (mut joined, mut wedges) = (DisjointSets::new(2 * fills.len()), FxHashMap::default());
        let mut count = 0;
        let mut add = |uses: [(Coedge, bool); 2]| {
            let [one, other] = uses.map(|(coedge, is_front)| Side {
                face: coedge.face,
                is_front,
            });
            joined.join(number_of(one), number_of(other));
            let is_idle = uses[0] != uses[1]
                && one.face == other.face
                && !shape.is_seam(one.face, uses[0].0.edge);
            wedges.extend(uses.map(|each| {
                (
                    each,
                    Wedge {
                        number: count,
                        is_idle,
                    },
                )
            }));
            count += 1;
        };
        for ring in topology.edge_coedges.iter() {
            // Turning about the edge, a face that runs its way is passed from behind to in front.
            let after =
                |coedge: &Coedge| fills[coedge.face as usize][usize::from(coedge.is_forward)];
            let before =
                |coedge: &Coedge| fills[coedge.face as usize][usize::from(!coedge.is_forward)];
            let mut taken = vec![false; ring.len()];
            for (place, first) in ring
                .iter()
                .enumerate()
                .filter(|(_, it)| !is_sheet(it.face) && after(it) != VOID)
            {
                let mut onwards = (1..ring.len()).map(|step| (place + step) % ring.len());
                let closes = |&next: &usize| {
                    !taken[next]
                        && !is_sheet(ring[next].face)
                        && before(&ring[next]) == after(first)
                };
                let next = onwards.find(closes).unwrap_or(place);
                taken[next] = true;
                add([
                    (*first, !first.is_forward),
                    (ring[next], ring[next].is_forward),
                ]);
            }
            // Sheets join where just two meet, and agree on their front.
            let sheets: Vec<Coedge> = ring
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

        let all = (0..fills.len() as u32)
            .flat_map(|face| [true, false].map(|is_front| Side { face, is_front }));
        let inside = |side: Side| fills[side.face as usize][usize::from(!side.is_front)];
        let (mut numbers, mut regions, mut sides) = (FxHashMap::default(), Vec::new(), Vec::new());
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
                    regions.push((!is_sheet(side.face)).then(|| inside(side) - 1));
                    regions.len() as u32 - 1
                });
            sides.push((shell, side));
        }
        Self {
            shape,
            sides: Jagged::collect(regions.len(), sides.into_iter()),
            regions,
            wedges,
        }
    }

    /// Six times the volume that a shell's facets enclose. It is negative for a cavity.
    pub fn volume(&self, shell: usize) -> f64 {
        let (complex, topology) = (self.shape.complex(), &self.shape.topology);
        let origin = complex
            .middle_of(topology.face_triangles[self.sides[shell][0].face as usize][0] as usize);
        let of_side = |side: &Side| {
            let of_triangle = |&triangle: &u32| {
                let [a, b, c] = complex
                    .corners_of(triangle as usize)
                    .map(|corner| corner - origin);
                a.dot(b.cross(c))
                    * if topology.is_turned[triangle as usize] == side.is_front {
                        -1.0
                    } else {
                        1.0
                    }
            };
            topology.face_triangles[side.face as usize]
                .iter()
                .map(of_triangle)
                .sum::<f64>()
        };
        self.sides[shell].iter().map(of_side).sum()
    }

    /// A side's loops as its face runs them, without idle edges. Each use comes with the number of its wedge.
    pub fn loops(&self, side: Side) -> Vec<Vec<(Coedge, u32)>> {
        let topology = &self.shape.topology;
        let mut loops = Vec::new();
        for &each in &topology.face_loops[side.face as usize] {
            // What lies between the two uses of an idle edge is a loop of its own.
            let (mut open, mut uses) = (Vec::<(u32, usize)>::new(), Vec::new());
            for &coedge in &topology.loops[each as usize] {
                let Some(wedge) = self.wedges.get(&(coedge, side.is_front)) else {
                    continue;
                };
                match open.last() {
                    _ if !wedge.is_idle => uses.push((coedge, wedge.number)),
                    Some(&(number, start)) if number == wedge.number => {
                        loops.push(uses.split_off(start));
                        open.pop();
                    }
                    _ => open.push((wedge.number, uses.len())),
                }
            }
            loops.push(uses);
        }
        loops.retain(|uses| !uses.is_empty());
        loops
    }
}
