//! A geometry compiler that works like a build system.

mod brep;
mod geometry;
mod kernel;
mod math;
mod shapes;
