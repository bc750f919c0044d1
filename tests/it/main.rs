//! End-to-end tests: the real binary in a scratch folder, a file per behaviour.

mod api;
mod cache;
mod ci;
mod cli;
mod errors;
mod examples;
mod groups;
mod inspect;
mod language;
mod outputs;
mod remote;
mod support;
