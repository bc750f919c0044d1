//! The JSON Schema of a manifest, written from the tables that the compiler reads.
//!
//! It gives editors completion and help. Expressions are strings to it, so `geomc check` finds
//! more.

use serde_json::{Map, Value, json};

use crate::export::Format;
use crate::lang::builtins::{self, Builtin};
use crate::lang::lowering::view;
use crate::lang::source::stdlib;
use crate::manifest::Units;
use crate::manifest::keys::{self, Key};

/// The JSON Schema (draft 7) of `geomc.yaml`, indented, with a final newline.
pub fn schema() -> String {
    let mut schema = fixed(keys::PROJECT, |key| match key {
        "format" => json!({"enum": [1]}),
        "units" => json!({"enum": Units::ALL.map(Units::symbol)}),
        "use" => named(json!({"type": "string", "examples": stdlib::names().collect::<Vec<_>>()})),
        "templates" => named(template()),
        "targets" => named(json!({"anyOf": [outputs(), target()]})),
        "tolerance" => value(),
        _ => named(value()),
    });
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "geomc manifest".into();
    schema["definitions"] = json!({"value": any_value()});
    serde_json::to_string_pretty(&schema).expect("all keys are strings") + "\n"
}

fn template() -> Value {
    let mut template = fixed(keys::TEMPLATE, |key| {
        if key == "shape" {
            value()
        } else {
            named(value())
        }
    });
    template["required"] = json!(["shape"]);
    template
}

fn target() -> Value {
    let mut target = fixed(keys::TARGET, |key| match key {
        "params" => named(value()),
        "outputs" => outputs(),
        "view" => or_mapping("from", fixed(keys::VIEW, view_value)),
        _ => value(),
    });
    target["required"] = json!(["outputs"]);
    target
}

fn view_value(key: &str) -> Value {
    match key {
        "section" => or_mapping(key, fixed(keys::SECTION, |_| value())),
        _ => json!({"examples": view::words(key)}),
    }
}

fn or_mapping(key: &str, mapping: Value) -> Value {
    json!({"anyOf": [{"type": ["string", "array", "null"], "examples": view::words(key)}, mapping]})
}

fn outputs() -> Value {
    let names = Format::ALL.map(Format::name);
    // A pattern has no flag for letter case.
    let spell = |name: &&str| {
        name.chars()
            .map(|it| format!("[{it}{}]", it.to_ascii_uppercase()))
            .collect::<String>()
    };
    let pattern = format!(
        "^({})$",
        names
            .iter()
            .chain(&["stp"])
            .map(spell)
            .collect::<Vec<_>>()
            .join("|")
    );
    let format = json!({"anyOf": [{"enum": names}, {"type": "string", "pattern": pattern}]});
    json!({"anyOf": [format, {"type": "array", "items": format}]})
}

/// An expression, a list or calls in the mapping form, whose other keys are templates.
fn any_value() -> Value {
    let mut calls: Map<_, _> = builtins::all()
        .map(|builtin| (builtin.name.to_owned(), call(builtin)))
        .collect();
    calls.insert(
        "shape".into(),
        described(value(), "An expression to start from."),
    );
    json!({"items": value(), "properties": calls})
}

fn call(builtin: &Builtin) -> Value {
    let parameters = builtin.parameters.iter().flat_map(|parameter| {
        let names = [parameter.name]
            .into_iter()
            .chain((parameter.name == "radius").then_some("diameter"));
        names.map(|name| {
            (
                name.to_owned(),
                described(value(), &parameter.kind.to_string()),
            )
        })
    });
    let call = json!({
        "items": value(),
        "properties": parameters.collect::<Map<_, _>>(),
        "additionalProperties": {"type": "null"},
    });
    described(call, &format!("`{builtin}`\n\n{}", builtin.doc))
}

fn value() -> Value {
    json!({"allOf": [{"$ref": "#/definitions/value"}]})
}

/// A mapping whose keys the user chooses.
fn named(each: Value) -> Value {
    json!({"type": ["object", "null"], "additionalProperties": each})
}

/// YAML cuts `{shape: f(a, b)}` at the comma, which leaves a key with no value. geomc joins it
/// again.
fn fixed(keys: &[Key], schema_of: impl Fn(&str) -> Value) -> Value {
    let properties: Map<_, _> = keys
        .iter()
        .map(|&(key, help)| (key.to_owned(), described(schema_of(key), help)))
        .collect();
    json!({"type": "object", "properties": properties, "additionalProperties": {"type": "null"}})
}

fn described(mut schema: Value, help: &str) -> Value {
    schema["description"] = help.replace('`', "").into();
    schema["markdownDescription"] = help.into();
    schema
}
