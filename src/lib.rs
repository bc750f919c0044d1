//! A geometry compiler that works like a build system.

mod brep;
mod diagnostic;
mod export;
mod geometry;
mod graph;
mod import;
mod kernel;
mod lang;
mod manifest;
mod math;
mod shapes;
