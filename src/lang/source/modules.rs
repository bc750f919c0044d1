//! The project's manifest and the files that it uses, each read once.

use std::path::Path;
use std::rc::Rc;

use super::files::{Files, display_name};
use super::stdlib;
use crate::diagnostic::Diagnostic;
use crate::import::ImportFormat;
use crate::lang::help::hints;
use crate::lang::limits::MAX_USE_DEPTH;
use crate::lang::value::{Outcome, refuse};
use crate::manifest::{Document, Manifest, Role};

pub type ModuleId = usize;

/// The project's own manifest.
pub const PROJECT: ModuleId = 0;

pub struct Module {
    pub document: Document,
    pub manifest: Manifest,
    /// Relative to the project's folder.
    pub folder: Rc<Path>,
    /// For each of the manifest's `uses`, the module if it could be read.
    pub used: Vec<Option<ModuleId>>,
}

/// None if the project's own manifest cannot be read.
pub fn load(files: Files, manifest: &Path, errors: &mut Vec<Diagnostic>) -> Option<Vec<Module>> {
    let mut loader = Loader {
        files,
        errors,
        modules: Vec::new(),
        seen: Vec::new(),
        open: Vec::new(),
    };
    match loader.load(Origin::File(manifest), Role::Project) {
        Ok(project) => project.map(|_| loader.modules),
        Err(error) => {
            errors.push(*error);
            None
        }
    }
}

#[derive(Clone, Copy)]
enum Origin<'a> {
    File(&'a Path),
    Standard(&'a str),
}

struct Loader<'a> {
    files: Files<'a>,
    errors: &'a mut Vec<Diagnostic>,
    modules: Vec<Module>,
    seen: Vec<(String, Option<ModuleId>)>,
    /// The files whose `use` sections are being followed.
    open: Vec<String>,
}

impl Loader<'_> {
    /// An error is an error of the path. None stands for an error within the file, which has been
    /// reported.
    fn load(&mut self, origin: Origin, role: Role) -> Outcome<Option<ModuleId>> {
        let (name, path) = match origin {
            Origin::Standard(name) => (stdlib::shown(name), Path::new("")),
            Origin::File(path) => (display_name(path), path),
        };
        if let Some(first) = self.open.iter().position(|open| *open == name) {
            let cycle = self.open[first..].join(" → ");
            return refuse(
                format!("`{name}` uses itself, in the cycle {cycle} → {name}"),
                "move what the files share to a file of its own",
            );
        }
        if self.open.len() == MAX_USE_DEPTH {
            return refuse(
                format!("files use files deeper than the limit of {MAX_USE_DEPTH}"),
                "look for a cycle of links",
            );
        }
        if let Some((_, module)) = self.seen.iter().find(|(seen, _)| *seen == name) {
            return Ok(*module);
        }
        let text = match origin {
            Origin::Standard(name) => stdlib::text(name)?.to_owned(),
            Origin::File(path) => self.files.manifest(path)?,
        };
        let read = Manifest::read(&name, &text, role, self.errors);
        let module = read.map(|(document, manifest)| {
            let folder = path.parent().unwrap_or(Path::new("")).into();
            self.modules.push(Module {
                document,
                manifest,
                folder,
                used: Vec::new(),
            });
            self.modules.len() - 1
        });
        self.seen.push((name.clone(), module));
        if let Some(module) = module {
            self.open.push(name);
            let count = self.modules[module].manifest.uses.len();
            self.modules[module].used =
                (0..count).map(|index| self.follow(module, index)).collect();
            self.open.pop();
        }
        Ok(module)
    }

    fn follow(&mut self, user: ModuleId, index: usize) -> Option<ModuleId> {
        let Module {
            document,
            manifest,
            folder,
            ..
        } = &self.modules[user];
        let item = &manifest.uses[index].value;
        let place = document.place(item);
        let loaded = match document
            .text(item)
            .map(|written| (written.to_string(), folder.join(written)))
        {
            Some((name, _)) if stdlib::is_library_path(&name) => {
                self.load(Origin::Standard(&name), Role::Library)
            }
            Some((name, path)) if let Some(hint) = hint_for_model(&name, &path) => {
                refuse(format!("`use` takes a YAML file, not `{name}`"), hint)
            }
            Some((name, path)) => {
                self.load(Origin::File(&path), Role::Library)
                    .map_err(|mut error| {
                        if stdlib::has(&name) {
                            error.hint =
                                Some(format!("for the standard library, write `std/{name}`"));
                        }
                        error
                    })
            }
            None => refuse(
                "expected the path of a file",
                "write it as in `parts: ../common/parts.yaml`",
            ),
        };
        loaded.unwrap_or_else(|mut error| {
            error.place.get_or_insert(place);
            self.errors.push(*error);
            None
        })
    }
}

/// What to do with a file that holds a model, and no definitions.
fn hint_for_model(written: &str, path: &Path) -> Option<String> {
    let loadable = ImportFormat::from_path(path)
        .map(|_| format!("under `shapes`, write `load(\"{written}\")`"));
    loadable.or_else(|| hints::file(path).map(str::to_owned))
}
