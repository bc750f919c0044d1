//! The manifest's language, and its lowering to the graph.
//!
//! Files are read into modules by [`source`], whose expressions are parsed by [`syntax`] and
//! resolved by [`compile`] into one [`program`]. [`eval`] runs what the targets reach, and the
//! [`builtins`] add nodes to the graph, of which [`lowering`] makes a plan. A part with an error is
//! marked and passed over, so one run finds many errors and none twice.

mod builtins;
mod compile;
mod editing;
mod eval;
mod formula;
mod help;
mod limits;
mod lowering;
mod program;
mod selector;
mod source;
mod syntax;
#[cfg(test)]
mod tests;
mod value;

use std::path::Path;

pub use builtins::reference;
pub use editing::editable::{EditableParameters, editable_parameters};
pub use editing::numerals::{Moves, rewrite};
pub use help::schema::schema;
pub use lowering::measuring::{Inquiry, Measurer};
pub use lowering::plan::{Output, Param, Plan, Reading, Target};
pub use source::files::FileSource;

use crate::diagnostic::Diagnostic;
use eval::Instance;
use limits::MAX_ERRORS;
use lowering::builder::Builder;
use lowering::{checks, targets};
use source::files::Files;
use source::modules;

/// [`lower_with`] no measurer, for a manifest that is known to need none.
pub fn lower(
    file_source: &dyn FileSource,
    manifest: &Path,
    overrides: &[(String, String)],
    wanted: &[String],
) -> Result<Plan, Vec<Diagnostic>> {
    evaluate(
        file_source,
        manifest,
        overrides,
        Mode::Targets(wanted),
        None,
    )
}

/// Lowers the `wanted` targets of a manifest, or all if none is named. One that `measurer` leaves
/// without an answer is undecided.
///
/// `overrides` are the `(NAME, VALUE)` pairs of `--set`. Other files are read at paths joined to
/// the manifest's folder, and diagnostics name them relative to it.
pub fn lower_with(
    file_source: &dyn FileSource,
    manifest: &Path,
    overrides: &[(String, String)],
    wanted: &[String],
    measurer: &mut dyn Measurer,
) -> Result<Plan, Vec<Diagnostic>> {
    evaluate(
        file_source,
        manifest,
        overrides,
        Mode::Targets(wanted),
        Some(measurer),
    )
}

/// A plan with no targets, whose checks have their verdicts.
pub fn run_checks(
    file_source: &dyn FileSource,
    manifest: &Path,
    overrides: &[(String, String)],
    measurer: &mut dyn Measurer,
) -> Result<Plan, Vec<Diagnostic>> {
    evaluate(
        file_source,
        manifest,
        overrides,
        Mode::Verdicts,
        Some(measurer),
    )
}

enum Mode<'a> {
    Targets(&'a [String]),
    Verdicts,
}

fn evaluate(
    file_source: &dyn FileSource,
    manifest: &Path,
    overrides: &[(String, String)],
    mode: Mode,
    measurer: Option<&mut dyn Measurer>,
) -> Result<Plan, Vec<Diagnostic>> {
    let mut errors = Vec::new();
    let (files, modules) = open(file_source, manifest, &mut errors)?;
    let units = modules[modules::PROJECT].manifest.units;
    let program = compile::compile(&modules, overrides, &mut errors);
    let mut builder = Builder::new(files, units);
    // Nothing is built for a manifest that is known to be wrong.
    if let Some(measurer) = measurer.filter(|_| errors.is_empty()) {
        builder.measuring.measurer = Some(measurer);
    }
    let mut instance = Instance::new(&program, None, &mut builder);
    let (mut targets, mut undecided) = (Vec::new(), Vec::new());
    if let Mode::Targets(wanted) = mode {
        (targets, undecided) = targets::lower(
            &program,
            &mut instance,
            units,
            wanted,
            &mut builder,
            &mut errors,
        );
        builder.measuring.measurer = None;
    }
    let checks = checks::run(&program, &mut instance, units, &mut builder, &mut errors);
    errors.append(&mut builder.further_errors);
    let ambiguity_warnings = modules
        .iter()
        .flat_map(|module| module.document.ambiguity_warnings())
        .take(MAX_ERRORS);
    if !errors.is_empty() {
        return Err(truncate_errors(errors)
            .into_iter()
            .chain(ambiguity_warnings)
            .collect());
    }
    let loaded = builder.loaded();
    builder.warnings.extend(ambiguity_warnings);
    Ok(Plan {
        graph: builder.graph,
        units,
        targets,
        undecided,
        measured_for: builder.measuring.measured_for,
        checks,
        loaded,
        warnings: builder.warnings,
    })
}

/// Reads the manifest and the files that it uses. The errors that leave something to go on with are
/// added.
fn open<'a>(
    file_source: &'a dyn FileSource,
    manifest: &'a Path,
    errors: &mut Vec<Diagnostic>,
) -> Result<(Files<'a>, Vec<modules::Module>), Vec<Diagnostic>> {
    let files = Files {
        file_source,
        root: manifest.parent().unwrap_or(Path::new("")),
    };
    let modules = modules::load(
        files,
        Path::new(manifest.file_name().unwrap_or_default()),
        errors,
    );
    Ok((
        files,
        modules.ok_or_else(|| truncate_errors(std::mem::take(errors)))?,
    ))
}

fn truncate_errors(mut errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
    if errors.len() > MAX_ERRORS {
        errors.truncate(MAX_ERRORS);
        errors.push(Diagnostic::error(format!(
            "only the first {MAX_ERRORS} errors are shown"
        )));
    }
    errors
}
