//! End-to-end tests: the real binary in a scratch folder, a file per behaviour.

mod api;
mod cache;
mod checks;
mod ci;
mod cli;
mod diff;
mod errors;
mod examples;
mod explain;
mod groups;
mod implicit;
mod incremental;
mod inspect;
mod language;
mod loading;
mod outputs;
mod profiles;
mod remote;
mod splines;
mod stdlib;
mod support;
mod sweep_accuracy;
mod sweeps;
mod watch;
