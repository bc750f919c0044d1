//! Reading the files that a project names.

use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::value::Outcome;
use crate::diagnostic::{Diagnostic, Place, SourceFile};

/// The only door from the language to files.
pub trait World {
    fn read(&self, path: &Path) -> io::Result<Arc<[u8]>>;
}

/// Takes paths relative to the project's folder.
#[derive(Clone, Copy)]
pub struct Files<'a> {
    pub world: &'a dyn World,
    pub root: &'a Path,
}

impl Files<'_> {
    pub fn bytes(&self, path: &Path) -> Outcome<Arc<[u8]>> {
        self.world.read(&self.root.join(path)).map_err(|error| {
            let name = display_name(path);
            Box::new(match error.kind() {
                io::ErrorKind::NotFound => Diagnostic::error(format!("the file `{name}` does not exist"))
                    .hint("a path is relative to the file that names it"),
                _ => Diagnostic::error(format!("cannot read `{name}`: {error}")),
            })
        })
    }

    pub fn text(&self, path: &Path) -> Outcome<String> {
        String::from_utf8(self.bytes(path)?.to_vec()).map_err(|error| {
            let file = SourceFile::new(display_name(path), String::from_utf8_lossy(error.as_bytes()));
            let offset = error.utf8_error().valid_up_to();
            let fault = Diagnostic::error("the file is not valid UTF-8").hint("save it as UTF-8 text");
            fault.at(Place::new(&file, offset..offset + 1)).into()
        })
    }
}

/// `path` without `.` and inner `..`, so that two spellings of it compare equal.
pub fn display_name(path: &Path) -> String {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
            _ => plain.push(component),
        }
    }
    plain.display().to_string()
}
