//! A project's source files: its manifest, the files that it uses, and the standard library.

pub mod files;
pub mod modules;
pub mod stdlib;
