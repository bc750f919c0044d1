//! A geometry compiler that works like a build system.
//!
//! An [`Engine`] turns a `geomc.yaml` into exact BReps and writes their outputs. It computes only
//! what is neither in its memory nor in its cache on disk, and the bytes that it writes depend on
//! neither.
//!
//! ```
//! # fn main() -> std::io::Result<()> {
//! # let folder = tempfile::tempdir()?;
//! let manifest = folder.path().join("geomc.yaml");
//! std::fs::write(&manifest, "{shapes: {cube: box(2)}, targets: {cube: [stl]}}")?;
//!
//! let outcome = geomc::Engine::default().build(&geomc::Request::new(manifest)).unwrap();
//! assert_eq!(outcome.report.targets["cube"].measures.faces, 6);
//! assert!(folder.path().join("out/cube.stl").exists());
//! # Ok(())
//! # }
//! ```
//!
//! [`Engine::evaluate`] and [`Engine::load`] give the [`Brep`] itself, to walk and to measure.

mod brep;
mod diagnostic;
mod encoding;
mod engine;
mod export;
mod features;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod geometry;
mod graph;
mod import;
mod kernel;
mod lang;
mod limits;
mod manifest;
mod math;
mod shapes;
mod store;
mod tessellate;
mod view;

pub use brep::api::{Coedge, Curve, Edge, Face, Frame, Loop, Region, Shell, Surface, Vertex};
pub use brep::{Brep, BrepFault, FormatError, Location, Material, Measures};
pub use diagnostic::{Diagnostic, Place, Severity, Step};
pub use engine::{
    Engine, Event, Explanation, Forecast, Model, Outcome, Outline, Report, Request, Shard,
    TargetReport, Timing, Work,
};
pub use lang::{reference as builtin_reference, schema as manifest_schema};
pub use limits::Limit;
pub use store::{CacheStats, RemoteCache};
pub use view::Viewer;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
