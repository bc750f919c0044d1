//! Rebuilding as files change, and the previews and drafts of the viewer.

pub mod draft;
pub mod polling;
pub mod session;
