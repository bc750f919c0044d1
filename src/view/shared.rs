//! The page's inputs and what there is to show, shared between threads.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde::Serialize;
use serde_json::{Value, json};

use crate::brep::Measures;
use crate::engine::{Draft, Preview};

#[derive(Default)]
pub struct SharedState {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
pub struct State {
    /// Counts the changes.
    pub version: u64,
    pub inputs: PageInputs,
    /// The update loop has not read them yet.
    pub has_new_inputs: bool,
    /// The shape or the checks are being worked on.
    pub is_busy: bool,
    /// That of the manifest on disk.
    pub revision: Option<String>,
    pub targets: Vec<String>,
    /// The last good one.
    pub shown: Option<Arc<DisplayedModel>>,
    pub checks: Vec<CheckResult>,
    pub trial_diagnostics: RenderedDiagnostics,
    pub build_diagnostics: RenderedDiagnostics,
}

#[derive(Clone, Default)]
pub struct PageInputs {
    pub target: Option<String>,
    /// Expressions, by the name of the param that they replace.
    pub settings: BTreeMap<String, String>,
    pub draft: Option<Draft>,
}

pub struct DisplayedModel {
    pub preview: Preview,
    /// That of the manifest whose numerals the nets refer to.
    pub revision: Option<String>,
    pub scene: Arc<EncodedScene>,
}

/// What depends on the shape alone.
pub struct EncodedScene {
    pub number: u64,
    pub measures: Measures,
    pub bytes: Arc<Cow<'static, [u8]>>,
}

#[derive(Serialize)]
pub struct CheckResult {
    pub name: String,
    /// What a false check measured.
    pub failure: Option<String>,
}

/// Rendered diagnostics.
#[derive(Default)]
pub struct RenderedDiagnostics {
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
}

impl SharedState {
    pub fn read(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.read();
        state.version += 1;
        self.changed.notify_all();
        change(&mut state)
    }

    /// Gives the version that holds the change.
    pub fn update_inputs(&self, change: impl FnOnce(&mut PageInputs)) -> u64 {
        self.change(|state| {
            change(&mut state.inputs);
            state.has_new_inputs = true;
            state.version
        })
    }

    /// The state once it is as `wanted`, or else as it is after `timeout`.
    pub fn wait(
        &self,
        timeout: Duration,
        wanted: impl Fn(&State) -> bool,
    ) -> MutexGuard<'_, State> {
        let waited = self
            .changed
            .wait_timeout_while(self.read(), timeout, |state| !wanted(state));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }
}

impl State {
    /// The type `State` of `page/types.d.ts`, minus the project's name.
    pub fn to_json(&self) -> Value {
        let draft = self.inputs.draft.as_ref().map(|draft| {
            let is_outdated = Some(draft.revision()) != self.revision;
            json!({"moves": draft.moves, "isOutdated": is_outdated})
        });
        let model = self.shown.as_deref().map(
            |DisplayedModel {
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
                    "survey": preview.editable_parameters,
                })
            },
        );
        // An error that stops the build as well as the trial is told once.
        let errors = if self.trial_diagnostics.errors.is_empty() {
            &self.build_diagnostics.errors
        } else {
            &self.trial_diagnostics.errors
        };
        let more_warnings = self
            .build_diagnostics
            .warnings
            .iter()
            .filter(|text| !self.trial_diagnostics.warnings.contains(text));
        json!({
            "version": self.version,
            "isBusy": self.is_busy || self.has_new_inputs,
            "targets": self.targets,
            "target": self.inputs.target,
            "settings": self.inputs.settings,
            "draft": draft,
            "model": model,
            "checks": self.checks,
            "faults": errors,
            "warnings": self.trial_diagnostics.warnings.iter().chain(more_warnings).collect::<Vec<_>>(),
        })
    }
}
