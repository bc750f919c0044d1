//! Where the time of a build went.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use serde::Serialize;

use crate::engine::query::job::Job;
use crate::engine::schedule::target_request::TargetRequest;
use crate::graph::Graph;
use crate::kernel::StageTimes;

/// One step that a build took. Steps may overlap.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// `plan`, `look up`, `decode`, `solve`, `measure` or `export`.
    pub step: &'static str,
    /// The name of a target, a shape or a file, or the place of a shape that has none.
    pub subject: String,
    /// Wall-clock time, without the parts of the shape that have steps of their own. That of
    /// `plan` includes the steps of the measures that it waits for.
    pub seconds: f64,
    /// The seconds that the step spent in each stage of the kernel, if it ran the kernel.
    pub stages: Vec<(&'static str, f64)>,
}

#[derive(Default)]
pub struct Stopwatch(Mutex<Vec<TimedStep>>);

type TimedStep = (&'static str, Option<Job>, Duration, StageTimes);

impl Stopwatch {
    /// A step with no job is one of the whole manifest.
    pub fn time<T>(&self, step: &'static str, job: Option<Job>, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push((
            step,
            job,
            start.elapsed(),
            StageTimes::default(),
        ));
        result
    }

    /// Says where the time of the job's latest step went.
    pub fn break_down(&self, job: Job, stages: StageTimes) {
        let mut timed_steps = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        timed_steps
            .iter_mut()
            .rfind(|lap| lap.1 == Some(job))
            .into_iter()
            .for_each(|lap| lap.3 = stages);
    }

    /// The steps since the last call, but for those of other graphs, such as a trial's.
    pub fn take(&self, graph: &Graph, target_requests: &[TargetRequest]) -> Vec<Timing> {
        let subject = |job: Job| match target_requests
            .iter()
            .find(|target_request| target_request.job == job)
        {
            Some(target_request) => target_request.name.clone(),
            None => graph.title(job.node_in(graph)),
        };
        let steps = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        let timing = |(step, job, time, stages): TimedStep| Timing {
            step,
            subject: job.map_or_else(|| "manifest".to_owned(), subject),
            seconds: time.as_secs_f64(),
            stages: stages
                .iter()
                .filter(|stage| !stage.1.is_zero())
                .map(|(name, time)| (name, time.as_secs_f64()))
                .collect(),
        };
        steps
            .into_iter()
            .filter(|lap| lap.1.is_none_or(|job| job.find_in(graph).is_some()))
            .map(timing)
            .collect()
    }
}
