//! Where the time of a build went.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::job::Job;
use super::order::Order;
use crate::graph::Graph;

/// One step that a build took. Steps may overlap.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// `plan`, `look up`, `decode`, `solve` or `export`.
    pub step: &'static str,
    /// The name of a target, a shape or a file, or the place of a shape that has none.
    pub subject: String,
    /// By the clock on the wall, without the parts of the shape that have steps of their own.
    pub seconds: f64,
}

#[derive(Default)]
pub struct Stopwatch(Mutex<Vec<(&'static str, Option<Job>, Duration)>>);

impl Stopwatch {
    /// A step with no job is one of the whole manifest.
    pub fn time<T>(&self, step: &'static str, job: Option<Job>, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push((step, job, start.elapsed()));
        result
    }

    /// The steps since the last call, whose jobs must be in `graph`.
    pub fn take(&self, graph: &Graph, orders: &[Order]) -> Vec<Timing> {
        let subject = |job: Job| match orders.iter().find(|order| order.job == job) {
            Some(order) => order.name.clone(),
            None => graph.title(job.node_in(graph)),
        };
        let steps = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        let timing = |(step, job, time): (_, Option<Job>, Duration)| Timing {
            step,
            subject: job.map_or_else(|| "manifest".to_owned(), subject),
            seconds: time.as_secs_f64(),
        };
        steps.into_iter().map(timing).collect()
    }
}
