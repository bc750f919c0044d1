//! Makes each region's skin a manifold by index, also where the region touches itself.
//!
//! Two triangles stay joined along an edge only if they hold one wedge of the region between them,
//! and each fan of joined triangles gets its own copy of its point. No point moves.

use rustc_hash::FxHashMap;

use crate::brep::{Brep, HalfEdge};
use crate::export::parts::{TriangleSide, skins};
use crate::math::{DisjointSets, Vec3};

/// An oriented manifold: each edge is used once in each direction, and the triangles at a vertex
/// form one fan.
#[derive(Default)]
pub struct ManifoldMesh {
    pub points: Vec<Vec3>,
    /// Counter-clockwise seen from outside.
    pub triangles: Vec<[u32; 3]>,
}

/// One for each region.
pub fn of_regions(brep: &Brep) -> Vec<ManifoldMesh> {
    let complex = brep.complex();
    let mut fans = DisjointSets::new(6 * complex.triangles.len());
    let mut pinched = vec![Vec::new(); complex.regions.len()];
    for (region, wedge, is_pinched) in wedges(brep) {
        let [one, other] = wedge.map(WedgeWall::corners);
        fans.join(one[0], other[0]);
        fans.join(one[1], other[1]);
        if is_pinched {
            pinched[region].push(wedge);
        }
    }
    let mut numbers = vec![None; 6 * complex.triangles.len()];
    let build = |(skin, pinched): (&[TriangleSide], Vec<[WedgeWall; 2]>)| {
        let mut points = Vec::new();
        let mut number = |corner: u32| {
            *numbers[fans.find(corner) as usize].get_or_insert_with(|| {
                points.push(
                    complex.corners_of(TriangleSide(corner / 3).triangle())[corner as usize % 3],
                );
                points.len() as u32 - 1
            })
        };
        let triangles = skin
            .iter()
            .map(|side| side.outward([0, 1, 2].map(|at| number(3 * side.0 + at))))
            .collect();
        let place = |wall: WedgeWall| skin.partition_point(|side| side.0 < wall.side.0);
        let edges: Vec<_> = pinched
            .iter()
            .map(|wedge| (wedge[0].corners().map(&mut number), wedge.map(place)))
            .collect();
        let mut manifold = ManifoldMesh { points, triangles };
        manifold.split_duplicate_edges(&edges);
        manifold
    };
    skins(complex).iter().zip(pinched).map(build).collect()
}

/// A side of a triangle, where it meets an edge.
#[derive(Clone, Copy)]
struct WedgeWall {
    half_edge: HalfEdge,
    side: TriangleSide,
    ascends: bool,
}

impl WedgeWall {
    /// Its corners at the edge's lower and higher point. Corner `3s + i` is corner `i` of side `s`.
    fn corners(self) -> [u32; 2] {
        let [start, end] =
            [self.half_edge, self.half_edge.next()].map(|each| 3 * self.side.0 + each.0 % 3);
        if self.ascends {
            [start, end]
        } else {
            [end, start]
        }
    }
}

/// Each wedge's region and walls, and whether other triangles meet at its edge.
fn wedges(brep: &Brep) -> impl Iterator<Item = (usize, [WedgeWall; 2], bool)> {
    let (complex, cycles) = (brep.complex(), brep.radial_cycles());
    let wall = move |half_edge: HalfEdge, opens: bool| {
        let ascends = half_edge.ascends(complex);
        WedgeWall {
            half_edge,
            side: TriangleSide::new(half_edge.triangle(), ascends == opens),
            ascends,
        }
    };
    HalfEdge::all(complex).filter_map(move |first| {
        let [before, label] = first.labels(complex);
        let region = label.region().filter(|_| before != label)?;
        let last = cycles
            .cycle_from(first)
            .find(|each| each.labels(complex)[1] != label)?;
        Some((
            region as usize,
            [wall(first, true), wall(last, false)],
            cycles.mate(first).is_none(),
        ))
    })
}

impl ManifoldMesh {
    /// Two wedges still share an edge if they join around both its ends. All but the first get a
    /// midpoint. `edges` gives each wedge's ends and its two triangles.
    fn split_duplicate_edges(&mut self, edges: &[([u32; 2], [usize; 2])]) {
        let mut counts = FxHashMap::default();
        let mut pieces = FxHashMap::<usize, Vec<usize>>::default();
        for &(ends, triangles) in edges {
            if *counts
                .entry(ends)
                .and_modify(|count| *count += 1)
                .or_insert(1)
                == 1
            {
                continue;
            }
            let middle = self.points.len() as u32;
            self.points
                .push(self.points[ends[0] as usize].midpoint(self.points[ends[1] as usize]));
            for triangle in triangles {
                let pieces = pieces.entry(triangle).or_insert_with(|| vec![triangle]);
                let has_edge =
                    |piece: &&usize| ends.iter().all(|end| self.triangles[**piece].contains(end));
                let piece = *pieces
                    .iter()
                    .find(has_edge)
                    .expect("one piece of a triangle has each of its edges");
                let [kept, added] = ends
                    .map(|end| self.triangles[piece].map(|at| if at == end { middle } else { at }));
                self.triangles[piece] = kept;
                pieces.push(self.triangles.len());
                self.triangles.push(added);
            }
        }
    }
}
