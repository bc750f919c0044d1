//! Fills the orders of one build: first from receipts, then on threads.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread;

use rayon::prelude::*;

use super::context::{Tally, Workshop};
use super::target_request::{Order, file_name};
use crate::diagnostic::{Diagnostic, Severity};
use crate::engine::Observer;
use crate::engine::output::report::{Event, Outcome, Report, TargetReport};
use crate::engine::output::staged::Outbox;
use crate::engine::query::cache::{Cache, Receipt};
use crate::engine::query::cached_diagnostic::{Note, extend_without_repeats};
use crate::engine::query::database::{Database, Db};
use crate::engine::query::queries;
use crate::export::Format;
use crate::lang::Plan;

/// Empty until its order is filled or has failed.
type Slot = OnceLock<Result<Receipt, Vec<Diagnostic>>>;

pub struct Delivery<'a> {
    pub plan: &'a Arc<Plan>,
    pub cache: &'a Arc<Cache>,
    pub outbox: &'a Outbox,
}

impl Delivery<'_> {
    /// Leaves the files that have changed in the outbox.
    pub fn run(
        &self,
        orders: &[Order],
        database: &Database,
        threads: Option<NonZeroUsize>,
        observer: &Observer,
    ) -> Result<Outcome, Vec<Diagnostic>> {
        observer(Event::Planned(orders.len()));
        let slots: Vec<Slot> = orders
            .iter()
            .map(|order| self.look_up(order, observer))
            .collect();
        let stale: Vec<_> = orders
            .iter()
            .zip(&slots)
            .filter(|(_, slot)| slot.get().is_none())
            .collect();
        let mut tally = Tally::default();
        if !stale.is_empty() {
            let workshop =
                Workshop::new(self.plan, self.cache, threads).map_err(|fault| vec![*fault])?;
            tally = self.fill_all(&stale, database, &Arc::new(workshop), observer);
        }
        tally.need(orders.iter().map(|order| order.job));
        self.sum_up(orders, slots, &tally)
    }

    /// Reads no BRep, and an output only if its stamp has changed.
    fn look_up(&self, order: &Order, observer: &Observer) -> Slot {
        let is_on_disk = |receipt: &Receipt| {
            order
                .paths()
                .zip(&receipt.files)
                .all(|(path, &file)| self.outbox.holds(path, file))
        };
        let Some(receipt) = self.cache.receipt(order).filter(is_on_disk) else {
            return Slot::new();
        };
        observer(Event::Fresh(&order.name));
        Slot::from(Ok(receipt))
    }

    /// Queries run on plain threads, each with its own clone of the database. These mostly wait: for the
    /// workshop's pool, which does the computing, or in salsa for a part that another has begun.
    fn fill_all(
        &self,
        stale: &[(&Order, &Slot)],
        database: &Database,
        workshop: &Arc<Workshop>,
        observer: &Observer,
    ) -> Tally {
        let next = AtomicUsize::new(0);
        let work = |database: Database| {
            while let Some((order, slot)) = stale.get(next.fetch_add(1, Ordering::Relaxed)) {
                observer(Event::Started(&order.name));
                observer(match slot.get_or_init(|| self.fill(order, &database)) {
                    Ok(receipt) => Event::Built(&order.name, &receipt.measures),
                    Err(_) => Event::Failed(&order.name),
                });
            }
        };
        thread::scope(|scope| {
            for _ in 1..workshop.threads().min(stale.len()) {
                let database = database.in_workshop(workshop);
                // If a thread cannot be had, the others take its share.
                thread::Builder::new()
                    .spawn_scoped(scope, move || work(database))
                    .ok();
            }
            work(database.in_workshop(workshop));
        });
        workshop.close()
    }

    fn fill(&self, order: &Order, db: &dyn Db) -> Result<Receipt, Vec<Diagnostic>> {
        let artifacts = queries::artifacts_for(db, order.job, order.exports()).as_ref();
        let artifacts = artifacts.map_err(|faults| self.locate(faults, Severity::Error, order))?;
        let files: Vec<_> = order.paths().zip(&artifacts.files).collect();
        let offer_all = || {
            files
                .par_iter()
                .map(|(path, bytes)| self.outbox.offer(path, bytes))
                .collect::<Vec<_>>()
        };
        let files = db
            .workshop()
            .run(offer_all)
            .into_iter()
            .collect::<Result<_, _>>()
            .map_err(|fault| vec![*fault])?;
        let receipt = Receipt {
            measures: artifacts.measures.clone(),
            faceted_faces: artifacts.faceted_faces,
            files,
            warnings: artifacts.warnings.clone(),
        };
        self.cache.put_receipt(order, &receipt);
        Ok(receipt)
    }

    fn sum_up(
        &self,
        orders: &[Order],
        slots: Vec<Slot>,
        tally: &Tally,
    ) -> Result<Outcome, Vec<Diagnostic>> {
        let (mut report, mut warnings, mut faults) =
            (Report::default(), self.plan.warnings.clone(), Vec::new());
        for (order, slot) in orders.iter().zip(slots) {
            match slot.into_inner().expect("every order was taken") {
                Ok(receipt) => {
                    extend_without_repeats(&mut warnings, &self.warnings_of(order, &receipt));
                    let files = order
                        .paths()
                        .map(file_name)
                        .zip(receipt.files.iter().map(|file| file.to_hex()));
                    let target = TargetReport {
                        files: files.collect(),
                        measures: receipt.measures,
                        step_faceted_faces: receipt.faceted_faces,
                    };
                    report.targets.insert(order.name.clone(), target);
                }
                Err(more) => extend_without_repeats(&mut faults, &more),
            }
        }
        if faults.is_empty() {
            Ok(Outcome::new(report, tally.work(), warnings))
        } else {
            Err(faults)
        }
    }

    fn warnings_of(&self, order: &Order, receipt: &Receipt) -> Vec<Diagnostic> {
        let mut warnings = self.locate(&receipt.warnings, Severity::Warning, order);
        warnings.extend(self.meshes_in_step(order));
        if receipt.measures.bounds.is_none() {
            let warning =
                Diagnostic::warning(format!("`{}` is empty", order.name)).at(order.origin.clone());
            warnings.push(
                warning
                    .hint("look for a difference that takes all away, or shapes that do not meet"),
            );
        }
        warnings
    }

    /// A mesh's facets are true planes as far as the shape knows, so only its graph can tell.
    fn meshes_in_step(&self, order: &Order) -> Vec<Diagnostic> {
        let Some(output) = order
            .outputs
            .iter()
            .find(|output| output.export.format == Format::Step)
        else {
            return Vec::new();
        };
        let graph = &self.plan.graph;
        let warning = |node| {
            let (file, shape, name) = (output.title(), &order.name, graph.op(node).mesh_file()?);
            let message = format!(
                "`{file}`: `{shape}` holds the mesh `{name}`, whose faces are written as flat facets"
            );
            Some(Diagnostic::warning(message).at(graph.origin(node).clone()))
        };
        graph
            .under([order.job.node_in(graph)])
            .into_iter()
            .filter_map(warning)
            .collect()
    }

    fn locate(&self, notes: &[Note], severity: Severity, order: &Order) -> Vec<Diagnostic> {
        notes
            .iter()
            .map(|note| note.locate(severity, &self.plan.graph, order))
            .collect()
    }
}
