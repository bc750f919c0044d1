//! Finds definitions that name each other in a circle. A cycle through a template shows only in
//! evaluation.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Compiler, INVALID};
use crate::lang::program::cycle_error;

impl Compiler<'_> {
    /// Reports one cycle of each knot of definitions, and keeps the knot from being evaluated.
    pub(super) fn break_cycles(&mut self) {
        let edges = self
            .references
            .iter()
            .map(|&(user, used)| (NodeIndex::new(user), NodeIndex::new(used)));
        let graph = DiGraph::<(), ()>::from_edges(edges);
        let mut cycles: Vec<_> = kosaraju_scc(&graph)
            .into_iter()
            .filter(|knot| knot.len() > 1 || graph.contains_edge(knot[0], knot[0]))
            .map(|knot| (cycle_within(&graph, &knot), knot))
            .collect();
        cycles.sort();
        let definitions = &mut self.program.definitions;
        for (cycle, knot) in cycles {
            let names: Vec<_> = cycle
                .iter()
                .map(|member| definitions[member.index()].name.as_str())
                .collect();
            self.errors
                .push(cycle_error(&names).at(definitions[cycle[0].index()].place.clone()));
            for member in knot {
                definitions[member.index()].body.term = INVALID;
            }
        }
    }
}

/// Every member of a knot names another, so a walk within it must meet itself.
fn cycle_within(graph: &DiGraph<(), ()>, knot: &[NodeIndex]) -> Vec<NodeIndex> {
    let members: FxHashSet<_> = knot.iter().copied().collect();
    let (mut path, mut positions) = (Vec::new(), FxHashMap::default());
    let mut next = knot.iter().copied().min();
    while let Some(member) = next {
        if let Some(first) = positions.insert(member, path.len()) {
            return path.split_off(first);
        }
        path.push(member);
        next = graph
            .neighbors(member)
            .filter(|used| members.contains(used))
            .min();
    }
    path
}
