//! Measures of the true shape, for which its facets only show where to look.
//!
//! Integrals are good to about ten digits on analytic surfaces and six on splines, and extremes to
//! the resolution. A face with no closed form, as of an implicit solid, is measured by its facets.

mod boundary;
mod containment;
mod descent;
mod edge_path;
mod extremes;
mod integrals;
mod nearest;
mod quadrature;
mod question;
mod rounding;
mod simplex;

pub use boundary::TrueBoundary;
pub use containment::Zone;
pub use integrals::MassProperties;
pub use question::{Answer, Question, Subject, grams};
