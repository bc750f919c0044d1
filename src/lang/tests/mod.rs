//! Lowering, tested on files in memory. Two spellings mean the same if their graphs have the same
//! key.

mod expressions;
mod hints;
mod manifests;
mod scale;

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::{FileSource, Plan, lower};
use crate::diagnostic::Diagnostic;
use crate::graph::Key;

/// The first file is the manifest.
struct Memory<'a>(&'a [(&'a str, &'a str)]);

impl FileSource for Memory<'_> {
    fn read(&self, path: &Path) -> io::Result<Arc<[u8]>> {
        let name = super::source::files::display_name(path);
        let file = self.0.iter().find(|(known, _)| *known == name);
        file.map(|(_, text)| text.as_bytes().into())
            .ok_or(io::ErrorKind::NotFound.into())
    }
}

fn lower_files(files: &[(&str, &str)]) -> Result<Plan, Vec<Diagnostic>> {
    lower(&Memory(files), Path::new(files[0].0), &[], &[])
}

/// `sections` must define the shape `main`.
fn lower_main(sections: &str) -> Result<Plan, Vec<Diagnostic>> {
    lower_files(&[(
        "geomc.yaml",
        &format!("{sections}\ntargets: {{main: []}}\n"),
    )])
}

fn shape_section(expression: &str) -> String {
    format!("shapes:\n  main: {}", serde_json::Value::from(expression))
}

#[track_caller]
fn root_key(lowered: Result<Plan, Vec<Diagnostic>>) -> Key {
    let plan = lowered.unwrap_or_else(|errors| panic!("{}", errors[0].render(false)));
    plan.graph.key(plan.targets[0].root)
}

#[track_caller]
fn key_of(expression: &str) -> Key {
    root_key(lower_main(&shape_section(expression)))
}

#[track_caller]
fn only_error(sections: &str) -> Diagnostic {
    let mut errors = lower_main(sections)
        .map(drop)
        .expect_err(&sections[..sections.len().min(200)]);
    assert_eq!(errors.len(), 1, "{errors:#?}");
    errors.remove(0)
}
