//! Profiles: sheets in the plane z = 0, made from outlines and from other shapes.

mod arrangement;
mod contours;

pub use contours::{Contours, FillRule};
