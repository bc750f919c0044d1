//! Brings the targets of one build up to date: from cached result records, or else on threads.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread;

use rayon::prelude::*;

use super::context::{BuildContext, BuildStatistics};
use super::target_request::{TargetRequest, file_name};
use crate::diagnostic::{Diagnostic, Severity};
use crate::engine::Observer;
use crate::engine::output::report::{Event, Outcome, Report, TargetReport};
use crate::engine::output::staged::StagedOutputs;
use crate::engine::query::cache::{Cache, ResultRecord};
use crate::engine::query::cached_diagnostic::{CachedDiagnostic, extend_without_repeats};
use crate::engine::query::database::{Database, Db};
use crate::engine::query::queries;
use crate::export::Format;
use crate::features::grams;
use crate::lang::Plan;

/// Empty until its target is built or has failed.
type Slot = OnceLock<Result<ResultRecord, Vec<Diagnostic>>>;

pub struct Scheduler<'a> {
    pub plan: &'a Arc<Plan>,
    pub cache: &'a Arc<Cache>,
    pub staged_outputs: &'a StagedOutputs,
}

impl Scheduler<'_> {
    /// Stages the files that have changed, and commits none.
    pub fn run(
        &self,
        target_requests: &[TargetRequest],
        database: &Database,
        threads: Option<NonZeroUsize>,
        observer: &Observer,
    ) -> Result<Outcome, Vec<Diagnostic>> {
        observer(Event::Planned(target_requests.len()));
        let slots: Vec<Slot> = target_requests
            .iter()
            .map(|target_request| self.look_up(target_request, observer))
            .collect();
        let stale: Vec<_> = target_requests
            .iter()
            .zip(&slots)
            .filter(|(_, slot)| slot.get().is_none())
            .collect();
        let mut statistics = BuildStatistics::default();
        if !stale.is_empty() {
            let context =
                BuildContext::new(self.plan, self.cache, threads).map_err(|error| vec![*error])?;
            statistics = self.build_stale(&stale, database, &Arc::new(context), observer);
        }
        statistics.add(std::mem::take(&mut database.planning_work()));
        statistics.need(
            target_requests
                .iter()
                .map(|target_request| target_request.job),
        );
        self.summarize(target_requests, slots, &statistics)
    }

    /// Reads no BRep, and an output only if its stamp has changed.
    fn look_up(&self, target_request: &TargetRequest, observer: &Observer) -> Slot {
        let is_on_disk = |result_record: &ResultRecord| {
            target_request
                .paths()
                .zip(&result_record.files)
                .all(|(path, &file)| self.staged_outputs.holds(path, file))
        };
        let Some(result_record) = self.cache.result_record(target_request).filter(is_on_disk)
        else {
            return Slot::new();
        };
        observer(Event::Fresh(&target_request.name));
        Slot::from(Ok(result_record))
    }

    /// Queries run on plain threads, each with its own clone of the database. These mostly wait:
    /// for the context's pool, which does the computing, or in salsa for a part that another has
    /// begun.
    fn build_stale(
        &self,
        stale: &[(&TargetRequest, &Slot)],
        database: &Database,
        context: &Arc<BuildContext>,
        observer: &Observer,
    ) -> BuildStatistics {
        let next = AtomicUsize::new(0);
        let work = |database: Database| {
            while let Some((target_request, slot)) = stale.get(next.fetch_add(1, Ordering::Relaxed))
            {
                observer(Event::Started(&target_request.name));
                observer(
                    match slot.get_or_init(|| self.build_target(target_request, &database)) {
                        Ok(result_record) => {
                            Event::Built(&target_request.name, &result_record.measures)
                        }
                        Err(_) => Event::Failed(&target_request.name),
                    },
                );
            }
        };
        thread::scope(|scope| {
            for _ in 1..context.threads().min(stale.len()) {
                let database = database.in_context(context);
                // If a thread cannot be had, the others take its share.
                thread::Builder::new()
                    .spawn_scoped(scope, move || work(database))
                    .ok();
            }
            work(database.in_context(context));
        });
        context.close()
    }

    fn build_target(
        &self,
        target_request: &TargetRequest,
        db: &dyn Db,
    ) -> Result<ResultRecord, Vec<Diagnostic>> {
        let artifacts =
            queries::artifacts_for(db, target_request.job, target_request.exports()).as_ref();
        let artifacts =
            artifacts.map_err(|errors| self.locate(errors, Severity::Error, target_request))?;
        let files: Vec<_> = target_request.paths().zip(&artifacts.files).collect();
        let stage_all = || {
            files
                .par_iter()
                .map(|(path, bytes)| self.staged_outputs.stage_if_changed(path, bytes))
                .collect::<Vec<_>>()
        };
        let files = db
            .context()
            .run(stage_all)
            .into_iter()
            .collect::<Result<_, _>>()
            .map_err(|error| vec![*error])?;
        let result_record = ResultRecord {
            measures: artifacts.measures.clone(),
            faceted_faces: artifacts.faceted_faces,
            files,
            warnings: artifacts.warnings.clone(),
            mass: artifacts.mass,
        };
        self.cache.put_result_record(target_request, &result_record);
        Ok(result_record)
    }

    fn summarize(
        &self,
        target_requests: &[TargetRequest],
        slots: Vec<Slot>,
        statistics: &BuildStatistics,
    ) -> Result<Outcome, Vec<Diagnostic>> {
        let (mut report, mut warnings, mut errors) =
            (Report::default(), self.plan.warnings.clone(), Vec::new());
        for (target_request, slot) in target_requests.iter().zip(slots) {
            match slot
                .into_inner()
                .expect("every target was built or has failed")
            {
                Ok(result_record) => {
                    extend_without_repeats(
                        &mut warnings,
                        &self.warnings_of(target_request, &result_record),
                    );
                    let files = target_request
                        .paths()
                        .map(file_name)
                        .zip(result_record.files.iter().map(|file| file.to_hex()));
                    let in_grams = |mass| grams(mass, self.plan.units.in_millimetres());
                    let mass = result_record.mass;
                    let target = TargetReport {
                        mass: mass.map(|it| in_grams(it.mass)),
                        centre_of_mass: mass.map(|it| it.centre),
                        inertia: mass.map(|it| it.inertia.map(|row| row.map(in_grams))),
                        files: files.collect(),
                        measures: result_record.measures,
                        step_faceted_faces: result_record.faceted_faces,
                    };
                    report.targets.insert(target_request.name.clone(), target);
                }
                Err(more) => extend_without_repeats(&mut errors, &more),
            }
        }
        if errors.is_empty() {
            Ok(Outcome::new(report, statistics.work(), warnings))
        } else {
            Err(errors)
        }
    }

    fn warnings_of(
        &self,
        target_request: &TargetRequest,
        result_record: &ResultRecord,
    ) -> Vec<Diagnostic> {
        let mut warnings = self.locate(&result_record.warnings, Severity::Warning, target_request);
        warnings.extend(self.meshes_in_step(target_request));
        if result_record.measures.bounds.is_none() {
            let warning = Diagnostic::warning(format!("`{}` is empty", target_request.name))
                .at(target_request.origin.clone());
            warnings.push(
                warning
                    .hint("look for a difference that takes all away, or shapes that do not meet"),
            );
        }
        warnings
    }

    /// A mesh's facets are true planes as far as the shape knows, so only its graph can tell.
    fn meshes_in_step(&self, target_request: &TargetRequest) -> Vec<Diagnostic> {
        let Some(output) = target_request
            .outputs
            .iter()
            .find(|output| output.export.format == Format::Step)
        else {
            return Vec::new();
        };
        let graph = &self.plan.graph;
        let warning = |node| {
            let (file, shape, name) = (
                output.title(),
                &target_request.name,
                graph.op(node).mesh_file()?,
            );
            let message = format!(
                "`{file}`: `{shape}` holds the mesh `{name}`, whose faces are written as flat facets"
            );
            Some(Diagnostic::warning(message).at(graph.origin(node).clone()))
        };
        graph
            .under([target_request.job.node_in(graph)])
            .into_iter()
            .filter_map(warning)
            .collect()
    }

    fn locate(
        &self,
        diagnostics: &[CachedDiagnostic],
        severity: Severity,
        target_request: &TargetRequest,
    ) -> Vec<Diagnostic> {
        diagnostics
            .iter()
            .map(|diagnostic| diagnostic.locate(severity, &self.plan.graph, target_request))
            .collect()
    }
}
