//! Answers each edit and each wish: first with the shape, then with the checks, and last with the outputs.

use std::sync::Arc;

use super::board::{Board, Remarks, Scene, Shown, Verdict, Wishes};
use super::scene;
use crate::diagnostic::Diagnostic;
use crate::engine::{Draft, Engine, Outcome, Preview, Request, Session};

pub struct Rounds<'a> {
    session: Session<'a>,
    request: &'a Request,
    board: &'a Arc<Board>,
    has_begun: bool,
}

impl Iterator for Rounds<'_> {
    type Item = Result<Outcome, Vec<Diagnostic>>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if std::mem::replace(&mut self.has_begun, true) {
                self.session.wait(|patience| {
                    self.board
                        .wait(patience, |state| state.has_new_wishes)
                        .has_new_wishes
                });
            }
            self.try_wishes();
            if let Some(result) = self.session.build(self.request) {
                let remarks = Remarks::of(result.as_ref().map(|outcome| &outcome.warnings));
                self.board.change(|state| state.of_build = remarks);
                return Some(result);
            }
        }
    }
}

impl<'a> Rounds<'a> {
    pub fn new(engine: &'a mut Engine, request: &'a Request, board: &'a Arc<Board>) -> Self {
        Self {
            session: Session::new(engine),
            request,
            board,
            has_begun: false,
        }
    }

    fn try_wishes(&mut self) {
        // Wishes are taken before files are read: a draft is gone only once its file is saved.
        let wishes = self.board.change(|state| {
            (state.has_new_wishes, state.is_busy) = (false, true);
            state.wishes.clone()
        });
        let revision = self.session.begin_round(self.request);
        self.board
            .change(|state| state.revision.clone_from(&revision));
        let shown = self.show(&wishes, revision);

        // The shape is finished whatever comes, or a steady drag would never show one. The rest can wait.
        let board = Arc::clone(self.board);
        self.session.yield_to(move || board.read().has_new_wishes);
        let judged = shown.and_then(|shown| self.judge(&shown.preview));
        if judged.is_ok() || !self.session.is_outdated() {
            self.board.change(|state| {
                (state.of_trial, state.is_busy) = (Remarks::of(judged.as_ref()), false);
                if self.session.is_build_due() {
                    state.of_build = Remarks::default();
                }
            });
        }
    }

    fn show(
        &self,
        wishes: &Wishes,
        revision: Option<String>,
    ) -> Result<Arc<Shown>, Vec<Diagnostic>> {
        let mut trial = self.request.clone();
        trial.overrides.extend(wishes.settings.clone());
        trial.draft = wishes.draft.as_ref().map(|draft| Arc::clone(&draft.bytes));
        if trial.draft.is_some() || !wishes.settings.is_empty() {
            // Nobody else will ask for the steps of a drag.
            trial.remote_cache = None;
        }
        let plan = self.session.plan(&trial)?;
        let targets = plan
            .targets
            .iter()
            .map(|target| target.name.clone())
            .collect();
        self.board.change(|state| state.targets = targets);

        let target = wishes
            .target
            .as_ref()
            .and_then(|name| plan.target(name))
            .or(plan.targets.first());
        let target =
            target.ok_or_else(|| vec![Diagnostic::error("the project has no target to show")])?;
        let preview = self.session.preview(&trial, &plan, target)?;
        let revision = wishes.draft.as_ref().map(Draft::revision).or(revision);
        let shown = Arc::new(Shown {
            scene: self.scene_of(&preview),
            preview,
            revision,
        });
        self.board.change(|state| {
            state.shown = Some(Arc::clone(&shown));
            state.of_trial.faults.clear();
        });
        Ok(shown)
    }

    /// The page loads a shape again only if it has changed.
    fn scene_of(&self, preview: &Preview) -> Arc<Scene> {
        let (brep, target, last) = (
            &preview.model.brep,
            &preview.target.name,
            self.board.read().shown.clone(),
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
        Arc::new(Scene {
            number,
            measures,
            bytes: Arc::new(bytes.into()),
        })
    }

    /// Posts the verdicts, and gives the warnings.
    fn judge(&self, preview: &Preview) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
        let outcome = self.session.judge(preview)?;
        let verdicts = preview.plan.checks.iter().map(|check| {
            let failure = outcome
                .false_checks
                .iter()
                .find(|failure| failure.place.as_ref() == Some(&check.origin));
            Verdict {
                name: check.name.clone(),
                failure: failure.map(|failure| failure.message.clone()),
            }
        });
        let verdicts = verdicts.collect();
        self.board.change(|state| state.checks = verdicts);
        Ok(preview.model.warnings.clone())
    }
}

impl Remarks {
    fn of(warnings_or_faults: Result<&Vec<Diagnostic>, &Vec<Diagnostic>>) -> Self {
        let rendered = |all: &[Diagnostic]| all.iter().map(|each| each.render(false)).collect();
        match warnings_or_faults {
            Ok(warnings) => Self {
                warnings: rendered(warnings),
                ..Self::default()
            },
            Err(faults) => Self {
                faults: rendered(faults),
                ..Self::default()
            },
        }
    }
}
