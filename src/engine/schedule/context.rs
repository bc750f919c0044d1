//! What the queries of one build work with.

use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;

use rayon::{ThreadPool, ThreadPoolBuilder};
use rustc_hash::FxHashSet;

use crate::diagnostic::Diagnostic;
use crate::engine::output::report::Work;
use crate::engine::query::cache::{Cache, Shape};
use crate::engine::query::cached_diagnostic::CachedDiagnostic;
use crate::engine::query::job::Job;
use crate::kernel::Statistics;
use crate::lang::Plan;

/// That of a main thread on Linux.
pub const STACK_BYTES: usize = 8 << 20;

/// It is set up only when a target is out of date, so a build with nothing to do starts no thread.
pub struct BuildContext {
    pub plan: Arc<Plan>,
    pub cache: Arc<Cache>,
    pool: ThreadPool,
    /// How many more threads may be started to ask for parts side by side.
    spare_threads: AtomicUsize,
    /// Each channel disconnects when its shape is stored.
    storing: Mutex<Vec<mpsc::Receiver<()>>>,
    statistics: Mutex<BuildStatistics>,
}

/// Counts the work of a build.
#[derive(Default)]
pub struct BuildStatistics {
    needed: FxHashSet<Job>,
    computed: FxHashSet<Job>,
    cells: Statistics,
}

impl BuildContext {
    pub fn new(
        plan: &Arc<Plan>,
        cache: &Arc<Cache>,
        threads: Option<NonZeroUsize>,
    ) -> Result<Self, Box<Diagnostic>> {
        let threads = threads
            .or_else(|| thread::available_parallelism().ok())
            .map_or(1, NonZeroUsize::get);
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(STACK_BYTES)
            .build();
        let pool = pool.map_err(|error| {
            Diagnostic::error(format!("cannot start threads: {error}"))
                .hint("ask for fewer with `-j`")
        })?;
        let (plan, cache) = (Arc::clone(plan), Arc::clone(cache));
        Ok(Self {
            plan,
            cache,
            pool,
            // These mostly wait, so it takes more of them than the pool has to keep it busy.
            spare_threads: AtomicUsize::new(2 * (threads - 1)),
            storing: Mutex::default(),
            statistics: Mutex::default(),
        })
    }

    pub fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }

    /// Runs `work` on a new thread of `scope`, if one can be spared. Says whether it could.
    pub fn spawn<'scope>(
        &'scope self,
        scope: &'scope thread::Scope<'scope, '_>,
        work: impl FnOnce() + Send + 'scope,
    ) -> bool {
        let (spare, order) = (&self.spare_threads, Ordering::Relaxed);
        let run = move || {
            work();
            spare.fetch_add(1, order);
        };
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        spare
            .fetch_update(order, order, |it| it.checked_sub(1))
            .is_ok()
            && builder.spawn_scoped(scope, run).is_ok()
    }

    /// Runs `work` where it may use rayon. It must call no query: salsa allows a thread one
    /// database at a time, and a worker that waits takes up the tasks of others.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }

    /// [`Self::run`] for geometry. A panic becomes an error of `job`, and other targets go on.
    pub fn compute<T: Send>(
        &self,
        job: Job,
        work: impl FnOnce() -> Result<T, Vec<CachedDiagnostic>> + Send,
    ) -> Result<T, Vec<CachedDiagnostic>> {
        panic::catch_unwind(AssertUnwindSafe(|| self.run(work)))
            .unwrap_or_else(|_| Err(vec![CachedDiagnostic::from_panic(job)]))
    }

    /// The shape of `job` in the cache on disk, or else in the remote one.
    pub fn find(&self, job: Job) -> Option<Shape> {
        self.cache
            .shape(job)
            .or_else(|| self.cache.fetch_shape(job, &self.plan.graph))
    }

    /// Stores `shape` while the build goes on.
    pub fn keep(&self, job: Job, shape: &Shape) {
        let (cache, shape, (stored, storing)) =
            (Arc::clone(&self.cache), shape.clone(), mpsc::channel());
        self.storing
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(storing);
        self.pool.spawn(move || {
            cache.put_shape(job, &shape);
            drop(stored);
        });
    }

    pub fn statistics(&self) -> MutexGuard<'_, BuildStatistics> {
        self.statistics
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until every shape and every cell is stored.
    pub fn close(&self) -> BuildStatistics {
        let statistics = self.settle();
        self.cache.close();
        statistics
    }

    /// Waits until every shape is stored. Another context must close the cache.
    pub fn settle(&self) -> BuildStatistics {
        for storing in self
            .storing
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .drain(..)
        {
            storing.recv().ok();
        }
        std::mem::take(&mut self.statistics())
    }
}

impl BuildStatistics {
    pub fn need(&mut self, jobs: impl IntoIterator<Item = Job>) {
        self.needed.extend(jobs);
    }

    /// For jobs that are counted elsewhere.
    pub fn forget(&mut self, jobs: impl IntoIterator<Item = Job>) {
        for job in jobs {
            self.needed.remove(&job);
        }
    }

    pub fn add(&mut self, more: Self) {
        self.needed.extend(more.needed);
        self.computed.extend(more.computed);
        self.cells.computed += more.cells.computed;
        self.cells.reused += more.cells.reused;
    }

    pub fn add_computed(&mut self, job: Job, cells: Statistics) {
        self.computed.insert(job);
        self.cells.computed += cells.computed;
        self.cells.reused += cells.reused;
    }

    pub fn work(&self) -> Work {
        Work {
            nodes_computed: self.computed.len(),
            nodes_reused: self.needed.difference(&self.computed).count(),
            cells_computed: self.cells.computed,
            cells_reused: self.cells.reused,
        }
    }
}
