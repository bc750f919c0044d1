//! The planar patches of a shape, and the feature edges that its mesh must preserve.

use rustc_hash::FxHashMap;

use crate::brep::{Brep, Complex, FaceId, HalfEdge};
use crate::math::{DisjointSets, IdJagged, Jagged, ascending};

/// A straight segment of a wire, or of the boundary between patches.
#[derive(Clone, Copy)]
pub struct FeatureEdge {
    pub ends: [u32; 2],
    /// The index of the wire attributes, if a wire runs along this edge.
    pub wire: Option<u32>,
    pub is_on_face: bool,
}

pub struct PatchLayout<'a> {
    /// The triangles of each patch: a connected planar part of one face.
    pub patches: Jagged<u32>,
    /// The patches of each face.
    pub faces: IdJagged<FaceId, u32>,
    /// Whether each triangle is wound against its face.
    pub is_reversed: &'a [bool],
    pub feature_edges: Vec<FeatureEdge>,
    /// The feature edge of each half-edge. `None` in the interior of a patch.
    pub feature_edge_of: Vec<Option<u32>>,
}

impl<'a> PatchLayout<'a> {
    pub fn find(brep: &'a Brep) -> Self {
        let (complex, cycles, topology) = (brep.complex(), brep.radial_cycles(), brep.topology());
        let (mut feature_edges, wire_at) = wires(complex);
        let mut feature_edge_of = vec![None; 3 * complex.triangles.len()];
        let mut patches = DisjointSets::new(complex.triangles.len());
        let face_and_plane = |half_edge: HalfEdge| {
            let (triangle, plane) = (
                half_edge.triangle(),
                complex.facet_of(half_edge.triangle()).plane,
            );
            (
                topology.triangle_faces[triangle],
                if topology.is_reversed[triangle] {
                    plane.flipped()
                } else {
                    plane
                },
            )
        };
        for half_edge in HalfEdge::all(complex).filter(|&each| cycles.is_first(each)) {
            let ends = half_edge.ends(complex);
            let wire = wire_at.get(&ascending(ends)).copied();
            if let Some(mate) = cycles
                .mate(half_edge)
                .filter(|&mate| wire.is_none() && face_and_plane(mate) == face_and_plane(half_edge))
            {
                patches.join(half_edge.triangle() as u32, mate.triangle() as u32);
                continue;
            }
            let feature_edge = wire.unwrap_or_else(|| {
                feature_edges.push(FeatureEdge {
                    ends,
                    wire: None,
                    is_on_face: true,
                });
                feature_edges.len() as u32 - 1
            });
            feature_edges[feature_edge as usize].is_on_face = true;
            cycles
                .cycle_from(half_edge)
                .for_each(|each| feature_edge_of[each.index()] = Some(feature_edge));
        }

        let (patch_of, count) = patches.into_numbering();
        let patches = Jagged::collect(count, patch_of.iter().copied().zip(0u32..));
        let face_of = patches
            .iter()
            .map(|triangles| topology.triangle_faces[triangles[0] as usize]);
        let faces = IdJagged::collect(topology.face_triangles.len(), face_of.zip(0..));
        Self {
            patches,
            faces,
            is_reversed: &topology.is_reversed,
            feature_edges,
            feature_edge_of,
        }
    }
}

/// The feature edges that are wires, and their numbers by their ends in ascending order.
fn wires(complex: &Complex) -> (Vec<FeatureEdge>, FxHashMap<[u32; 2], u32>) {
    let (mut feature_edges, mut numbers) = (Vec::new(), FxHashMap::default());
    for segment in complex.segments.iter().filter(|segment| segment.kept) {
        numbers.entry(ascending(segment.ends)).or_insert_with(|| {
            feature_edges.push(FeatureEdge {
                ends: segment.ends,
                wire: Some(segment.attributes),
                is_on_face: false,
            });
            feature_edges.len() as u32 - 1
        });
    }
    (feature_edges, numbers)
}
