//! Evaluates the targets and checks of a program into a plan for the engine.

pub mod builder;
pub mod checks;
pub mod measuring;
mod openscad;
pub mod params;
pub mod plan;
pub mod targets;
pub mod view;
