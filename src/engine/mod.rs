//! From a manifest to files on disk, with the least work.
//!
//! A build lowers the manifest to a plan and makes an order of each target. An order whose receipt is in
//! the cache and matches the files on disk is done. The others are evaluated through the salsa database,
//! on several threads. Their files take their names together at the end, so a failed build changes none.

mod convert;
mod introspect;
mod output;
mod query;
mod request;
mod schedule;
mod watch;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use introspect::explain::{Explanation, Forecast};
pub use introspect::outline::Outline;
pub use introspect::timings::Timing;
pub use output::report::{Event, Model, Outcome, Report, TargetReport, Work};
#[cfg(any(test, fuzzing))]
pub use query::cache::is_entry;
pub use request::Request;
pub use schedule::shard::Shard;
pub use watch::draft::{Draft, DraftError};
pub use watch::session::{Preview, Session};

use crate::diagnostic::{Diagnostic, Severity};
use crate::lang::Plan;
use crate::store::Staging;
use introspect::history;
use output::staged::Outbox;
use query::cache::Cache;
use query::cached_diagnostic::{Note, extend_without_repeats};
use query::database::{Database, Db};
use query::queries;
use schedule::checks::Inspector;
use schedule::context::Workshop;
use schedule::scheduler::Delivery;
use schedule::target_request::Order;

/// Builds projects. It remembers its results, so a second build costs only what has changed.
#[derive(Default)]
pub struct Engine {
    database: Database,
    threads: Option<NonZeroUsize>,
    observer: Option<Arc<Observer>>,
}

type Observer = dyn Fn(Event) + Send + Sync;

impl Engine {
    /// Computes on this many threads, and not on one for each core. The results are the same.
    pub fn with_threads(self, threads: NonZeroUsize) -> Self {
        Self {
            threads: Some(threads),
            ..self
        }
    }

    /// Tells `observer` of the progress of each build. It may be called from any thread.
    pub fn with_observer(self, observer: impl Fn(Event) + Send + Sync + 'static) -> Self {
        Self {
            observer: Some(Arc::new(observer)),
            ..self
        }
    }

    /// Brings the outputs of the requested targets and `report.json` up to date, and runs the checks.
    ///
    /// # Errors
    /// Every independent fault that was found. Earlier outputs are then as they were.
    pub fn build(&mut self, request: &Request) -> Result<Outcome, Vec<Diagnostic>> {
        self.database.begin(false);
        self.run_build(request)
    }

    fn run_build(&self, request: &Request) -> Result<Outcome, Vec<Diagnostic>> {
        let (plan, inputs) = queries::plan_for(&self.database, request)?;
        let mut orders = Order::for_targets(&plan, &request.out_dir)?;
        if let Some(shard) = request.shard {
            orders = shard.select(orders);
        }
        let cache = Arc::new(Cache::new(request));
        let outbox = Outbox::new(cache.stamps(&request.out_dir), inputs.clone());

        let mut outcome = self.deliver(
            Delivery {
                plan: &plan,
                cache: &cache,
                outbox: &outbox,
            },
            &orders,
        )?;
        let (database, threads) = (&self.database, self.threads);
        Inspector {
            database,
            plan: &plan,
            cache: &cache,
            threads,
            orders: &orders,
            outcome: &mut outcome,
        }
        .run(request)?;
        if database.is_outdated() {
            return Err(vec![Diagnostic::error("a file changed during the build")]);
        }
        let report = outcome.report.to_json();
        outbox
            .offer(&request.out_dir.join("report.json"), report.as_bytes())
            .map_err(|fault| vec![*fault])?;
        if let Some(stamps) = outbox.commit().map_err(|fault| vec![*fault])? {
            cache.put_stamps(&request.out_dir, &stamps);
        }
        history::update(&cache, request, &plan, &orders);
        Staging::sweep(&request.out_dir);
        outcome.warnings.extend(cache.warnings());
        // A check may have loaded files that the plan did not.
        outcome.inputs = inputs;
        extend_without_repeats(&mut outcome.inputs, &database.inputs().paths());
        Ok(outcome)
    }

    /// Writes the shape in the file `input` to each of `outputs`. Extensions choose the formats.
    ///
    /// # Errors
    /// As for [`Self::build`].
    pub fn convert(
        &mut self,
        input: &Path,
        outputs: &[PathBuf],
    ) -> Result<Outcome, Vec<Diagnostic>> {
        self.write_difference(&[input], outputs)
    }

    /// As [`Self::convert`], for the shape in the file `first` less that in `second`.
    ///
    /// # Errors
    /// As for [`Self::build`].
    pub fn subtract(
        &mut self,
        first: &Path,
        second: &Path,
        outputs: &[PathBuf],
    ) -> Result<Outcome, Vec<Diagnostic>> {
        self.write_difference(&[first, second], outputs)
    }

    fn write_difference(
        &mut self,
        inputs: &[&Path],
        outputs: &[PathBuf],
    ) -> Result<Outcome, Vec<Diagnostic>> {
        self.database.begin(false);
        let (plan, order) = convert::plan(inputs, outputs).map_err(convert::hide_manifest)?;
        let (plan, cache) = (Arc::new(plan), Arc::new(Cache::default()));
        let outbox = Outbox::new(
            Default::default(),
            inputs.iter().map(PathBuf::from).collect(),
        );

        let outcome = self.deliver(
            Delivery {
                plan: &plan,
                cache: &cache,
                outbox: &outbox,
            },
            &[order],
        );
        let outcome = outcome.map_err(convert::hide_manifest)?;
        outbox.commit().map_err(|fault| vec![*fault])?;
        Ok(Outcome {
            warnings: convert::hide_manifest(outcome.warnings),
            ..outcome
        })
    }

    /// The shape of `target`, which takes the place of `request.targets`. It uses and fills the cache
    /// as a build does, and writes no output.
    ///
    /// # Errors
    /// Every independent fault that was found.
    pub fn evaluate(&mut self, request: &Request, target: &str) -> Result<Model, Vec<Diagnostic>> {
        self.database.begin(false);
        let request = Request {
            targets: vec![target.to_owned()],
            ..request.clone()
        };
        let (plan, _) = queries::plan_for(&self.database, &request)?;
        let order = Order::without_outputs(&plan, &plan.targets[0]);
        self.model(&plan, &order, Cache::new(&request))
    }

    /// The shape in a file of any format that `load` reads. It needs no project, and uses no cache.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// let path = folder.path().join("model.csg");
    /// std::fs::write(&path, "cube(size = [1, 2, 3], center = false);").unwrap();
    ///
    /// let model = geomc::Engine::default().load(&path).unwrap();
    /// assert_eq!(model.brep.measures().volume, 6.0);
    /// ```
    ///
    /// # Errors
    /// Every independent fault that was found.
    pub fn load(&mut self, path: &Path) -> Result<Model, Vec<Diagnostic>> {
        self.database.begin(false);
        let (plan, order) = convert::plan(&[path], &[]).map_err(convert::hide_manifest)?;
        let model = self
            .model(&Arc::new(plan), &order, Cache::default())
            .map_err(convert::hide_manifest)?;
        Ok(Model {
            warnings: convert::hide_manifest(model.warnings),
            ..model
        })
    }

    fn model(
        &self,
        plan: &Arc<Plan>,
        order: &Order,
        cache: Cache,
    ) -> Result<Model, Vec<Diagnostic>> {
        let workshop =
            Workshop::new(plan, &Arc::new(cache), self.threads).map_err(|fault| vec![*fault])?;
        let workshop = Arc::new(workshop);
        let shape = queries::shape_for(&self.database.in_workshop(&workshop), order.job).clone();
        workshop.close();

        let locate = |notes: &[Note], severity| -> Vec<Diagnostic> {
            notes
                .iter()
                .map(|note| note.locate(severity, &plan.graph, order))
                .collect()
        };
        let shape = shape.map_err(|faults| locate(&faults, Severity::Error))?;
        let mut warnings = [
            plan.warnings.clone(),
            locate(&shape.warnings, Severity::Warning),
        ]
        .concat();
        warnings.extend(workshop.cache.warnings());
        Ok(Model {
            brep: shape.brep,
            warnings,
        })
    }

    fn deliver(&self, delivery: Delivery, orders: &[Order]) -> Result<Outcome, Vec<Diagnostic>> {
        let (observer, is_outdated) = (self.observer.clone(), self.database.outdated_probe());
        let observe = move |event: Event| match &observer {
            Some(_) if matches!(event, Event::Failed(_)) && is_outdated() => {}
            Some(observer) => observer(event),
            None => {}
        };
        let outcome = delivery.run(orders, &self.database, self.threads, &observe)?;
        Ok(Outcome {
            timings: self.database.stopwatch().take(&delivery.plan.graph, orders),
            ..outcome
        })
    }
}
