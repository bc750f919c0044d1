//! The manifest's language, and its lowering to the graph.
//!
//! Files are read into [`modules`], whose expressions are parsed by [`syntax`] and resolved by [`compile`]
//! into one [`program`]. [`eval`] runs what the targets reach, and the [`builtins`] add nodes to the graph.
//! A part with a fault is marked and passed over, so one run finds many faults and none twice.

mod builtins;
mod compile;
mod editing;
mod eval;
mod formula;
mod help;
mod limits;
mod lowering;
mod program;
mod source;
mod syntax;
#[cfg(test)]
mod tests;
mod value;

use std::path::Path;

pub use builtins::reference;
pub use editing::editable::{Survey, survey};
pub use editing::numerals::{Moves, rewrite};
pub use help::schema::schema;
pub use lowering::checks::Gauge;
pub use lowering::plan::{Check, Output, Param, Plan, Target};
pub use source::files::World;

use crate::diagnostic::Diagnostic;
use eval::Instance;
use limits::MOST_FAULTS;
use lowering::builder::Builder;
use lowering::{checks, targets};
use source::files::Files;
use source::modules;

/// Lowers the `wanted` targets of a manifest, or all if none is named.
///
/// `overrides` are the `(NAME, VALUE)` pairs of `--set`. Other files are read at paths joined to the
/// manifest's folder, and diagnostics name them relative to it.
pub fn lower(
    world: &dyn World,
    manifest: &Path,
    overrides: &[(String, String)],
    wanted: &[String],
) -> Result<Plan, Vec<Diagnostic>> {
    evaluate(world, manifest, overrides, Aim::Targets(wanted))
}

/// The checks of a manifest, with their verdicts. One that `gauge` left unanswered is false.
pub fn judge(
    world: &dyn World,
    manifest: &Path,
    overrides: &[(String, String)],
    gauge: &mut dyn Gauge,
) -> Result<Vec<Check>, Vec<Diagnostic>> {
    Ok(evaluate(world, manifest, overrides, Aim::Verdicts(gauge))?.checks)
}

enum Aim<'a> {
    Targets(&'a [String]),
    Verdicts(&'a mut dyn Gauge),
}

fn evaluate(
    world: &dyn World,
    manifest: &Path,
    overrides: &[(String, String)],
    aim: Aim,
) -> Result<Plan, Vec<Diagnostic>> {
    let mut faults = Vec::new();
    let (files, modules) = open(world, manifest, &mut faults)?;
    let units = modules[modules::PROJECT].manifest.units;
    let program = compile::compile(&modules, overrides, &mut faults);
    let mut builder = Builder::new(files, units);
    let (mut instance, mut targets) = (Instance::new(&program, None), Vec::new());
    match aim {
        Aim::Targets(wanted) => {
            targets = targets::lower(
                &program,
                &mut instance,
                units,
                wanted,
                &mut builder,
                &mut faults,
            );
        }
        Aim::Verdicts(gauge) => builder.inquiry.gauge = Some(gauge),
    }
    let checks = checks::run(&program, &mut instance, units, &mut builder, &mut faults);
    faults.append(&mut builder.further_faults);
    let doubts = modules
        .iter()
        .flat_map(|module| module.document.doubts())
        .take(MOST_FAULTS);
    if !faults.is_empty() {
        return Err(abridged(faults).into_iter().chain(doubts).collect());
    }
    let loaded = builder.loaded();
    builder.warnings.extend(doubts);
    Ok(Plan {
        graph: builder.graph,
        units,
        targets,
        checks,
        loaded,
        warnings: builder.warnings,
    })
}

/// Reads the manifest and the files that it uses. The faults that leave something to go on with are added.
fn open<'a>(
    world: &'a dyn World,
    manifest: &'a Path,
    faults: &mut Vec<Diagnostic>,
) -> Result<(Files<'a>, Vec<modules::Module>), Vec<Diagnostic>> {
    let files = Files {
        world,
        root: manifest.parent().unwrap_or(Path::new("")),
    };
    let modules = modules::load(
        files,
        Path::new(manifest.file_name().unwrap_or_default()),
        faults,
    );
    Ok((
        files,
        modules.ok_or_else(|| abridged(std::mem::take(faults)))?,
    ))
}

fn abridged(mut faults: Vec<Diagnostic>) -> Vec<Diagnostic> {
    if faults.len() > MOST_FAULTS {
        faults.truncate(MOST_FAULTS);
        faults.push(Diagnostic::error(format!(
            "only the first {MOST_FAULTS} faults are shown"
        )));
    }
    faults
}
