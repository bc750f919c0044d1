//! Finds the params that a target depends on, so that a rebuild can be explained.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashSet;

use super::plan::Param;
use crate::graph::Graph;
use crate::lang::eval::Instance;
use crate::lang::program::{Action, Definition, Program, Role, TargetDefinition, TermId};
use crate::lang::value::Value;

/// The params that `goal` names, directly or not, and that `instance` has evaluated.
pub fn of(
    goal: &TargetDefinition,
    program: &Program,
    instance: &Instance,
    graph: &Graph,
) -> BTreeMap<String, Param> {
    let bodies = [Some(goal.shape), goal.tolerance, goal.max_edge]
        .into_iter()
        .flatten();
    let bodies = bodies.chain(goal.view.iter().map(|key| key.1));
    let mut pending: VecDeque<TermId> = bodies.map(|body| body.term).collect();
    let (mut definitions, mut templates) = (FxHashSet::default(), FxHashSet::default());
    let mut params = BTreeMap::new();
    while let Some(term) = pending.pop_front() {
        let action = &program.terms[term].action;
        action.each_part(|part| pending.push_back(part));
        match *action {
            Action::Global(id) if definitions.insert(id) => {
                let Some(value) = instance.value_of(id) else {
                    continue;
                };
                let definition = &program.definitions[id];
                pending.push_back(goal.replacement_of(id).unwrap_or(definition.body).term);
                if definition.role != Role::Shape {
                    // The value that a replacement was made from has the same name, and comes
                    // later.
                    params
                        .entry(title(definition, goal))
                        .or_insert_with(|| param(value, graph));
                }
            }
            Action::Template(id, _) if templates.insert(id) => {
                let template = &program.templates[id];
                pending.extend(
                    template
                        .locals
                        .iter()
                        .map(|local| local.term)
                        .chain([template.body.term]),
                );
            }
            _ => {}
        }
    }
    params
}

fn title(Definition { name, place, .. }: &Definition, goal: &TargetDefinition) -> String {
    match place.file().name() {
        file if file == goal.origin.file().name() => format!("`{name}`"),
        file => format!("`{name}` of `{file}`"),
    }
}

fn param(value: &Value, graph: &Graph) -> Param {
    let mut hasher = blake3::Hasher::new();
    hash(value, graph, &mut hasher);
    Param {
        shown: value.to_string(),
        hash: hasher.finalize().into(),
    }
}

fn hash(value: &Value, graph: &Graph, hasher: &mut blake3::Hasher) {
    match value {
        Value::Absent => hasher.update(b"-"),
        Value::Bool(truth) => hasher.update(&[u8::from(*truth)]),
        Value::Number(number) => hasher.update(b"n").update(&number.to_le_bytes()),
        Value::Text(text) => hasher
            .update(b"t")
            .update(text.text.as_bytes())
            .update(b"\xff"),
        Value::Shape(node) => hasher.update(b"s").update(&graph.key(*node).0),
        Value::Selector(value) => {
            hasher
                .update(b"?")
                .update(format!("{:?}", value.selector).as_bytes());
            for &zone in &value.zones {
                hasher.update(&graph.key(zone).0);
            }
            hasher.update(b"\xff")
        }
        Value::List(list) => {
            hasher.update(b"[");
            list.items.iter().for_each(|item| hash(item, graph, hasher));
            hasher.update(b"]")
        }
    };
}
