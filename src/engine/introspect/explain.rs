//! What a build would do, and why.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::history::{self, HistoryRecord, fingerprint_of};
use crate::diagnostic::Diagnostic;
use crate::engine::output::staged::StagedOutputs;
use crate::engine::query::cache::Cache;
use crate::engine::query::cached_diagnostic::extend_without_repeats;
use crate::engine::query::flatten::flatten;
use crate::engine::query::job::Job;
use crate::engine::query::queries::TrackedFiles;
use crate::engine::schedule::measurer::{ShapeMeasurer, has_answers};
use crate::engine::schedule::target_request::{TargetRequest, file_name};
use crate::engine::{Engine, Request};
use crate::graph::{Graph, Op};
use crate::lang::{self, Plan, Reading, Target};

/// Of the shapes in which a change begins, the rest are only counted.
const MAX_SHAPES: usize = 8;

/// What a build would do for each target and check.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The requested targets, by name. One that needs a measure that is not in the cache is followed
    /// only up to that.
    pub targets: BTreeMap<String, Forecast>,
    /// The checks, by name. Each is followed only up to the first shapes that it measures.
    pub checks: BTreeMap<String, Forecast>,
}

/// What a build would do for one target or check. With nothing to compute or write, it is fresh.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The shapes whose BReps are not in the cache, parts first.
    pub compute: Vec<String>,
    /// The outputs that are not known to be right.
    pub write: Vec<String>,
    /// What has changed since the last build, in words.
    pub reasons: Vec<String>,
}

impl Engine {
    /// What a build in a new process would do, and why. It computes no shape and writes no output.
    ///
    /// # Errors
    /// The errors of the manifest.
    pub fn explain(&mut self, request: &Request) -> Result<Explanation, Vec<Diagnostic>> {
        self.database.begin(false);
        // Only the measures that are in the cache have a value.
        let (file_source, resources) = (
            TrackedFiles::new(&self.database, request),
            self.resources(request),
        );
        let plan = lang::lower_with(
            &file_source,
            &request.manifest,
            &request.overrides,
            &request.targets,
            &mut ShapeMeasurer::new(None, &resources),
        )?;
        let inputs = self.database.inputs().paths();
        let target_requests = TargetRequest::for_targets(&plan, &request.out_dir)?;
        let cache = resources.cache;
        let staged_outputs = StagedOutputs::new(cache.stamps(&request.out_dir), inputs);
        let records = history::recall(&cache, request);
        let explainer = Explainer {
            plan: &plan,
            cache: &cache,
            staged_outputs: &staged_outputs,
            target_requests: &target_requests,
        };

        let targets = plan
            .targets
            .iter()
            .zip(&target_requests)
            .map(|(target, target_request)| {
                (
                    target.name.clone(),
                    explainer.target(target, target_request, records.get(&target.name)),
                )
            });
        let checks = plan.checks.iter().map(|check| {
            let jobs = explainer.unanswered(&check.readings);
            let is_known = |job: &Job| {
                target_requests
                    .iter()
                    .any(|target_request| target_request.job == job.ignoring_counts(&plan.graph))
                    || has_answers(&cache, *job)
            };
            let compute = explainer.missing_true_shapes(jobs.filter(|job| !is_known(job)));
            (
                check.name.clone(),
                Forecast {
                    compute,
                    ..Forecast::default()
                },
            )
        });
        let undecided = plan.undecided.iter();
        let undecided =
            undecided.map(|(name, readings)| (name.clone(), explainer.undecided(readings)));
        Ok(Explanation {
            targets: targets.chain(undecided).collect(),
            checks: checks.collect(),
        })
    }
}

struct Explainer<'a> {
    plan: &'a Plan,
    cache: &'a Cache,
    staged_outputs: &'a StagedOutputs,
    target_requests: &'a [TargetRequest],
}

impl Explainer<'_> {
    fn target(
        &self,
        target: &Target,
        target_request: &TargetRequest,
        last: Option<&HistoryRecord>,
    ) -> Forecast {
        let result_record = self.cache.result_record(target_request);
        let is_right = |index: usize, path| {
            result_record.as_ref().is_some_and(|result_record| {
                self.staged_outputs.holds(path, result_record.files[index])
            })
        };
        let wrong = target_request
            .paths()
            .enumerate()
            .filter(|&(index, path)| !is_right(index, path));
        let wrong: Vec<_> = wrong.map(|(_, path)| path).collect();
        if result_record.is_some() && wrong.is_empty() {
            return Forecast::default();
        }
        let compute = self.missing(vec![target_request.job]);
        let mut reasons = match last {
            Some(last) => changes(self.plan, target, last),
            None => vec!["the cache has no record of an earlier build".to_owned()],
        };
        if reasons.is_empty() {
            reasons.extend(
                wrong
                    .iter()
                    .filter(|_| result_record.is_some())
                    .map(|path| {
                        format!(
                            "`{}` {}",
                            file_name(path),
                            if path.exists() {
                                "was altered"
                            } else {
                                "is missing"
                            }
                        )
                    }),
            );
            if result_record.is_none() || !compute.is_empty() {
                reasons.push("its result is no longer in the cache".to_owned());
            }
        }
        Forecast {
            compute,
            write: wrong.into_iter().map(file_name).collect(),
            reasons,
        }
    }

    /// A target that cannot be lowered until some shapes are measured.
    fn undecided(&self, readings: &[Reading]) -> Forecast {
        let mut reasons = Vec::new();
        for Reading { call, .. } in readings
            .iter()
            .filter(|it| it.shown.is_none())
            .take(MAX_SHAPES)
        {
            let text = Reading::text_at(call);
            let reason = format!(
                "`{text}` at {call} must be measured first; what follows is rebuilt only if its value is new"
            );
            extend_without_repeats(&mut reasons, &[reason]);
        }
        Forecast {
            compute: self.missing_true_shapes(self.unanswered(readings)),
            write: Vec::new(),
            reasons,
        }
    }

    /// The jobs that were asked about in vain.
    fn unanswered(&self, readings: &[Reading]) -> impl Iterator<Item = Job> {
        let unanswered = readings.iter().filter(|reading| reading.shown.is_none());
        unanswered.flat_map(|reading| {
            let subjects = reading.subjects.iter();
            subjects.map(|&node| Job::new(&self.plan.graph, node, reading.tolerance))
        })
    }

    fn missing_true_shapes(&self, jobs: impl Iterator<Item = Job>) -> Vec<String> {
        self.missing(
            jobs.map(|job| job.ignoring_counts(&self.plan.graph))
                .collect(),
        )
    }

    /// Those of `pending` and of their parts that a build would compute.
    fn missing(&self, mut pending: Vec<Job>) -> Vec<String> {
        let graph = &self.plan.graph;
        let (mut seen, mut missing) = (FxHashSet::default(), Vec::new());
        while let Some(job) = pending.pop() {
            if !seen.insert(job) || self.cache.shape(job).is_some() {
                continue;
            }
            let node = job.node_in(graph);
            let target_request = self
                .target_requests
                .iter()
                .find(|target_request| target_request.job == job);
            missing.push((
                node,
                target_request.map_or_else(
                    || graph.title(node),
                    |target_request| target_request.name.clone(),
                ),
            ));
            if !matches!(graph.op(node), Op::File { .. }) {
                pending.extend(flatten(graph, job).into_iter().flat_map(|flat| flat.parts));
            }
        }
        missing.sort();
        missing.into_iter().map(|(_, title)| title).collect()
    }
}

fn changes(plan: &Plan, target: &Target, last: &HistoryRecord) -> Vec<String> {
    let (now, mut reasons) = (HistoryRecord::of(plan, target), Vec::new());
    for (name, old, new) in differing(&last.settings.params, &now.settings.params) {
        let how = if old.shown == new.shown {
            String::new()
        } else {
            format!(" from {} to {}", old.shown, new.shown)
        };
        reasons.push(format!("the param {name} changed{how}"));
    }
    for (call, old, new) in differing(&last.settings.measures, &now.settings.measures) {
        let how = old.iter().zip(new).find(|(old, new)| old != new);
        let how = how.map_or(String::new(), |(old, new)| format!(" from {old} to {new}"));
        reasons.push(format!("the measure `{call}` changed{how}"));
    }
    for (key, old, new) in differing(&last.settings.keys, &now.settings.keys) {
        reasons.push(format!("`{key}` changed from {old} to {new}"));
    }
    reasons.extend(
        differing(&last.files, &now.files).map(|(name, ..)| format!("the file `{name}` changed")),
    );
    if !last.job.has_node_of(now.job) {
        reasons.extend(changed_shapes(&plan.graph, target, last));
    }
    reasons
}

/// The keys that have a value on both sides, and not the same.
fn differing<'a, T: PartialEq>(
    old: &'a BTreeMap<String, T>,
    new: &'a BTreeMap<String, T>,
) -> impl Iterator<Item = (&'a String, &'a T, &'a T)> {
    new.iter().filter_map(|(key, new)| {
        old.get(key)
            .filter(|old| *old != new)
            .map(|old| (key, old, new))
    })
}

/// The named shapes that have changed though no named shape in them has, or else the target's own.
fn changed_shapes(graph: &Graph, target: &Target, last: &HistoryRecord) -> Vec<String> {
    let (mut affected, mut sources) = (FxHashSet::default(), Vec::new());
    for node in graph.under([target.root]) {
        if graph
            .operands(node)
            .iter()
            .any(|operand| affected.contains(operand))
        {
            affected.insert(node);
        } else if let Some(name) = graph
            .name(node)
            .filter(|_| !last.shapes.contains(&fingerprint_of(graph, node)))
        {
            affected.insert(node);
            sources.push((name, graph.origin(node)));
        }
    }
    if sources.is_empty() {
        sources.push((&target.name, &target.origin));
    }
    let shown = sources
        .iter()
        .take(MAX_SHAPES)
        .map(|(name, at)| format!("the shape `{name}` changed, at {at}"));
    let rest = sources.len().saturating_sub(MAX_SHAPES);
    shown
        .chain((rest > 0).then(|| format!("so did {rest} more")))
        .collect()
}
