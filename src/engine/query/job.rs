//! The unit of caching.

use serde::{Deserialize, Serialize};

use crate::graph::{Graph, Key, NodeId, Op};

/// A node at a tolerance, which is all that its BRep depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Job {
    node: [u8; 32],
    tolerance_bits: u64,
}

impl Job {
    pub fn new(graph: &Graph, node: NodeId, tolerance: f64) -> Self {
        // A file is tessellated already, so one job serves every tolerance.
        let tolerance = if matches!(graph.op(node), Op::File { .. }) {
            1.0
        } else {
            tolerance
        };
        Self {
            node: graph.key(node).0,
            tolerance_bits: tolerance.to_bits(),
        }
    }

    /// `graph` must be one that holds the job's node.
    pub fn node_in(self, graph: &Graph) -> NodeId {
        self.find_in(graph)
            .expect("a job comes from the graph that is being built")
    }

    pub fn find_in(self, graph: &Graph) -> Option<NodeId> {
        graph.find(Key(self.node))
    }

    pub fn has_node_of(self, other: Self) -> bool {
        self.node == other.node
    }

    pub fn tolerance(self) -> f64 {
        f64::from_bits(self.tolerance_bits)
    }
}
