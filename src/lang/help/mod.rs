//! Help in writing a manifest: hints for errors, and the schema for editors.

pub mod hints;
pub mod schema;
