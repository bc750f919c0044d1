//! Answers each edit of a file and each input from the page: first with the shape, then with the
//! checks, and last with the outputs.

use std::sync::Arc;

use super::scene;
use super::shared::{
    CheckResult, DisplayedModel, EncodedScene, PageInputs, RenderedDiagnostics, SharedState,
};
use crate::diagnostic::Diagnostic;
use crate::engine::{Draft, Engine, Outcome, Preview, Request, Session};

pub struct UpdateLoop<'a> {
    session: Session<'a>,
    request: &'a Request,
    shared: &'a Arc<SharedState>,
    has_begun: bool,
}

impl Iterator for UpdateLoop<'_> {
    type Item = Result<Outcome, Vec<Diagnostic>>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if std::mem::replace(&mut self.has_begun, true) {
                self.session.wait(|timeout| {
                    self.shared
                        .wait(timeout, |state| state.has_new_inputs)
                        .has_new_inputs
                });
            }
            self.run_trial();
            if let Some(result) = self.session.build(self.request) {
                let diagnostics =
                    RenderedDiagnostics::of(result.as_ref().map(|outcome| &outcome.warnings));
                self.shared
                    .change(|state| state.build_diagnostics = diagnostics);
                return Some(result);
            }
        }
    }
}

impl<'a> UpdateLoop<'a> {
    pub fn new(engine: &'a mut Engine, request: &'a Request, shared: &'a Arc<SharedState>) -> Self {
        Self {
            session: Session::new(engine),
            request,
            shared,
            has_begun: false,
        }
    }

    fn run_trial(&mut self) {
        // The page's inputs are taken before files are read: a draft is gone only once its file is
        // saved.
        let inputs = self.shared.change(|state| {
            (state.has_new_inputs, state.is_busy) = (false, true);
            state.inputs.clone()
        });
        let revision = self.session.begin_round(self.request);
        self.shared
            .change(|state| state.revision.clone_from(&revision));
        let shown = self.show(&inputs, revision);

        // The shape is finished whatever comes, or a steady drag would never show one. The rest can
        // wait.
        let shared = Arc::clone(self.shared);
        self.session
            .interrupt_when(move || shared.read().has_new_inputs);
        let checked = shown.and_then(|shown| self.run_checks(&shown.preview));
        if checked.is_ok() || !self.session.is_outdated() {
            self.shared.change(|state| {
                (state.trial_diagnostics, state.is_busy) =
                    (RenderedDiagnostics::of(checked.as_ref()), false);
                if self.session.is_build_due() {
                    state.build_diagnostics = RenderedDiagnostics::default();
                }
            });
        }
    }

    fn show(
        &self,
        inputs: &PageInputs,
        revision: Option<String>,
    ) -> Result<Arc<DisplayedModel>, Vec<Diagnostic>> {
        let mut trial = self.request.clone();
        trial.overrides.extend(inputs.settings.clone());
        trial.draft = inputs.draft.as_ref().map(|draft| Arc::clone(&draft.bytes));
        if trial.draft.is_some() || !inputs.settings.is_empty() {
            // Nobody else will ask for the steps of a drag.
            trial.remote_cache = None;
        }
        let plan = self.session.plan(&trial)?;
        let targets = plan
            .targets
            .iter()
            .map(|target| target.name.clone())
            .collect();
        self.shared.change(|state| state.targets = targets);

        let target = inputs
            .target
            .as_ref()
            .and_then(|name| plan.target(name))
            .or(plan.targets.first());
        let target =
            target.ok_or_else(|| vec![Diagnostic::error("the project has no target to show")])?;
        let preview = self.session.preview(&trial, &plan, target)?;
        let revision = inputs.draft.as_ref().map(Draft::revision).or(revision);
        let shown = Arc::new(DisplayedModel {
            scene: self.scene_of(&preview),
            preview,
            revision,
        });
        self.shared.change(|state| {
            state.shown = Some(Arc::clone(&shown));
            state.trial_diagnostics.errors.clear();
        });
        Ok(shown)
    }

    /// The page loads a shape again only if it has changed.
    fn scene_of(&self, preview: &Preview) -> Arc<EncodedScene> {
        let (brep, target, last) = (
            &preview.model.brep,
            &preview.target.name,
            self.shared.read().shown.clone(),
        );
        if let Some(last) = &last
            && Arc::ptr_eq(&last.preview.model.brep, brep)
            && last.preview.target.name == *target
        {
            return Arc::clone(&last.scene);
        }
        let number = last.map_or(1, |last| last.scene.number + 1);
        let (measures, bytes) =
            rayon::join(|| brep.measures(), || scene::encode(brep, number, target));
        Arc::new(EncodedScene {
            number,
            measures,
            bytes: Arc::new(bytes.into()),
        })
    }

    /// Posts the verdicts, and gives the warnings.
    fn run_checks(&self, preview: &Preview) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
        let outcome = self.session.run_checks(preview)?;
        let verdicts = preview.plan.checks.iter().map(|check| {
            let failure = outcome
                .false_checks
                .iter()
                .find(|failure| failure.place.as_ref() == Some(&check.origin));
            CheckResult {
                name: check.name.clone(),
                failure: failure.map(|failure| failure.message.clone()),
            }
        });
        let verdicts = verdicts.collect();
        self.shared.change(|state| state.checks = verdicts);
        Ok(preview.model.warnings.clone())
    }
}

impl RenderedDiagnostics {
    fn of(warnings_or_errors: Result<&Vec<Diagnostic>, &Vec<Diagnostic>>) -> Self {
        let rendered = |all: &[Diagnostic]| all.iter().map(|each| each.render(false)).collect();
        match warnings_or_errors {
            Ok(warnings) => Self {
                warnings: rendered(warnings),
                ..Self::default()
            },
            Err(errors) => Self {
                errors: rendered(errors),
                ..Self::default()
            },
        }
    }
}
