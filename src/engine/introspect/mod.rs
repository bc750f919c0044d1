//! Answers questions about a project or a build. No output depends on any of it.

pub mod explain;
pub mod history;
pub mod outline;
pub mod provenance;
pub mod timings;
