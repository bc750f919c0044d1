//! Writes `docs/stdlib.md` from the files in `stdlib/`.
//!
//! The `##` comments before a file's first key introduce it, and those after its templates are
//! notes. Each public template follows indented ones, of which the last is `## Example:
//! EXPRESSION`.

use std::fs;

use serde_yaml::Value;

use crate::support::{files_under, in_repository};

const PREAMBLE: &str = "\
# The standard library

<!-- Generated from stdlib/. To refresh: GEOMC_BLESS=1 cargo test reference -->

These files of templates are built into geomc. They are written in [the manifest language](language.md), and their
source is in [stdlib/](../stdlib).

```yaml
use:
  fasteners: std/fasteners
  patterns: std/patterns
shapes:
  holes: patterns.polar(fasteners.clearance_hole(5, 4), 6, radius=20)
  flange: cylinder(28, 4).translate([0, 0, -4]) - holes
targets:
  flange: [stl]
```

A `use` path that starts with `std/` always means this library; write `./std/…` for a folder of your own.
Lengths are in the project's units. Names that start with `_` are internal.
";

pub struct Module {
    name: String,
    introduction: String,
    pub templates: Vec<Template>,
    notes: String,
}

pub struct Template {
    signature: String,
    meaning: String,
    pub example: String,
}

pub fn page() -> String {
    let mut page = PREAMBLE.to_owned();
    for Module {
        name,
        introduction,
        templates,
        notes,
    } in modules()
    {
        page += &format!(
            "\n## `std/{name}`\n\n{introduction}\n| Template | Meaning | Example |\n|---|---|---|\n"
        );
        for Template {
            signature,
            meaning,
            example,
        } in templates
        {
            page += &format!("| `{signature}` | {meaning} | `{example}` |\n");
        }
        if !notes.is_empty() {
            page += &format!("\n{notes}");
        }
    }
    page
}

pub fn modules() -> Vec<Module> {
    let mut files = files_under(&in_repository("stdlib"));
    files.sort();
    files
        .iter()
        .map(|file| {
            module(
                file.file_stem().unwrap().to_str().unwrap(),
                &fs::read_to_string(file).unwrap(),
            )
        })
        .collect()
}

fn module(name: &str, text: &str) -> Module {
    let (head, body) = text.split_once("\ntemplates:\n").unwrap();
    let prose = |part: &str| {
        part.lines()
            .filter_map(|line| line.strip_prefix("##"))
            .map(|line| line.trim().to_owned() + "\n")
            .collect()
    };
    let yaml: Value = serde_yaml::from_str(text).unwrap();
    let all = yaml["templates"]
        .as_mapping()
        .unwrap()
        .iter()
        .map(|(key, value)| (key.as_str().unwrap(), value));
    let templates = all
        .filter(|(key, _)| !key.starts_with('_'))
        .map(|(key, definition)| {
            let before = &body[..body.find(&format!("\n  {key}:")).unwrap()];
            let comments = before
                .rsplit("\n\n")
                .next()
                .unwrap()
                .lines()
                .filter_map(|line| line.strip_prefix("  ## "));
            let comments = comments.collect::<Vec<_>>().join(" ");
            let (meaning, example) = comments
                .split_once(" Example: ")
                .filter(|(_, example)| example.contains(&format!("{name}.{key}(")))
                .unwrap_or_else(|| {
                    panic!("`{name}.{key}` needs a meaning, and an example that calls it")
                });
            let parameters: Vec<_> = definition["params"]
                .as_mapping()
                .unwrap()
                .iter()
                .map(parameter)
                .collect();
            let signature = format!("{key}({})", parameters.join(", "));
            Template {
                signature,
                meaning: meaning.to_owned(),
                example: example.to_owned(),
            }
        });
    Module {
        name: name.to_owned(),
        introduction: prose(head),
        templates: templates.collect(),
        notes: prose(body),
    }
}

fn parameter((name, default): (&Value, &Value)) -> String {
    let name = name.as_str().unwrap();
    match default {
        Value::Null => name.to_owned(),
        Value::String(internal) if internal.starts_with('_') => format!("{name}="),
        Value::Mapping(text) => format!("{name}={:?}", text["string"].as_str().unwrap()),
        _ => format!(
            "{name}={}",
            serde_yaml::to_string(default).unwrap().trim_end()
        ),
    }
}
