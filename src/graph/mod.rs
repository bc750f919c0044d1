//! The DAG of hashed operations that every input lowers to.
//!
//! Equal subtrees are one node. Operands have smaller ids than their users, so the order of ids is
//! a topological order.

mod crop;
mod dimensions;
mod extent;
mod key;
mod lineage;
mod op;

use std::ops::Range;
use std::sync::Arc;

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

pub use crop::crop_leaves;
pub use dimensions::Dimensions;
pub use key::Key;
pub use lineage::Lineage;
pub use op::{Op, ShapeFormat};

use self::extent::Extent;
use crate::diagnostic::Place;
use crate::math::Vec3;
use crate::shapes::{Freeform, Path, Primitive};

pub type NodeId = NodeIndex<u32>;

#[derive(Clone, Debug)]
pub struct OpNode {
    op: Op,
    key: Key,
    lineage: Lineage,
    extent: Extent,
    dimensions: Dimensions,
    operands: Range<u32>,
    origin: Place,
    name: Option<Arc<str>>,
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// An edge leads from a node to each of its operands.
    dag: DiGraph<OpNode, ()>,
    /// The operands of all nodes, in order. petgraph promises no order of neighbours.
    operands: Vec<NodeId>,
    /// By the first four bytes of the key, or the next free number. Whole keys would not fit the
    /// cache.
    by_key: FxHashMap<u32, NodeId>,
    scratch: Vec<u8>,
}

impl Graph {
    /// The node for `op` on `operands`. If it is there already, it keeps its first origin. The
    /// operands of a Boolean are [cropped](crop) if they are far larger than its result.
    pub fn add(&mut self, op: Op, operands: &[NodeId], origin: Place) -> NodeId {
        let is_boolean = matches!(op, Op::Boolean(_));
        let node = self.insert(op, operands, &origin);
        if is_boolean {
            crop::cropped(self, node)
        } else {
            node
        }
    }

    fn insert(&mut self, op: Op, operands: &[NodeId], origin: &Place) -> NodeId {
        let key = Key::of(
            &op,
            operands.iter().map(|&operand| self.dag[operand].key),
            &mut self.scratch,
        );
        self.insert_keyed(op, key, operands, origin)
    }

    fn insert_keyed(&mut self, op: Op, key: Key, operands: &[NodeId], origin: &Place) -> NodeId {
        let free = match self.search(key) {
            Ok(node) => return node,
            Err(free) => free,
        };
        let start = self.operands.len() as u32;
        self.operands.extend_from_slice(operands);
        let range = start..self.operands.len() as u32;
        let lineage = Lineage::of(&op, operands.iter().map(|&node| self.lineage(node)));
        let extent = Extent::of(self, &op, operands);
        let of_operands = operands.iter().map(|&node| self.dimensions(node));
        let dimensions = Dimensions::of(&op, of_operands, extent.bounds);
        let node = self.dag.add_node(OpNode {
            op,
            key,
            lineage,
            extent,
            dimensions,
            operands: range,
            origin: origin.clone(),
            name: None,
        });
        for &operand in operands {
            self.dag.add_edge(node, operand, ());
        }
        self.by_key.insert(free, node);
        node
    }

    /// The node that has `key`, or else the free number under which to file it.
    fn search(&self, key: Key) -> Result<NodeId, u32> {
        let mut number = u32::from_le_bytes(std::array::from_fn(|index| key.0[index]));
        loop {
            match self.by_key.get(&number) {
                None => return Err(number),
                Some(&node) if self.dag[node].key == key => return Ok(node),
                Some(_) => number = number.wrapping_add(1),
            }
        }
    }

    /// Names a node for progress and messages. The first name stays.
    pub fn set_name(&mut self, node: NodeId, name: &str) {
        self.dag[node].name.get_or_insert_with(|| name.into());
    }

    pub fn find(&self, key: Key) -> Option<NodeId> {
        self.search(key).ok()
    }

    pub fn op(&self, node: NodeId) -> &Op {
        &self.dag[node].op
    }

    pub fn key(&self, node: NodeId) -> Key {
        self.dag[node].key
    }

    pub fn lineage(&self, node: NodeId) -> Lineage {
        self.dag[node].lineage
    }

    pub fn dimensions(&self, node: NodeId) -> Dimensions {
        self.dag[node].dimensions
    }

    /// All the steps of the path that ends with `node`, as one primitive.
    pub fn path(&self, node: NodeId) -> Primitive {
        let (mut edges, mut start) = (Vec::new(), Vec3::ZERO);
        for node in std::iter::successors(Some(node), |&it| self.operands(it).first().copied()) {
            if let Op::Path(step) = self.op(node) {
                edges.extend(step.edge.clone());
                start = step.pen.start;
            }
        }
        edges.reverse();
        if edges.is_empty() {
            Primitive::Point(start)
        } else {
            Primitive::Freeform(Arc::new(Freeform::Path(Path(edges))))
        }
    }

    fn extent(&self, node: NodeId) -> &Extent {
        &self.dag[node].extent
    }

    pub fn operands(&self, node: NodeId) -> &[NodeId] {
        let Range { start, end } = self.dag[node].operands;
        &self.operands[start as usize..end as usize]
    }

    /// Where the node was first written.
    pub fn origin(&self, node: NodeId) -> &Place {
        &self.dag[node].origin
    }

    pub fn name(&self, node: NodeId) -> Option<&str> {
        self.dag[node].name.as_deref()
    }

    /// What to call a node: its name, that of its file, or else its operation and place.
    pub fn title(&self, node: NodeId) -> String {
        match (self.name(node), self.op(node)) {
            (_, Op::File { name, .. }) => name.to_string(),
            (Some(name), _) => name.to_owned(),
            (None, op) => format!("the {} at {}", op.label(), self.origin(node)),
        }
    }

    /// `roots` and all that they are made of, in the order of ids.
    pub fn under(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        let mut seen = FxHashSet::default();
        let mut nodes: Vec<_> = roots
            .into_iter()
            .filter(|&root| seen.insert(root))
            .collect();
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            nodes.extend(
                self.operands(node)
                    .iter()
                    .filter(|&&operand| seen.insert(operand)),
            );
            next += 1;
        }
        nodes.sort_unstable();
        nodes
    }

    /// A graph of just the nodes [under](Self::under) `roots`. They keep their keys, but neither
    /// their ids nor their names.
    pub fn part_under(&self, roots: impl IntoIterator<Item = NodeId>) -> Self {
        let (nodes, mut part) = (self.under(roots), Self::default());
        for &node in &nodes {
            let copy = |old: &NodeId| NodeId::new(nodes.partition_point(|it| it < old));
            let operands: Vec<NodeId> = self.operands(node).iter().map(copy).collect();
            part.insert_keyed(
                self.op(node).clone(),
                self.key(node),
                &operands,
                self.origin(node),
            );
        }
        part
    }

    pub fn node_count(&self) -> usize {
        self.dag.node_count()
    }

    /// For petgraph's traversals. Edges lead from users to operands, one for each use.
    pub fn dag(&self) -> &DiGraph<OpNode, ()> {
        &self.dag
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::SourceFile;
    use crate::kernel::Operator;

    #[test]
    fn keys_that_begin_alike_stay_apart() {
        let origin = Place::new(&SourceFile::new("test", ""), 0..0);
        let mut graph = Graph::default();
        let mut first_by_prefix = FxHashMap::default();
        let mut node = graph.add(Op::Boolean(Operator::Union), &[], origin.clone());
        let earlier = loop {
            if let Some(earlier) = first_by_prefix.insert(graph.key(node).0[..4].to_vec(), node) {
                break earlier;
            }
            node = graph.add(Op::Boolean(Operator::Union), &[node], origin.clone());
        };
        assert_ne!(earlier, node);
        assert_eq!(
            [earlier, node].map(|node| graph.find(graph.key(node))),
            [Some(earlier), Some(node)]
        );
    }
}
