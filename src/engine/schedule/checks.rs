//! Runs the checks. What is measured of a shape is cached, so asking again reads no BRep.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::context::Workshop;
use super::target_request::Order;
use crate::brep::{Location, Measures};
use crate::diagnostic::{Diagnostic, Severity};
use crate::engine::query::cache::{Cache, Shape};
use crate::engine::query::cached_diagnostic::{Note, extend_without_repeats};
use crate::engine::query::database::{Database, Db};
use crate::engine::query::job::Job;
use crate::engine::query::queries::{self, TrackedWorld};
use crate::engine::{Outcome, Request};
use crate::graph::{Graph, NodeId};
use crate::lang::{self, Gauge, Plan};
use crate::math::Vec3;

const KIND: &str = "readings";

/// The points of earlier builds are forgotten once there are more than this.
const MOST_OLD_POINTS: usize = 100_000;

/// What checks have found out about one job.
#[derive(Default, Serialize, Deserialize)]
struct Readings {
    measures: Option<Measures>,
    /// By the bits of a point.
    contains: BTreeMap<[u64; 3], bool>,
    warnings: Vec<Note>,
    #[serde(skip)]
    is_new: bool,
}

pub struct Inspector<'a> {
    pub database: &'a Database,
    pub plan: &'a Arc<Plan>,
    pub cache: &'a Arc<Cache>,
    pub threads: Option<NonZeroUsize>,
    /// Those that `outcome` reports.
    pub orders: &'a [Order],
    pub outcome: &'a mut Outcome,
}

struct Inspection<'a> {
    inspector: Inspector<'a>,
    readings: FxHashMap<Job, Readings>,
    /// Opened for the first reading that is not known.
    workshop: Option<Arc<Workshop>>,
    faults: Vec<Diagnostic>,
}

impl Inspector<'_> {
    /// Adds the verdicts, and the work that they took, to the outcome.
    pub fn run(self, request: &Request) -> Result<(), Vec<Diagnostic>> {
        if self.plan.checks.is_empty() {
            return Ok(());
        }
        let world = TrackedWorld::new(self.database, &request.manifest, request.draft.as_ref());
        let mut inspection = Inspection {
            inspector: self,
            readings: FxHashMap::default(),
            workshop: None,
            faults: Vec::new(),
        };
        let checks = lang::judge(
            &world,
            &request.manifest,
            &request.overrides,
            &mut inspection,
        );
        inspection.close_workshop();
        let Inspection {
            inspector: Inspector { cache, outcome, .. },
            readings,
            mut faults,
            ..
        } = inspection;
        for (job, readings) in readings.iter().filter(|(_, readings)| readings.is_new) {
            cache.remember(KIND, job, readings);
        }
        for check in checks
            .map_err(|more| faults.extend(more))
            .unwrap_or_default()
        {
            outcome
                .false_checks
                .extend((!check.holds).then(|| check.failure()));
            outcome.report.checks.insert(check.name, check.holds);
        }
        if faults.is_empty() {
            Ok(())
        } else {
            Err(faults)
        }
    }
}

/// Whether a check has measured `job` before.
pub fn has_readings(cache: &Cache, job: Job) -> bool {
    cache.recall::<Readings>(KIND, &job).is_some()
}

impl Gauge for Inspection<'_> {
    fn measures(&mut self, graph: &Graph, node: NodeId, tolerance: f64) -> Option<Measures> {
        let job = Job::new(graph, node, tolerance);
        if let Some(order) = self.inspector.orders.iter().find(|order| order.job == job) {
            return Some(
                self.inspector.outcome.report.targets[&order.name]
                    .measures
                    .clone(),
            );
        }
        if self.readings_of(graph, job).measures.is_none() {
            let measures = self.read_off(graph, job, |shape| shape.brep.measures())?;
            self.readings_of(graph, job).measures = Some(measures);
        }
        self.readings_of(graph, job).measures.clone()
    }

    fn contains(
        &mut self,
        graph: &Graph,
        node: NodeId,
        tolerance: f64,
        point: Vec3,
    ) -> Option<bool> {
        let (job, bits) = (
            Job::new(graph, node, tolerance),
            point.to_array().map(f64::to_bits),
        );
        if let Some(&known) = self.readings_of(graph, job).contains.get(&bits) {
            return Some(known);
        }
        let truth = self.read_off(graph, job, |shape| {
            shape.brep.locate(point) != Location::Outside
        })?;
        self.readings_of(graph, job).contains.insert(bits, truth);
        Some(truth)
    }
}

impl Inspection<'_> {
    fn readings_of(&mut self, graph: &Graph, job: Job) -> &mut Readings {
        self.readings.entry(job).or_insert_with(|| {
            let known = self.inspector.cache.recall::<Readings>(KIND, &job);
            let known = known
                .filter(|known| known.contains.len() <= MOST_OLD_POINTS)
                .unwrap_or_default();
            let warnings = locate(&known.warnings, Severity::Warning, graph, job);
            extend_without_repeats(&mut self.inspector.outcome.warnings, &warnings);
            known
        })
    }

    /// Builds the shape of `job`, and takes a new reading of it.
    fn read_off<T: Send>(
        &mut self,
        graph: &Graph,
        job: Job,
        read: impl Fn(&Shape) -> T + Sync,
    ) -> Option<T> {
        let workshop = self
            .workshop_for(graph, job)
            .map_err(|fault| self.faults.push(*fault))
            .ok()?;
        let shape =
            queries::shape_for(&self.inspector.database.in_workshop(&workshop), job).clone();
        workshop.tally().need(
            [job]
                .into_iter()
                .filter(|_| self.inspector.orders.iter().all(|o| o.job != job)),
        );
        match shape
            .and_then(|shape| Ok((workshop.compute(job, || Ok(read(&shape)))?, shape.warnings)))
        {
            Ok((reading, notes)) => {
                let warnings = locate(&notes, Severity::Warning, graph, job);
                extend_without_repeats(&mut self.inspector.outcome.warnings, &warnings);
                let readings = self.readings_of(graph, job);
                (readings.warnings, readings.is_new) = (notes, true);
                Some(reading)
            }
            Err(notes) => {
                extend_without_repeats(
                    &mut self.faults,
                    &locate(&notes, Severity::Error, graph, job),
                );
                None
            }
        }
    }

    /// The build's plan lacks the shapes that a check reaches only after its first answer.
    fn workshop_for(&mut self, graph: &Graph, job: Job) -> Result<Arc<Workshop>, Box<Diagnostic>> {
        if let Some(workshop) = self
            .workshop
            .as_ref()
            .filter(|open| job.find_in(&open.plan.graph).is_some())
        {
            return Ok(Arc::clone(workshop));
        }
        self.close_workshop();
        let Inspector {
            plan,
            cache,
            threads,
            ..
        } = self.inspector;
        let plan = if job.find_in(&plan.graph).is_some() {
            Arc::clone(plan)
        } else {
            Arc::new(Plan {
                graph: graph.clone(),
                units: plan.units,
                ..Plan::default()
            })
        };
        Ok(Arc::clone(
            self.workshop
                .insert(Arc::new(Workshop::new(&plan, cache, threads)?)),
        ))
    }

    fn close_workshop(&mut self) {
        let Some(workshop) = self.workshop.take() else {
            return;
        };
        let Inspector {
            database,
            orders,
            outcome,
            ..
        } = &mut self.inspector;
        outcome.work.add(workshop.close().work());
        outcome
            .timings
            .extend(database.stopwatch().take(&workshop.plan.graph, orders));
    }
}

fn locate(notes: &[Note], severity: Severity, graph: &Graph, job: Job) -> Vec<Diagnostic> {
    let origin = graph.origin(job.node_in(graph)).clone();
    let order = Order {
        name: "checks".to_owned(),
        origin,
        job,
        outputs: Vec::new(),
    };
    notes
        .iter()
        .map(|note| note.locate(severity, graph, &order))
        .collect()
}
