//! What a build leaves behind: its files, their stamps and its report.

pub mod maintenance;
pub mod report;
pub mod staged;
pub mod stamp;
