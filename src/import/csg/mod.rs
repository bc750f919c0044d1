//! OpenSCAD's `.csg`: a design flattened to primitives, matrices and Booleans.
//!
//! Nothing here recurses on the model's depth. Facets follow OpenSCAD 2021.01.

mod arguments;
mod builder;
mod files;
mod lexer;
mod matrix;
mod modules;
mod parser;
mod profiles;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::builder::{Builder, Shape};
use super::Fault;
use crate::diagnostic::{Diagnostic, SourceFile};
use crate::graph::{Graph, NodeId};
use crate::kernel::Operator;

/// Gives the bytes of a file that the model names, or else a message.
type Reader<'a> = &'a dyn Fn(&str) -> Result<Arc<[u8]>, String>;

/// A flattened loop repeats its faults by the thousand.
const MOST_REPORTED: usize = 10;

/// Adds the model in `file` to `graph`. Gives its root and the warnings, or else the errors.
pub fn lower(
    file: &Arc<SourceFile>,
    read: Reader,
    graph: &mut Graph,
) -> Result<(NodeId, Vec<Diagnostic>), Vec<Diagnostic>> {
    let statements =
        parser::parse(file.text()).map_err(|fault| vec![fault.located(file, Diagnostic::error)])?;
    let mut builder = Builder {
        graph,
        file,
        read,
        span: 0..0,
        warnings: Vec::new(),
    };
    let (mut shapes, mut errors) = (Vec::<Shape>::new(), Vec::new());
    for statement in statements {
        let first_child = shapes.len() - statement.child_count;
        builder.span = statement.span;
        let meaning = statement.meaning.map_err(|fault| *fault);
        let shape = meaning.and_then(|meaning| builder.build(meaning, &shapes[first_child..]));
        shapes.truncate(first_child);
        shapes.push(
            shape
                .map_err(|fault| note(fault, &mut errors))
                .unwrap_or_default(),
        );
    }
    if !errors.is_empty() {
        errors.sort_by_key(|fault| fault.span.as_ref().map(|span| span.start));
        return Err(errors
            .into_iter()
            .map(|fault| fault.located(file, Diagnostic::error))
            .collect());
    }
    builder.span = 0..0;
    let root = builder
        .combine(Operator::Union, &shapes, None)
        .map_or_else(|| builder.empty(), |root| root.0);
    Ok((
        root,
        builder
            .warnings
            .into_iter()
            .map(|fault| fault.located(file, Diagnostic::warning))
            .collect(),
    ))
}

fn note(fault: Fault, faults: &mut Vec<Fault>) {
    if faults.len() < MOST_REPORTED && faults.iter().all(|known| known.message != fault.message) {
        faults.push(fault);
    }
}
