//! End-to-end tests: the real binary in a scratch folder, a file per behaviour.

mod cache;
mod cli;
mod errors;
mod examples;
mod language;
mod support;
