//! What is wanted of one target.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::job::Job;
use crate::diagnostic::{Diagnostic, Place, listed, suggest};
use crate::export::{self, Format};
use crate::lang::{self, Plan, Target};
use crate::manifest::Units;

/// A shape, and the files to make of it.
pub struct Order {
    pub name: String,
    pub origin: Place,
    pub job: Job,
    pub outputs: Vec<Output>,
}

pub struct Output {
    pub export: Export,
    /// One for each file of the format.
    pub paths: Vec<PathBuf>,
    pub origin: Place,
}

/// All that an output's bytes depend on besides the shape.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Export {
    pub format: Format,
    pub name: String,
    pub units: Units,
    /// Only for a format that heeds it, so that changing it leaves the others fresh.
    max_edge_bits: Option<u64>,
}

impl Order {
    pub fn for_targets(plan: &Plan, out_dir: &Path) -> Result<Vec<Self>, Vec<Diagnostic>> {
        let mut faults = Vec::new();
        let mut orders = Vec::new();
        for target in &plan.targets {
            let mut outputs = Vec::<Output>::new();
            for lang::Output { name, origin } in &target.outputs {
                match format_named(name, origin) {
                    Ok(format) if outputs.iter().any(|output| output.export.format == format) => {}
                    Ok(format) => outputs.push(Output {
                        export: Export::new(format, target.name.clone(), plan.units, target.max_edge),
                        paths: format
                            .file_names(&target.name)
                            .iter()
                            .map(|file| out_dir.join(file))
                            .collect(),
                        origin: origin.clone(),
                    }),
                    Err(fault) => faults.push(*fault),
                }
            }
            orders.push(Self { outputs, ..Self::without_outputs(plan, target) });
        }
        if faults.is_empty() { Ok(orders) } else { Err(faults) }
    }

    pub fn without_outputs(plan: &Plan, target: &Target) -> Self {
        let job = Job::new(&plan.graph, target.root, target.tolerance);
        Self { name: target.name.clone(), origin: target.origin.clone(), job, outputs: Vec::new() }
    }

    pub fn exports(&self) -> Vec<Export> {
        self.outputs.iter().map(|output| output.export.clone()).collect()
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.outputs.iter().flat_map(|output| &output.paths).map(PathBuf::as_path)
    }
}

impl Output {
    /// What messages call it.
    pub fn title(&self) -> String {
        file_name(&self.paths[0])
    }
}

impl Export {
    pub fn new(format: Format, name: String, units: Units, max_edge: Option<f64>) -> Self {
        let max_edge_bits = max_edge.filter(|_| format == Format::Gmsh).map(f64::to_bits);
        Self { format, name, units, max_edge_bits }
    }

    pub fn options(&self) -> export::Options {
        export::Options {
            name: self.name.clone(),
            units: self.units.symbol().to_owned(),
            unit_in_metres: self.units.in_millimetres() / 1000.0,
            max_edge: self.max_edge_bits.map(f64::from_bits),
        }
    }
}

pub fn format_named(name: &str, origin: &Place) -> Result<Format, Box<Diagnostic>> {
    Format::from_name(name).ok_or_else(|| {
        let names = Format::ALL.map(Format::name);
        let hint = suggest(name, names).unwrap_or_else(|| format!("the formats are {}", listed(names)));
        Diagnostic::error(format!("no output format is named `{name}`")).at(origin.clone()).hint(hint).into()
    })
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
