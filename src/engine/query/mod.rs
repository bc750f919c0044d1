//! The memoized steps, the files that they read, and the cache behind them.

pub mod cache;
pub mod cached_diagnostic;
pub mod database;
pub mod flatten;
pub mod inputs;
pub mod job;
pub mod measuring;
pub mod queries;
mod refinement;
