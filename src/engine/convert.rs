//! The plan of a conversion: that of a manifest which loads one file.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::database::read_plain_file;
use super::order::{Export, Order, Output, format_named};
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Plan, Target, World};

const MANIFEST: &str = "<command line>";

struct Conversion<'a> {
    /// The input's path as a manifest can spell it.
    name: &'a str,
    bytes: Arc<[u8]>,
}

impl World for Conversion<'_> {
    fn read(&self, path: &Path) -> io::Result<Arc<[u8]>> {
        if path == MANIFEST {
            let manifest = serde_json::json!({"shapes": {"model": {"load": self.name}}, "targets": {"model": ["gbrep"]}});
            return Ok(manifest.to_string().into_bytes().into());
        }
        if path == self.name { Ok(Arc::clone(&self.bytes)) } else { read_plain_file(path) }
    }
}

pub fn plan(input: &Path, outputs: &[PathBuf]) -> Result<(Plan, Order), Vec<Diagnostic>> {
    let name = input.display().to_string();
    let bytes = read_plain_file(input)
        .map_err(|error| vec![Diagnostic::error(format!("cannot read `{name}`: {error}"))])?;
    let plan = lang::lower(&Conversion { name: &name, bytes }, Path::new(MANIFEST), &[], &[])?;
    let target = &plan.targets[0];
    let (mut sound, mut faults) = (Vec::new(), Vec::new());
    for path in outputs {
        match output_at(path, &plan, target) {
            Ok(output) => sound.push(output),
            Err(fault) => faults.push(*fault),
        }
    }
    if !faults.is_empty() {
        return Err(faults);
    }
    let order = Order { name, outputs: sound, ..Order::without_outputs(&plan, target) };
    Ok((plan, order))
}

fn output_at(path: &Path, plan: &Plan, target: &Target) -> Result<Output, Box<Diagnostic>> {
    let (Some(stem), Some(extension)) = (path.file_stem(), path.extension()) else {
        let message = format!("`{}` has no extension", path.display());
        return Err(Diagnostic::error(message)
            .hint("the extension names the format, as in `part.stl`")
            .into());
    };
    let format = format_named(&extension.to_string_lossy(), &target.origin)?;
    let name = stem.to_string_lossy().into_owned();
    let companions = format.file_names(&name).into_iter().skip(1).map(|file| path.with_file_name(file));
    let paths = std::iter::once(path.to_owned()).chain(companions).collect();
    Ok(Output { export: Export::new(format, name, plan.units, None), paths, origin: target.origin.clone() })
}

/// Takes out the places in the manifest, which the user never wrote.
pub fn hide_manifest(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    for diagnostic in &mut diagnostics {
        diagnostic.place.take_if(|place| place.file().name() == MANIFEST);
        diagnostic.trace.retain(|step| step.place.file().name() != MANIFEST);
    }
    diagnostics
}
