//! The salsa database, whose inputs are the files that plans have read.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use salsa::{Database as _, Durability, Setter};

use super::inputs::{Contents, Inputs, contents_of};
use crate::engine::introspect::timings::Stopwatch;
use crate::engine::openscad::OpenScadMemo;
use crate::engine::schedule::context::{BuildContext, BuildStatistics};
use crate::engine::schedule::measurer::Resources;

/// salsa never frees an input, nor a key that was interned outside a query. So after this many runs
/// the database starts afresh, and the cache on disk bridges the gap.
const MAX_RUNS: usize = 256;

#[salsa::input]
struct InputFile {
    contents: Contents,
}

#[salsa::db]
pub trait Db: salsa::Database {
    /// Reads a file, and makes the running query depend on its contents.
    fn read(&self, path: &Path) -> io::Result<Arc<[u8]>>;

    /// The context of the running build. Using them records no dependency, and needs none: a job is
    /// a hash of all that its result depends on, so every graph that holds the job gives the same
    /// result.
    fn context(&self) -> &BuildContext;

    /// With which the running plan builds what it measures. As with the context, using them needs
    /// no dependency: the jobs follow from the files that the plan has read.
    fn resources(&self) -> &Resources;

    /// The work that plans have done in this run, and that no outcome has counted yet.
    fn planning_work(&self) -> MutexGuard<'_, BuildStatistics>;

    fn stopwatch(&self) -> &Stopwatch;

    /// A clone for another thread.
    fn fork(&self) -> Database;

    /// No query is told when the program changes, so the running one runs again in the next run.
    fn openscad_memo(&self) -> &Mutex<OpenScadMemo>;

    /// Whether the run is to stop because a file has changed. What the running query then returns
    /// is not used by later runs.
    fn is_outdated(&self) -> bool;
}

/// Clones share their memos. Each thread needs its own.
#[salsa::db]
#[derive(Clone, Default)]
pub struct Database {
    storage: salsa::Storage<Self>,
    files: Arc<Mutex<BTreeMap<PathBuf, InputFile>>>,
    context: Option<Arc<BuildContext>>,
    resources: Option<Resources>,
    openscad_memo: Arc<Mutex<OpenScadMemo>>,
    runs: usize,
    run: Arc<Run>,
}

/// One use of the engine, such as a build.
#[derive(Default)]
struct Run {
    inputs: Mutex<Inputs>,
    stopwatch: Stopwatch,
    planning_work: Mutex<BuildStatistics>,
    stops_on_edit: bool,
    interruption: OnceLock<Box<dyn Fn() -> bool + Send + Sync>>,
}

impl Database {
    /// A clone that can evaluate jobs.
    pub fn in_context(&self, context: &Arc<BuildContext>) -> Self {
        Self {
            context: Some(Arc::clone(context)),
            ..self.clone()
        }
    }

    /// A clone that can lower a manifest.
    pub fn with_resources(&self, resources: &Resources) -> Self {
        Self {
            resources: Some(resources.clone()),
            ..self.clone()
        }
    }

    /// Starts a run, with the files as they are now. Their times do not count.
    pub fn begin(&mut self, stops_on_edit: bool) {
        if self.runs == MAX_RUNS {
            *self = Self::default();
        }
        self.runs += 1;
        self.run = Arc::new(Run {
            stops_on_edit,
            ..Run::default()
        });
        // Only a new revision evicts old memos, and voids those of an outdated run.
        self.synthetic_write(Durability::LOW);
        let files = self.files().clone();
        for (path, file) in files {
            let contents = contents_of(&path);
            // A setter does not compare.
            if *file.contents(self) != contents {
                let _previous = file.set_contents(self).to(contents);
            }
        }
    }

    /// From now on the run is outdated too when `is_interrupted`, which must then stay so until the
    /// next.
    pub fn interrupt_when(&self, is_interrupted: impl Fn() -> bool + Send + Sync + 'static) {
        self.run
            .interruption
            .get_or_init(|| Box::new(is_interrupted));
    }

    /// The files that this run has read.
    pub fn inputs(&self) -> MutexGuard<'_, Inputs> {
        self.run
            .inputs
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// [`Db::is_outdated`], for those who have no clone of the database.
    pub fn outdated_probe(&self) -> impl Fn() -> bool + Send + Sync + use<> {
        let run = Arc::clone(&self.run);
        move || run.is_outdated()
    }

    fn files(&self) -> MutexGuard<'_, BTreeMap<PathBuf, InputFile>> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Run {
    fn is_outdated(&self) -> bool {
        self.interruption
            .get()
            .is_some_and(|is_interrupted| is_interrupted())
            || self.stops_on_edit
                && self
                    .inputs
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .have_changed()
    }
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn fork(&self) -> Database {
        self.clone()
    }

    fn read(&self, path: &Path) -> io::Result<Arc<[u8]>> {
        let file = *self
            .files()
            .entry(path.to_owned())
            .or_insert_with(|| InputFile::new(self, contents_of(path)));
        let contents = file.contents(self);
        self.inputs().add(path, contents);
        contents
            .clone()
            .map_err(|(kind, message)| io::Error::new(kind, message))
    }

    fn context(&self) -> &BuildContext {
        self.context
            .as_ref()
            .expect("jobs are evaluated in a workshop")
    }

    fn resources(&self) -> &Resources {
        self.resources
            .as_ref()
            .expect("a manifest is lowered with resources")
    }

    fn planning_work(&self) -> MutexGuard<'_, BuildStatistics> {
        self.run
            .planning_work
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    fn stopwatch(&self) -> &Stopwatch {
        &self.run.stopwatch
    }

    fn openscad_memo(&self) -> &Mutex<OpenScadMemo> {
        self.report_untracked_read();
        &self.openscad_memo
    }

    fn is_outdated(&self) -> bool {
        let is_outdated = self.run.is_outdated();
        if is_outdated {
            self.report_untracked_read();
        }
        is_outdated
    }
}
