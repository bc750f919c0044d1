//! From a manifest to files on disk, with the least work.
//!
//! A build lowers the manifest to a plan. A target is fresh if its result record is in the cache
//! and matches the files on disk. [`schedule`] runs the others on several threads, through the
//! memoized steps of [`query`]. Their files are staged by [`output`] and renamed together at the
//! end, so a failed build changes none. [`introspect`] explains a project or a build, and [`watch`]
//! rebuilds as files change.

mod convert;
mod introspect;
mod openscad;
mod output;
mod query;
mod request;
mod schedule;
mod watch;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use introspect::explain::{Explanation, Forecast};
pub use introspect::outline::Outline;
pub use introspect::timings::Timing;
pub use output::report::{Event, Model, Outcome, Report, TargetReport, Work};
#[cfg(any(test, fuzzing))]
pub use query::cache::is_entry;
pub use request::Request;
pub use schedule::shard::Shard;
pub use watch::draft::{Draft, DraftError};
pub use watch::session::{Preview, Session};

use crate::diagnostic::{Diagnostic, Severity};
use crate::lang::Plan;
use crate::store::Staging;
use introspect::history;
use output::staged::StagedOutputs;
use query::cache::Cache;
use query::cached_diagnostic::{CachedDiagnostic, extend_without_repeats};
use query::database::{Database, Db};
use query::queries;
use schedule::checks::CheckRunner;
use schedule::context::BuildContext;
use schedule::measurer::Resources;
use schedule::scheduler::Scheduler;
use schedule::target_request::TargetRequest;

/// Builds projects. It remembers its results, so a second build costs only what has changed.
#[derive(Default)]
pub struct Engine {
    database: Database,
    threads: Option<NonZeroUsize>,
    observer: Option<Arc<Observer>>,
}

type Observer = dyn Fn(Event) + Send + Sync;

impl Engine {
    /// Computes on this many threads, and not on one for each core. The results are the same.
    pub fn with_threads(self, threads: NonZeroUsize) -> Self {
        Self {
            threads: Some(threads),
            ..self
        }
    }

    /// Tells `observer` of the progress of each build. It may be called from any thread.
    pub fn with_observer(self, observer: impl Fn(Event) + Send + Sync + 'static) -> Self {
        Self {
            observer: Some(Arc::new(observer)),
            ..self
        }
    }

    /// Brings the outputs of the requested targets and `report.json` up to date, and runs the
    /// checks.
    ///
    /// # Errors
    /// Every independent error that was found. Earlier outputs are then as they were.
    pub fn build(&mut self, request: &Request) -> Result<Outcome, Vec<Diagnostic>> {
        self.database.begin(false);
        self.run_build(request)
    }

    fn resources(&self, request: &Request) -> Resources {
        Resources {
            cache: Arc::new(Cache::new(request)),
            threads: self.threads,
        }
    }

    /// Lowers the manifest, which builds the shapes whose measures it needs.
    fn plan(&self, request: &Request) -> Result<Arc<Plan>, Vec<Diagnostic>> {
        let database = self.database.with_resources(&self.resources(request));
        Ok(queries::plan_for(&database, request)?.0)
    }

    fn run_build(&self, request: &Request) -> Result<Outcome, Vec<Diagnostic>> {
        // Lower the manifest, and decide which files are wanted of each target.
        let (database, resources) = (&self.database, self.resources(request));
        let (plan, inputs) = queries::plan_for(&database.with_resources(&resources), request)?;
        let mut target_requests = TargetRequest::for_targets(&plan, &request.out_dir)?;
        if let Some(shard) = request.shard {
            target_requests = shard.select(target_requests);
        }
        let cache = Arc::clone(&resources.cache);
        let staged_outputs = StagedOutputs::new(cache.stamps(&request.out_dir), inputs.clone());

        // Build the stale targets, then run the checks. No output is replaced yet.
        let mut outcome = self.build_targets(
            Scheduler {
                plan: &plan,
                cache: &cache,
                staged_outputs: &staged_outputs,
            },
            &target_requests,
        )?;
        CheckRunner {
            database,
            plan: &plan,
            resources: &resources,
            target_requests: &target_requests,
            outcome: &mut outcome,
        }
        .run(request)?;

        // Commit only if the inputs still hold what was read, so that the outputs agree.
        if database.is_outdated() {
            return Err(vec![Diagnostic::error("a file changed during the build")]);
        }
        let report = outcome.report.to_json();
        staged_outputs
            .stage_if_changed(&request.out_dir.join("report.json"), report.as_bytes())
            .map_err(|error| vec![*error])?;
        if let Some(stamps) = staged_outputs.commit().map_err(|error| vec![*error])? {
            cache.put_stamps(&request.out_dir, &stamps);
        }

        // Record what `explain` compares with, and remove what killed builds left.
        history::update(&cache, request, &plan, &target_requests);
        Staging::sweep(&request.out_dir);
        outcome.warnings.extend(cache.warnings());
        // A check may have loaded files that the plan did not.
        outcome.inputs = inputs;
        extend_without_repeats(&mut outcome.inputs, &database.inputs().paths());
        Ok(outcome)
    }

    /// Writes the shape in the file `input` to each of `outputs`. Extensions choose the formats.
    ///
    /// # Errors
    /// As for [`Self::build`].
    pub fn convert(
        &mut self,
        input: &Path,
        outputs: &[PathBuf],
    ) -> Result<Outcome, Vec<Diagnostic>> {
        self.write_difference(&[input], outputs, false)
    }

    /// As [`Self::convert`], with the holes of the mesh in `input` closed.
    ///
    /// # Errors
    /// As for [`Self::build`].
    pub fn repair(
        &mut self,
        input: &Path,
        outputs: &[PathBuf],
    ) -> Result<Outcome, Vec<Diagnostic>> {
        self.write_difference(&[input], outputs, true)
    }

    /// As [`Self::convert`], for the shape in the file `first` minus that in `second`.
    ///
    /// # Errors
    /// As for [`Self::build`].
    pub fn subtract(
        &mut self,
        first: &Path,
        second: &Path,
        outputs: &[PathBuf],
    ) -> Result<Outcome, Vec<Diagnostic>> {
        self.write_difference(&[first, second], outputs, false)
    }

    fn write_difference(
        &mut self,
        inputs: &[&Path],
        outputs: &[PathBuf],
        repair: bool,
    ) -> Result<Outcome, Vec<Diagnostic>> {
        self.database.begin(false);
        let (plan, target_request) =
            convert::plan(inputs, outputs, repair).map_err(convert::hide_manifest)?;
        let (plan, cache) = (Arc::new(plan), Arc::new(Cache::default()));
        let staged_outputs = StagedOutputs::new(
            Default::default(),
            inputs.iter().map(PathBuf::from).collect(),
        );

        let outcome = self.build_targets(
            Scheduler {
                plan: &plan,
                cache: &cache,
                staged_outputs: &staged_outputs,
            },
            &[target_request],
        );
        let outcome = outcome.map_err(convert::hide_manifest)?;
        staged_outputs.commit().map_err(|error| vec![*error])?;
        Ok(Outcome {
            warnings: convert::hide_manifest(outcome.warnings),
            ..outcome
        })
    }

    /// The shape of `target`, which takes the place of `request.targets`. It uses and fills the
    /// cache as a build does, and writes no output.
    ///
    /// # Errors
    /// Every independent error that was found.
    pub fn evaluate(&mut self, request: &Request, target: &str) -> Result<Model, Vec<Diagnostic>> {
        self.database.begin(false);
        let request = Request {
            targets: vec![target.to_owned()],
            ..request.clone()
        };
        let plan = self.plan(&request)?;
        let target_request = TargetRequest::without_outputs(&plan, &plan.targets[0]);
        self.model(&plan, &target_request, Cache::new(&request))
    }

    /// The shape in a file of any format that `load` reads. It needs no project, and uses no cache.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// let path = folder.path().join("model.csg");
    /// std::fs::write(&path, "cube(size = [1, 2, 3], center = false);").unwrap();
    ///
    /// let model = geomc::Engine::default().load(&path).unwrap();
    /// assert_eq!(model.brep.measures().volume, 6.0);
    /// ```
    ///
    /// # Errors
    /// Every independent error that was found.
    pub fn load(&mut self, path: &Path) -> Result<Model, Vec<Diagnostic>> {
        self.database.begin(false);
        let (plan, target_request) =
            convert::plan(&[path], &[], false).map_err(convert::hide_manifest)?;
        let model = self
            .model(&Arc::new(plan), &target_request, Cache::default())
            .map_err(convert::hide_manifest)?;
        Ok(Model {
            warnings: convert::hide_manifest(model.warnings),
            ..model
        })
    }

    fn model(
        &self,
        plan: &Arc<Plan>,
        target_request: &TargetRequest,
        cache: Cache,
    ) -> Result<Model, Vec<Diagnostic>> {
        let context = BuildContext::new(plan, &Arc::new(cache), self.threads)
            .map_err(|error| vec![*error])?;
        let context = Arc::new(context);
        let shape =
            queries::shape_for(&self.database.in_context(&context), target_request.job).clone();
        context.close();

        let locate = |diagnostics: &[CachedDiagnostic], severity| -> Vec<Diagnostic> {
            diagnostics
                .iter()
                .map(|diagnostic| diagnostic.locate(severity, &plan.graph, target_request))
                .collect()
        };
        let shape = shape.map_err(|errors| locate(&errors, Severity::Error))?;
        let mut warnings = plan.warnings.clone();
        extend_without_repeats(&mut warnings, &locate(&shape.warnings, Severity::Warning));
        warnings.extend(context.cache.warnings());
        Ok(Model {
            brep: shape.brep,
            warnings,
        })
    }

    fn build_targets(
        &self,
        scheduler: Scheduler,
        target_requests: &[TargetRequest],
    ) -> Result<Outcome, Vec<Diagnostic>> {
        let (observer, is_outdated) = (self.observer.clone(), self.database.outdated_probe());
        let observe = move |event: Event| match &observer {
            Some(_) if matches!(event, Event::Failed(_)) && is_outdated() => {}
            Some(observer) => observer(event),
            None => {}
        };
        let outcome = scheduler.run(target_requests, &self.database, self.threads, &observe)?;
        Ok(Outcome {
            timings: self
                .database
                .stopwatch()
                .take(&scheduler.plan.graph, target_requests),
            ..outcome
        })
    }
}
