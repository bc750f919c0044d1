//! The memoized steps: from files to a plan, from a job to a shape, and from a shape to artifacts.
//!
//! Only the plan depends on files, and on the [measures](super::measuring) that it asks for.
//! The others are keyed by content, so an edit leaves their memos
//! valid, and the new plan simply asks for other jobs. Old memos go as the least recently used.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use rayon::prelude::*;

use super::cache::{Cache, Shape};
use super::cached_diagnostic::{CachedDiagnostic, extend_without_repeats};
use super::database::Db;
use super::flatten::flatten;
use super::job::Job;
use super::measuring::mass_properties;
use super::refinement::refined;
use crate::brep::Measures;
use crate::diagnostic::Diagnostic;
use crate::engine::openscad::OpenScad;
use crate::engine::request::Request;
use crate::engine::schedule::measurer::ShapeMeasurer;
use crate::engine::schedule::target_request::Export;
use crate::export;
use crate::features::MassProperties;
use crate::graph::{Op, ShapeFormat, crop_leaves};
use crate::import::scad::FlatDesign;
use crate::import::{self, Assignment};
use crate::kernel::{self, Csg, Statistics};
use crate::lang::{self, FileSource, Plan};
use crate::math::Vec3;
use crate::shapes::{self, Fidelity, LeafGeometry};

/// A plan or its errors, and the files that were read for it.
type Planned = (Result<Arc<Plan>, Vec<Diagnostic>>, Vec<PathBuf>);

/// A shape's figures, and the contents of its outputs.
pub struct Artifacts {
    pub measures: Measures,
    pub mass: Option<MassProperties>,
    pub faceted_faces: Option<usize>,
    /// The files of all exports, in order.
    pub files: Vec<Vec<u8>>,
    pub warnings: Vec<CachedDiagnostic>,
}

#[salsa::interned]
struct Invocation<'db> {
    manifest: PathBuf,
    overrides: Vec<(String, String)>,
    targets: Vec<String>,
    draft: Option<Arc<[u8]>>,
    cache_dir: Option<PathBuf>,
    #[returns(copy)]
    cache_limit: u64,
}

#[salsa::interned]
struct InternedJob<'db> {
    #[returns(copy)]
    job: Job,
}

#[salsa::interned]
struct InternedExports<'db> {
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
        cache_dir,
        cache_limit,
        ..
    } = request.clone();
    let invocation = Invocation::new(
        db,
        manifest,
        overrides,
        targets,
        draft,
        cache_dir,
        cache_limit,
    );
    let (plan, paths) = plan(db, invocation).clone();
    // The files of a remembered plan are inputs of this run too.
    for path in &paths {
        db.read(path).ok();
    }
    Ok((plan?, paths))
}

pub fn shape_for(db: &dyn Db, job: Job) -> &Result<Shape, Vec<CachedDiagnostic>> {
    shape(db, InternedJob::new(db, job))
}

pub fn artifacts_for(
    db: &dyn Db,
    job: Job,
    exports: Vec<Export>,
) -> &Result<Artifacts, Vec<CachedDiagnostic>> {
    artifacts(db, InternedExports::new(db, job, exports))
}

#[salsa::tracked(no_eq, lru = 4)]
fn plan<'db>(db: &'db dyn Db, invocation: Invocation<'db>) -> Planned {
    let file_source = TrackedFiles {
        db,
        manifest: invocation.manifest(db),
        draft: invocation.draft(db).as_ref(),
        cache: Cache::local(
            invocation.cache_dir(db).as_deref(),
            invocation.cache_limit(db),
        ),
        read: RefCell::default(),
    };
    let mut measurer = ShapeMeasurer::new(Some(db.fork()), db.resources());
    let lower = || {
        lang::lower_with(
            &file_source,
            invocation.manifest(db),
            invocation.overrides(db),
            invocation.targets(db),
            &mut measurer,
        )
    };
    let (mut lowered, findings) = (db.stopwatch().time("plan", None, lower), measurer.finish());
    db.planning_work().add(findings.statistics);
    match &mut lowered {
        Ok(plan) => plan.warnings.extend(findings.warnings),
        // A measure fails in an outdated run, and asking so keeps salsa from reusing the error.
        Err(_) => _ = db.is_outdated(),
    }
    (lowered.map(Arc::new), file_source.read.into_inner())
}

pub struct TrackedFiles<'db> {
    db: &'db dyn Db,
    manifest: &'db Path,
    /// Stands in for the manifest, which is an input all the same.
    draft: Option<&'db Arc<[u8]>>,
    /// For the runs of OpenSCAD.
    cache: Cache,
    read: RefCell<Vec<PathBuf>>,
}

impl<'db> TrackedFiles<'db> {
    pub fn new(db: &'db dyn Db, request: &'db Request) -> Self {
        Self {
            db,
            manifest: &request.manifest,
            draft: request.draft.as_ref(),
            cache: Cache::local(request.cache_dir.as_deref(), request.cache_limit),
            read: RefCell::default(),
        }
    }
}

impl FileSource for TrackedFiles<'_> {
    fn read(&self, path: &Path) -> io::Result<Arc<[u8]>> {
        self.read.borrow_mut().push(path.to_owned());
        let on_disk = self.db.read(path);
        self.draft
            .filter(|_| path == self.manifest)
            .cloned()
            .map_or(on_disk, Ok)
    }

    fn flatten_scad(
        &self,
        design: &Path,
        set: &[Assignment],
    ) -> Result<Arc<FlatDesign>, Box<Diagnostic>> {
        let openscad = OpenScad {
            files: self,
            cache: &self.cache,
            memo: self.db.openscad_memo(),
            is_cancelled: &|| self.db.is_outdated(),
        };
        openscad.flatten(design, set)
    }
}

#[salsa::tracked(no_eq, lru = 16)]
fn artifacts<'db>(
    db: &'db dyn Db,
    interned: InternedExports<'db>,
) -> Result<Artifacts, Vec<CachedDiagnostic>> {
    let (job, exports) = (interned.job(db), interned.exports(db));
    let shape = shape(db, InternedJob::new(db, job))
        .as_ref()
        .map_err(|errors| propagate(db, errors))?;
    let exact = exports
        .iter()
        .any(|export| export.format.is_exact())
        .then(|| true_shape(db, job))
        .flatten();
    let mass = mass_properties(db, job, shape)?;
    let export = |exact: &Shape| {
        step(db, "export", job, || {
            measure_and_export(shape, exact, exports, mass)
        })
    };
    let artifacts = export(exact.unwrap_or(shape))?;
    let Some(exact) = exact.filter(|_| artifacts.faceted_faces > Some(0)) else {
        return Ok(artifacts);
    };
    // Falling back to facets is the last resort. A loaded file has no operands to refine.
    let (graph, is_loaded) = (&db.context().plan.graph, |op: &Op| {
        matches!(op, Op::File { .. })
    });
    let solve = |places: &[Vec3]| {
        (!is_loaded(graph.op(job.node_in(graph)))).then_some(())?;
        let finer = compose(db, job.ignoring_counts(graph), places);
        Some(finer.map_err(|errors| propagate(db, &errors)).ok()?.0)
    };
    match refined(exact, solve) {
        Some(finer) => export(&finer),
        None => Ok(artifacts),
    }
}

/// The shape of `job` with the topology of its true surfaces, whatever counts fix its facets. `None`
/// if that cannot be built, as when the tolerance asks for more facets than the limit. The fixed
/// facets then stand in, and the export says so where they do not fit their surfaces.
fn true_shape(db: &dyn Db, job: Job) -> Option<&Shape> {
    let job = job.ignoring_counts(&db.context().plan.graph);
    db.context().statistics().need([job]);
    let shape = shape(db, InternedJob::new(db, job)).as_ref();
    shape.map_err(|errors| propagate(db, errors)).ok()
}

/// The errors of a part. If they may come from an outdated run, asking so keeps salsa from reusing
/// them: it takes a part that depends on no input as unchanged, even after running it again.
pub fn propagate(db: &dyn Db, errors: &[CachedDiagnostic]) -> Vec<CachedDiagnostic> {
    db.is_outdated();
    errors.to_vec()
}

/// Computes on the context's pool and records the time, unless the build is outdated.
pub fn step<T: Send>(
    db: &dyn Db,
    name: &'static str,
    job: Job,
    work: impl FnOnce() -> Result<T, Vec<CachedDiagnostic>> + Send,
) -> Result<T, Vec<CachedDiagnostic>> {
    if db.is_outdated() {
        return Err(vec![CachedDiagnostic::outdated(job)]);
    }
    let stopwatch = db.stopwatch();
    db.context()
        .compute(job, || stopwatch.time(name, Some(job), work))
}

/// The cache is asked before the parts are, so the parts of a shape that is found are never read.
#[salsa::tracked(no_eq, lru = 64)]
fn shape<'db>(db: &'db dyn Db, job: InternedJob<'db>) -> Result<Shape, Vec<CachedDiagnostic>> {
    let (job, context) = (job.job(db), db.context());
    if let Some(shape) = step(db, "look up", job, || Ok(context.find(job)))? {
        return Ok(shape);
    }
    let graph = &context.plan.graph;
    let (shape, cells) = match graph.op(job.node_in(graph)) {
        Op::File {
            format,
            repair,
            bytes,
            ..
        } => step(db, "decode", job, || {
            decode(job, *format, bytes, *repair, &context.cache)
        })?,
        _ => compose(db, job, &[])?,
    };
    db.stopwatch().break_down(job, cells.times);
    context.statistics().add_computed(job, cells);
    context.keep(job, &shape);
    Ok(shape)
}

/// The facets are finer than the tolerance asks around `places`.
fn compose(
    db: &dyn Db,
    job: Job,
    places: &[Vec3],
) -> Result<(Shape, Statistics), Vec<CachedDiagnostic>> {
    let context = db.context();
    let graph = &context.plan.graph;
    let flattened = flatten(graph, job);
    let flattened =
        flattened.map_err(|error| vec![CachedDiagnostic::from_flatten_error(job, error)])?;
    context.statistics().need(flattened.parts.iter().copied());

    build_side_by_side(db, &flattened.parts);
    let (mut built, mut warnings, mut errors) = (Vec::new(), Vec::new(), Vec::new());
    for &part in &flattened.parts {
        match shape(db, InternedJob::new(db, part)) {
            Ok(part) => {
                built.push(Arc::clone(&part.brep));
                extend_without_repeats(&mut warnings, &part.warnings);
            }
            Err(diagnostics) => extend_without_repeats(&mut errors, diagnostics),
        }
    }
    if !errors.is_empty() {
        return Err(propagate(db, &errors));
    }
    step(db, "solve", job, || {
        let model = flattened.into_model(&built);
        evaluate(
            job,
            job.fidelity(graph),
            places,
            model.map_err(|error| vec![CachedDiagnostic::from_derive_error(job, error)])?,
            warnings,
            &context.cache,
        )
    })
}

/// Brings the memos of `parts` up to date, on as many threads as can be spared.
fn build_side_by_side(db: &dyn Db, parts: &[Job]) {
    let next = AtomicUsize::new(0);
    let take = || parts.get(next.fetch_add(1, Ordering::Relaxed));
    thread::scope(|scope| {
        while let Some(&part) = take() {
            // A thread may have come free since the last part.
            while next.load(Ordering::Relaxed) < parts.len() {
                let db_of_thread = db.fork();
                let work = move || {
                    while let Some(&part) = take() {
                        shape_for(&db_of_thread, part);
                    }
                };
                if !db.context().spawn(scope, work) {
                    break;
                }
            }
            shape_for(db, part);
        }
    });
}

fn decode(
    job: Job,
    format: ShapeFormat,
    bytes: &[u8],
    repair: bool,
    cache: &Cache,
) -> Result<(Shape, Statistics), Vec<CachedDiagnostic>> {
    let diagnostic = |error| CachedDiagnostic::File { job, error };
    let (decoded, warnings) =
        import::decode(format, bytes, repair).map_err(|error| vec![diagnostic(error)])?;
    let warnings = warnings.into_iter().map(diagnostic).collect();
    match decoded {
        import::Decoded::Built(brep) => Ok((Shape { brep, warnings }, Statistics::default())),
        import::Decoded::Model(model) => {
            let fidelity = Fidelity {
                keeps_facets: true,
                ..Fidelity::new(job.tolerance())
            };
            evaluate(job, fidelity, &[], model, warnings, cache)
        }
    }
}

fn evaluate(
    job: Job,
    fidelity: Fidelity,
    places: &[Vec3],
    mut model: Csg<LeafGeometry>,
    warnings: Vec<CachedDiagnostic>,
    cache: &Cache,
) -> Result<(Shape, Statistics), Vec<CachedDiagnostic>> {
    crop_leaves(&mut model);
    if let Some(profile) = shapes::profiles::evaluate(&model, fidelity) {
        let brep =
            profile.map_err(|error| vec![CachedDiagnostic::from_derive_error(job, error)])?;
        let brep = Arc::new(brep);
        return Ok((Shape { brep, warnings }, Statistics::default()));
    }
    let csg = shapes::tessellate(model, fidelity, places, cache.cells())
        .map_err(|error| vec![CachedDiagnostic::from_tessellation_error(job, error)])?;
    let (brep, cells) = kernel::evaluate(&csg, cache.cells())
        .map_err(|error| vec![CachedDiagnostic::from_kernel_error(job, error)])?;
    Ok((
        Shape {
            brep: Arc::new(brep),
            warnings,
        },
        cells,
    ))
}

/// STEP and DXF are written from `exact`, and everything else from `shape`.
fn measure_and_export(
    shape: &Shape,
    exact: &Shape,
    exports: &[Export],
    mass: Option<MassProperties>,
) -> Result<Artifacts, Vec<CachedDiagnostic>> {
    // Otherwise each output that needs it, and the measures, would trace it side by side.
    let source = |export: &Export| {
        if export.format.is_exact() {
            exact
        } else {
            shape
        }
    };
    for export in exports.iter().filter(|it| it.format.needs_topology()) {
        source(export).brep.topology();
    }
    let write =
        |export: &Export| export::write(export.format, &source(export).brep, &export.options());
    let (written, measures) = rayon::join(
        || exports.par_iter().map(write).collect::<Vec<_>>(),
        || shape.brep.measures(),
    );

    let (mut files, mut warnings, mut errors) = (Vec::new(), shape.warnings.clone(), Vec::new());
    let faceted_faces = written
        .iter()
        .flatten()
        .find_map(|written| written.faceted_faces);
    for (index, result) in written.into_iter().enumerate() {
        match result {
            Ok(written) => {
                files.extend(written.files);
                warnings.extend(written.warnings.into_iter().map(|message| {
                    CachedDiagnostic::Output {
                        index,
                        message,
                        hint: None,
                    }
                }));
            }
            Err(error) => errors.push(CachedDiagnostic::Output {
                index,
                message: error.message,
                hint: error.help,
            }),
        }
    }
    if errors.is_empty() {
        Ok(Artifacts {
            measures,
            mass,
            faceted_faces,
            files,
            warnings,
        })
    } else {
        Err(errors)
    }
}
