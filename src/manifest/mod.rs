//! A manifest's YAML, read into definitions that know their places.

mod units;

pub use units::Units;
