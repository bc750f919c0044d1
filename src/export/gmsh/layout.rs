//! The flat patches of a shape, and the seams that a mesh of it must keep.

use rustc_hash::FxHashMap;

use crate::brep::{Brep, Complex, HalfEdge};
use crate::math::{DisjointSets, Jagged, ascending};

/// A straight piece of a wire, or of the border of patches.
#[derive(Clone, Copy)]
pub struct Seam {
    pub ends: [u32; 2],
    /// The style of the wire that runs here.
    pub wire: Option<u32>,
    pub is_on_face: bool,
}

pub struct Layout<'a> {
    /// The triangles of each patch: a connected flat piece of one face.
    pub patches: Jagged<u32>,
    /// The patches of each face.
    pub faces: Jagged<u32>,
    /// Whether each triangle is wound against its face.
    pub is_reversed: &'a [bool],
    pub seams: Vec<Seam>,
    /// For each half-edge, unless it is inside a patch.
    pub seam_of: Vec<Option<u32>>,
}

impl<'a> Layout<'a> {
    pub fn find(brep: &'a Brep) -> Self {
        let (complex, rings, topology) = (brep.complex(), brep.rings(), brep.topology());
        let (mut seams, wire_at) = wires(complex);
        let mut seam_of = vec![None; 3 * complex.triangles.len()];
        let mut patches = DisjointSets::new(complex.triangles.len());
        let home = |half_edge: HalfEdge| {
            let (triangle, plane) = (
                half_edge.triangle(),
                complex.facet_of(half_edge.triangle()).plane,
            );
            (
                topology.triangle_faces[triangle],
                if topology.is_turned[triangle] {
                    plane.flipped()
                } else {
                    plane
                },
            )
        };
        for half_edge in HalfEdge::all(complex).filter(|&each| rings.leads(each)) {
            let ends = half_edge.ends(complex);
            let wire = wire_at.get(&ascending(ends)).copied();
            if let Some(mate) = rings
                .mate(half_edge)
                .filter(|&mate| wire.is_none() && home(mate) == home(half_edge))
            {
                patches.join(half_edge.triangle() as u32, mate.triangle() as u32);
                continue;
            }
            let seam = wire.unwrap_or_else(|| {
                seams.push(Seam {
                    ends,
                    wire: None,
                    is_on_face: true,
                });
                seams.len() as u32 - 1
            });
            seams[seam as usize].is_on_face = true;
            rings
                .round(half_edge)
                .for_each(|each| seam_of[each.index()] = Some(seam));
        }

        let (patch_of, count) = patches.into_numbering();
        let patches = Jagged::collect(count, patch_of.iter().copied().zip(0u32..));
        let face_of = patches
            .iter()
            .map(|triangles| topology.triangle_faces[triangles[0] as usize]);
        let faces = Jagged::collect(topology.face_triangles.len(), face_of.zip(0..));
        Self {
            patches,
            faces,
            is_reversed: &topology.is_turned,
            seams,
            seam_of,
        }
    }
}

/// The seams that are wires, and their numbers by their ends in ascending order.
fn wires(complex: &Complex) -> (Vec<Seam>, FxHashMap<[u32; 2], u32>) {
    let (mut seams, mut numbers) = (Vec::new(), FxHashMap::default());
    for segment in complex.segments.iter().filter(|segment| segment.kept) {
        numbers.entry(ascending(segment.ends)).or_insert_with(|| {
            seams.push(Seam {
                ends: segment.ends,
                wire: Some(segment.style),
                is_on_face: false,
            });
            seams.len() as u32 - 1
        });
    }
    (seams, numbers)
}
