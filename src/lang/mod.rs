//! The manifest's language, and its lowering to the graph.
//!
//! Files are read into [`modules`], whose expressions are parsed by [`syntax`] and resolved by [`compile`]
//! into one [`program`]. [`eval`] runs what the targets reach, and the [`builtins`] add nodes to the graph.
//! A part with a fault is marked and passed over, so one run finds many faults and none twice.

mod builder;
mod builtins;
mod compile;
mod eval;
mod files;
mod limits;
mod modules;
mod plan;
mod program;
mod syntax;
mod targets;
#[cfg(test)]
mod tests;
mod value;

use std::path::Path;

pub use builtins::reference;
pub use files::World;
pub use plan::{Output, Plan, Target};

use crate::diagnostic::Diagnostic;
use builder::Builder;
use files::Files;
use limits::MOST_FAULTS;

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
    let mut faults = Vec::new();
    let files = Files { world, root: manifest.parent().unwrap_or(Path::new("")) };
    let name = Path::new(manifest.file_name().unwrap_or_default());
    let Some(modules) = modules::load(files, name, &mut faults) else { return Err(abridged(faults)) };
    let units = modules[modules::PROJECT].manifest.units;
    let program = compile::compile(&modules, overrides, &mut faults);
    let mut builder = Builder::new(files);
    let targets = targets::lower(&program, units, wanted, &mut builder, &mut faults);
    faults.append(&mut builder.further_faults);
    if !faults.is_empty() {
        return Err(abridged(faults));
    }
    let mut plan =
        Plan { graph: builder.graph, units, targets, checks: program.checks, warnings: builder.warnings };
    if let Some(check) = plan.checks.first() {
        let warning = Diagnostic::warning("this version of geomc does not run `checks`");
        plan.warnings.push(warning.at(check.origin.clone()));
    }
    Ok(plan)
}

fn abridged(mut faults: Vec<Diagnostic>) -> Vec<Diagnostic> {
    if faults.len() > MOST_FAULTS {
        faults.truncate(MOST_FAULTS);
        faults.push(Diagnostic::error(format!("only the first {MOST_FAULTS} faults are shown")));
    }
    faults
}
