//! The memoized steps: from files to a plan, from a job to a shape, and from a shape to artifacts.
//!
//! Only the plan depends on files. The others are keyed by content, so an edit leaves their memos valid,
//! and the new plan simply asks for other jobs. Old memos go as the least recently used.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::cache::{Cache, Shape};
use super::cached_diagnostic::{Note, extend_without_repeats};
use super::database::Db;
use super::flatten::flatten;
use super::job::Job;
use crate::brep::Measures;
use crate::diagnostic::Diagnostic;
use crate::engine::request::Request;
use crate::engine::schedule::target_request::Export;
use crate::export;
use crate::graph::{Op, ShapeFormat};
use crate::import;
use crate::kernel::{self, Csg, Statistics};
use crate::lang::{self, Plan, World};
use crate::shapes::{self, Source};

/// A plan or its faults, and the files that were read for it.
type Planned = (Result<Arc<Plan>, Vec<Diagnostic>>, Vec<PathBuf>);

/// A shape's figures, and the contents of its outputs.
pub struct Artifacts {
    pub measures: Measures,
    pub faceted_faces: Option<usize>,
    /// The files of all exports, in order.
    pub files: Vec<Vec<u8>>,
    pub warnings: Vec<Note>,
}

#[salsa::interned]
struct Invocation<'db> {
    manifest: PathBuf,
    overrides: Vec<(String, String)>,
    targets: Vec<String>,
    draft: Option<Arc<[u8]>>,
}

#[salsa::interned]
struct InternedJob<'db> {
    #[returns(copy)]
    job: Job,
}

#[salsa::interned]
struct InternedOrder<'db> {
    #[returns(copy)]
    job: Job,
    exports: Vec<Export>,
}

pub fn plan_for(
    db: &dyn Db,
    request: &Request,
) -> Result<(Arc<Plan>, Vec<PathBuf>), Vec<Diagnostic>> {
    let Request {
        manifest,
        overrides,
        targets,
        draft,
        ..
    } = request.clone();
    let (plan, paths) = plan(db, Invocation::new(db, manifest, overrides, targets, draft)).clone();
    // The files of a remembered plan are inputs of this run too.
    for path in &paths {
        db.read(path).ok();
    }
    Ok((plan?, paths))
}

pub fn shape_for(db: &dyn Db, job: Job) -> &Result<Shape, Vec<Note>> {
    shape(db, InternedJob::new(db, job))
}

pub fn artifacts_for(db: &dyn Db, job: Job, exports: Vec<Export>) -> &Result<Artifacts, Vec<Note>> {
    artifacts(db, InternedOrder::new(db, job, exports))
}

#[salsa::tracked(no_eq, lru = 4)]
fn plan<'db>(db: &'db dyn Db, invocation: Invocation<'db>) -> Planned {
    let world = TrackedWorld::new(db, invocation.manifest(db), invocation.draft(db).as_ref());
    let lower = || {
        lang::lower(
            &world,
            invocation.manifest(db),
            invocation.overrides(db),
            invocation.targets(db),
        )
    };
    (
        db.stopwatch().time("plan", None, lower).map(Arc::new),
        world.read.into_inner(),
    )
}

pub struct TrackedWorld<'db> {
    db: &'db dyn Db,
    manifest: &'db Path,
    draft: Option<&'db Arc<[u8]>>,
    read: RefCell<Vec<PathBuf>>,
}

impl<'db> TrackedWorld<'db> {
    /// A `draft` stands in for the manifest, which is an input all the same.
    pub fn new(db: &'db dyn Db, manifest: &'db Path, draft: Option<&'db Arc<[u8]>>) -> Self {
        Self {
            db,
            manifest,
            draft,
            read: RefCell::default(),
        }
    }
}

impl World for TrackedWorld<'_> {
    fn read(&self, path: &Path) -> io::Result<Arc<[u8]>> {
        self.read.borrow_mut().push(path.to_owned());
        let on_disk = self.db.read(path);
        self.draft
            .filter(|_| path == self.manifest)
            .cloned()
            .map_or(on_disk, Ok)
    }
}

#[salsa::tracked(no_eq, lru = 16)]
fn artifacts<'db>(db: &'db dyn Db, order: InternedOrder<'db>) -> Result<Artifacts, Vec<Note>> {
    let (job, exports) = (order.job(db), order.exports(db));
    let shape = shape(db, InternedJob::new(db, job))
        .as_ref()
        .map_err(|faults| pass_on(db, faults))?;
    step(db, "export", job, || measure_and_export(shape, exports))
}

/// The faults of a part. If they may come from an outdated run, asking so keeps salsa from reusing them: it
/// takes a part that depends on no input as unchanged, even after running it again.
fn pass_on(db: &dyn Db, faults: &[Note]) -> Vec<Note> {
    db.is_outdated();
    faults.to_vec()
}

/// Computes in the workshop and against the clock, unless the build is outdated.
fn step<T: Send>(
    db: &dyn Db,
    name: &'static str,
    job: Job,
    work: impl FnOnce() -> Result<T, Vec<Note>> + Send,
) -> Result<T, Vec<Note>> {
    if db.is_outdated() {
        return Err(vec![Note::of_outdating(job)]);
    }
    let stopwatch = db.stopwatch();
    db.workshop()
        .compute(job, || stopwatch.time(name, Some(job), work))
}

/// The cache is asked before the parts are, so the parts of a shape that is found are never read.
#[salsa::tracked(no_eq, lru = 64)]
fn shape<'db>(db: &'db dyn Db, job: InternedJob<'db>) -> Result<Shape, Vec<Note>> {
    let (job, workshop) = (job.job(db), db.workshop());
    if let Some(shape) = step(db, "look up", job, || Ok(workshop.find(job)))? {
        return Ok(shape);
    }
    let graph = &workshop.plan.graph;
    let (shape, cells) = match graph.op(job.node_in(graph)) {
        Op::File { format, bytes, .. } => step(db, "decode", job, || {
            decode(job, *format, bytes, &workshop.cache)
        })?,
        _ => compose(db, job)?,
    };
    db.stopwatch().break_down(job, cells.times);
    workshop.tally().add_computed(job, cells);
    workshop.keep(job, &shape);
    Ok(shape)
}

fn compose(db: &dyn Db, job: Job) -> Result<(Shape, Statistics), Vec<Note>> {
    let workshop = db.workshop();
    let graph = &workshop.plan.graph;
    let flattened = flatten(graph, job.node_in(graph), job.tolerance());
    let flattened = flattened.map_err(|error| vec![Note::of_flattening(job, error)])?;
    workshop.tally().need(flattened.parts.iter().copied());

    let (mut built, mut warnings, mut faults) = (Vec::new(), Vec::new(), Vec::new());
    for &part in &flattened.parts {
        match shape(db, InternedJob::new(db, part)) {
            Ok(part) => {
                built.push(Arc::clone(&part.brep));
                extend_without_repeats(&mut warnings, &part.warnings);
            }
            Err(notes) => extend_without_repeats(&mut faults, notes),
        }
    }
    if !faults.is_empty() {
        return Err(pass_on(db, &faults));
    }
    step(db, "solve", job, || {
        let model = flattened.into_model(&built, job.tolerance());
        evaluate(
            job,
            model.map_err(|error| vec![Note::of_deriving(job, error)])?,
            warnings,
            &workshop.cache,
        )
    })
}

fn decode(
    job: Job,
    format: ShapeFormat,
    bytes: &[u8],
    cache: &Cache,
) -> Result<(Shape, Statistics), Vec<Note>> {
    let note = |fault| Note::File { job, fault };
    let (decoded, warnings) = import::decode(format, bytes).map_err(|fault| vec![note(fault)])?;
    let warnings = warnings.into_iter().map(note).collect();
    match decoded {
        import::Decoded::Built(brep) => Ok((Shape { brep, warnings }, Statistics::default())),
        import::Decoded::Model(model) => evaluate(job, model, warnings, cache),
    }
}

fn evaluate(
    job: Job,
    model: Csg<Source>,
    warnings: Vec<Note>,
    cache: &Cache,
) -> Result<(Shape, Statistics), Vec<Note>> {
    let csg = shapes::facet(model, job.tolerance(), cache.cells())
        .map_err(|error| vec![Note::of_faceting(job, error)])?;
    let (brep, cells) =
        kernel::evaluate(&csg, cache.cells()).map_err(|error| vec![Note::of_kernel(job, error)])?;
    Ok((
        Shape {
            brep: Arc::new(brep),
            warnings,
        },
        cells,
    ))
}

fn measure_and_export(shape: &Shape, exports: &[Export]) -> Result<Artifacts, Vec<Note>> {
    // Otherwise each output that needs it, and the measures, would trace it side by side.
    if exports.iter().any(|export| export.format.needs_topology()) {
        shape.brep.topology();
    }
    let write = |export: &Export| export::write(export.format, &shape.brep, &export.options());
    let (written, measures) = rayon::join(
        || exports.par_iter().map(write).collect::<Vec<_>>(),
        || shape.brep.measures(),
    );

    let (mut files, mut warnings, mut faults) = (Vec::new(), shape.warnings.clone(), Vec::new());
    let faceted_faces = written
        .iter()
        .flatten()
        .find_map(|written| written.faceted_faces);
    for (index, result) in written.into_iter().enumerate() {
        match result {
            Ok(written) => {
                files.extend(written.files);
                warnings.extend(written.warnings.into_iter().map(|message| Note::Output {
                    index,
                    message,
                    hint: None,
                }));
            }
            Err(error) => faults.push(Note::Output {
                index,
                message: error.message,
                hint: error.help,
            }),
        }
    }
    if faults.is_empty() {
        Ok(Artifacts {
            measures,
            faceted_faces,
            files,
            warnings,
        })
    } else {
        Err(faults)
    }
}
