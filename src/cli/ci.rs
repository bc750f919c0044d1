//! What `build` does for the tools that call it: a file of dependencies, and a comparison with a
//! report.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Component, Path, PathBuf};

use clap::Args;
use geomc::{Diagnostic, Engine, Outcome, Report, Request};
use serde::Deserialize;

use super::command_error;

#[derive(Args)]
pub struct CiOptions {
    /// Fail unless the outputs have the hashes in REPORT, an earlier report.json
    #[arg(long, value_name = "REPORT")]
    expect: Option<PathBuf>,

    /// List the files that were read in FILE, for Ninja or Make
    #[arg(long, value_name = "FILE")]
    depfile: Option<PathBuf>,
}

#[derive(Deserialize)]
struct Expected {
    targets: BTreeMap<String, ExpectedTarget>,
}

#[derive(Deserialize)]
struct ExpectedTarget {
    files: BTreeMap<String, String>,
}

impl CiOptions {
    /// Paths in the depfile are relative to `base`, or absolute without one.
    pub fn build(
        &self,
        engine: &mut Engine,
        request: &Request,
        base: Option<&Path>,
    ) -> Result<Outcome, Vec<Diagnostic>> {
        // Read first, as it may be the report that the build replaces.
        let expected = self.expect.as_deref().map(Expected::read).transpose()?;
        let outcome = engine.build(request)?;
        if let Some(path) = &self.depfile {
            write_depfile(
                path,
                &request.out_dir.join("report.json"),
                &outcome.inputs,
                base,
            )
            .map_err(|cause| {
                command_error(format!("cannot write `{}`: {cause}", path.display()))
            })?;
        }
        let (Some(expected), Some(path)) = (expected, &self.expect) else {
            return Ok(outcome);
        };
        let is_whole = request.targets.is_empty() && request.shard.is_none();
        let differences = expected.differences_from(&outcome.report, is_whole);
        if differences.is_empty() {
            return Ok(outcome);
        }
        let message = format!(
            "the outputs are not those in `{}`:\n{}",
            path.display(),
            differences.join("\n")
        );
        let hint = "`geomc diff` compares it with the new report.json; if the change is meant, replace it with that";
        Err([
            outcome.warnings,
            vec![Diagnostic::error(message).hint(hint)],
        ]
        .concat())
    }
}

impl Expected {
    fn read(path: &Path) -> Result<Self, Vec<Diagnostic>> {
        let bytes = fs::read(path)
            .map_err(|error| command_error(format!("cannot read `{}`: {error}", path.display())))?;
        serde_json::from_slice(&bytes).map_err(|error| {
            command_error(format!("`{}` is not a report: {error}", path.display()))
        })
    }

    /// A build of some targets answers only for those.
    fn differences_from(&self, report: &Report, is_whole: bool) -> Vec<String> {
        let in_scope = self
            .targets
            .iter()
            .filter(|(name, _)| is_whole || report.targets.contains_key(*name));
        let expected: BTreeMap<_, _> = in_scope.flat_map(|(_, target)| &target.files).collect();
        let built: BTreeMap<_, _> = report
            .targets
            .values()
            .flat_map(|target| &target.files)
            .collect();
        let difference = |name: &&String| match (expected.get(name), built.get(name)) {
            (None, _) => Some(format!("`{name}` is new")),
            (_, None) => Some(format!("`{name}` is no longer built")),
            (old, new) => (old != new).then(|| format!("`{name}` has changed")),
        };
        expected
            .keys()
            .chain(built.keys())
            .collect::<BTreeSet<_>>()
            .into_iter()
            .filter_map(difference)
            .collect()
    }
}

/// Each input also gets an empty rule, so that Make goes on when one is deleted.
fn write_depfile(
    path: &Path,
    report: &Path,
    inputs: &[PathBuf],
    base: Option<&Path>,
) -> Result<(), String> {
    let spell =
        |path: &Path| escaped(&base.map_or_else(|| path.to_owned(), |base| relative(path, base)));
    let inputs = inputs
        .iter()
        .filter(|input| input.exists())
        .map(|input| spell(input));
    let inputs = inputs.collect::<Result<BTreeSet<_>, _>>()?;
    let mut text = format!("{}:", spell(report)?);
    text.extend(inputs.iter().map(|input| format!(" \\\n  {input}")));
    text.push('\n');
    text.extend(inputs.iter().map(|input| format!("{input}:\n")));
    let write = || {
        fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
        fs::write(path, text)
    };
    write().map_err(|error| error.to_string())
}

/// Both are absolute. A `..` in `path` stays, since it may follow a link.
fn relative(path: &Path, base: &Path) -> PathBuf {
    let shared = path
        .components()
        .zip(base.components())
        .take_while(|(one, other)| one == other)
        .count();
    if shared == 0 {
        return path.to_owned();
    }
    base.components()
        .skip(shared)
        .map(|_| Component::ParentDir)
        .chain(path.components().skip(shared))
        .collect()
}

fn escaped(path: &Path) -> Result<String, String> {
    let text = path
        .to_str()
        .filter(|text| !text.contains(char::is_control));
    let text = text.ok_or_else(|| format!("a depfile cannot name {path:?}"))?;
    let text = text.replace(std::path::MAIN_SEPARATOR, "/");
    Ok(text
        .replace('$', "$$")
        .replace(' ', "\\ ")
        .replace('#', "\\#")
        .replace(':', "\\:"))
}
