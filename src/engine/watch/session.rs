//! Watching, with trials between the builds.
//!
//! A trial is a request with other params, or with a draft of the manifest. Its shape and its
//! checks are computed and cached as in a build, but it writes no output.

use std::sync::Arc;
use std::time::Duration;

use super::draft::revision_of;
use super::polling::POLL;
use crate::diagnostic::Diagnostic;
use crate::engine::query::cache::Cache;
use crate::engine::query::database::Db;
use crate::engine::query::inputs::Inputs;
use crate::engine::query::queries::TrackedFiles;
use crate::engine::schedule::checks::CheckRunner;
use crate::engine::schedule::measurer::ShapeMeasurer;
use crate::engine::schedule::target_request::TargetRequest;
use crate::engine::{Engine, Model, Outcome, Report, Request, Work};
use crate::lang::{self, EditableParameters, Plan, Target};

/// Works in rounds. All steps of a round see the files as they were when it began.
pub struct Session<'a> {
    engine: &'a mut Engine,
    /// What the outputs were last built from.
    built_from: Option<Inputs>,
}

/// The shape of one target in a trial.
pub struct Preview {
    pub request: Request,
    pub plan: Arc<Plan>,
    pub target: Target,
    pub model: Model,
    pub editable_parameters: EditableParameters,
}

impl<'a> Session<'a> {
    pub fn new(engine: &'a mut Engine) -> Self {
        Self {
            engine,
            built_from: None,
        }
    }

    /// Gives the revision of the manifest on disk, if it can be read.
    pub fn begin_round(&mut self, request: &Request) -> Option<String> {
        self.engine.database.begin(true);
        self.engine
            .database
            .read(&request.manifest)
            .ok()
            .map(|bytes| revision_of(&bytes))
    }

    /// The rest of the round stops for this too, and not only for an edit.
    pub fn interrupt_when(&self, is_interrupted: impl Fn() -> bool + Send + Sync + 'static) {
        self.engine.database.interrupt_when(is_interrupted);
    }

    /// If so, the errors that the round's steps gave mean nothing.
    pub fn is_outdated(&self) -> bool {
        self.engine.database.is_outdated()
    }

    pub fn plan(&self, trial: &Request) -> Result<Arc<Plan>, Vec<Diagnostic>> {
        self.engine.plan(trial)
    }

    pub fn preview(
        &self,
        trial: &Request,
        plan: &Arc<Plan>,
        target: &Target,
    ) -> Result<Preview, Vec<Diagnostic>> {
        let model = self.engine.model(
            plan,
            &TargetRequest::without_outputs(plan, target),
            Cache::new(trial),
        )?;
        let file_source = TrackedFiles::new(&self.engine.database, trial);
        let (database, resources) = (self.engine.database.clone(), self.engine.resources(trial));
        let mut measurer = ShapeMeasurer::new(Some(database), &resources);
        let editable_parameters = lang::editable_parameters(
            &file_source,
            &trial.manifest,
            &trial.overrides,
            &target.name,
            &mut measurer,
        );
        measurer.finish();
        Ok(Preview {
            request: trial.clone(),
            plan: Arc::clone(plan),
            target: target.clone(),
            model,
            editable_parameters,
        })
    }

    /// Runs the checks. The outcome has no targets.
    pub fn run_checks(
        &self,
        Preview { request, plan, .. }: &Preview,
    ) -> Result<Outcome, Vec<Diagnostic>> {
        let mut outcome = Outcome::new(Report::default(), Work::default(), Vec::new());
        CheckRunner {
            database: &self.engine.database,
            plan,
            resources: &self.engine.resources(request),
            target_requests: &[],
            outcome: &mut outcome,
        }
        .run(request)?;
        Ok(outcome)
    }

    /// Builds as [`Engine::watch`] does, unless no file has changed since it last did.
    pub fn build(&mut self, request: &Request) -> Option<Result<Outcome, Vec<Diagnostic>>> {
        if !self.is_build_due() || self.is_outdated() {
            return None;
        }
        let result = self.engine.run_build(request);
        if result.is_err() && self.is_outdated() {
            return None;
        }
        self.built_from = Some(self.engine.database.inputs().clone());
        Some(result)
    }

    /// Returns when a file has changed, or when `is_woken`, which waits for at most the time that
    /// it is given.
    pub fn wait(&mut self, is_woken: impl Fn(Duration) -> bool) {
        while !self.is_build_due() && !self.engine.database.inputs().have_changed() {
            if is_woken(POLL) {
                return;
            }
        }
        self.engine.debounce();
    }

    pub fn is_build_due(&mut self) -> bool {
        self.built_from.as_mut().is_none_or(Inputs::have_changed)
    }
}
