//! Answers what a manifest asks about its shapes, while it is being lowered. Answers are cached, so
//! asking again reads no BRep.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::{panic, thread};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::context::{BuildContext, BuildStatistics, STACK_BYTES};
use super::target_request::TargetRequest;
use crate::diagnostic::{Diagnostic, Severity};
use crate::engine::query::cache::Cache;
use crate::engine::query::cached_diagnostic::{CachedDiagnostic, extend_without_repeats};
use crate::engine::query::database::Database;
use crate::engine::query::job::Job;
use crate::engine::query::measuring::{Answered, Measurement, answer_for};
use crate::features::Answer;
use crate::graph::Graph;
use crate::lang::{Inquiry, Measurer, Plan, Reading};

const KIND: &str = "answers";

/// The answers of earlier builds about one shape are forgotten once there are more than this.
const MAX_OLD_ANSWERS: usize = 100_000;

/// What has been found out about one job, by the digests of the measurements.
#[derive(Default, Serialize, Deserialize)]
struct Answers {
    known: BTreeMap<[u8; 32], Answered>,
    #[serde(skip)]
    is_new: bool,
}

/// What it takes to build a shape before there is a plan. No result depends on it.
#[derive(Clone)]
pub struct Resources {
    pub cache: Arc<Cache>,
    pub threads: Option<NonZeroUsize>,
}

pub struct ShapeMeasurer {
    /// With none, it gives only the answers that are in the cache.
    database: Option<Database>,
    resources: Resources,
    answers: FxHashMap<Job, Answers>,
    /// That of the last shapes that had to be looked at.
    context: Option<Arc<BuildContext>>,
    findings: Findings,
}

/// What came up besides the answers.
#[derive(Default)]
pub struct Findings {
    pub statistics: BuildStatistics,
    pub warnings: Vec<Diagnostic>,
}

impl ShapeMeasurer {
    pub fn new(database: Option<Database>, resources: &Resources) -> Self {
        Self {
            database,
            resources: resources.clone(),
            answers: FxHashMap::default(),
            context: None,
            findings: Findings::default(),
        }
    }

    /// Stores what is new.
    pub fn finish(mut self) -> Findings {
        let cache = &self.resources.cache;
        for (job, answers) in self.answers.iter().filter(|it| it.1.is_new) {
            cache.remember(KIND, job, answers);
        }
        if let Some(context) = self.context {
            self.findings.statistics.add(context.close());
        }
        self.findings
    }

    fn answers_about(&mut self, job: Job) -> &mut Answers {
        self.answers.entry(job).or_insert_with(|| {
            let recalled = self.resources.cache.recall::<Answers>(KIND, &job);
            (recalled.filter(|it| it.known.len() <= MAX_OLD_ANSWERS)).unwrap_or_default()
        })
    }

    /// The graph is still growing, so a context holds a copy of just the part that is measured.
    fn context_for(
        &mut self,
        graph: &Graph,
        jobs: &[Job],
    ) -> Result<Arc<BuildContext>, Box<Diagnostic>> {
        if let Some(open) = self.context.take() {
            if jobs
                .iter()
                .all(|job| job.find_in(&open.plan.graph).is_some())
            {
                return Ok(Arc::clone(self.context.insert(open)));
            }
            self.findings.statistics.add(open.settle());
        }
        let plan = Arc::new(Plan {
            graph: graph.part_under(jobs.iter().map(|job| job.node_in(graph))),
            ..Plan::default()
        });
        let context = BuildContext::new(&plan, &self.resources.cache, self.resources.threads)?;
        Ok(Arc::clone(self.context.insert(Arc::new(context))))
    }

    fn compute(
        &mut self,
        database: &Database,
        graph: &Graph,
        inquiry: &Inquiry,
        measurement: Measurement,
    ) -> Result<Answered, Vec<Diagnostic>> {
        let context = (self.context_for(graph, &measurement.jobs)).map_err(|error| vec![*error])?;
        let jobs = measurement
            .jobs
            .iter()
            .map(|&job| match inquiry.is_of_facets {
                true => job,
                false => job.ignoring_counts(graph),
            });
        context.statistics().need(jobs);
        // This thread may be in the query of the plan, and salsa allows it one database at a time.
        let (database, job) = (database.in_context(&context), measurement.jobs[0]);
        let asking = thread::Builder::new().stack_size(STACK_BYTES);
        let asking = (asking.spawn(move || answer_for(&database, measurement)))
            .map_err(|error| vec![Diagnostic::error(format!("cannot start a thread: {error}"))])?;
        let answered = asking
            .join()
            .unwrap_or_else(|cause| panic::resume_unwind(cause));
        answered.map_err(|errors| {
            let errors = locate(&errors, Severity::Error, graph, job, inquiry).into_iter();
            errors
                .map(|error| error.via("measured", inquiry.call.clone()))
                .collect()
        })
    }
}

impl Measurer for ShapeMeasurer {
    fn answer(
        &mut self,
        graph: &Graph,
        inquiry: Inquiry,
    ) -> Result<Option<Answer>, Vec<Diagnostic>> {
        let jobs = inquiry.subjects.iter();
        let jobs = jobs
            .map(|&node| Job::new(graph, node, inquiry.tolerance))
            .collect();
        let measurement = Measurement::new(jobs, inquiry.question, inquiry.is_of_facets);
        let (job, digest) = (measurement.jobs[0], measurement.digest);
        let known = self.answers_about(job).known.get(&digest).cloned();
        let (answer, warnings) = match (known, self.database.clone()) {
            (Some(known), _) => known,
            (None, None) => return Ok(None),
            (None, Some(database)) => {
                let answered = self.compute(&database, graph, &inquiry, measurement)?;
                let answers = self.answers_about(job);
                answers.known.insert(digest, answered.clone());
                answers.is_new = true;
                answered
            }
        };
        let warnings = locate(&warnings, Severity::Warning, graph, job, &inquiry);
        extend_without_repeats(&mut self.findings.warnings, &warnings);
        Ok(Some(answer))
    }
}

/// Whether anything has been measured of `job` before.
pub fn has_answers(cache: &Cache, job: Job) -> bool {
    cache.recall::<Answers>(KIND, &job).is_some()
}

fn locate(
    diagnostics: &[CachedDiagnostic],
    severity: Severity,
    graph: &Graph,
    job: Job,
    inquiry: &Inquiry,
) -> Vec<Diagnostic> {
    let locate = |diagnostic: &CachedDiagnostic| {
        let target_request = TargetRequest {
            name: Reading::text_at(inquiry.call),
            origin: inquiry.call.clone(),
            job,
            outputs: Vec::new(),
        };
        diagnostic.locate(severity, graph, &target_request)
    };
    diagnostics.iter().map(locate).collect()
}
