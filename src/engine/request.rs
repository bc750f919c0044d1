//! What to build, and where to.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::schedule::shard::Shard;
use crate::diagnostic::Diagnostic;
use crate::store::RemoteCache;

const MANIFEST: &str = "geomc.yaml";

/// It holds some dozens of models of a million triangles.
const DEFAULT_CACHE_LIMIT: u64 = 4 << 30;

/// The arguments of one build.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// The project's `geomc.yaml`.
    pub manifest: PathBuf,
    /// The names of the targets to build. None means all.
    pub targets: Vec<String>,
    /// Names of params, and the expressions that replace theirs.
    pub overrides: Vec<(String, String)>,
    /// Where outputs are written.
    pub out_dir: PathBuf,
    /// Where results are kept between processes, if anywhere.
    pub cache_dir: Option<PathBuf>,
    /// The size in bytes above which the results used longest ago are removed from `cache_dir`.
    pub cache_limit: u64,
    /// Is asked for the BReps that are not in `cache_dir`, and given those that are computed.
    pub remote_cache: Option<RemoteCache>,
    /// Narrows a build to this part of the targets.
    pub shard: Option<Shard>,
    /// Is read in place of what the manifest holds.
    pub(crate) draft: Option<Arc<[u8]>>,
}

impl Request {
    /// All targets of `manifest`, with `out/` and `.geomc/` beside it.
    pub fn new(manifest: impl Into<PathBuf>) -> Self {
        let manifest = manifest.into();
        Self {
            targets: Vec::new(),
            overrides: Vec::new(),
            out_dir: manifest.with_file_name("out"),
            cache_dir: Some(manifest.with_file_name(".geomc")),
            cache_limit: DEFAULT_CACHE_LIMIT,
            remote_cache: None,
            shard: None,
            draft: None,
            manifest,
        }
    }

    /// [`Self::new`] for the nearest `geomc.yaml` in or above `folder`, which should be an absolute
    /// path.
    ///
    /// # Errors
    /// If there is none.
    pub fn for_project_at(folder: &Path) -> Result<Self, Box<Diagnostic>> {
        let manifest = folder
            .ancestors()
            .map(|folder| folder.join(MANIFEST))
            .find(|path| path.exists());
        manifest.map(Self::new).ok_or_else(|| {
            let message = format!(
                "there is no `{MANIFEST}` in `{}` or above it",
                folder.display()
            );
            Diagnostic::error(message)
                .hint("run geomc in a project's folder, or name the folder with `-C`")
                .into()
        })
    }
}
