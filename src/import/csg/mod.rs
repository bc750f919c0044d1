//! OpenSCAD's `.csg`: a design flattened to primitives, matrices and Booleans.
//!
//! Nothing here recurses on the model's depth. Facets follow OpenSCAD 2021.01.

mod arguments;
mod lexer;
mod matrix;
mod modules;
mod parser;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

use self::modules::Meaning;
use super::Fault;
use crate::diagnostic::{Diagnostic, Place, SourceFile};
use crate::graph::{Graph, NodeId, Op};
use crate::kernel::Operator;

/// A flattened loop repeats its faults by the thousand.
const MOST_REPORTED: usize = 10;

/// Adds the model in `file` to `graph`. Gives its root and the warnings, or else the errors.
pub fn lower(
    file: &Arc<SourceFile>,
    graph: &mut Graph,
) -> Result<(NodeId, Vec<Diagnostic>), Vec<Diagnostic>> {
    let statements =
        parser::parse(file.text()).map_err(|fault| vec![located(fault, file, Diagnostic::error)])?;
    let (mut errors, mut warnings) = (Vec::new(), Vec::new());
    let mut shapes: Vec<NodeId> = Vec::new();
    for statement in statements {
        let first_child = shapes.len() - statement.child_count;
        let mut builder = Builder { graph, file, span: statement.span };
        let children = &shapes[first_child..];
        let shape = match statement.meaning {
            Ok(Meaning::Solid(primitive)) => builder.add(Op::Primitive(primitive), &[]),
            Ok(Meaning::Boolean(operator)) => builder.combine(operator, children),
            Ok(Meaning::Transform(matrix)) => {
                let body = builder.combine(Operator::Union, children);
                builder.add(Op::Transform(matrix), &[body])
            }
            Ok(Meaning::Nothing(reason)) => {
                reason.into_iter().for_each(|reason| note(*reason, &mut warnings));
                builder.combine(Operator::Union, &[])
            }
            Err(fault) => {
                note(*fault, &mut errors);
                builder.combine(Operator::Union, &[])
            }
        };
        shapes.truncate(first_child);
        shapes.push(shape);
    }
    if !errors.is_empty() {
        errors.sort_by_key(|fault| fault.span.as_ref().map(|span| span.start));
        return Err(errors.into_iter().map(|fault| located(fault, file, Diagnostic::error)).collect());
    }
    let root = Builder { graph, file, span: 0..0 }.combine(Operator::Union, &shapes);
    Ok((root, warnings.into_iter().map(|fault| located(fault, file, Diagnostic::warning)).collect()))
}

struct Builder<'a> {
    graph: &'a mut Graph,
    file: &'a Arc<SourceFile>,
    span: Range<usize>,
}

impl Builder<'_> {
    fn add(&mut self, op: Op, operands: &[NodeId]) -> NodeId {
        self.graph.add(op, operands, Place::new(self.file, self.span.clone()))
    }

    fn combine(&mut self, operator: Operator, operands: &[NodeId]) -> NodeId {
        if let [only] = operands { *only } else { self.add(Op::Boolean(operator), operands) }
    }
}

fn note(fault: Fault, faults: &mut Vec<Fault>) {
    if faults.len() < MOST_REPORTED && faults.iter().all(|known| known.message != fault.message) {
        faults.push(fault);
    }
}

fn located(fault: Fault, file: &Arc<SourceFile>, start: fn(String) -> Diagnostic) -> Diagnostic {
    Diagnostic { hint: fault.help, ..start(fault.message) }.at(fault.span.map(|span| Place::new(file, span)))
}
