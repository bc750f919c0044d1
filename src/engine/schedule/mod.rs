//! Decides which targets and checks need work, and runs it on threads.

pub mod checks;
pub mod context;
pub mod measurer;
pub mod scheduler;
pub mod shard;
pub mod target_request;
