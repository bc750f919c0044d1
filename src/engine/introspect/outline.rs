//! What can be told of a project by lowering it: whether it is valid, and its graph.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::diagnostic::Diagnostic;
use crate::engine::schedule::target_request::TargetRequest;
use crate::engine::{Engine, Request};
use crate::graph::NodeId;
use crate::lang::Plan;

/// The graph of operations under a project's targets. Equal shapes are one node.
#[derive(Clone, Debug, Serialize)]
pub struct Outline {
    /// Operands come before their users.
    nodes: Vec<OutlineNode>,
    /// Indices into `nodes`.
    targets: BTreeMap<String, usize>,
}

#[derive(Clone, Debug, Serialize)]
struct OutlineNode {
    name: Option<String>,
    file: Option<String>,
    operation: String,
    key: String,
    operands: Vec<usize>,
    /// The shapes whose measures went into it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    measures: Vec<usize>,
}

impl Engine {
    /// Looks for errors in the manifest and the files that it uses, and gives the warnings. It
    /// builds only the shapes whose measures the targets need.
    ///
    /// # Errors
    /// Every independent error that was found.
    pub fn check(&mut self, request: &Request) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
        self.database.begin(false);
        let plan = self.plan(request)?;
        TargetRequest::for_targets(&plan, &request.out_dir)?;
        Ok(plan.warnings.clone())
    }

    /// The graph of the requested targets, with every operation. It builds only the shapes whose
    /// measures they need.
    ///
    /// # Errors
    /// The errors of the manifest.
    pub fn outline(&mut self, request: &Request) -> Result<Outline, Vec<Diagnostic>> {
        self.database.begin(false);
        Ok(Outline::of(&*self.plan(request)?))
    }
}

impl Outline {
    fn of(plan: &Plan) -> Self {
        let (graph, mut measured) = (&plan.graph, FxHashMap::<_, BTreeSet<_>>::default());
        for (user, subjects) in &plan.measured_for {
            measured
                .entry(*user)
                .or_default()
                .extend(subjects.iter().filter(|it| *it != user));
        }
        let readings = plan.targets.iter().flat_map(|target| &target.readings);
        let subjects = readings.flat_map(|reading| reading.subjects.iter().copied());
        let ids = graph.under(
            plan.targets
                .iter()
                .map(|target| target.root)
                .chain(subjects),
        );
        let index = |id: &NodeId| ids.partition_point(|other| other < id);
        let files: FxHashMap<_, _> = plan.loaded.iter().map(|(name, id)| (*id, name)).collect();
        let node = |&id: &NodeId| OutlineNode {
            name: graph.name(id).map(str::to_owned),
            file: files.get(&id).map(|&name| name.clone()),
            operation: graph.op(id).label(),
            key: graph.key(id).to_string(),
            operands: graph.operands(id).iter().map(index).collect(),
            measures: (measured.get(&id).into_iter().flatten())
                .filter_map(|subject: &NodeId| ids.binary_search(subject).ok())
                .collect(),
        };
        let targets = plan
            .targets
            .iter()
            .map(|target| (target.name.clone(), index(&target.root)));
        Self {
            nodes: ids.iter().map(node).collect(),
            targets: targets.collect(),
        }
    }

    /// Only the targets, named and measured shapes, and loaded files. Each has as operands the nearest such nodes
    /// under it.
    pub fn abridged(&self) -> Self {
        let measured = self.nodes.iter().flat_map(|node| &node.measures);
        let roots: BTreeSet<_> = self.targets.values().chain(measured).collect();
        let (mut nodes, mut stand_ins) = (Vec::new(), Vec::<Vec<usize>>::new());
        for (index, node) in self.nodes.iter().enumerate() {
            let under: BTreeSet<usize> = node
                .operands
                .iter()
                .flat_map(|&operand| stand_ins[operand].iter().copied())
                .collect();
            let mut under = Vec::from_iter(under);
            if node.name.is_some()
                || node.file.is_some()
                || !node.measures.is_empty()
                || roots.contains(&index)
            {
                let operands = std::mem::replace(&mut under, vec![nodes.len()]);
                nodes.push(OutlineNode {
                    operands,
                    ..node.clone()
                });
            }
            stand_ins.push(under);
        }
        for measured in nodes.iter_mut().flat_map(|node| &mut node.measures) {
            *measured = stand_ins[*measured][0];
        }
        let targets = self
            .targets
            .iter()
            .map(|(name, &root)| (name.clone(), stand_ins[root][0]));
        Self {
            nodes,
            targets: targets.collect(),
        }
    }

    /// For Graphviz. Arrows lead from operands to their users, and dashed ones from measured shapes.
    pub fn to_dot(&self) -> String {
        let escaped = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"");
        let mut dot = "digraph geomc {\n  rankdir=LR\n  node [shape=box]\n".to_owned();
        for (
            index,
            OutlineNode {
                name,
                file,
                operation,
                operands,
                measures,
                ..
            },
        ) in self.nodes.iter().enumerate()
        {
            let lines: Vec<_> = name
                .iter()
                .chain(file)
                .chain([operation])
                .map(|line| escaped(line))
                .collect();
            dot += &format!("  n{index} [label=\"{}\"]\n", lines.join("\\n"));
            dot.extend(
                operands
                    .iter()
                    .map(|operand| format!("  n{operand} -> n{index}\n")),
            );
            dot.extend(
                measures
                    .iter()
                    .map(|it| format!("  n{it} -> n{index} [style=dashed, label=measure]\n")),
            );
        }
        for (index, (name, root)) in self.targets.iter().enumerate() {
            dot += &format!(
                "  t{index} [label=\"{}\", shape=folder]\n  n{root} -> t{index}\n",
                escaped(name)
            );
        }
        dot + "}\n"
    }
}
