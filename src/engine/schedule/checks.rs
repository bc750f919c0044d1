//! Runs the checks.

use super::measurer::{Resources, ShapeMeasurer};
use super::target_request::TargetRequest;
use crate::diagnostic::Diagnostic;
use crate::engine::query::cached_diagnostic::extend_without_repeats;
use crate::engine::query::database::{Database, Db};
use crate::engine::query::queries::TrackedFiles;
use crate::engine::{Outcome, Request};
use crate::lang::{self, Plan};

pub struct CheckRunner<'a> {
    pub database: &'a Database,
    pub plan: &'a Plan,
    pub resources: &'a Resources,
    /// Those that `outcome` reports.
    pub target_requests: &'a [TargetRequest],
    pub outcome: &'a mut Outcome,
}

impl CheckRunner<'_> {
    /// Adds the verdicts, and the work that they took, to the outcome.
    pub fn run(self, request: &Request) -> Result<(), Vec<Diagnostic>> {
        if self.plan.checks.is_empty() {
            return Ok(());
        }
        let file_source = TrackedFiles::new(self.database, request);
        let mut measurer = ShapeMeasurer::new(Some(self.database.clone()), self.resources);
        let verdicts = lang::run_checks(
            &file_source,
            &request.manifest,
            &request.overrides,
            &mut measurer,
        );
        let (mut findings, verdicts) = (measurer.finish(), verdicts?);
        let (outcome, target_requests) = (self.outcome, self.target_requests);
        (findings.statistics).forget(target_requests.iter().map(|it| it.job));
        outcome.work.add(findings.statistics.work());
        let timings = (self.database.stopwatch()).take(&verdicts.graph, target_requests);
        outcome.timings.extend(timings);
        extend_without_repeats(&mut outcome.warnings, &findings.warnings);
        for check in verdicts.checks {
            if !check.holds {
                outcome.false_checks.push(check.failure());
            }
            outcome.warnings.extend(check.warning());
            outcome.report.checks.insert(check.name, check.holds);
        }
        Ok(())
    }
}
