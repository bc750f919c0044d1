//! What is wanted of one target.

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::diagnostic::{Diagnostic, Place, listed, suggest};
use crate::engine::query::job::Job;
use crate::export::{self, Format};
use crate::geometry::View;
use crate::lang::{self, Plan, Target};
use crate::manifest::Units;

/// In degrees. It smooths a circle of twelve segments, and keeps a chamfer.
const MESH_CREASE: f64 = 32.0;

/// A shape, and the files to make of it.
pub struct TargetRequest {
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
    /// Only for a format that uses it, so that changing it leaves the others fresh.
    max_edge_bits: Option<u64>,
    /// Likewise.
    view: Option<View>,
}

impl TargetRequest {
    pub fn for_targets(plan: &Plan, out_dir: &Path) -> Result<Vec<Self>, Vec<Diagnostic>> {
        let mut errors = Vec::new();
        let mut target_requests = Vec::new();
        for target in &plan.targets {
            let mut outputs = Vec::<Output>::new();
            for lang::Output { name, origin } in &target.outputs {
                match format_named(name, origin) {
                    Ok(format) if outputs.iter().any(|output| output.export.format == format) => {}
                    Ok(format) => outputs.push(Output {
                        export: Export::new(format, target.name.clone(), plan, target),
                        paths: format
                            .file_names(&target.name)
                            .iter()
                            .map(|file| out_dir.join(file))
                            .collect(),
                        origin: origin.clone(),
                    }),
                    Err(error) => errors.push(*error),
                }
            }
            target_requests.push(Self {
                outputs,
                ..Self::without_outputs(plan, target)
            });
        }
        if errors.is_empty() {
            Ok(target_requests)
        } else {
            Err(errors)
        }
    }

    pub fn without_outputs(plan: &Plan, target: &Target) -> Self {
        let job = Job::new(&plan.graph, target.root, target.tolerance);
        Self {
            name: target.name.clone(),
            origin: target.origin.clone(),
            job,
            outputs: Vec::new(),
        }
    }

    pub fn exports(&self) -> Vec<Export> {
        self.outputs
            .iter()
            .map(|output| output.export.clone())
            .collect()
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.outputs
            .iter()
            .flat_map(|output| &output.paths)
            .map(PathBuf::as_path)
    }
}

impl Output {
    /// What messages call it.
    pub fn title(&self) -> String {
        file_name(&self.paths[0])
    }
}

impl Export {
    pub fn new(format: Format, name: String, plan: &Plan, target: &Target) -> Self {
        let max_edge_bits = target
            .max_edge
            .filter(|_| format == Format::Gmsh)
            .map(f64::to_bits);
        let view = format.is_picture().then(|| view_of(plan, target));
        Self {
            format,
            name,
            units: plan.units,
            max_edge_bits,
            view,
        }
    }

    pub fn options(&self) -> export::ExportOptions {
        export::ExportOptions {
            name: self.name.clone(),
            units: self.units.symbol().to_owned(),
            unit_in_metres: self.units.in_millimetres() / 1000.0,
            max_edge: self.max_edge_bits.map(f64::from_bits),
            view: self.view.clone().unwrap_or_default(),
        }
    }
}

/// A mesh's facets are true faces as far as the shape knows, so only its graph can ask for them to
/// be smoothed.
fn view_of(plan: &Plan, target: &Target) -> View {
    let holds_mesh = || {
        plan.graph
            .under([target.root])
            .into_iter()
            .any(|node| plan.graph.op(node).mesh_file().is_some())
    };
    View {
        crease: target
            .view
            .crease
            .or_else(|| holds_mesh().then_some(MESH_CREASE)),
        ..target.view.clone()
    }
}

pub fn format_named(name: &str, origin: &Place) -> Result<Format, Box<Diagnostic>> {
    Format::from_name(name).ok_or_else(|| {
        let names = Format::ALL.map(Format::name);
        let hint =
            suggest(name, names).unwrap_or_else(|| format!("the formats are {}", listed(names)));
        Diagnostic::error(format!("no output format is named `{name}`"))
            .at(origin.clone())
            .hint(hint)
            .into()
    })
}

pub fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}
