//! The unit of caching.

use serde::{Deserialize, Serialize};

use crate::graph::{Graph, Key, NodeId, Op};
use crate::shapes::{Digits, Fidelity};

/// A node at a tolerance, which is all that its BRep depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Job {
    node: [u8; 32],
    tolerance_bits: u64,
    /// The tolerance stands in for `segments` and `$fn`, so the BRep has the topology of the true
    /// shape. It is never set on a node that has no such counts.
    ignores_counts: bool,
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
            ignores_counts: false,
        }
    }

    /// The job whose BRep STEP and DXF are written from. It is this one, unless counts fix facets.
    pub fn ignoring_counts(self, graph: &Graph) -> Self {
        Self {
            ignores_counts: graph.lineage(self.node_in(graph)).has_fixed_counts,
            ..self
        }
    }

    pub fn ignores_counts(self) -> bool {
        self.ignores_counts
    }

    fn has_true_operands(self, graph: &Graph) -> bool {
        self.ignores_counts || graph.op(self.node_in(graph)).needs_true_operands()
    }

    /// The job of a node under this one's.
    pub fn part(self, graph: &Graph, node: NodeId, tolerance: f64) -> Self {
        let part = Self::new(graph, node, tolerance);
        if self.has_true_operands(graph) {
            part.ignoring_counts(graph)
        } else {
            part
        }
    }

    /// Whether the BRep has facets that the user fixed.
    pub fn has_fixed_facets(self, graph: &Graph) -> bool {
        let lineage = graph.lineage(self.node_in(graph));
        lineage.has_mesh || lineage.has_fixed_counts && !self.ignores_counts
    }

    pub fn fidelity(self, graph: &Graph) -> Fidelity {
        let node = self.node_in(graph);
        let is_derived = graph.op(node).is_derived();
        let has_six_digits =
            graph.lineage(node).has_openscad_curves && self.has_true_operands(graph);
        Fidelity {
            // A Boolean tells its fixed operands from the others. A derivation mixes them.
            keeps_facets: is_derived && self.has_fixed_facets(graph),
            digits: if has_six_digits {
                Digits::Six
            } else {
                Digits::Full
            },
            ..Fidelity::new(self.tolerance())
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
