//! A manifest's YAML, read into definitions that know their places. Expressions stay unread.

pub mod keys;
mod merge;
mod reader;
mod rejoin;
mod scan;
mod tree;
mod units;
mod yaml;

pub use tree::{Entry, Item, Yaml};
pub use units::Units;
pub use yaml::Document;

use crate::diagnostic::{Anchor, Diagnostic, Place};

/// A file is a project's own manifest, or a library that a manifest uses.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Project,
    Library,
}

/// The sections of one file. Within each, no name is repeated.
#[derive(Default)]
pub struct Manifest {
    pub units: Units,
    pub tolerance: Option<Item>,
    pub uses: Vec<Entry>,
    pub params: Vec<Entry>,
    pub templates: Vec<Template>,
    pub shapes: Vec<Entry>,
    pub targets: Vec<Target>,
    pub checks: Vec<Entry>,
}

pub struct Template {
    pub name: String,
    pub anchor: Anchor,
    /// A null value marks a parameter that the caller must give.
    pub params: Vec<Entry>,
    pub lets: Vec<Entry>,
    /// Missing only after an error.
    pub shape: Option<Item>,
}

pub struct Target {
    pub name: String,
    pub anchor: Anchor,
    pub shape: Option<Item>,
    pub params: Vec<Entry>,
    pub tolerance: Option<Item>,
    pub max_edge: Option<Item>,
    /// The keys of `view`. Those of a `section` that is a mapping stand in its place.
    pub view: Vec<Entry>,
    pub outputs: Vec<(String, Place)>,
}

impl Manifest {
    /// Reads all that it can, and adds to `errors`. None if the errors leave nothing worth going on
    /// with.
    pub fn read(
        name: &str,
        text: &str,
        role: Role,
        errors: &mut Vec<Diagnostic>,
    ) -> Option<(Document, Self)> {
        let (document, root) = Document::read(name, text)
            .map_err(|error| errors.push(error))
            .ok()?;
        let manifest = reader::Reader {
            document: &document,
            errors,
        }
        .manifest(root, role)?;
        Some((document, manifest))
    }
}
