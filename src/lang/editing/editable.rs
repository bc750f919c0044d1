//! What can be adjusted in one target: the project's params, and the control nets of its splines.

use std::path::Path;

use serde::Serialize;
use serde_json::json;

use super::control_nets::{ControlNet, NetTracer};
use super::numerals;
use crate::lang::eval::{Evaluator, Instance};
use crate::lang::lowering::builder::Builder;
use crate::lang::program::{Action, Program, Role, TermId};
use crate::lang::source::files::FileSource;
use crate::lang::source::modules::PROJECT;
use crate::lang::value::Value;
use crate::lang::{Measurer, compile, open};

/// A longer list gets no field for each of its numbers.
const MAX_VECTOR_LENGTH: usize = 4;

#[derive(Default, Serialize)]
pub struct EditableParameters {
    params: Vec<EditableParam>,
    nets: Vec<ControlNet>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct EditableParam {
    name: String,
    /// A Boolean, a number, a vector or the text of a `string` param. Otherwise null.
    value: serde_json::Value,
    /// Short enough for a message.
    shown: String,
    /// It is computed from other names.
    is_derived: bool,
    /// The target gives it a value of its own.
    is_fixed: bool,
}

/// Leaves out what has errors, which it is for [`crate::lang::lower`] to report.
pub fn editable_parameters(
    file_source: &dyn FileSource,
    manifest: &Path,
    overrides: &[(String, String)],
    target: &str,
    measurer: &mut dyn Measurer,
) -> EditableParameters {
    let mut errors = Vec::new();
    let Ok((files, modules)) = open(file_source, manifest, &mut errors) else {
        return EditableParameters::default();
    };
    let (program, project) = (
        compile::compile(&modules, overrides, &mut errors),
        &modules[PROJECT],
    );
    let Some(goal) = program.targets.iter().find(|goal| goal.name == target) else {
        return EditableParameters::default();
    };
    let mut builder = Builder::new(files, project.manifest.units);
    builder.tracer = Some(NetTracer::new(&numerals::find(
        &program,
        project.document.file(),
    )));
    builder.measuring.measurer = Some(measurer);
    let mut instance = Instance::new(&program, Some(goal), &mut builder);
    let mut evaluator = Evaluator::new(&program, &mut instance, &mut builder, &mut errors);
    let root = evaluator.body(goal.shape);

    // The project's params are the first definitions.
    let params = program
        .definitions
        .iter()
        .take(project.manifest.params.len())
        .enumerate();
    let params = params.filter_map(|(id, definition)| {
        let body = goal.replacement_of(id).unwrap_or(definition.body);
        let value = evaluator.body(body).ok()?;
        Some(EditableParam {
            name: definition.name.clone(),
            value: plain(&value, definition.role),
            shown: value.to_string(),
            is_derived: uses_names(&program, body.term),
            is_fixed: goal.replacement_of(id).is_some(),
        })
    });
    let params = params.collect();
    let nets = match (root, &builder.tracer) {
        (Ok(Value::Shape(root)), Some(tracer)) => tracer.nets_under(&builder.graph, root),
        _ => Vec::new(),
    };
    EditableParameters { params, nets }
}

fn plain(value: &Value, role: Role) -> serde_json::Value {
    match value {
        Value::Bool(truth) => json!(truth),
        Value::Number(number) => json!(number),
        Value::Text(text) if role == Role::TextParam => json!(text.text),
        Value::List(list) if (1..=MAX_VECTOR_LENGTH).contains(&list.items.len()) => {
            json!(
                list.items
                    .iter()
                    .map(Value::as_number)
                    .collect::<Option<Vec<_>>>()
            )
        }
        _ => serde_json::Value::Null,
    }
}

fn uses_names(program: &Program, root: TermId) -> bool {
    let mut pending = vec![root];
    while let Some(term) = pending.pop() {
        match &program.terms[term].action {
            Action::Global(_) => return true,
            action => action.each_part(|part| pending.push(part)),
        }
    }
    false
}
