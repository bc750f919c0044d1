//! The manifest's language, and its lowering to the graph.

mod plan;

use std::io;
use std::path::Path;
use std::sync::Arc;

pub use plan::{Output, Plan, Target};

use crate::diagnostic::Diagnostic;

/// The only door from the language to files.
pub trait World {
    fn read(&self, path: &Path) -> io::Result<Arc<[u8]>>;
}

/// Lowers the `wanted` targets of a manifest, or all if none is named.
///
/// `overrides` are the `(NAME, VALUE)` pairs of `--set`. Other files are read at paths joined to the
/// manifest's folder, and diagnostics name them relative to it.
pub fn lower(
    _world: &dyn World,
    _manifest: &Path,
    _overrides: &[(String, String)],
    _wanted: &[String],
) -> Result<Plan, Vec<Diagnostic>> {
    Err(vec![Diagnostic::error("manifests cannot be read yet")])
}
