//! A geometry compiler that works like a build system.

mod brep;
mod export;
mod geometry;
mod import;
mod kernel;
mod math;
mod shapes;
