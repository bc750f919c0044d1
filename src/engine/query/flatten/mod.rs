//! From a node of the graph to one expression for the kernel.
//!
//! The kernel solves a whole tree in one pass, and curved leaves share facets only within one tree,
//! so nearly everything is flattened. The exceptions are *parts*, which get a BRep of their own:
//! loaded files, derivations and their operands, and large Booleans that are used several times.
//! Which nodes are parts depends on nothing but the graph under the root, so that an incremental
//! build gives the bytes of a clean one.

use std::sync::Arc;

use petgraph::visit::{DfsPostOrder, Walker};
use rustc_hash::FxHashMap;

use super::job::Job;
use crate::brep::Brep;
use crate::features;
use crate::graph::{Graph, NodeId, Op};
use crate::kernel::{Attributes, Csg, CsgNode, Leaf, Operator};
use crate::limits::{Limit, ScaledLimit};
use crate::math::{Affine, max_stretch_of};
use crate::shapes::Derivation;
use crate::shapes::{DeriveError, LeafGeometry, Primitive};

/// The most operations under one node, counting each as often as it is used. A few lines can double
/// a shape forty times; this many fit in about a gigabyte. Each level of parts at least doubles the
/// count, so this also keeps shared Booleans from nesting more than about 22 deep.
pub const MAX_OPERATIONS: ScaledLimit = Limit::Operations.scaling(5_000_000);

/// The most derivations one inside another. Parts are built by recursion, so each takes some stack.
pub const MAX_NESTED_DERIVATIONS: u32 = 64;

/// A shared Boolean with fewer leaves costs less to solve again than to store and to cut as a BRep.
const MIN_LEAVES_OF_A_PART: u64 = 256;
/// One with more than a few leaves is a part all the same if it has many uses. It must have fixed
/// facets too, since a part's curved faces are harder to conform to their neighbours.
const MANY_USES: u64 = 4;
const FEW_LEAVES: u64 = 7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FlattenError {
    TooManyOperations,
    NestedTooDeeply,
    /// The product of the transforms above a leaf is infinite or flat.
    PlacementOutOfRange,
}

/// An expression whose parts are still to be built.
pub struct Flattened<'a> {
    graph: &'a Graph,
    job: Job,
    nodes: Vec<CsgNode<LeafSource<'a>>>,
    /// If the root is derived, these are its operands and there are no nodes.
    pub parts: Vec<Job>,
}

enum LeafSource<'a> {
    Primitive(&'a Primitive),
    /// All the steps of a path.
    Path(Primitive),
    /// An index into [`Flattened::parts`].
    Part(usize),
}

impl Flattened<'_> {
    /// `built` holds the BRep of each of [`Self::parts`].
    pub fn into_model(self, built: &[Arc<Brep>]) -> Result<Csg<LeafGeometry>, DeriveError> {
        let ignores_counts = self.job.ignores_counts();
        let fidelity = self.job.fidelity(self.graph);
        match self.graph.op(self.job.node_in(self.graph)) {
            // Only the built operand tells a solid from a profile.
            &Op::Derive(Derivation::Offset { distance, corners })
                if !built[0].complex().regions.is_empty() =>
            {
                return features::offset(&built[0], distance, corners, fidelity);
            }
            Op::Derive(derivation) => {
                let freed = ignores_counts.then(|| derivation.by_tolerance()).flatten();
                return freed.as_ref().unwrap_or(derivation).derive(built, fidelity);
            }
            Op::Feature(feature) => return feature.apply(built, fidelity),
            _ => {}
        }
        let resolve = |node| match node {
            CsgNode::Operation(operator, operands) => CsgNode::Operation(operator, operands),
            CsgNode::Leaf(Leaf {
                geometry,
                placement,
                attributes,
            }) => {
                let geometry = match geometry {
                    LeafSource::Primitive(primitive) => {
                        let freed = ignores_counts.then(|| primitive.by_tolerance()).flatten();
                        LeafGeometry::Primitive(freed.unwrap_or_else(|| primitive.clone()))
                    }
                    LeafSource::Path(path) => LeafGeometry::Primitive(path),
                    LeafSource::Part(part) if self.parts[part].has_fixed_facets(self.graph) => {
                        LeafGeometry::Fixed(Arc::clone(&built[part]))
                    }
                    LeafSource::Part(part) => LeafGeometry::Built(Arc::clone(&built[part])),
                };
                CsgNode::Leaf(Leaf {
                    geometry,
                    placement,
                    attributes,
                })
            }
        };
        Ok(Csg {
            nodes: self.nodes.into_iter().map(resolve).collect(),
        })
    }
}

enum Visit {
    /// With an index into the attribute sets.
    Enter(NodeId, Affine, usize),
    /// Joins this many finished operands.
    Join(Operator, usize),
}

/// Pushes transforms, materials and tags down to the leaves. Of two materials, the outer one holds.
pub fn flatten(graph: &Graph, job: Job) -> Result<Flattened<'_>, FlattenError> {
    let (root, tolerance) = (job.node_in(graph), job.tolerance());
    let counts = count_nodes(graph, root, job.ignores_counts());
    if counts[&root].operations > MAX_OPERATIONS.get() as u64 {
        return Err(FlattenError::TooManyOperations);
    }
    if counts[&root].derivations > MAX_NESTED_DERIVATIONS {
        return Err(FlattenError::NestedTooDeeply);
    }
    if graph.op(root).is_derived() {
        let tolerance = match graph.op(root) {
            Op::Derive(derivation) => derivation.operand_tolerance(tolerance),
            _ => tolerance,
        };
        let parts = graph
            .operands(root)
            .iter()
            .map(|&operand| job.part(graph, operand, tolerance))
            .collect();
        return Ok(Flattened {
            graph,
            job,
            nodes: Vec::new(),
            parts,
        });
    }
    let (mut nodes, mut finished, mut parts) = (Vec::new(), Vec::new(), Parts::default());
    let (mut steps, mut attribute_sets) = (
        vec![Visit::Enter(root, Affine::IDENTITY, 0)],
        vec![Attributes::default()],
    );
    // Copies of a path share one primitive, and so one tessellation.
    let mut paths = FxHashMap::default();
    while let Some(step) = steps.pop() {
        let flat = match step {
            Visit::Join(operator, count) => {
                CsgNode::Operation(operator, finished.split_off(finished.len() - count))
            }
            Visit::Enter(node, placement, attribute_index) => {
                let operands = graph.operands(node);
                let geometry = match graph.op(node) {
                    Op::Transform(inner) => {
                        steps.push(Visit::Enter(
                            operands[0],
                            placement * *inner,
                            attribute_index,
                        ));
                        continue;
                    }
                    inner @ (Op::Material(_) | Op::Tag(_)) => {
                        steps.push(Visit::Enter(operands[0], placement, attribute_sets.len()));
                        attribute_sets.push(with_attribute(
                            attribute_sets[attribute_index].clone(),
                            inner,
                        ));
                        continue;
                    }
                    Op::Boolean(operator) if !counts[&node].is_part => {
                        steps.push(Visit::Join(*operator, operands.len()));
                        steps.extend(
                            operands
                                .iter()
                                .rev()
                                .map(|&node| Visit::Enter(node, placement, attribute_index)),
                        );
                        continue;
                    }
                    Op::Boolean(_) | Op::File { .. } | Op::Derive(_) | Op::Feature(_) => {
                        LeafSource::Part(parts.place(node, &placement))
                    }
                    Op::Primitive(primitive) => LeafSource::Primitive(primitive),
                    Op::Path(_) => {
                        let path = paths.entry(node).or_insert_with(|| graph.path(node));
                        LeafSource::Path(path.clone())
                    }
                };
                if !(placement.is_finite() && placement.matrix3.determinant().is_normal()) {
                    return Err(FlattenError::PlacementOutOfRange);
                }
                CsgNode::Leaf(Leaf {
                    geometry,
                    placement,
                    attributes: attribute_sets[attribute_index].clone(),
                })
            }
        };
        finished.push(nodes.len() as u32);
        nodes.push(flat);
    }
    let parts = parts
        .stretches
        .into_iter()
        .map(|(node, stretch)| job.part(graph, node, tolerance / stretch));
    Ok(Flattened {
        graph,
        job,
        nodes,
        parts: parts.collect(),
    })
}

fn with_attribute(mut outer: Attributes, inner: &Op) -> Attributes {
    match inner {
        Op::Material(material) if outer.material.is_none() => {
            outer.material = Some(material.clone())
        }
        Op::Tag(name) => {
            if let Err(place) = outer.tags.binary_search(name) {
                outer.tags.insert(place, name.clone());
            }
        }
        _ => {}
    }
    outer
}

/// The parts in the order of their first use, each with the largest stretch that it is placed with.
#[derive(Default)]
struct Parts {
    stretches: Vec<(NodeId, f64)>,
    indices: FxHashMap<NodeId, usize>,
}

impl Parts {
    fn place(&mut self, node: NodeId, placement: &Affine) -> usize {
        let index = *self.indices.entry(node).or_insert_with(|| {
            self.stretches.push((node, 0.0));
            self.stretches.len() - 1
        });
        let largest = &mut self.stretches[index].1;
        *largest = largest.max(max_stretch_of(&placement.matrix3));
        index
    }
}

#[derive(Clone, Copy, Default)]
struct NodeCounts {
    /// How many operands of Booleans are this node, under any transforms, materials and tags.
    uses: u64,
    /// With every part expanded.
    operations: u64,
    /// With each part as one.
    leaves: u64,
    /// False where only the kernel can tell. A shape that may be unbounded may have no BRep.
    bounded: bool,
    is_part: bool,
    /// The most that are nested under it, with itself.
    derivations: u32,
}

/// Counts the uses and the size of each node under `root`, which decide the parts.
fn count_nodes(graph: &Graph, root: NodeId, ignores_counts: bool) -> FxHashMap<NodeId, NodeCounts> {
    let bottom_up: Vec<NodeId> = DfsPostOrder::new(graph.dag(), root)
        .iter(graph.dag())
        .collect();
    let mut counts = FxHashMap::<NodeId, NodeCounts>::with_capacity_and_hasher(
        bottom_up.len(),
        Default::default(),
    );
    counts.insert(
        root,
        NodeCounts {
            uses: 1,
            ..NodeCounts::default()
        },
    );
    // Users before operands: count uses. Transforms, materials and tags pass their own on.
    for &node in bottom_up.iter().rev() {
        let uses = if matches!(graph.op(node), Op::Boolean(_)) || graph.op(node).is_derived() {
            1
        } else {
            counts[&node].uses
        };
        for &operand in graph.operands(node) {
            counts.entry(operand).or_default().uses += uses;
        }
    }
    // Operands before users: sum the sizes, and decide which nodes are parts.
    for &node in &bottom_up {
        let mut operands = graph.operands(node).iter().map(|operand| counts[operand]);
        let operations = operands
            .clone()
            .map(|counts| counts.operations)
            .fold(1, u64::saturating_add);
        let leaves = operands
            .clone()
            .map(|counts| counts.leaves)
            .fold(0, u64::saturating_add)
            .max(1);
        let is_derived = graph.op(node).is_derived();
        let derivations = operands
            .clone()
            .map(|counts| counts.derivations)
            .max()
            .unwrap_or(0)
            + u32::from(is_derived);
        let bounded = match graph.op(node) {
            Op::Primitive(primitive) => !matches!(primitive, Primitive::Halfspace(_)),
            Op::Boolean(Operator::Difference) => operands.next().is_none_or(|first| first.bounded),
            Op::Boolean(Operator::Intersection | Operator::Contact) => {
                operands.len() == 0 || operands.any(|counts| counts.bounded)
            }
            _ => operands.all(|counts| counts.bounded),
        };
        let uses = counts[&node].uses;
        let is_fixed = !ignores_counts && !graph.lineage(node).has_free_curves;
        let is_repeated = is_fixed && uses >= MANY_USES && leaves > FEW_LEAVES;
        let is_part = is_derived
            || matches!(graph.op(node), Op::Boolean(_))
                && uses > 1
                && bounded
                && (is_repeated || leaves >= MIN_LEAVES_OF_A_PART);
        counts.insert(
            node,
            NodeCounts {
                uses,
                operations,
                leaves: if is_part { 1 } else { leaves },
                bounded,
                is_part,
                derivations,
            },
        );
    }
    counts
}

#[cfg(test)]
mod tests;
