//! What the engine keeps in the store, and under which keys.
//!
//! A cache that cannot be read is empty, and one that cannot be written gives one warning. So does
//! a remote cache that fails in any way.

use std::io;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::cached_diagnostic::CachedDiagnostic;
use super::job::Job;
use crate::brep::{Brep, Measures};
use crate::diagnostic::Diagnostic;
use crate::engine::output::stamp::{Digest, Stamps};
use crate::engine::request::Request;
use crate::engine::schedule::target_request::TargetRequest;
use crate::features::MassProperties;
use crate::graph::Graph;
use crate::kernel::PatchMemo;
use crate::store::{Key, Remote, Store};

/// Part of every key. Raise the number with any change to a BRep, a figure or the bytes of an
/// output. `tests/pins.json` holds what the examples give under it, and its test reads the number
/// here.
const RESULTS_VERSION: &str = concat!("geomc ", env!("CARGO_PKG_VERSION"), " results 12");

/// The result of a job.
#[derive(Clone)]
pub struct Shape {
    pub brep: Arc<Brep>,
    /// Those of its parts too.
    pub warnings: Vec<CachedDiagnostic>,
}

/// All that is needed to report a target and to tell whether its files are as they should be.
#[derive(Serialize, Deserialize)]
pub struct ResultRecord {
    pub measures: Measures,
    pub faceted_faces: Option<usize>,
    /// One for each of [`TargetRequest::paths`].
    pub files: Vec<Digest>,
    pub warnings: Vec<CachedDiagnostic>,
    /// Whatever the project's units are, so not yet in grams.
    pub mass: Option<MassProperties>,
}

/// The default one keeps nothing.
#[derive(Default)]
pub struct Cache {
    store: Option<Store>,
    first_error: OnceLock<Diagnostic>,
    /// It holds only shapes. All else is either about this machine or too small to be worth a
    /// request.
    remote: Option<Remote>,
    first_remote_error: OnceLock<Diagnostic>,
}

impl Cache {
    pub fn new(request: &Request) -> Self {
        Self {
            remote: request.remote_cache.as_ref().map(Remote::new),
            ..Self::local(request.cache_dir.as_deref(), request.cache_limit)
        }
    }

    /// One that asks no remote cache.
    pub fn local(folder: Option<&Path>, limit: u64) -> Self {
        Self {
            store: folder.map(|folder| Store::at(folder, limit)),
            ..Self::default()
        }
    }

    /// Where the patches of octree cells and the facets of knot spans may be kept.
    pub fn cells(&self) -> Option<&dyn PatchMemo> {
        self.store.is_some().then_some(self)
    }

    /// Shows the new cells to other builds, and evicts. Nothing may be computing.
    pub fn close(&self) {
        self.write(Store::close);
    }

    pub fn shape(&self, job: Job) -> Option<Shape> {
        let entry = self.get(key("shape", &job))?;
        let (warnings, brep) = postcard::take_from_bytes(&entry).ok()?;
        Some(Shape {
            brep: Arc::new(Brep::from_trusted_bytes(brep).ok()?),
            warnings,
        })
    }

    /// Asks the remote cache. Its answer is checked like any file from outside, and then kept here.
    pub fn fetch_shape(&self, job: Job, graph: &Graph) -> Option<Shape> {
        let (remote, key) = (self.remote.as_ref()?, key("shape", &job));
        let entry = remote
            .get(&key)
            .map_err(|cause| self.blame(remote, "read", &cause))
            .ok()??;
        let Some(shape) = validated(&entry, graph) else {
            self.blame(remote, "read", "an entry holds no valid shape");
            return None;
        };
        self.put(key, &[&entry]);
        Some(shape)
    }

    pub fn put_shape(&self, job: Job, shape: &Shape) {
        let (key, warnings) = (key("shape", &job), encode(&shape.warnings));
        self.write(|store| {
            store.put_streamed(&key, |sink| {
                sink(&warnings).and_then(|()| shape.brep.write_chunks(sink))
            })
        });
        if let Some(remote) = self.remote.as_ref().filter(|remote| remote.takes_entries())
            && let Err(cause) = remote.put(&key, &[&warnings, &shape.brep.to_bytes()])
        {
            self.blame(remote, "write to", &cause);
        }
    }

    pub fn result_record(&self, target_request: &TargetRequest) -> Option<ResultRecord> {
        self.decode(result_record_key(target_request))
    }

    pub fn put_result_record(&self, target_request: &TargetRequest, result_record: &ResultRecord) {
        self.put(result_record_key(target_request), &[&encode(result_record)]);
    }

    pub fn stamps(&self, out_dir: &Path) -> Stamps {
        self.decode(stamps_key(out_dir)).unwrap_or_default()
    }

    pub fn put_stamps(&self, out_dir: &Path, stamps: &Stamps) {
        self.put(stamps_key(out_dir), &[&encode(stamps)]);
    }

    /// A small record of this `kind` about `subject`, which stays on this machine.
    pub fn recall<T: DeserializeOwned>(&self, kind: &str, subject: &impl Serialize) -> Option<T> {
        self.decode(key(kind, subject))
    }

    pub fn remember(&self, kind: &str, subject: &impl Serialize, record: &impl Serialize) {
        self.put(key(kind, subject), &[&encode(record)]);
    }

    /// The first error of each cache.
    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        [&self.first_error, &self.first_remote_error]
            .into_iter()
            .filter_map(OnceLock::get)
            .cloned()
    }

    fn blame(&self, remote: &Remote, verb: &str, cause: &str) {
        self.first_remote_error.get_or_init(|| {
            Diagnostic::warning(format!(
                "cannot {verb} the remote cache at `{}`: {cause}",
                remote.url()
            ))
            .hint("the outputs are sound, as what was not found was computed here")
        });
    }

    fn get(&self, key: Key) -> Option<Vec<u8>> {
        self.store.as_ref()?.get(&key)
    }

    fn decode<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        postcard::from_bytes(&self.get(key)?).ok()
    }

    fn put(&self, key: Key, pieces: &[&[u8]]) {
        self.write(|store| store.put(&key, pieces));
    }

    fn write(&self, write: impl FnOnce(&Store) -> io::Result<()>) {
        if let Some(store) = &self.store
            && let Err(error) = write(store)
        {
            let folder = store.folder();
            self.first_error.get_or_init(|| {
                Diagnostic::warning(format!(
                    "cannot write to the cache in `{}`: {error}",
                    folder.display()
                ))
                .hint("the outputs are sound, but the next build will compute them again")
            });
        }
    }
}

impl PatchMemo for Cache {
    fn get(&self, cell: &[u8; 32]) -> Option<Vec<u8>> {
        self.store.as_ref()?.get_packed(&key("cell", cell))
    }

    fn put(&self, cell: &[u8; 32], encode: &dyn Fn() -> Vec<u8>) {
        if self.first_error.get().is_none() {
            self.write(|store| store.put_packed(&key("cell", cell), &encode()));
        }
    }
}

fn validated(entry: &[u8], graph: &Graph) -> Option<Shape> {
    let (warnings, brep) = postcard::take_from_bytes::<Vec<CachedDiagnostic>>(entry).ok()?;
    let brep = Arc::new(Brep::from_bytes(brep).ok()?);
    warnings
        .iter()
        .all(|diagnostic| diagnostic.is_about_a_shape_in(graph))
        .then_some(Shape { brep, warnings })
}

#[cfg(any(test, fuzzing))]
pub fn is_entry(entry: &[u8]) -> bool {
    validated(entry, &Graph::default()).is_some()
        | postcard::from_bytes::<ResultRecord>(entry).is_ok()
        | postcard::from_bytes::<Stamps>(entry).is_ok()
}

fn result_record_key(target_request: &TargetRequest) -> Key {
    key("receipt", &(target_request.job, target_request.exports()))
}

fn stamps_key(out_dir: &Path) -> Key {
    key("stamps", &out_dir.as_os_str().as_encoded_bytes())
}

fn key(kind: &str, subject: &impl Serialize) -> Key {
    blake3::hash(&encode(&(RESULTS_VERSION, kind, subject)))
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("plain data always serializes")
}
