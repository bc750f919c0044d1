//! What the page wishes for and what there is to show, shared between threads.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde::Serialize;
use serde_json::{Value, json};

use crate::brep::Measures;
use crate::engine::{Draft, Preview};

#[derive(Default)]
pub struct Board {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
pub struct State {
    /// Counts the changes.
    pub version: u64,
    pub wishes: Wishes,
    /// No round has taken them up yet.
    pub has_new_wishes: bool,
    /// The shape or the checks are being worked on.
    pub is_busy: bool,
    /// That of the manifest on disk.
    pub revision: Option<String>,
    pub targets: Vec<String>,
    /// The last good one.
    pub shown: Option<Arc<Shown>>,
    pub checks: Vec<Verdict>,
    pub of_trial: Remarks,
    pub of_build: Remarks,
}

#[derive(Clone, Default)]
pub struct Wishes {
    pub target: Option<String>,
    /// Expressions, by the name of the param that they replace.
    pub settings: BTreeMap<String, String>,
    pub draft: Option<Draft>,
}

pub struct Shown {
    pub preview: Preview,
    /// That of the manifest whose numerals the nets refer to.
    pub revision: Option<String>,
    pub scene: Arc<Scene>,
}

/// What depends on the shape alone.
pub struct Scene {
    pub number: u64,
    pub measures: Measures,
    pub bytes: Arc<Cow<'static, [u8]>>,
}

#[derive(Serialize)]
pub struct Verdict {
    pub name: String,
    /// What a false check measured.
    pub failure: Option<String>,
}

/// Rendered diagnostics.
#[derive(Default)]
pub struct Remarks {
    pub faults: Vec<String>,
    pub warnings: Vec<String>,
}

impl Board {
    pub fn read(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.read();
        state.version += 1;
        self.changed.notify_all();
        change(&mut state)
    }

    /// Gives the version that holds the wish.
    pub fn wish(&self, change: impl FnOnce(&mut Wishes)) -> u64 {
        self.change(|state| {
            change(&mut state.wishes);
            state.has_new_wishes = true;
            state.version
        })
    }

    /// The state once it is as `wanted`, or else as it is after `patience`.
    pub fn wait(
        &self,
        patience: Duration,
        wanted: impl Fn(&State) -> bool,
    ) -> MutexGuard<'_, State> {
        let waited = self
            .changed
            .wait_timeout_while(self.read(), patience, |state| !wanted(state));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }
}

impl State {
    /// The type `State` of `page/types.d.ts`, less the project's name.
    pub fn to_json(&self) -> Value {
        let draft = self.wishes.draft.as_ref().map(|draft| {
            let is_outdated = Some(draft.revision()) != self.revision;
            json!({"moves": draft.moves, "isOutdated": is_outdated})
        });
        let model = self.shown.as_deref().map(
            |Shown {
                 preview,
                 revision,
                 scene,
             }| {
                json!({
                    "target": preview.target.name,
                    "units": preview.plan.units.symbol(),
                    "revision": revision,
                    "scene": scene.number,
                    "measures": scene.measures,
                    "survey": preview.survey,
                })
            },
        );
        // A fault that stops the build as well as the trial is told once.
        let faults = if self.of_trial.faults.is_empty() {
            &self.of_build.faults
        } else {
            &self.of_trial.faults
        };
        let more_warnings = self
            .of_build
            .warnings
            .iter()
            .filter(|text| !self.of_trial.warnings.contains(text));
        json!({
            "version": self.version,
            "isBusy": self.is_busy || self.has_new_wishes,
            "targets": self.targets,
            "target": self.wishes.target,
            "settings": self.wishes.settings,
            "draft": draft,
            "model": model,
            "checks": self.checks,
            "faults": faults,
            "warnings": self.of_trial.warnings.iter().chain(more_warnings).collect::<Vec<_>>(),
        })
    }
}
