//! The points at which the edges and components of a profile meet.
//!
//! A twist moves such a point along a helix, which every sheet that meets there has as a row of its
//! facets. They share no other curve that would make them conform if one were tessellated again.

use rustc_hash::FxHashMap;

use super::component::{Component, SweepProfile};
use crate::kernel::{self, Attributes, Csg, CsgNode, Geometry, Leaf};
use crate::math::{Affine, DisjointSets, Jagged, Vec3};
use crate::shapes::{DeriveError, LeafGeometry};

pub struct Junctions {
    /// How many edges end at each vertex. A lone point counts as one.
    valences: FxHashMap<[u64; 3], u32>,
    /// The indices of the components, by connected set.
    connected: Jagged<u32>,
}

impl Junctions {
    pub fn of(profile: &SweepProfile) -> Self {
        let (mut valences, mut owners) = (FxHashMap::default(), FxHashMap::default());
        let mut sets = DisjointSets::new(profile.components.len());
        for (index, component) in (0..).zip(&profile.components) {
            let ends = component.edges.iter().flat_map(|it| component.ends_of(it));
            let lone = component.edges.is_empty().then(|| component.points[0]);
            for key in ends.chain(lone).map(key_of) {
                *valences.entry(key).or_default() += 1;
                sets.join(*owners.entry(key).or_insert(index), index);
            }
        }
        let (numbers, count) = sets.into_numbering();
        Self {
            valences,
            connected: Jagged::collect(count, numbers.into_iter().zip(0..)),
        }
    }

    /// Whether anything else meets a closed edge of `component`.
    pub fn holds_loop_of(&self, component: &Component) -> bool {
        let mut loops = component.edges.iter().filter(|edge| edge.is_closed());
        loops.any(|edge| self.valences[&key_of(component.ends_of(edge)[0])] > 2)
    }

    /// Makes one leaf of each connected set, on the facets that it has now. `swept` has a leaf for
    /// each component, and then the operation that combines them.
    pub fn join(&self, swept: Csg<LeafGeometry>) -> Result<Csg<LeafGeometry>, DeriveError> {
        let Some(&CsgNode::Operation(operator, _)) = swept.nodes.last() else {
            return Ok(swept);
        };
        let mut nodes = Vec::new();
        for members in self.connected.iter() {
            let leaves = members.iter().map(|&it| &swept.nodes[it as usize]);
            let mut built: Vec<_> = leaves.clone().map_while(built_leaf).collect();
            if members.len() == 1 || built.len() < members.len() {
                nodes.extend(leaves.cloned());
                continue;
            }
            built.push(CsgNode::Operation(
                operator,
                (0..built.len() as u32).collect(),
            ));
            let shape = kernel::evaluate(&Csg { nodes: built }, None)?.0;
            nodes.push(CsgNode::Leaf(Leaf {
                geometry: LeafGeometry::Built(shape.into()),
                placement: Affine::IDENTITY,
                attributes: Attributes::default(),
            }));
        }
        nodes.push(CsgNode::Operation(
            operator,
            (0..nodes.len() as u32).collect(),
        ));
        Ok(Csg { nodes })
    }
}

fn key_of(point: Vec3) -> [u64; 3] {
    (point + 0.0).to_array().map(f64::to_bits)
}

/// A leaf as the kernel takes it, if it has facets already.
fn built_leaf(node: &CsgNode<LeafGeometry>) -> Option<CsgNode<Geometry>> {
    let CsgNode::Leaf(leaf) = node else {
        return None;
    };
    let geometry = match &leaf.geometry {
        LeafGeometry::Mesh(mesh) => Geometry::Mesh(mesh.clone()),
        LeafGeometry::Built(shape) => Geometry::Brep(shape.clone()),
        _ => return None,
    };
    Some(CsgNode::Leaf(Leaf {
        geometry,
        placement: leaf.placement,
        attributes: leaf.attributes.clone(),
    }))
}
